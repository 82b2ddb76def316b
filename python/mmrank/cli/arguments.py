"""The groups of flags that several commands share."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import fields
from typing import Any

import numpy as np

from .. import checks
from ..arrays.bearings import METHODS
from ..arrays.geometry import as_positions, circular_array, in_wavelengths, linear_array
from ..decision.options import RECEIVERS, RULES, Options
from ..recordings.recording import Hints, Recording

_CHOICES = {"rule": RULES, "receiver": tuple(RECEIVERS)}
_FLAG_OPTIONS = [option for option in fields(Options) if option.name != "positions"]


def number(text: str) -> Any:
    """Takes 1e6 for a whole number too. The checks that follow know each range."""
    try:
        value = float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number") from None
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def numbers(text: str) -> Any:
    values = [number(each) for each in text.split(",")]
    return values[0] if len(values) == 1 else values


def add_windows(parser: ArgumentParser, default: int | str) -> None:
    group = parser.add_argument_group("windows")
    group.add_argument(
        "--window",
        type=number,
        metavar="N",
        default=default if isinstance(default, int) else None,
        help=f"samples in each (default: {default})",
    )
    group.add_argument(
        "--hop", type=number, metavar="N", help="samples from one to the next (default: the window)"
    )


def add_options(parser: ArgumentParser, **defaults: Any) -> None:
    group = parser.add_argument_group("options, as in track() and the blocks")
    for option in _FLAG_OPTIONS:
        name, default, text = (
            option.name,
            defaults.get(option.name, option.default),
            option.metadata["help"],
        )
        how: dict[str, Any] = {"type": numbers, "metavar": "X"}
        if default is False:
            how = {"action": "store_true"}
        elif name in _CHOICES:
            how = {"choices": _CHOICES[name]}
        elif name == "calibration":
            how = {"metavar": "FILE"}
        shown = f" (default: {default})" if default else ""
        group.add_argument("--" + name.replace("_", "-"), default=default, help=text + shown, **how)


def options(arguments: Namespace, positions: np.ndarray | None) -> Options:
    given = {option.name: getattr(arguments, option.name) for option in _FLAG_OPTIONS}
    if positions is None and (arguments.forward_backward or arguments.subarrays != 1):
        raise ValueError(
            "--forward-backward and --subarrays need --linear, --circular or --positions"
        )
    return Options().changed(given | {"positions": positions})


def add_geometry(parser: ArgumentParser, with_method: bool = True) -> None:
    group = parser.add_argument_group(
        "geometry", "Lengths are in wavelengths, or with --metres in metres."
    )
    shape = group.add_mutually_exclusive_group()
    shape.add_argument(
        "--linear",
        type=number,
        metavar="SPACING",
        help="a uniform line along +y, so 0° is broadside",
    )
    shape.add_argument(
        "--circular", type=number, metavar="RADIUS", help="a circle, with the first element at 0°"
    )
    shape.add_argument("--positions", metavar="'X,Y X,Y ...'", help="any planar array")
    group.add_argument(
        "--clockwise", action="store_true", help="the circle is numbered as a KrakenSDR's is"
    )
    group.add_argument("--metres", "--meters", action="store_true", help="needs the frequency")
    group.add_argument("--frequency", type=number, metavar="HZ", help="the centre frequency")
    if with_method:
        group.add_argument(
            "--method", choices=METHODS, default="music", help="for bearings (default: music)"
        )


def geometry(
    arguments: Namespace, n: int, known_frequency: float | None = None
) -> np.ndarray | None:
    """The positions in wavelengths, if any were given."""
    if arguments.linear is not None:
        positions = linear_array(n, arguments.linear)
    elif arguments.circular is not None:
        positions = circular_array(n, arguments.circular, arguments.clockwise)
    elif arguments.positions is not None:
        try:
            pairs = [
                numbers(pair)
                for pair in arguments.positions.replace(";", " ").replace(", ", ",").split()
            ]
        except ArgumentTypeError as error:
            raise ValueError(f"--positions: {error}") from None
        positions = as_positions("--positions", pairs, n)
    else:
        return None
    if not arguments.metres:
        return positions
    if (frequency := arguments.frequency or known_frequency) is None:
        raise ValueError("--metres needs --frequency")
    return in_wavelengths(positions, frequency)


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


def hints(arguments: Namespace) -> Hints:
    return Hints(*(getattr(arguments, name) for name in Hints._fields))


def duration(arguments: Namespace) -> float | None:
    return None if arguments.duration is None else checks.positive("--duration", arguments.duration)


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
