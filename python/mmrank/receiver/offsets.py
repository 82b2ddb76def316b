"""Finds the DC offsets in a capture."""

import numpy as np

from .floor import powers_of


def steady_offset(samples: np.ndarray) -> np.ndarray | None:
    """Each channel's mean, if that is more than chance, and not a carrier that is close to 0 Hz."""
    n, pieces = len(samples), 8 + 4 * len(samples)
    size = samples.shape[1] // pieces
    means = samples[:, : pieces * size].reshape(n, pieces, size).mean(axis=2, dtype=complex)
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


def could_be_a_wave(offset: np.ndarray, noise_power: float, length: int) -> bool:
    """On a flawless receiver: a wave is as strong in every channel, and several may be strong."""
    sizes = abs(offset) / np.sqrt(noise_power)
    is_even = np.ptp(sizes) < 0.05 * sizes.mean() + 6 / np.sqrt(length)
    return bool(is_even or np.isrealobj(offset) or np.mean(sizes**2) > 3)
