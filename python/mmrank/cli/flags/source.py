"""The flags of a command that takes a radio, a recording or the simulated band."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from gnuradio import blocks

from ...blocks.array_source import array_source
from ...blocks.plumbing.base import stream_signature
from ...blocks.plumbing.piece_source import Piece, PieceSource, setting_tags
from ...recordings.recording import Recording
from ...simulation import busy_band
from .files import add_hints, add_range, open_files, sample_range
from .geometry import adopt_geometry
from .radio import RADIOS, Radio, add_radio, channels_from, open_radio
from .values import hertz, number


def add_source(parser: ArgumentParser, default_help: str = "a simulated busy band") -> None:
    parser.add_argument(
        "sources",
        nargs="*",
        metavar="SOURCE",
        help=f"a radio ({', '.join(RADIOS)}), or a recording's files as for analyze "
        f"(default: {default_help})",
    )
    parser.add_argument(
        "--duration",
        type=number,
        metavar="SECONDS",
        help="stop after this long (default: at Ctrl-C)",
    )
    parser.add_argument(
        "--sample-rate", type=hertz, metavar="HZ", help="of uhd and soapy, or in place of a file's"
    )
    add_range(parser, "--samples", "a recording")
    add_radio(parser, with_format=False)
    add_hints(parser)


@dataclass(frozen=True)
class Source:
    """What the flags name, before any radio is opened."""

    name: str
    channels: int
    real: bool = False
    sample_rate: float | None = None  # Hz; None if only the stream's tag will tell, or nothing does
    frequency: float | None = None  # Hz, likewise
    radio: str | None = None
    recording: Recording | None = None
    samples: range = range(0)  # of the recording

    @property
    def is_simulated(self) -> bool:
        return not (self.radio or self.recording)

    def open(self, arguments: Namespace, repeat: bool = False, paced: bool = False) -> Radio:
        """`paced` holds a recording or the simulation to real time. The simulation has no end."""
        if self.radio:
            return open_radio(self.radio, arguments)
        rate = self.sample_rate if paced else None
        if self.recording:
            return Playback(self.recording, self.samples, repeat, rate)
        source = array_source(
            busy_band.POSITIONS, busy_band.STATIONS, sample_rate=rate, coupled=True
        )
        return Radio(source, self.channels, self.sample_rate)


def choose_source(arguments: Namespace) -> Source:
    """A recording's own geometry goes into `arguments`, if they have none."""
    names = arguments.sources
    if not names:
        channels = len(busy_band.POSITIONS)
        return Source("simulated", channels, False, busy_band.SAMPLE_RATE, busy_band.FREQUENCY)
    if len(names) == 1 and (name := names[0]) in RADIOS:
        return Source(name, channels_from(name, arguments), False, None, arguments.frequency, name)
    recording = open_files(names, arguments)
    samples = sample_range(arguments.samples, recording)
    adopt_geometry(arguments, recording)
    if arguments.frequency:
        recording = recording.tuned_to(arguments.frequency)
    frequency = recording.segment_at(samples.start).frequency
    facts = recording.name, recording.channels, recording.real, recording.sample_rate, frequency
    return Source(*facts, recording=recording, samples=samples)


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
