"""Faults that no calibration mends: dead, doubled and clipping channels."""

import numpy as np

from .measures import centred, covariance, dead_channels


def dead_and_copied(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The dead channels, and the pairs of which one is a multiple of the other."""
    raw = covariance(centred(samples))
    dead = dead_channels(raw.diagonal().real)
    scale = np.sqrt(np.where(dead, np.inf, raw.diagonal().real))
    is_copy = abs(raw) / np.outer(scale, scale) > 1 - 1e-13
    # One noiseless signal makes every channel a multiple of the first.
    if is_copy.all():
        is_copy = raw == raw[0, 0]
    return np.flatnonzero(dead & ~dead.all()), np.argwhere(np.triu(is_copy, 1))


def clipped_channels(samples: np.ndarray, live: np.ndarray) -> np.ndarray:
    def clips(x: np.ndarray) -> bool:
        return any(map(_is_clipped, (x.real, -x.real, x.imag, -x.imag, abs(x))))

    return np.array([index for index in np.flatnonzero(live) if clips(samples[index])], int)


def _is_clipped(values: np.ndarray) -> bool:
    """Whether values pile up at their extreme, where those of noise would thin out."""
    top = values.max()
    lower = values[values < top * (1 - 1e-6)]
    if len(lower) == 0:
        return False
    just_below = np.count_nonzero(lower >= min(lower.max(), 0.98 * top))
    return len(values) - len(lower) > max(8, len(values) / 1000, 2 * just_below)
