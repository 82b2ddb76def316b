"""The one model of the antennas: what they give for a bearing, an elevation and a frequency."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .geometry import as_positions, broadside, steering

_LEAST_SCALE = 0.01  # at 0 Hz there is no bearing
# A measured response is taken to hold within these shares of its frequency and its array's size.
_FREQUENCY_RANGE, _SIZE_RANGE = 0.05, 0.2


@dataclass(frozen=True, eq=False)
class ArrayResponse:
    """A wave gives the antennas D C [a; 1].

    a is the ideal steering vector about the array's centre, and the 1 is the wave at that centre,
    where a mast scatters it. C is `coupling`, and D turns each channel by its delay. An `offset`
    is a wave's frequency, in cycles per sample from the tuned one.
    """

    positions: np.ndarray  # in wavelengths at `frequency`
    frequency: float | None = None  # Hz, to which the receiver is tuned
    sample_rate: float | None = None  # Hz
    coupling: np.ndarray | None = None  # n by n + 1
    delays: np.ndarray | None = None  # in samples

    def scale(self, offset: ArrayLike) -> np.ndarray:
        """A wave's frequency over the tuned one. A band that reaches below 0 Hz has no carrier."""
        tuned, rate = self.frequency, self.sample_rate
        relative_rate = rate / tuned if tuned and rate and tuned >= rate / 2 else 0.0
        return np.maximum(1 + np.multiply(offset, relative_rate), _LEAST_SCALE)

    def steering(
        self, bearing: ArrayLike, elevation: ArrayLike = 0.0, offset: ArrayLike = 0.0
    ) -> np.ndarray:
        """Antennas by waves, at a mean power of 1. The three arguments broadcast together."""
        scale = np.cos(np.radians(elevation)) * self.scale(offset)
        ways = np.exp(-1j * np.radians(bearing)) * scale
        # The antennas are on the last axis until the end.
        waves = np.exp(2j * np.pi * np.multiply.outer(ways, self._places).real)
        if self.coupling is not None:
            waves = waves @ self.coupling.T
            waves /= np.sqrt((abs(waves) ** 2).sum(axis=-1, keepdims=True) / len(self.coupling))
        if self.delays is not None:
            waves *= self.turns(offset)
        return waves.transpose(-1, *range(waves.ndim - 1))

    @cached_property
    def _places(self) -> np.ndarray:
        """x + jy. Ideal antennas keep their own origin, as `steering_vector` promises."""
        places = self.positions @ [1, 1j]
        return places if self.coupling is None else np.append(places - places.mean(), 0)

    def turns(self, offset: ArrayLike) -> np.ndarray:
        """The diagonal of D, on the last axis."""
        delays = np.zeros(len(self.positions)) if self.delays is None else self.delays
        return np.exp(-2j * np.pi * np.multiply.outer(offset, delays))

    @cached_property
    def broadside(self) -> float | None:
        return broadside(self.positions)

    def native(self) -> Any:
        """A new C++ search on this response. It is given signatures with D undone."""
        return _native.source_finder(self.positions, self.coupling, self.broadside)


def incident(positions: np.ndarray, bearing: ArrayLike, scale: ArrayLike = 1.0) -> np.ndarray:
    """[a; 1]: the wave at each antenna and at their centre, before any coupling."""
    centred = positions - positions.mean(axis=0)
    return steering(np.vstack([centred, [0, 0]]), bearing, scale)


def steering_vector(
    positions: ArrayLike, bearing: ArrayLike, elevation: ArrayLike = 0.0, *, calibration: Any = None
) -> np.ndarray:
    """What each antenna gives for a plane wave, at a mean power of 1.

    Ideal antennas give exp(2πj cos(elevation) (x cos(bearing) + y sin(bearing))). For a beam,
    multiply the samples by its conjugate: `steering_vector(...).conj() @ samples`.

    Args:
        positions: each antenna's (x, y), in wavelengths.
        bearing: in degrees anticlockwise from +x. Several give a column each.
        elevation: in degrees above the array's plane.
        calibration: a Calibration. If it holds the antennas' response, that is used. The result
            is for samples that have been through its `apply`.
    """
    places = as_positions("positions", positions)
    for name, value in (("bearing", bearing), ("elevation", elevation)):
        if np.asarray(value).dtype.kind not in "iuf" or not np.isfinite(value).all():
            raise ValueError(f"{name} must be finite numbers, in degrees")
    if calibration is not None and not hasattr(calibration, "response"):
        raise ValueError("calibration must be what calibrate() or Calibration.load() returns")
    response, objection = calibrated(ArrayResponse(places), calibration)
    if objection:
        raise ValueError(objection)
    return response.steering(bearing, elevation)


def calibrated(ideal: ArrayResponse, calibration: Any) -> tuple[ArrayResponse, str | None]:
    """The calibration's response if it has one that holds here. Else `ideal`, and why."""
    if calibration is None or calibration.response is None:
        return ideal, None
    positions, measured_at = calibration.response_positions, calibration.response_frequency
    ratio = ideal.frequency / measured_at if ideal.frequency and measured_at else 1.0
    if abs(ratio - 1) > _FREQUENCY_RANGE:
        return ideal, (
            f"the calibration's response holds for {measured_at / 1e6:g} MHz, not "
            f"{ratio * measured_at / 1e6:g} MHz: measure the antennas at this frequency"
        )
    own, given = (each - each.mean(axis=0) for each in (positions, ideal.positions))
    if own.shape != given.shape or np.linalg.norm(own - given) > _SIZE_RANGE * np.linalg.norm(own):
        return ideal, (
            "the calibration's response is for other positions: give those that it was measured "
            "with, in the same order"
        )
    response = ArrayResponse(
        ratio * positions, ideal.frequency, ideal.sample_rate, calibration.response
    )
    return response, None
