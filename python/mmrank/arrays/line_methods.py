"""Root-MUSIC and ESPRIT, for a uniform line.

Each takes an orthonormal basis and which elements are live, and gives for each wave the turn of
phase between one element and the next.
"""

import numpy as np


def root_music(basis: np.ndarray, live: np.ndarray) -> np.ndarray:
    n, rank = basis.shape
    heard = np.linalg.qr(basis[live].astype(complex))[0]
    outside = np.zeros((n, n), complex)
    # The excess keeps the double roots of a noiseless subspace off the unit circle.
    outside[np.ix_(live, live)] = (1 + 1e-11) * np.eye(len(heard)) - heard @ heard.conj().T
    roots = np.roots([np.trace(outside, k) for k in range(n - 1, -n, -1)])
    inner = roots[abs(roots) < 1]
    return np.resize(inner[np.argsort(-abs(inner))], rank)


def esprit(basis: np.ndarray, live: np.ndarray) -> np.ndarray:
    """With fewer pairs of live neighbours than waves, root-MUSIC answers instead."""
    pairs = np.flatnonzero(live[:-1] & live[1:])
    if len(pairs) < basis.shape[1]:
        return root_music(basis, live)
    precise = basis.astype(complex)
    return np.linalg.eigvals(np.linalg.lstsq(precise[pairs], precise[pairs + 1], rcond=None)[0])
