"""Theorems 1 to 3: how sample eigenvalues and eigenvectors behave. All broadcast over arrays."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Law(NamedTuple):
    """(eigenvalue - centre) / scale has a standard distribution."""

    centre: Any
    scale: Any

    def standardise(self, eigenvalue: Any) -> Any:
        return (eigenvalue - self.centre) / self.scale

    def at(self, standard: Any) -> Any:
        return self.centre + standard * self.scale


def beta_of(real: bool) -> int:
    return 1 if real else 2


def aspect_ratio(n: ArrayLike, window: ArrayLike) -> Any:
    """The paper's γ."""
    if np.count_nonzero(~(np.minimum(n, window) > 0)):
        raise ValueError(f"n and window must be above 0, not {n} and {window}")
    return np.divide(n, window)


def phase_transition(n: ArrayLike, window: ArrayLike) -> Any:
    """√γ: a weaker signal leaves no mark on the eigenvalues or the eigenvectors.

    Args:
        n: the number of antennas.
        window: independent samples in a window: the paper's N.
    """
    return np.sqrt(aspect_ratio(n, window))


def null_law(n: ArrayLike, window: ArrayLike) -> Law:
    """Theorem 1: the largest eigenvalue of noise alone, whose standard law is Tracy-Widom's.

    Args:
        n: the number of antennas.
        window: independent samples in a window: the paper's N.
    """
    edge = 1 + phase_transition(n, window)
    return Law(edge**2, edge * np.cbrt(1 / np.sqrt(n) + 1 / np.sqrt(window)) / np.sqrt(window))


def spiked_law(signal: ArrayLike, n: ArrayLike, window: ArrayLike, real: bool = False) -> Law:
    """Theorem 2: a signal's eigenvalue, whose standard law is the normal one.

    At or below the phase transition the centre is the noise's edge, and the scale is 0.

    Args:
        signal: a signal's eigenvalue above the noise, in units of the noise power.
        n: the number of antennas.
        window: independent samples in a window: the paper's N.
        real: whether the samples are real, and not complex.
    """
    gamma = aspect_ratio(n, window)
    strength = np.maximum(signal, np.sqrt(gamma))
    variance = 2 / beta_of(real) * (1 - (np.sqrt(gamma) / strength) ** 2) / window
    return Law((strength + 1) * (1 + gamma / strength), (strength + 1) * np.sqrt(variance))


def signal_strength(eigenvalue: ArrayLike, n: ArrayLike, window: ArrayLike) -> Any:
    """The signal whose eigenvalue centres here, and so an estimate without the sample bias.

    An eigenvalue within the noise's edge gives the phase transition.

    Args:
        eigenvalue: in units of the noise power.
        n: the number of antennas.
        window: independent samples in a window: the paper's N.
    """
    least = phase_transition(n, window)
    half = np.maximum((eigenvalue - (1 + least**2)) / 2, least)
    return half * (1 + np.sqrt(1 - (least / half) ** 2))


def eigenvector_overlap(signal: ArrayLike, n: ArrayLike, window: ArrayLike) -> Any:
    """Theorem 3: |<w, ŵ>| between a signal's true and sample eigenvectors, real or complex.

    Args:
        signal: a signal's eigenvalue above the noise, in units of the noise power.
        n: the number of antennas.
        window: independent samples in a window: the paper's N.
    """
    least = phase_transition(n, window)
    weakness = least / np.maximum(signal, least)
    return np.sqrt((1 - weakness**2) / (1 + least * weakness))
