"""How far below a strong signal a real receiver's own faults begin to look like signals."""

import numpy as np

from .floor import decomposed, edges, powers_of
from .spectra import Bands

# Each is a share of the strongest eigenvalue.
USUAL = 1e-3
LEAST, MOST = 3e-4, 2e-3
_MARGIN = 1.5
_LEAST_STRENGTH, _LEAST_SNAPSHOTS = 60, 16384  # to show its leakage


def measure_leakage(samples: np.ndarray, bands: Bands, noise: np.ndarray) -> float | None:
    """What to allow, if a signal is strong enough to tell."""
    root = np.linalg.inv(np.linalg.cholesky(noise))
    stack = root @ bands.covariances @ root.conj().T
    values, vectors = decomposed(stack.mean(axis=0))
    if values[0] < _LEAST_STRENGTH or samples.shape[1] < _LEAST_SNAPSHOTS or len(noise) < 3:
        return None

    # Only the strong signal's own bands, so that a weak one elsewhere is not taken for it.
    stack = vectors.conj().T @ stack @ vectors / len(stack)
    strong = stack[powers_of(stack)[:, 0] > 0.01 * powers_of(stack)[:, 0].max()]
    inside, directions = decomposed(strong.sum(axis=0)[1:, 1:])
    excess = (inside - inside[-1]) / values[0]
    # A filter of the strong signal, or its mirror image, is leakage however it stands.
    cross = strong[:, 1:, 0] @ directions.conj()
    filtered = np.sum(abs(cross) ** 2 / strong[:, :1, 0].real, axis=0) / values[0]
    strongest = (vectors[:, 0].conj() @ root).astype(np.complex64) @ samples
    mirrored = vectors[:, 1:].conj().T @ root @ (samples @ strongest) / len(strongest)
    image = 0 if bands.real else np.sum(abs(mirrored) ** 2) / values[0] ** 2

    level = edges(len(inside), bands.snapshots_in(len(strong)) / 2)
    for first in range(len(inside)):
        rest = inside[first + 1 :]
        stands_alone = (
            len(rest) >= 3
            and rest[0] * level[0] < rest[-1] * level[1] < inside[first] * level[0] / 2
        )
        is_signal = excess[first] > MOST or (stands_alone and filtered[first] < excess[first] / 2)
        if not is_signal:
            break
    seen = max(excess[first], image * (image < MOST))
    return float(np.clip(_MARGIN * seen, LEAST, MOST * _MARGIN))
