"""The flags for reading a recording."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import replace

from ... import checks
from ...recordings import Paths, open_recording
from ...recordings.recording import Hints, Recording, as_on_air
from ..output.guards import note, warn
from .tuning import add_converter, converter_from, doubt_of_unit
from .values import number

_LEAST_RADIO_RATE = 1e5  # Hz


def add_hints(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("what a file does not say itself")
    group.add_argument(
        "--format",
        metavar="TYPE",
        help="of raw samples: cf32, ci16, ci8, cu8, or any of SigMF's or UHD's types",
    )
    group.add_argument(
        "--channels",
        type=number,
        metavar="N",
        help="how many channels one raw file interleaves, or a radio has",
    )
    group.add_argument(
        "--variable",
        metavar="NAME",
        help="the variable, dataset or column that holds the samples, or several with commas",
    )
    group.add_argument(
        "--axes",
        metavar="ORDER",
        help="what each axis of an array is, such as time,channels,packets",
    )
    group.add_argument(
        "--iq", action="store_true", help="real channels are pairs of I and Q, as in an SDR's WAV"
    )
    add_converter(parser)


def open_files(paths: Paths, arguments: Namespace) -> Recording:
    """Applies the hints and any --sample-rate, and tells the user how the files were read."""
    recording = open_recording(paths, Hints(*(getattr(arguments, name) for name in Hints._fields)))
    if (sample_rate := getattr(arguments, "sample_rate", None)) is not None:
        recording = replace(recording, sample_rate=checks.positive("--sample-rate", sample_rate))
    recording = as_on_air(recording, converter_from(arguments))
    # Sound and slow sensors do have such frequencies, but not in complex samples of a fast radio.
    is_radio = not recording.real and (recording.sample_rate or 0) >= _LEAST_RADIO_RATE
    if (is_radio or arguments.metres) and (
        doubt := doubt_of_unit("--frequency", arguments.frequency)
    ):
        warn(doubt)
    if (arguments.frequency or 0) > 1e6 and (doubt := doubt_of_unit("--sample-rate", sample_rate)):
        warn(doubt)
    for each in recording.notes:
        note(each)
    for warning in recording.warnings:
        warn(warning)
    return recording


def add_range(parser: ArgumentParser, flag: str, what: str) -> None:
    parser.add_argument(
        flag, metavar="START:STOP", default=":", help=f"the samples of {what} to use (default: all)"
    )


def sample_range(text: str, recording: Recording) -> range:
    try:
        start, stop = (number(end) if end.strip() else None for end in text.split(":"))
    except (ValueError, ArgumentTypeError):
        raise ValueError(
            f"a range of samples is written START:STOP, such as 0:16384, not {text!r}"
        ) from None
    start = checks.whole(
        f"{recording.name}: the range's start", start or 0, 0, recording.length - 1
    )
    stop = recording.length if stop is None else stop
    return range(
        start,
        checks.whole(f"{recording.name}: the range's stop", stop, start + 1, recording.length),
    )
