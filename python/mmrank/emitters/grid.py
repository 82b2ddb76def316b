"""How a window is cut into bands."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import _native

FEWEST_BANDS, MOST_BANDS = 8, 16384
_SPARE_FRAMES = _native.band_covariance.taper_frames - 1
# The filter bank's neighbours share this much of their noise, counting both sides.
_SHARED_NOISE = 0.17


def shortest_window(num_inputs: int, bands: int = FEWEST_BANDS) -> int:
    """With fewer samples a band's covariance is too rough to count in."""
    return bands * (_SPARE_FRAMES + max(2 * num_inputs, 12))


@dataclass(frozen=True)
class Grid:
    bands: int
    frames: int  # the samples that each band gets from a window

    @classmethod
    def of(cls, num_inputs: int, window: int, resolution: float | None = None) -> "Grid":
        """`resolution` is in cycles per sample. The nearest that the window allows is taken."""
        if resolution is None:
            wanted = math.floor(math.log2(2 * window) / 2)
        else:
            wanted = round(-math.log2(resolution))
        bands = min(max(2**wanted, FEWEST_BANDS), MOST_BANDS)
        while bands > FEWEST_BANDS and window < shortest_window(num_inputs, bands):
            bands //= 2
        return cls(bands, window // bands - _SPARE_FRAMES)

    @cached_property
    def centres(self) -> np.ndarray:
        """In cycles per sample."""
        return self.frequency(np.arange(self.bands))

    def frequency(self, band: np.ndarray) -> np.ndarray:
        return band / self.bands - 0.5

    def snapshots(self, width: float) -> float:
        """The independent samples in so many bands, side by side."""
        return self.frames * width / (1 + _SHARED_NOISE * (1 - 1 / width))
