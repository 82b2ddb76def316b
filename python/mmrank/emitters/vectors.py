"""Small sums on signatures, which lie along the last axis."""

from typing import Any

import numpy as np

from .. import _native


def squared(values: np.ndarray) -> np.ndarray:
    return values.real**2 + values.imag**2


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.sqrt(squared(vectors).sum(axis=-1, keepdims=True) + 1e-300)


def likeness(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """From 0 to 1: the share of one unit vector that lies along another."""
    return squared((first.conj() * second).sum(axis=-1))


def vector_error(signal: Any, n: int, snapshots: Any) -> Any:
    """The expected share of noise in the eigenvector of a signal, in units of the noise."""
    return (n - 1) / snapshots * (1 + 1 / signal) / signal


def remaining(known: np.ndarray, energies: np.ndarray) -> np.ndarray:
    """The other signatures in a subspace, given some. All are rows in its eigenvectors' basis.

    The signals are uncorrelated. So in directions that the known ones do not reach, the covariance
    is all the others', and it leads back to them: exactly for one, and for more to their mixtures.
    """
    free = np.linalg.svd(known)[2][len(known) :]
    pulled = free * energies
    theirs = pulled.T @ np.linalg.solve(free.conj() @ pulled.T, pulled.conj())
    return _native.decompose(theirs[None], True)[1][0, : len(free)]
