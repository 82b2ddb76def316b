"""Follows the tags on a stream of one item per window."""

import contextlib
from collections.abc import Callable
from typing import Any

import pmt

from ... import checks
from ...decision.windows import Windows
from ...engine.results import Conditions
from .pmt_reading import PMT_ERRORS

_COUNTS = {"dead_inputs": "dead", "nulled": "nulled"}
_KEYS = {*_COUNTS, "rx_freq", "rx_rate", "rx_time"}


class WindowTags:
    def __init__(self, windows: Windows) -> None:
        self._windows, self._follows, self._said = windows, True, Conditions()

    @property
    def conditions(self) -> Conditions:
        if self._follows:
            return self._said
        return self._said._replace(frequency=None, sample_rate=None)

    def change_following(self, value: Any) -> Callable[[], None]:
        """GNU Radio's filters pass `rx_rate` and `rx_freq` on unchanged, so they may be wrong."""
        follows = checks.flag("follow_tags", value)
        return lambda: setattr(self, "_follows", follows)

    def begin_run(self) -> None:
        self._said = Conditions()

    def begin_streams(self) -> None:
        """Samples were dropped, so the clock is lost, and the kernel counts dead channels anew."""
        self._said = self._said._replace(clock=None, dead=0, nulled=0)

    def read(self, gateway: Any, count: int, offset: int) -> int:
        """Takes the tags of input 0's next item, whose window ends at sample `offset`.

        Returns for how many of `count` items the conditions then stand.
        """
        first = gateway.nitems_read(0)
        for tag in gateway.get_tags_in_window(0, 0, count):
            if (key := str(tag.key)) not in _KEYS:
                continue
            if tag.offset > first:
                count = min(count, tag.offset - first)
            else:
                with contextlib.suppress(*PMT_ERRORS):  # another module's use of the key
                    self._said = self._said._replace(**self._change(key, tag.value, offset))
        return count

    def _change(self, key: str, value: Any, offset: int) -> dict[str, Any]:
        if key in _COUNTS:
            return {_COUNTS[key]: max(pmt.to_long(value), 0)}
        if key == "rx_time":
            seconds, fraction = pmt.to_python(value)
            return {"clock": (offset, seconds, fraction)}
        number = float(pmt.to_python(value))
        if key == "rx_rate":  # in windows per second
            return {"sample_rate": number * self._windows.hop * self._windows.bands}
        return {"frequency": number}
