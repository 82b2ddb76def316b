"""What a command listens to: an open radio, or a recording that is played in its place."""

import sys
import time
from collections import deque
from collections.abc import Iterator
from typing import Any

from gnuradio import blocks

from ..blocks.kraken_source import kraken_source
from ..blocks.plumbing.base import stream_signature
from ..blocks.plumbing.piece_source import Piece, PieceSource, setting_tags
from ..blocks.plumbing.unconverter import Unconverter
from ..hardware.converter import Converter
from ..hardware.heimdall_client import Frame
from ..hardware.notices import Kind, Notice
from ..recordings.recording import Recording
from .output.guards import warn

_MOST_STAMPS, _MOST_TRANSIT = 4096, 0.5  # frames, and seconds


class Radio:
    """An open radio. `sample_rate` is None if only the stream's `rx_rate` tag will tell it."""

    def __init__(self, source: Any, channels: int, sample_rate: float | None) -> None:
        self.source, self.channels, self.sample_rate = source, channels, sample_rate
        self._stages = [source]
        # If the radio stamps its frames: when each ended by time.monotonic, and the samples so far.
        self.stamps: deque[tuple[float, int]] = deque()

    def undo(self, converter: Converter) -> None:
        if converter != Converter():
            self._stages.append(Unconverter(self.channels, converter))

    def connect(self, top: Any, block: Any) -> None:
        """Connects each channel to the block's input of the same number."""
        for port in range(self.channels):
            top.connect(*((stage, port) for stage in [*self._stages, block]))

    def check(self) -> None:
        """Call it often. It warns, says what is being waited for, or raises ValueError."""

    def why_no_window(self) -> str:
        """The error for a run that ended with nothing to count."""
        return "the radio gave no whole window of usable samples"


class StampingSource(kraken_source):
    """Also keeps `Radio.stamps`."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.stamps: deque[tuple[float, int]] = deque(maxlen=_MOST_STAMPS)
        self._count = 0

    def _piece_of(self, frame: Frame) -> Piece:
        samples, tags = super()._piece_of(frame)
        self._count += samples.shape[1]
        seconds = samples.shape[1] / max(frame.sample_rate, 1)
        age = time.time() - frame.began - seconds
        if 0 <= age < 2 * seconds + _MOST_TRANSIT:  # or else the server's clock is not ours
            self.stamps.append((time.monotonic() - age, self._count))
        return samples, tags


class Kraken(Radio):
    def __init__(self, source: StampingSource, channels: int) -> None:
        super().__init__(source, channels, None)
        self.stamps = source.stamps
        self._unsaid: deque[Notice] = deque()
        self._has_worked = False
        self._cause = (
            "Heimdall sent no fresh frame in that time. Allow more, and check that it runs, that "
            "--heimdall is its version, and that version 1 has no other client"
        )
        source.report_to(self._hear)

    def _hear(self, notice: Notice) -> None:
        self._unsaid.append(notice)
        if notice.kind is Kind.READY:
            self._cause = "Heimdall sent too few. Allow more time, or shorten --window"
        else:
            self._cause = notice.advice or notice.text

    def check(self) -> None:
        while self._unsaid:
            notice = self._unsaid.popleft()
            if notice.kind is Kind.READY:
                self._has_worked = True
            elif notice.kind is Kind.WAITING:
                print(f"gr-mmrank: {notice.text}", file=sys.stderr)
            elif notice.kind is Kind.FAULT and not self._has_worked:
                raise ValueError(notice.text)
            else:  # once it has worked, the source is left to reconnect
                warn(notice.text)

    def why_no_window(self) -> str:
        return f"{super().why_no_window()}: {self._cause}"


class Playback(Radio):
    """A recording in a radio's place, at `pace` samples in a second or else at full speed."""

    def __init__(
        self, recording: Recording, samples: range, repeat: bool, pace: float | None
    ) -> None:
        self._player = _Player(recording, samples, repeat)
        super().__init__(self._player, recording.channels, recording.sample_rate)
        size = stream_signature(1, recording.real).sizeof_stream_item(0)
        self._throttle = blocks.throttle(size, pace, True) if pace else None

    def connect(self, top: Any, block: Any) -> None:
        for port in range(self.channels):
            between = [self._throttle] if self._throttle and port == 0 else []
            top.connect((self.source, port), *between, (block, port))

    def check(self) -> None:
        if self._player.error:
            raise self._player.error

    def why_no_window(self) -> str:
        return "the recording ended before one whole window"


class _Player(PieceSource):
    def __init__(self, recording: Recording, samples: range, repeat: bool) -> None:
        super().__init__("playback", recording.channels, recording.real)
        self._recording, self._samples, self._repeat = recording, samples, repeat
        self._pieces = self._all_pieces()
        self.error: Exception | None = None

    def _next_piece(self) -> Piece | None:
        try:
            return next(self._pieces)
        except (OSError, ValueError) as error:
            self.error = error
            raise StopIteration from None

    def _all_pieces(self) -> Iterator[Piece]:
        rate = self._recording.sample_rate
        while True:
            for segment, piece in self._recording.pieces(self._samples.start, self._samples.stop):
                yield (
                    piece,
                    setting_tags(rate, segment.frequency, self._has_sent) if segment else {},
                )
            if not self._repeat:
                return
