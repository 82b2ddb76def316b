"""Bearings from signal subspaces, each with its own SNR and fit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from .geometry import as_positions, turn_between, uniform_step
from .line_methods import esprit, root_music
from .response import ArrayResponse
from .sources import SourceTable

METHODS = ("music", "root_music", "esprit")
SPECTRUM_ANGLES = np.arange(-180.0, 180.0)
# The share of a wave that a well-built array misses: cables that differ by 2 degrees and 0.2 dB.
ROUGHNESS = 0.0015

# A plane wave gives every element at least 1 / n of the subspace, and a dead one far less.
_DEAD_SHARE = 0.02
_WIDE_GAP_DB = 25  # between two eigenvalues


class _Heard(NamedTuple):
    """What `find` was given, with a row for each window and matrices transposed."""

    columns: np.ndarray
    ranks: np.ndarray
    snr_db: np.ndarray
    scales: np.ndarray
    noise_shape: np.ndarray | None  # one may serve every row
    errors: np.ndarray | None

    def take(self, rows: np.ndarray) -> "_Heard":
        shape = self.noise_shape
        return _Heard(
            self.columns[rows],
            self.ranks[rows],
            self.snr_db[rows],
            self.scales[rows],
            shape if shape is None or shape.ndim == 2 else shape[rows],
            None if self.errors is None else self.errors[rows],
        )


def bearings(subspace: ArrayLike, positions: ArrayLike, method: str = "music") -> np.ndarray:
    """One angle for each column of `subspace`, in degrees from -180 to 180, ascending.

    Angles run anticlockwise from +x. A line of elements cannot tell its two sides apart, so its
    bearings are on the +x side (+y for a line along x). Signals too close for MUSIC to separate
    share a bearing. An element that hears nothing of the signals is left out.

    Args:
        subspace: a row for each element, and a column for each signal.
        positions: each element's (x, y), in wavelengths.
        method: "music", or for a uniform line "root_music" or "esprit".
    """
    return BearingSearch(positions, method).bearings(subspace)


class BearingSearch:
    """What can be prepared once for a response, or for ideal antennas at some positions."""

    def __init__(
        self, array: ArrayResponse | ArrayLike, method: str = "music", roughness: float = ROUGHNESS
    ) -> None:
        if not isinstance(array, ArrayResponse):
            array = ArrayResponse(as_positions("positions", array))
        self.response, self.positions, self._roughness = array, array.positions, roughness
        self.method = checks.choice("method", method, METHODS)
        self._step = uniform_step(self.positions)
        if method != "music" and self._step is None:
            raise ValueError(f"method {method!r} needs a uniform linear array: use 'music'")
        self._aperture = float(np.hypot(*np.ptp(self.positions, axis=0)))
        self._check_scale(1)
        self.broadside = array.broadside
        self._finder = array.native()
        self._subarrays: dict[int, BearingSearch] = {}

    def of_first(self, elements: int) -> "BearingSearch":
        """The search for a subarray, in which spatial smoothing leaves the subspace."""
        if elements == len(self.positions):
            return self
        if elements not in self._subarrays:
            whole = self.response
            part = ArrayResponse(whole.positions[:elements], whole.frequency, whole.sample_rate)
            self._subarrays[elements] = BearingSearch(part, self.method)
        return self._subarrays[elements]

    def bearings(self, subspace: ArrayLike) -> np.ndarray:
        basis = self._basis(subspace)
        rank = basis.shape[1]
        return np.sort(self.find(basis, rank, np.zeros(rank)).bearing)

    def find(
        self,
        subspaces: np.ndarray,
        rank: ArrayLike,
        snr_db: np.ndarray,
        noise_shape: np.ndarray | None = None,
        offset: ArrayLike = 0.0,
        with_spectrum: bool = False,
        errors: np.ndarray | None = None,
    ) -> SourceTable:
        """The sources of many windows at once. The axes of `rank` lead in every array.

        A window has none unless 0 < rank < n: at full rank every direction lies in the subspace.

        Args:
            subspaces: (..., n, columns), orthonormal and strongest first up to the rank.
            rank: (...), how many columns are signals.
            snr_db: (..., columns), each eigenvalue's SNR per element.
            noise_shape: (n, n) or (..., n, n), the noise covariance at unit mean power, if the
                eigenvalues are those of the whitened matrix.
            offset: each window's frequency, in cycles per sample from the tuned one.
            with_spectrum: also give MUSIC's spectrum.
            errors: (..., columns), the share of each column that is noise. Without them there is
                no uncertainty, echo or elevation.
        """
        leading, ranks, n = np.shape(rank), np.ravel(rank), len(self.positions)
        rows, width = len(ranks), min(int(ranks.max(initial=0)), n)
        columns = subspaces[..., :width].swapaxes(-1, -2).reshape(rows, width, n)
        offsets = np.full(leading, offset, float).ravel()
        scales = self.response.scale(offsets)
        if self.response.delays is not None:
            columns = columns * self.response.turns(-offsets)[:, None]
        if rows:
            self._check_scale(scales.min())
            self._check_scale(scales.max())
        if noise_shape is not None:
            noise_shape = noise_shape.swapaxes(-1, -2)
            noise_shape = noise_shape.reshape(rows, n, n) if noise_shape.ndim > 2 else noise_shape
        if errors is not None:
            errors = errors[..., :width].reshape(rows, width)
        snr_db = snr_db[..., :width].reshape(rows, width)
        heard = _Heard(columns, ranks, snr_db, scales, noise_shape, errors)
        table, spectra = self._search(heard, with_spectrum)
        if width > 1:
            self._shield_the_strong(heard, table)
        series = table.transpose(2, 0, 1).reshape(table.shape[-1], *leading, width)
        return SourceTable(*[*series, spectra.reshape(*leading, spectra.shape[1])])

    def _search(self, heard: _Heard, with_spectrum: bool) -> tuple[np.ndarray, np.ndarray]:
        """Each window's sources, with the series of SourceTable last, and its spectrum."""
        columns, ranks, snr_db, scales, noise_shape, errors = heard
        live = live_elements(columns, ranks)
        given = None if self.method == "music" else self._along_line(columns, ranks, live, scales)
        arguments = columns, ranks, snr_db, live, scales, noise_shape, given, errors
        return self._finder.find(*arguments, self._roughness, with_spectrum)

    def _shield_the_strong(self, heard: _Heard, table: np.ndarray) -> None:
        """Finds far stronger sources again on their own, and corrects the table if need be.

        Every method weighs all the columns alike. So a receiver's leakage, once counted, can
        drag a strong source's bearing by many degrees. A true weak wave explains the strong
        one's misfit, and leakage does not.
        """
        gaps = heard.snr_db[:, :-1] - heard.snr_db[:, 1:]
        is_wide = (gaps > _WIDE_GAP_DB) & np.isfinite(table[:, 1:, 0])
        if not is_wide.any():
            return
        rows = np.flatnonzero(is_wide.any(axis=1))
        strong = is_wide[rows].argmax(axis=1) + 1
        alone = self._search(heard.take(rows)._replace(ranks=strong), False)[0]
        misfit = 1 - np.nanmin(alone[..., 3], axis=1)
        is_dragged = misfit > 3 * 10 ** (-gaps[rows, strong - 1] / 10)
        rows, strong, alone = rows[is_dragged], strong[is_dragged], alone[is_dragged]

        # Each strong source takes the place of the nearest, and the rest move down behind them.
        old, places = table[rows], np.arange(table.shape[1])
        order = np.where(np.isnan(old[..., 0]), np.inf, places)
        for k in range(strong.max(initial=0)):
            apart = abs(turn_between(old[..., 0], alone[:, k, None, 0]))
            nearest = np.where((order >= 0) & (order < np.inf), apart, np.inf).argmin(axis=1)
            order[k < strong, nearest[k < strong]] = -1
        old = np.take_along_axis(old, order.argsort(axis=1)[..., None], axis=1)
        old[..., 1] = np.where(np.isnan(old[..., 0]), np.nan, heard.snr_db[rows])
        table[rows] = np.where((places < strong[:, None])[..., None], alone, old)

    def _check_scale(self, scale: float) -> None:
        if not 1e-4 < (span := self._aperture * scale) < 1000:
            raise ValueError(f"positions must span 0.0001 to 1000 wavelengths, not {span:g}")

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

    def _along_line(
        self, columns: np.ndarray, ranks: np.ndarray, live: np.ndarray, scales: np.ndarray
    ) -> np.ndarray:
        """Bearings from the phase that each wave gains between one element and the next."""
        assert self._step is not None and self.broadside is not None
        solve = root_music if self.method == "root_music" else esprit
        if (coupling := self.response.coupling) is not None:
            # Both methods need ideal steering. A line's C has nothing in its last column.
            columns = columns @ np.linalg.pinv(coupling[:, :-1]).T
        phases = np.zeros(columns.shape[:2])
        for row in np.flatnonzero((ranks > 0) & (ranks < len(self.positions))):
            phases[row, : ranks[row]] = np.angle(solve(columns[row, : ranks[row]].T, live[row]))
        sideways = np.radians(self.broadside + 90)
        spacings = self._step @ [np.cos(sideways), np.sin(sideways)] * scales[:, None]
        return self.broadside + np.degrees(
            np.arcsin(np.clip(phases / (2 * np.pi * spacings), -1, 1))
        )


def live_elements(columns: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """All count as live where too few would be left: that is no wave, and its fit should say so."""
    width, n = columns.shape[1:]
    is_signal = np.arange(width)[:, None] < ranks[:, None, None]
    shares = np.where(is_signal, columns.real**2 + columns.imag**2, 0).sum(axis=1)
    live = shares > _DEAD_SHARE / n
    if live.all():
        return live
    # Only smoothing can empty most of the rows, and it leaves them at zero.
    is_few = 2 * live.sum(axis=1) < n
    live[is_few] = shares[is_few] > 1e-12
    live[live.sum(axis=1) <= ranks] = True
    return live
