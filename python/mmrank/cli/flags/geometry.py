"""The flags that say where the antennas are."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import Any

import numpy as np

from ...arrays.bearings import METHODS
from ...arrays.geometry import as_positions, circular_array, in_wavelengths, linear_array
from ...recordings.recording import Recording
from ..output.guards import note
from .values import hertz, number, numbers

_FLAT = 0.02  # of the array's width


def add_geometry(parser: ArgumentParser, with_method: bool = True) -> Any:
    group = parser.add_argument_group(
        "geometry",
        "Lengths are in wavelengths, or with --metres in metres. "
        "Bearings run anticlockwise from +x.",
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
    group.add_argument(
        "--metres",
        "--meters",
        action="store_true",
        help="lengths are in metres, at --frequency or at that of the file or the radio",
    )
    group.add_argument(
        "--frequency", type=hertz, metavar="HZ", help="the centre frequency, such as 446.1M"
    )
    if with_method:
        group.add_argument(
            "--method", choices=METHODS, default="music", help="for bearings (default: music)"
        )
        add_heading(group)
    return group


def add_heading(group: Any) -> None:
    group.add_argument(
        "--heading",
        type=lambda text: _heading(number(text)),
        metavar="DEGREES",
        help="the compass direction of +x: adds compass bearings, clockwise from north",
    )


def _heading(degrees: float) -> float:
    if not abs(degrees) < 1e6:
        raise ArgumentTypeError(f"{degrees} is not a compass direction")
    return degrees


def has_geometry(arguments: Namespace) -> bool:
    return (arguments.linear, arguments.circular, arguments.positions) != (None, None, None)


def adopt_geometry(arguments: Namespace, recording: Recording) -> None:
    """Sets --positions and --metres to the recording's own geometry, unless one was given."""
    if recording.positions is None or has_geometry(arguments) or recording.real:
        return
    positions = np.array(recording.positions)
    if np.ptp(positions[:, 2]) > _FLAT * np.ptp(positions[:, :2], axis=0).max():
        lack = "its antennas are not in one level plane"
    elif len(np.unique(positions[:, :2], axis=0)) < len(positions):
        lack = "two of its antennas are in one place"
    elif not (arguments.frequency or all((s.frequency or 0) > 0 for s in recording.segments)):
        lack = "it is in metres, which needs --frequency"
    else:
        arguments.positions = " ".join(f"{x!r},{y!r}" for x, y, _ in recording.positions)
        arguments.metres = True
        return note(f"{recording.name}: the geometry is its spatial:element_geometry")
    note(f"{recording.name}: spatial:element_geometry is not used: {lack}")


def given_positions(arguments: Namespace, n: int) -> np.ndarray | None:
    """The positions as they were typed, in wavelengths or in metres."""
    if arguments.linear is not None:
        return linear_array(n, arguments.linear)
    if arguments.circular is not None:
        return circular_array(n, arguments.circular, arguments.clockwise)
    if arguments.positions is None:
        return None
    words = arguments.positions.replace(";", " ").replace(", ", ",").split()
    try:
        return as_positions("--positions", [numbers(pair) for pair in words], n)
    except ArgumentTypeError as error:
        raise ValueError(f"--positions: {error}") from None


def positions_from(
    arguments: Namespace, n: int, known_frequency: float | None = None
) -> np.ndarray | None:
    """The positions in wavelengths, if any were given."""
    if (positions := given_positions(arguments, n)) is None or not arguments.metres:
        return positions
    if (frequency := arguments.frequency or known_frequency) is None:
        raise ValueError("--metres needs --frequency")
    return in_wavelengths(positions, frequency)
