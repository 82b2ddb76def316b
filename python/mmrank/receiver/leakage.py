"""How far below a strong signal a real receiver's own faults begin to look like signals."""

import numpy as np

from .floor import count_standing, decomposed, powers_of, quantile, whitened, whitening
from .spectra import Bands

# Each is a share of the strongest eigenvalue.
USUAL = 1e-3  # until a signal has been strong enough to show it
LEAST = 1.5e-4
MOST = 2e-3  # anything stronger is taken for a signal
# A window leaks more than the mean of a capture. Tuned on RTL-SDRs and simulated receivers.
_MARGIN = 1.8
_SMEAR_MARGIN = 1.3  # on top of that, for phase noise
_LEAST_STRENGTH = 60  # over the noise
_BANDS = 32


def measure_leakage(samples: np.ndarray, bands: Bands, noise: np.ndarray) -> float | None:
    """What to allow, if a signal is strong enough to tell."""
    root, bands = whitening(noise), bands.pooled(_BANDS)
    stack = whitened(bands.covariances, noise)
    values, vectors = decomposed(stack.mean(axis=0))
    if values[0] < _LEAST_STRENGTH or len(root) < 3:
        return None

    # Only the strong signal's own bands, so that a weak one elsewhere is not taken for it.
    turned = vectors.conj().T @ stack @ vectors
    is_strong = powers_of(turned)[:, 0] > 0.1 * powers_of(turned)[:, 0].max()
    shares = [_filtered(turned[is_strong]), _smeared(stack[is_strong], bands.snapshots)]
    if not bands.real:
        shares.append(_mirrored(samples, vectors.conj().T @ root) / values[0] ** 2)
    seen = sum(share for share in shares if share < MOST)
    return float(np.clip(_MARGIN * seen, LEAST, _MARGIN * MOST))


def _filtered(strong: np.ndarray) -> float:
    """Delays and ripple turn the signal's signature from one band to the next."""
    power = powers_of(strong)[:, 0]
    turns = strong[:, 1:, 0] / np.sqrt(power[:, None])
    return float(np.linalg.norm(turns, 2) ** 2 / power.sum())


def _smeared(strong: np.ndarray, snapshots: float) -> float:
    """Phase noise and distortion add dimensions in every one of its bands.

    A second signal is told from them if every channel hears it, and the floor below it is level.
    """
    values, vectors = decomposed(strong)
    n, is_shared = values.shape[1], np.max(abs(vectors[:, :, 1]) ** 2, axis=1) < 0.6
    is_wave = (count_standing(values, snapshots) == 2) & (values[:, 1] > 2 * values[:, -1])
    is_wave &= is_shared & (n > 4) & (len(values) > 2)
    first = np.maximum(1 + is_wave, (values > MOST * values[:, :1]).sum(axis=1))  # past the signals
    largest = values[np.arange(len(values)), np.minimum(first, n - 1)]
    floor = values[:, -1] * (1 + 2 * np.sqrt((n - first - 1).clip(0) / snapshots)) ** 2
    evident = (largest - floor).clip(0) / values[:, 0]
    possible = (largest - floor / (1 + 1 / n)).clip(0) / values[:, 0]  # the floor may hide some
    # A second signal seldom covers all of these bands, and leakage is worse in some than in most.
    believed = _SMEAR_MARGIN * possible.min() + 4 * quantile(evident, 0.25)
    return float(min(_SMEAR_MARGIN * quantile(possible, 0.9), believed))


def _mirrored(samples: np.ndarray, to_eigenvectors: np.ndarray) -> float:
    """Unequal I and Q add the signal's conjugate, at minus its frequency."""
    strongest = to_eigenvectors[0].astype(np.complex64) @ samples
    return float(np.sum(abs(to_eigenvectors[1:] @ (samples @ strongest) / len(strongest)) ** 2))
