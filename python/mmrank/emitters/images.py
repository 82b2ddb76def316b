"""Measures how much of a signal the receiver's uneven I and Q copy to minus its frequency."""

import math

import numpy as np

from .. import _native
from .grid import Grid
from .vectors import squared

_REGIONS = 16  # of the band, each with its own figure


class ImageMeter:
    """An image is the signal's conjugate, which no other station is correlated with."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._shares: dict[tuple[int, int], float] = {}

    def share(self, samples: np.ndarray, band: int, snr: float) -> float:
        """Of the power in this band. It is measured again only for a signal of another strength."""
        key = (band * _REGIONS // self._grid.bands, round(math.log(snr + 1, 4)))
        if key not in self._shares:
            self._shares[key] = self._measure(samples, band)
        return self._shares[key]

    def _measure(self, samples: np.ndarray, band: int) -> float:
        bands, frames = self._grid.bands, self._grid.frames
        kernel, shares = _native.band_covariance(2, bands, False), []
        for channel in samples:
            pair = kernel.measure(np.array([channel, channel.conj()]), [0, 0], frames)[band]
            own, mirrored = pair.diagonal().real
            by_chance = 3 * own * mirrored / frames
            if own > 0:
                shares.append(max(squared(pair[0, 1]) - by_chance, 0) / own**2)
        return float(np.mean(shares))
