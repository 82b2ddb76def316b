"""How strong each counted signal is, and how well its eigenvector is known."""

import numpy as np

from ..theory.laws import eigenvector_overlap, signal_strength
from .noise_model import SILENCE


def signal_quality(
    eigenvalues: np.ndarray,
    noise_power: np.ndarray,
    rank: np.ndarray,
    snapshots: float | np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Each signal's per-element SNR in dB, and its eigenvector's overlap. NaN past the rank."""
    n, rank = eigenvalues.shape[-1], rank[..., None]
    noise_dimensions = np.maximum(n - rank, 1)
    relative = eigenvalues / np.maximum(noise_power[..., None], SILENCE)
    signal = signal_strength(relative, noise_dimensions, snapshots)
    signal[np.arange(n) >= rank] = np.nan
    return 10 * np.log10(signal / n), eigenvector_overlap(signal, noise_dimensions, snapshots)
