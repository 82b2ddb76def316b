"""Tells the eigenvalues that stand out of a covariance from those that make its floor."""

from typing import Any

import numpy as np

from .. import _native


def edges(dimensions: Any, snapshots: Any, real: bool = False) -> tuple[Any, Any]:
    """Marchenko and Pastur's edges, widened so that white noise passes them once in about 1e5."""
    reach = (np.sqrt(dimensions) + (2 if real else 1)) / np.sqrt(snapshots)
    return np.maximum(1 - reach, 0) ** 2, (1 + reach) ** 2


def count_standing(
    eigenvalues: np.ndarray, snapshots: float, real: bool = False, leakage: float = 0
) -> np.ndarray:
    """The fewest that leave the rest level, along the last axis, which descends.

    `leakage` is the share of the largest by which the others may be raised.
    """
    left = np.arange(eigenvalues.shape[-1], 0, -1)
    means = eigenvalues[..., ::-1].cumsum(axis=-1)[..., ::-1] / left
    low, high = edges(left, snapshots, real)
    leak = leakage * eigenvalues[..., :1]
    is_level = (eigenvalues <= high * means + leak) & (eigenvalues[..., -1:] + leak >= low * means)
    is_level[..., -1] = True
    return is_level.argmax(axis=-1)


def sphericity(eigenvalues: np.ndarray) -> float:
    """The log likelihood ratio, per complex snapshot, against these all being equal."""
    return float(len(eigenvalues) * np.log(eigenvalues.mean()) - np.log(eigenvalues).sum())


def floor_under(eigenvalues: np.ndarray, count: np.ndarray) -> np.ndarray:
    """The mean of those past the first `count`."""
    is_floor = np.arange(eigenvalues.shape[-1]) >= np.expand_dims(count, -1)
    return (eigenvalues * is_floor).sum(axis=-1) / is_floor.sum(axis=-1)


def decomposed(covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Positive eigenvalues, descending, and the eigenvectors in columns. Takes a stack too."""
    if covariance.ndim == 3:
        single, rows = _native.decompose(covariance, True)
        values, vectors = single.astype(float), rows.swapaxes(1, 2)
    else:
        values, vectors = (each[..., ::-1] for each in np.linalg.eigh(covariance))
    return np.maximum(values, 1e-15 * values[..., :1] + 1e-300), vectors


def powers_of(covariance: np.ndarray) -> np.ndarray:
    return covariance.diagonal(0, -2, -1).real


def rescaled(covariance: np.ndarray, powers: np.ndarray) -> np.ndarray:
    """As if each channel's power were divided by these."""
    scale = 1 / np.sqrt(powers)
    return covariance * (scale[..., :, None] * scale[..., None, :])


def whitening(noise: np.ndarray) -> np.ndarray:
    """By the Hermitian root of the noise's correlation, so that each channel stays itself."""
    powers = powers_of(noise)
    values, vectors = decomposed(rescaled(noise, powers))
    return (vectors / np.sqrt(values)) @ vectors.conj().T / np.sqrt(powers)


def whitened(covariance: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Takes a stack too, as two long products, which are far faster than two for each."""
    right, n = whitening(noise).conj().T, len(noise)
    half = (covariance.reshape(-1, n) @ right).reshape(covariance.shape)
    return (half.conj().swapaxes(-1, -2).reshape(-1, n) @ right).reshape(covariance.shape)


def quantile(values: np.ndarray, share: float) -> Any:
    """The nearest of them along the last axis, at a tenth of the cost of NumPy's."""
    return np.sort(values)[..., round(share * (values.shape[-1] - 1))]
