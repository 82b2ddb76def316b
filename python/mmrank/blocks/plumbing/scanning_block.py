"""The Python half of `emitter_finder`."""

import math
import threading
from dataclasses import replace
from typing import Any

import numpy as np
import pmt

from ...emitters.finder import Finder
from ...emitters.search import Search
from .base import PythonBlock, sample_type
from .commands import parse_command
from .scan_message import scan_to_pdu

_CMD, _EMITTERS = pmt.intern("cmd"), pmt.intern("emitters")
# As window_gatherer::label.
_LABEL = np.dtype(
    [(name, np.uint64) for name in ("offset", "place", "count")]
    + [(name, float) for name in ("rate", "frequency", "seconds", "fraction")]
)


class ScanningBlock(PythonBlock):
    """Takes `window_gatherer`'s pieces, which are `piece_bytes` long, and their labels."""

    def __init__(self, search: Search, piece: int, piece_bytes: int) -> None:
        kind = np.dtype(sample_type(search.real))
        inputs = [(kind, (piece_bytes // kind.itemsize,)), (np.uint8, (_LABEL.itemsize,))]
        self._asked, self._finder = search, Finder(search)
        super().__init__("emitter_finder", inputs, None)
        self._shape = (search.num_inputs, piece)
        self._tagged: dict[str, float] = {}
        self._lock = threading.RLock()
        self.message_port_register_in(_CMD)
        self.message_port_register_out(_EMITTERS)
        self.set_msg_handler(_CMD, self._handle_command)

    def configure(self, changes: dict[str, Any]) -> None:
        with self._lock:
            asked = self._asked.changed(changes)
            self._finder.change(asked.changed(self._tagged))
            self._asked = asked

    def _handle_command(self, message: Any) -> None:
        try:
            self.configure(parse_command(message))
        except ValueError as error:
            self.log.error(f"cmd ignored: {error}")

    def _begin_run(self) -> None:
        with self._lock:
            self._finder, self._tagged = Finder(self._asked), {}

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        offset, place, count, rate, frequency, seconds, fraction = inputs[1][0].view(_LABEL).item()
        samples = inputs[0][0, : math.prod(self._shape)].reshape(self._shape)[:, :count]
        with self._lock:
            self._follow_tags({"sample_rate": rate, "frequency": frequency})
            if place == 0:
                self._finder.mark_break()
            scans = list(self._finder.feed(samples, offset))
        self.gateway.consume_each(1)
        for scan in scans:
            if not math.isnan(seconds):
                scan = replace(scan, rx_time=(int(seconds), fraction))
            if scan.positions is None and self._asked.positions is not None:
                self.say_once("no bearings: positions in metres need a frequency, or its tag")
            self.message_port_pub(_EMITTERS, scan_to_pdu(scan))
        return 0

    def _follow_tags(self, labelled: dict[str, float]) -> None:
        said = {name: value for name, value in labelled.items() if math.isfinite(value)}
        if not said.items() <= self._tagged.items():
            try:
                self._finder.change(self._asked.changed(self._tagged | said))
                self._tagged |= said
            except ValueError as error:
                self.say_once(f"the stream's rate and frequency are ignored: {error}", "tags")
