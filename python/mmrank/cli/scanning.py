"""Runs the emitter finder for the command: over a recording, or in a flowgraph."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pmt

from ..arrays.geometry import to_compass
from ..blocks.emitter_finder import emitter_finder
from ..blocks.plumbing.base import PythonBlock
from ..blocks.plumbing.scan_message import scan_from_pdu
from ..decision.options import OPTION_NAMES
from ..display.emitter_display import emitter_display
from ..emitters.finder import Finder
from ..emitters.results import Scan
from ..emitters.search import Search
from ..hardware.gpsd import Gpsd
from ..hardware.journey import Fix
from ..recordings.recording import Recording
from .drive import Drive
from .flowgraph import Flowgraph
from .radio import Radio

Use = Callable[[Scan, Fix | None], None]


def scan_recording(finder: Finder, recording: Recording, samples: range) -> Iterator[Scan]:
    """The search's own frequency serves where the file gives none."""
    search, offset = finder.search, samples.start
    for segment, piece in recording.pieces(samples.start, samples.stop):
        if segment:
            finder.mark_break()
            finder.change(search.changed({"frequency": segment.frequency or search.frequency}))
        for scan in finder.feed(piece, offset):
            yield replace(scan, rx_time=recording.segment_at(scan.offset).time)
        offset += piece.shape[1]


class Scanning:
    """A flowgraph round `emitter_finder`, with a display if there is a title for one."""

    def __init__(self, search: Search, title: str | None) -> None:
        self._search, self._flowgraph = search, Flowgraph()
        names = ("positions", "sample_rate", "frequency", "span", "resolution", "heading", "metres")
        given = {name: getattr(search.options, name) for name in OPTION_NAMES}
        given |= {name: getattr(search, name) for name in names}
        self._finder = emitter_finder(search.num_inputs, search.window, real=search.real, **given)
        self._inbox, top = _Inbox(), self._flowgraph.top
        self._heading = search.heading
        top.msg_connect(self._finder, "emitters", self._inbox, "emitters")
        if title:
            display = self._flowgraph.show(emitter_display, title)
            top.msg_connect(self._finder, "emitters", display, "emitters")

    def listen(
        self, radio: Radio, seconds: float | None, use: Use, gpsd: Gpsd | None = None
    ) -> None:
        self._finder.configure(sample_rate=radio.sample_rate or self._search.sample_rate)
        radio.connect(self._flowgraph.top, self._finder)
        drive = Drive[Scan](gpsd, self._flowgraph.top, radio) if gpsd else None

        def attend() -> None:
            radio.check()
            for scan in self._inbox.take():
                if drive:
                    drive.hold(scan, np.array([scan.offset - scan.window / 2]), scan.sample_rate)
                else:
                    use(scan, None)
            if drive:
                self._steer(drive.heading)
                for scan, (fix,) in drive.release():
                    use(_headed(scan, fix.heading), fix)

        self._flowgraph.run(seconds, attend)
        for scan, (fix,) in drive.release_all() if drive else ():
            use(_headed(scan, fix.heading), fix)

    def _steer(self, heading: float | None) -> None:
        """The finder needs the latest heading, to keep its ids through a turn."""
        if heading != self._heading:
            self._heading = heading
            self._finder.set_heading(heading)


def _headed(scan: Scan, heading: float | None) -> Scan:
    def compass(bearing: float | None) -> float | None:
        return None if bearing is None or heading is None else to_compass(bearing, heading)

    emitters = [replace(each, compass=compass(each.bearing)) for each in scan.emitters]
    return replace(scan, emitters=emitters, heading=heading)


class _Inbox(PythonBlock):
    def __init__(self) -> None:
        super().__init__("scan", None, None)
        self._messages: deque[Any] = deque(maxlen=4096)  # in case the terminal stalls
        self._hear_to_the_end(pmt.intern("emitters"), self._keep)

    def _keep(self, message: Any) -> None:
        self._messages.append(message)

    def take(self) -> list[Scan]:
        return [scan_from_pdu(self._messages.popleft()) for _ in range(len(self._messages))]
