"""The Python half of `emitter_finder`."""

import math
import threading
from dataclasses import replace
from typing import Any

import numpy as np
import pmt

from ... import checks
from ...emitters.finder import Finder
from ...emitters.results import Scan
from ...emitters.search import Search
from ...receiver.calibration import Calibration
from .base import PythonBlock, sample_type
from .commands import parse_command
from .scan_message import scan_to_pdu

_CMD, _EMITTERS = pmt.intern("cmd"), pmt.intern("emitters")
# As window_gatherer::label.
_LABEL = np.dtype(
    [(name, np.uint64) for name in ("offset", "place", "count")]
    + [(name, float) for name in ("rate", "frequency", "seconds", "fraction")]
)
# Each argument's tag, and the value that means that the user gave none.
_TAGS = {"sample_rate": ("rx_rate", 1.0), "frequency": ("rx_freq", 0.0)}
_TUNING_ERROR = 1e-3  # of the sample rate: a radio rounds what it is asked for


class ScanningBlock(PythonBlock):
    """Takes `window_gatherer`'s pieces, which are `piece_bytes` long, and their labels."""

    def __init__(self, search: Search, follow_tags: bool, piece: int, piece_bytes: int) -> None:
        kind = np.dtype(sample_type(search.real))
        inputs = [(kind, (piece_bytes // kind.itemsize,)), (np.uint8, (_LABEL.itemsize,))]
        self._asked, self._finder = search, Finder(search)
        super().__init__("emitter_finder", inputs, None)
        self._finder.log_to(self.log)
        self._follows = follow_tags
        self._shape, self._next_offset = (search.num_inputs, piece), 0
        self._tagged: dict[str, float] = {}
        self._lock = threading.RLock()
        self.message_port_register_in(_CMD)
        self.message_port_register_out(_EMITTERS)
        self.set_msg_handler(_CMD, self._handle_command)

    def configure(self, changes: dict[str, Any]) -> None:
        with self._lock:
            changes = dict(changes)
            follows = checks.flag("follow_tags", changes.pop("follow_tags", self._follows))
            commands = {name: changes.pop(name) for name in Finder.COMMANDS if name in changes}
            actions = [self._finder.prepare(*command) for command in commands.items()]
            asked, tagged = self._asked.changed(changes), self._tagged if follows else {}
            self._finder.change(asked.changed(tagged))
            self._asked, self._tagged, self._follows = asked, tagged, follows
            for action in actions:
                action()

    def calibration(self) -> Calibration | None:
        with self._lock:
            return self._finder.calibration()

    def _handle_command(self, message: Any) -> None:
        try:
            self.configure(parse_command(message))
        except ValueError as error:
            self.log.error(f"cmd ignored: {error}")

    def _begin_run(self) -> None:
        with self._lock:
            self._tagged = {}
            self._finder.change(self._asked)
            self._finder.begin_run()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        offset, place, count, rate, frequency, seconds, fraction = inputs[1][0].view(_LABEL).item()
        samples = inputs[0][0, : math.prod(self._shape)].reshape(self._shape)[:, :count]
        with self._lock:
            if self._follows:
                self._follow_tags({"sample_rate": rate, "frequency": frequency})
            if place == 0 and offset != self._next_offset:
                self._finder.mark_break()
            self._next_offset = offset + count if place + count == self._asked.window else -1
            scans = list(self._finder.feed(samples, offset))
            lesson = self._finder.antennas_lesson
        self.gateway.consume_each(1)
        for scan in scans:
            if not math.isnan(seconds):
                scan = replace(scan, rx_time=(int(seconds), fraction))
            self._say(scan, lesson)
            self.message_port_pub(_EMITTERS, scan_to_pdu(scan))
        return 0

    def _say(self, scan: Scan, lesson: str | None) -> None:
        for kind, warning in scan.warnings.items():
            self.say_once(warning, kind)
        if scan.positions is None and self._asked.positions is not None:
            self.say_once("no bearings: positions in metres need a frequency, or its tag")
        if lesson and "antennas" not in self._said:
            self._said.add("antennas")
            self.log.info(lesson)

    def _follow_tags(self, labelled: dict[str, float]) -> None:
        said = {name: value for name, value in labelled.items() if math.isfinite(value)}
        if said.items() <= self._tagged.items():
            return
        try:
            self._finder.change(self._asked.changed(self._tagged | said))
        except ValueError as error:
            self.say_once(f"the stream's rate and frequency are ignored: {error}", "tags")
            return
        for name in said.keys() - self._tagged.keys():  # a later tag is a retune
            (tag, absent), typed = _TAGS[name], getattr(self._asked, name)
            margin = _TUNING_ERROR * self._finder.search.sample_rate
            if typed != absent and abs(said[name] - typed) > margin:
                self.say_once(
                    f"the tag {tag} says {said[name]:.10g} Hz, and is used in place of the {name} "
                    f"of {typed:.10g} Hz. Filters pass the radio's tags on unchanged, so behind "
                    "one that decimates or shifts, set follow_tags to False",
                    "contradiction",
                )
        self._tagged |= said
