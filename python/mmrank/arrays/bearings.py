"""Bearings from a signal subspace: MUSIC, root-MUSIC and ESPRIT."""

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from .geometry import as_positions, line_direction, steering, uniform_step

METHODS = ("music", "root_music", "esprit")
SPECTRUM_ANGLES = np.arange(-180.0, 180.0)


def bearings(subspace: ArrayLike, positions: ArrayLike, method: str = "music") -> np.ndarray:
    """One angle for each column of `subspace`, in degrees from -180 to 180, ascending.

    `positions` are in wavelengths. A line of elements cannot tell its two sides apart, so its
    bearings are on the +x side (+y for a line along x). Signals too close for MUSIC to part
    share a bearing.
    """
    return BearingSearch(positions, method).bearings(subspace)


class BearingSearch:
    """What can be prepared once for an array."""

    def __init__(self, positions: ArrayLike, method: str) -> None:
        self.positions = as_positions("positions", positions)
        self._method = checks.choice("method", method, METHODS)
        self._step = uniform_step(self.positions)
        if method != "music" and self._step is None:
            raise ValueError(f"method {method!r} needs a uniform linear array: use 'music'")
        aperture = np.hypot(*np.ptp(self.positions, axis=0))
        if not 1e-4 < aperture < 1000:
            raise ValueError(f"positions must span 0.0001 to 1000 wavelengths, not {aperture:g}")

        self._broadside = None
        if (along := line_direction(self.positions)) is not None:
            normal = np.degrees(np.arctan2(along[1], along[0])) - 90
            self._broadside = 90 - (90 - round(normal, 9)) % 180
        points = 4 * max(360, int(25 * aperture))
        self._grid = (self._broadside or 0) + np.linspace(-180, 180, points, endpoint=False)
        self._grid_steering = steering(self.positions, self._grid)
        self._spectrum_steering = steering(self.positions, SPECTRUM_ANGLES)
        self._subarrays = {len(self.positions): self}

    def of_first(self, elements: int) -> "BearingSearch":
        """The search for a subarray, in which spatial smoothing leaves the subspace."""
        if elements not in self._subarrays:
            self._subarrays[elements] = BearingSearch(self.positions[:elements], self._method)
        return self._subarrays[elements]

    def bearings(self, subspace: ArrayLike) -> np.ndarray:
        basis = self._basis(subspace)
        if basis.shape[1] == 0:
            return np.zeros(0)
        if self._method == "music":
            angles = self._music(basis)
        else:
            rotations = _root_music(basis) if self._method == "root_music" else _esprit(basis)
            angles = self._angles_of(rotations)
        return np.sort(180 - (180 - angles) % 360)

    def spectrum(self, subspace: ArrayLike) -> np.ndarray:
        """MUSIC's spectrum at SPECTRUM_ANGLES, in dB below its peak."""
        distance = _distance(self._basis(subspace), self._spectrum_steering)
        return 10 * np.log10((distance.min() + 1e-12) / (distance + 1e-12))

    def _basis(self, subspace: ArrayLike) -> np.ndarray:
        columns, n = np.asarray(subspace), len(self.positions)
        if columns.ndim == 1:
            columns = columns[:, None]
        if columns.ndim != 2 or len(columns) != n or columns.shape[1] >= n:
            raise ValueError(
                f"subspace must have a row for each of the {n} positions and fewer columns "
                f"than that, but its shape is {columns.shape}"
            )
        if columns.dtype.kind not in "iufc" or not np.isfinite(columns).all():
            raise ValueError("subspace must be finite numbers")
        return np.linalg.qr(columns.astype(complex))[0]

    def _music(self, basis: np.ndarray) -> np.ndarray:
        distance = _distance(basis, self._grid_steering)
        is_dip = (distance <= np.roll(distance, 1)) & (distance < np.roll(distance, -1))
        if self._broadside is not None:
            is_dip &= abs(self._grid - self._broadside) < 90 + 1e-6
        angles = self._grid[is_dip] if is_dip.any() else np.array([self._broadside or 0.0])

        step = self._grid[1] - self._grid[0]
        for _ in range(3):  # to the bottom of a parabola, on ever finer steps
            points = np.concatenate([angles - step, angles, angles + step])
            before, depth, after = _distance(basis, steering(self.positions, points)).reshape(3, -1)
            curve = np.maximum(before - 2 * depth + after, 1e-300)
            angles = angles + step * np.clip((before - after) / (2 * curve), -1, 1)
            step /= 4
        if self._broadside is not None:
            angles = np.clip(angles, self._broadside - 90, self._broadside + 90)
        return np.resize(angles[np.argsort(depth)], basis.shape[1])

    def _angles_of(self, rotations: np.ndarray) -> np.ndarray:
        """From the phase that each wave gains between one element and the next."""
        assert self._step is not None and self._broadside is not None
        sideways = np.radians(self._broadside + 90)
        spacing = self._step @ [np.cos(sideways), np.sin(sideways)]
        sines = np.clip(np.angle(rotations) / (2 * np.pi * spacing), -1, 1)
        return self._broadside + np.degrees(np.arcsin(sines))


def _distance(basis: np.ndarray, waves: np.ndarray) -> np.ndarray:
    """The share of each wave's power that lies outside the subspace."""
    inside = np.einsum("ij,ik->jk", basis.conj(), waves)  # BLAS would wake its threads for this
    return np.maximum(1 - (inside.real**2 + inside.imag**2).sum(axis=0) / len(waves), 0)


def _root_music(basis: np.ndarray) -> np.ndarray:
    n, rank = basis.shape
    # The excess keeps the double roots of a noiseless subspace off the unit circle.
    outside = (1 + 1e-11) * np.eye(n) - basis @ basis.conj().T
    roots = np.roots([np.trace(outside, k) for k in range(n - 1, -n, -1)])
    inner = roots[abs(roots) < 1]
    return np.resize(inner[np.argsort(-abs(inner))], rank)


def _esprit(basis: np.ndarray) -> np.ndarray:
    return np.linalg.eigvals(np.linalg.lstsq(basis[:-1], basis[1:], rcond=None)[0])
