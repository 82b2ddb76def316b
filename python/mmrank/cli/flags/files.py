"""The flags for reading a recording."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

from ... import checks
from ...recordings.recording import Hints, Recording
from .values import number


def add_hints(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("what a file does not say itself")
    group.add_argument(
        "--format",
        metavar="TYPE",
        help="of raw samples: cf32, ci16, ci8, cu8, or any of SigMF's types",
    )
    group.add_argument(
        "--channels", type=number, metavar="N", help="how many one raw file interleaves"
    )
    group.add_argument(
        "--variable", metavar="NAME", help="which matrix of a .mat file holds the samples"
    )
    group.add_argument(
        "--iq", action="store_true", help="real channels are pairs of I and Q, as in an SDR's WAV"
    )


def hints_from(arguments: Namespace) -> Hints:
    return Hints(*(getattr(arguments, name) for name in Hints._fields))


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
