"""The flags of a command that takes a radio, a recording or the simulated band."""

from argparse import ArgumentParser, Namespace
from dataclasses import dataclass

from ...blocks.array_source import array_source
from ...recordings.recording import Recording
from ...simulation import busy_band
from ..radio import Playback, Radio
from .files import add_hints, add_range, open_files, sample_range
from .geometry import adopt_geometry
from .radio import RADIOS, add_radio, channels_from, open_radio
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
