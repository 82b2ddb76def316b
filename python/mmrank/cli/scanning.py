"""Runs the emitter finder for the command: over a recording, or in a flowgraph."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import pmt
from gnuradio import blocks

from ..blocks.emitter_finder import emitter_finder
from ..blocks.plumbing.base import PythonBlock, stream_signature
from ..blocks.plumbing.piece_source import Piece, PieceSource, setting_tags
from ..blocks.plumbing.scan_message import scan_from_pdu
from ..decision.options import OPTION_NAMES
from ..display.emitter_display import emitter_display
from ..emitters.finder import Finder
from ..emitters.results import Scan
from ..emitters.search import Search
from ..recordings.recording import Recording
from .flags.radio import Radio
from .flowgraph import Flowgraph

_PLAYED_WINDOWS = 10  # in a second, at most


def scan_recording(search: Search, recording: Recording, samples: range) -> Iterator[Scan]:
    """`search.frequency` serves where the file gives none."""
    finder, offset = Finder(search), samples.start
    for segment, piece in recording.pieces(samples.start, samples.stop):
        if segment:
            finder.mark_break()
            finder.change(search.changed({"frequency": segment.frequency or search.frequency}))
        yield from finder.feed(piece, offset)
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
        top.msg_connect(self._finder, "emitters", self._inbox, "emitters")
        if title:
            display = self._flowgraph.show(emitter_display, title, (1100, 720))
            top.msg_connect(self._finder, "emitters", display, "emitters")

    def listen(self, radio: Radio, seconds: float | None, use: Callable[[Scan], None]) -> None:
        self._finder.configure(sample_rate=radio.sample_rate or self._search.sample_rate)
        radio.connect(self._flowgraph.top, self._finder)

        def attend() -> None:
            radio.check()
            while self._inbox.messages:
                use(scan_from_pdu(self._inbox.messages.popleft()))

        self._flowgraph.run(seconds, attend)

    def play(
        self,
        recording: Recording,
        samples: range,
        seconds: float | None,
        use: Callable[[Scan], None],
    ) -> None:
        """Over and over, and no faster than the eye can follow."""
        rate = _PLAYED_WINDOWS * self._search.window
        source = _Player(recording, samples)
        size = stream_signature(1, recording.real).sizeof_stream_item(0)
        throttle = blocks.throttle(size, min(recording.sample_rate or rate, rate), True)
        top = self._flowgraph.top
        top.connect((source, 0), throttle, (self._finder, 0))
        for port in range(1, recording.channels):
            top.connect((source, port), (self._finder, port))
        self.listen(Radio(source, 0, recording.sample_rate), seconds, use)


class _Inbox(PythonBlock):
    def __init__(self) -> None:
        super().__init__("scan", None, None)
        self.messages: deque[Any] = deque(maxlen=4096)  # in case the terminal stalls
        self._hear_to_the_end(pmt.intern("emitters"), self._keep)

    def _keep(self, message: Any) -> None:
        self.messages.append(message)


class _Player(PieceSource):
    def __init__(self, recording: Recording, samples: range) -> None:
        super().__init__("scan", recording.channels, recording.real)
        self._pieces = self._for_ever(recording, samples)

    def _next_piece(self) -> Piece | None:
        return next(self._pieces)

    @staticmethod
    def _for_ever(recording: Recording, samples: range) -> Iterator[Piece]:
        while True:
            for segment, piece in recording.pieces(samples.start, samples.stop):
                yield piece, setting_tags(None, segment.frequency, True) if segment else {}
