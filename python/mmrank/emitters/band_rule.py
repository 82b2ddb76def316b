"""The rank rule, for the many tests of one window."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..decision.noise_model import NoiseModel, sums_from
from ..decision.options import Options
from ..decision.rules import MAKERS, Rule
from ..theory.gap_law import gap_thresholds
from .grid import Grid


class Allowances(NamedTuple):
    """For the receiver's faults."""

    tolerance: float  # the factor by which the noise may be uneven
    leakage: float  # the share of a band's strongest signal that may show in other directions
    splatter: float  # the share of a signal's peak that may show beneath it and at its edges
    distortion: float  # the share of all that is heard that may show anywhere
    noise_snapshots: float | None  # behind the whitening, if there is one


class BandRule:
    """Counts in single bands, and in pools of 4, 16, ... of them, which overlap by half.

    The noise level differs from band to band, so each test finds its own, below the last clear
    gap between eigenvalues. The gaps are so wide that noise shows one in only `false_alarm` of
    windows, over all the tests. The rule then counts against that level.
    """

    def __init__(self, n: int, grid: Grid, options: Options, allowances: Allowances) -> None:
        self.grid, self.allowances = grid, allowances
        self._gaps: dict[int, np.ndarray] = {}
        self.widths = [4**k for k in range(8) if 2 * 4**k <= grid.bands] + [grid.bands]
        self.most = n - 1 if options.max_rank is None else min(options.max_rank, n - 1)
        self.n, self._false_alarm = n, options.false_alarm
        self._options = options.changed(
            {
                "noise_power": 1,
                "min_snr_db": None,
                "noise_tolerance_db": 10 * np.log10(allowances.tolerance),
            }
        )
        self._rules: dict[int, Rule] = {}
        left = np.arange(n, 0, -1)
        # Each signal takes a dimension from the noise, and a snapshot too.
        self._unbias = grid.frames / (left * (grid.frames - np.arange(n)))

    def _snapshots(self, width: int) -> float:
        snapshots = 1 / (
            1 / self.grid.snapshots(width) + 1 / (self.allowances.noise_snapshots or np.inf)
        )
        return max(float(f"{snapshots:.2g}"), self.n)  # thresholds are cached by their sizes

    def gaps(self, width: int) -> np.ndarray:
        """For each eigenvalue but the last, a clear ratio to the sum of the smaller ones."""
        if width not in self._gaps:
            tests = min(2 * self.grid.bands // width - 1, self.grid.bands)
            tail = min(self._false_alarm / len(self.widths) / tests, 0.1)
            ratios = _gaps(self.n, self._snapshots(width), tail)
            self._gaps[width] = self.allowances.tolerance * ratios
        return self._gaps[width]

    def noise_levels(self, eigenvalues: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each single band's eigenvalues above its last clear gap, and the level below it."""
        sums = sums_from(eigenvalues)
        is_clear = eigenvalues[:, :-1] > self.gaps(1) * sums[:, 1:]
        above = (is_clear * np.arange(1, self.n)).max(axis=1)
        return above, sums[np.arange(len(sums)), above] * self._unbias[above]

    def thresholds(self, eigenvalues: np.ndarray, width: int) -> np.ndarray:
        """The rule's, for eigenvalues that are in units of their noise level."""
        if width not in self._rules:
            model = NoiseModel(self.n, self._snapshots(width), False)
            self._rules[width] = MAKERS[self._options.rule](model, self._options)
        return self._rules[width](np.maximum(eigenvalues, 1e-9))[1]


@lru_cache(maxsize=128)
def _gaps(n: int, snapshots: float, tail: float) -> np.ndarray:
    ratios = gap_thresholds(n, snapshots, False, np.full((n - 1, 1), tail))
    return ratios[:, 0] / np.arange(n - 1, 0, -1)
