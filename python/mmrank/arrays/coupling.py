"""Mutual coupling between like antennas, as a circuit: C = (I + Z)⁻¹.

Z holds each pair's mutual impedance, over the impedance of one antenna and its load (Gupta and
Ksienski, 1983). It depends only on the distance between the two, so C is circulant on a ring.
"""

import numpy as np
from scipy import special

# A thin half-wave dipole near resonance, on 50 ohms. The small reactance was fitted to NEC-2.
_LOOP_IMPEDANCE = 123.6 + 8.7j


def spacings(positions: np.ndarray) -> np.ndarray:
    return np.linalg.norm(positions[:, None] - positions, axis=2)


def dipole_impedances(positions: np.ndarray) -> np.ndarray:
    """Z for upright half-wave dipoles, by the induced EMF method. Whips on a plane are alike."""
    apart = np.maximum(spacings(positions), 1e-3)
    slant = np.hypot(apart, 0.5)
    sine, cosine = special.sici(2 * np.pi * np.array([apart, slant + 0.5, slant - 0.5]))
    mutual = 30 * np.tensordot([2, -1, -1], cosine - 1j * sine, 1)
    return mutual / _LOOP_IMPEDANCE * (1 - np.eye(len(positions)))


def dipole_coupling(positions: np.ndarray) -> np.ndarray:
    """C for such dipoles, with `positions` in wavelengths."""
    return np.linalg.inv(np.eye(len(positions)) + dipole_impedances(positions))


def equal_spacings(positions: np.ndarray) -> np.ndarray:
    """For each distance between antennas, an n by n mask of the pairs that are so far apart."""
    apart = spacings(positions)
    ordered = np.sort(apart, axis=None)
    starts = ordered[1:][np.diff(ordered) > 0.01]
    kinds = np.searchsorted(starts, apart, "right")
    return kinds == np.arange(1, len(starts) + 1)[:, None, None]
