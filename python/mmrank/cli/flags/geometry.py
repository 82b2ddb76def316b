"""The flags that say where the antennas are."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import Any

import numpy as np

from ...arrays.bearings import METHODS
from ...arrays.geometry import as_positions, circular_array, in_wavelengths, linear_array
from .values import number, numbers


def add_geometry(parser: ArgumentParser, with_method: bool = True) -> None:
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
    group.add_argument("--metres", "--meters", action="store_true", help="needs the frequency")
    group.add_argument("--frequency", type=number, metavar="HZ", help="the centre frequency")
    if with_method:
        group.add_argument(
            "--method", choices=METHODS, default="music", help="for bearings (default: music)"
        )
        add_heading(group)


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


def positions_from(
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
