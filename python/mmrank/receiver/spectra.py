"""A capture's covariance in each of several frequency bands."""

import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .. import _native

_LOST_FRAMES = _native.band_covariance.taper_frames - 1
_FRAME_WORTH = 0.83  # independent snapshots, as measured on white noise: the filters overlap


class Bands(NamedTuple):
    covariances: np.ndarray  # bands by n by n, lowest frequency first
    snapshots: float  # independent ones in each band
    real: bool  # the samples are, so the bands mirror one another

    def pooled(self, most: int) -> "Bands":
        count, n, _ = self.covariances.shape
        width = max(count // most, 1)
        stack = self.covariances.reshape(-1, width, n, n).mean(axis=1)
        return Bands(stack, self.snapshots * width, self.real)


def in_bands(samples: np.ndarray, lags: np.ndarray | None = None, count: int = 0) -> Bands:
    """Their mean is the covariance of the whole band, without DC.

    Each channel is first moved back by its whole lag. Unless `count` is given, the bands are as
    narrow as leaves each some snapshots for every channel.
    """
    n, real = len(samples), np.isrealobj(samples)
    starts = np.zeros(n, int) if lags is None else lags - lags.min()
    length = samples.shape[1] - starts.max()
    wanted = min(length / (max(3 * n, 40) + _LOST_FRAMES), 256, max(2**15 / n**2, 16))
    count = count or max(1 << int(np.log2(wanted)), 8)
    frames = length // count - _LOST_FRAMES
    stack = _filter_bank(n, count, real, threading.get_ident()).measure(samples, starts, frames)
    diagonals = stack.reshape(count, -1)[:, :: n + 1]
    diagonals += 1e-13 * diagonals + 1e-30  # rounding must not leave a band singular
    return Bands(stack, _FRAME_WORTH * frames, real)


@lru_cache(maxsize=4)
def _filter_bank(n: int, count: int, real: bool, thread: int) -> _native.band_covariance:
    """Making one costs more than using it. Two threads must not share one."""
    return _native.band_covariance(n, count, real)
