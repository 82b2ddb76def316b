"""Element positions, in wavelengths, and the phases that a wave gives them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks

SPEED_OF_LIGHT = 299_792_458.0
_TOLERANCE = 1e-4  # wavelengths


def linear_array(n: int, spacing: float = 0.5) -> np.ndarray:
    """The positions of elements along +y from the origin, so that 0° is broadside.

    Args:
        n: the number of elements.
        spacing: from each to the next, in wavelengths, or in metres for `in_wavelengths`.
    """
    steps = np.arange(checks.whole("n", n, 2, 256))
    return np.column_stack([0.0 * steps, checks.positive("spacing", spacing) * steps])


def circular_array(n: int, radius: float, clockwise: bool = False) -> np.ndarray:
    """The positions of elements round the origin, the first on +x.

    Args:
        n: the number of elements.
        radius: in wavelengths, or in metres for `in_wavelengths`.
        clockwise: they are numbered clockwise seen from above, as a KrakenSDR's are.
    """
    angles = np.linspace(0, 2 * np.pi, checks.whole("n", n, 2, 256), endpoint=False)
    turn = -1 if checks.flag("clockwise", clockwise) else 1
    unit = np.column_stack([np.cos(angles), turn * np.sin(angles)])
    return checks.positive("radius", radius) * unit


def in_wavelengths(positions: ArrayLike, frequency: float) -> np.ndarray:
    """Turns positions in metres into wavelengths.

    Args:
        positions: each element's (x, y), in metres.
        frequency: in Hz.
    """
    scale = checks.positive("frequency", frequency) / SPEED_OF_LIGHT
    return as_positions("positions", positions) * scale


def as_positions(name: str, value: ArrayLike, n: int | None = None) -> np.ndarray:
    try:
        positions = np.array(value)
    except ValueError:
        positions = np.empty(0)
    is_table = positions.dtype.kind in "iuf" and positions.ndim == 2 and positions.shape[1] == 2
    if not (is_table and 2 <= len(positions) <= 256 and np.isfinite(positions).all()):
        raise ValueError(f"{name} must be 2 to 256 pairs of finite numbers (x, y)")
    if n is not None and len(positions) != n:
        raise ValueError(f"{name} must have one row for each of {n} inputs, not {len(positions)}")
    return positions.astype(float)


def steering(positions: np.ndarray, degrees: ArrayLike, scale: ArrayLike = 1.0) -> np.ndarray:
    """Ideal elements by angles. A wave from θ has phase +2π scale (x cos θ + y sin θ) at (x, y)."""
    radians = np.radians(degrees)
    x, y = 2 * np.pi * positions.T
    paths = np.multiply.outer(x, np.cos(radians)) + np.multiply.outer(y, np.sin(radians))
    return np.exp(1j * np.multiply(paths, scale))


def to_compass(bearing: Any, heading: Any) -> Any:
    """Degrees clockwise from north, of one bearing or an array. `heading` is that of +x."""
    return (heading - bearing) % 360 % 360  # the first rounds a tiny negative angle up to 360


def turn_between(these: ArrayLike, those: ArrayLike) -> np.ndarray:
    """The turn from those to these the short way round, from -180 to 180."""
    return (np.subtract(these, those) + 180) % 360 - 180


def uniform_step(positions: np.ndarray) -> np.ndarray | None:
    """The step from each element to the next, if the array is uniform and linear."""
    steps = np.diff(positions, axis=0)
    step = steps.mean(axis=0)
    return step if np.abs(steps - step).max() < _TOLERANCE < np.hypot(*step) else None


def broadside(positions: np.ndarray) -> float | None:
    """For a line, the bearing in the middle of the half circle that it reports."""
    if (along := line_direction(positions)) is None:
        return None
    normal = float(np.degrees(np.arctan2(along[1], along[0]))) - 90
    return 90 - (90 - round(normal, 9)) % 180


def line_direction(positions: np.ndarray) -> np.ndarray | None:
    """A unit vector along the elements, if they all lie on one line."""
    _, spreads, axes = np.linalg.svd(positions - positions.mean(axis=0), full_matrices=False)
    return axes[0] if spreads[1] < _TOLERANCE else None


def mirror_elements(positions: np.ndarray) -> np.ndarray | None:
    """For each element, the one opposite it through the centre, if every element has one."""
    centred = positions - positions.mean(axis=0)
    misses = np.linalg.norm(centred[:, None] + centred, axis=2)
    return misses.argmin(axis=1) if misses.min(axis=1).max() < _TOLERANCE else None
