"""Finds the DC offsets in a capture."""

import numpy as np

from . import leakage
from .floor import decomposed, powers_of, whitening
from .noise_fit import NoiseFit


def steady_offset(samples: np.ndarray) -> np.ndarray | None:
    """Each channel's mean, if that is more than chance, and not a carrier that is close to 0 Hz."""
    n, pieces = len(samples), 8 + 4 * len(samples)
    size = samples.shape[1] // pieces
    means = samples[:, : pieces * size].reshape(n, pieces, size).sum(axis=2).astype(complex) / size
    mean = means.mean(axis=1)
    wander = means - mean[:, None]
    spread = wander @ wander.conj().T / pieces
    spread += np.diag(1e-12 * powers_of(spread) + 1e-14 * abs(mean).max() ** 2 + 1e-300)
    if pieces * (mean.conj() @ np.linalg.solve(spread, mean)).real < 3 * n + 40:
        return None

    # A carrier turns every channel's phase together.
    along = mean.conj() @ means / (mean.conj() @ mean)
    time = np.linspace(-0.5, 0.5, pieces)
    turn = along.imag @ time / (time @ time)
    scatter = np.std(np.diff(along.imag)) / np.sqrt(2 * time @ time)
    if abs(turn) > max(0.05, 5 * scatter) or np.std(abs(along)) > max(
        0.3, 3 * np.std(np.diff(along))
    ):
        return None
    return mean.real if np.isrealobj(samples) else mean


def is_a_carrier(offset: np.ndarray, varying: np.ndarray, noise: NoiseFit, length: int) -> bool:
    """Whether the offset is a wave at 0 Hz. `varying` is the covariance of all else."""
    root = whitening(noise.covariance)
    whitened_offset = root @ offset
    values, vectors = decomposed(root @ varying @ root.conj().T)
    parts = abs(vectors.conj().T @ whitened_offset) ** 2
    # A carrier's phase noise has the carrier's signature.
    if values[0] > 4 * values[-1] and parts[1:].sum() < leakage.MOST * parts[0]:
        return True
    # Only a flawless receiver has no DC. A wave is as strong in every channel, and several
    # together may be strong.
    sizes = abs(whitened_offset)
    is_even = np.ptp(sizes) < 0.05 * sizes.mean() + 6 / np.sqrt(length)
    return noise.is_ideal and bool(is_even or np.isrealobj(offset) or np.mean(sizes**2) > 3)
