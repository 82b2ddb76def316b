"""The block that passes samples only while there are signals."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pmt

from .. import checks
from ..decision.windows import Windows
from .plumbing.counting_block import CountingBlock, sample_size
from .plumbing.window_follower import WindowFollower

# GNU Radio's own squelches use these keys.
_START, _END = pmt.intern("squelch_sob"), pmt.intern("squelch_eob")


class rank_squelch(CountingBlock):
    """Passes n streams while the count is at least `min_rank`, and gives zeros otherwise.

    A burst runs from the last sample of the window that opens it to that of the window that
    closes it. Those two samples carry `squelch_sob` and `squelch_eob`, whose value is the count.
    The message ports are those of `rank_estimator`.
    """

    def __init__(
        self,
        num_inputs: int,
        window: int,
        hop: int | None = None,
        min_rank: int = 1,
        *,
        real: bool = False,
        **options: Any,
    ) -> None:
        windows = Windows.checked(num_inputs, window, hop, real)
        super().__init__(
            "rank_squelch", windows, [sample_size(windows)] * windows.num_inputs, options
        )
        gate = _Gate(windows)
        self.counter.add_command("min_rank", gate.change_min_rank)
        self.set_min_rank(min_rank)
        self.connect(self._selector, (gate, windows.num_inputs))
        self._pass_through(gate, 0)

    def set_min_rank(self, min_rank: int) -> None:
        self.configure(min_rank=min_rank)


class _Gate(WindowFollower):
    def __init__(self, windows: Windows) -> None:
        super().__init__("rank_gate", windows, [np.float32])
        self._min_rank, self._is_open = 1, False

    def change_min_rank(self, value: Any) -> Callable[[], None]:
        least = checks.whole("min_rank", value, 1, self._windows.num_inputs)
        return lambda: setattr(self, "_min_rank", least)

    def _begin_run(self) -> None:
        self._is_open = False

    def follow(self, ends: np.ndarray, items: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        (rank,), closed_since = items, 0
        for k in np.flatnonzero(np.diff(np.append(self._is_open, rank >= self._min_rank))):
            self._is_open, end = not self._is_open, int(ends[k])
            self.tag_all(end, _START if self._is_open else _END, pmt.from_long(int(rank[k])))
            if self._is_open:
                _silence(outputs, slice(closed_since, end))
            else:
                closed_since = end + 1
        if not self._is_open:
            _silence(outputs, slice(closed_since, None))


def _silence(streams: list[np.ndarray], stretch: slice) -> None:
    for stream in streams:
        stream[stretch] = 0
