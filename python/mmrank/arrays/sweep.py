"""Measures any array's response from its signatures at known bearings."""

from typing import NamedTuple

import numpy as np

from .coupling import dipole_impedances
from .geometry import broadside, turn_between
from .response import incident

_APART = 4  # degrees, between bearings that count as two
_LEAST_SPAN, _WIDEST_GAP = 1 / 4, 0.3  # of all the bearings that the array tells apart
_RIDGES = (1, 0.1, 0.01, 0.001)
_LEAST_FIT = 0.75


class Measured(NamedTuple):
    gains: np.ndarray
    coupling: np.ndarray  # C of ArrayResponse, once the gains are undone
    fit: float  # the median over the captures, each against the response from the others

    @property
    def doubt(self) -> str | None:
        if self.fit >= _LEAST_FIT:
            return None
        return (
            f"the references do not agree: each fits the response from the others to only "
            f"{self.fit:.2f}. Check their bearings, and keep the receiver running between them"
        )


def shortfall(positions: np.ndarray, bearings: np.ndarray) -> str | None:
    """What these bearings lack, if they cannot give a response."""
    places, field = _in_field(positions, bearings)
    gaps = np.diff(places, append=places[0] + 360)
    distinct, last = 1, places[0]
    for place in places:
        if place - last >= _APART and places[0] + 360 - place >= _APART:
            distinct, last = distinct + 1, place
    needed, span = len(positions) + 1, 360 - gaps.max()
    if distinct >= needed and span >= _LEAST_SPAN * field:
        return None
    where = "all round the array" if field == 360 else "across the front of the line"
    return (
        f"the response of {len(positions)} antennas needs {needed} bearings or more, at least "
        f"{_APART} degrees apart and spread {where}, and there {'is' if distinct == 1 else 'are'} "
        f"{distinct} within {span:.0f} degrees"
    )


def unmeasured(positions: np.ndarray, bearings: np.ndarray) -> str | None:
    """A warning, if the bearings leave a wide gap."""
    places, field = _in_field(positions, bearings)
    ends = [places[0] + 360] if field == 360 else [-90, 90]
    gap = np.diff(np.sort([*places, *ends])).max()
    if gap <= _WIDEST_GAP * field:
        return None
    return f"the bearings leave a gap of {gap:.0f} degrees, in which the response is only a guess"


def measure(positions: np.ndarray, bearings: np.ndarray, signatures: np.ndarray) -> Measured:
    """`signatures` has a column for each bearing, of any size and phase.

    C is fitted by ridge regression towards the nearest simple model, so that it stays sensible
    between the bearings. Leaving out each capture in turn chooses the ridge.
    """
    heard, waves = signatures / np.linalg.norm(signatures, axis=0), incident(positions, bearings)
    if broadside(positions) is not None:
        waves[-1] = 0  # the centre of a line lies between its antennas, and adds nothing
    gains, simple = _simple_model(positions, waves, heard)
    heard = heard / gains[:, None]
    heard /= np.linalg.norm(heard, axis=0)

    # Row 0 weighs every capture, and each of the others leaves one out.
    weights = np.vstack([np.ones(len(bearings)), 1 - np.eye(len(bearings))])
    tries = []
    for ridge in _RIDGES:
        fitted = _regress(waves, heard, weights, simple, ridge)
        fits = _fits(np.einsum("kij,jk->ik", fitted[1:], waves), heard)
        tries.append((fits.mean(), Measured(gains, fitted[0], float(np.median(fits)))))
    return max(tries, key=lambda each: each[0])[1]


def _in_field(positions: np.ndarray, bearings: np.ndarray) -> tuple[np.ndarray, int]:
    """The bearings in order, and the degrees that the array tells apart. A line folds them."""
    if (front := broadside(positions)) is None:
        return np.sort(bearings % 360), 360
    aside = np.radians(turn_between(bearings, front))
    return np.sort(np.degrees(np.arcsin(np.sin(aside)))), 180


def _simple_model(
    positions: np.ndarray, waves: np.ndarray, heard: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The gains and C that fit best, if the antennas couple as dipoles do, or less."""
    n, tries = len(positions), []
    for strength in (0, 0.5, 1):
        circuit = np.linalg.inv(np.eye(n) + strength * dipole_impedances(positions))
        coupling = np.column_stack([circuit, np.zeros(n)])
        model = coupling @ waves
        lengths = np.linalg.norm(model, axis=1)
        gains = np.linalg.svd(heard * model.conj() / lengths[:, None])[0][:, 0] / lengths
        gains = np.where(abs(gains) > 1e-3 * abs(gains).max(), gains, abs(gains).max())  # if dead
        gains /= np.exp(np.log(abs(gains)).mean() + 1j * np.angle(gains[0]))
        tries.append((_fits(gains[:, None] * model, heard).mean(), gains, coupling))
    return max(tries, key=lambda each: each[0])[1:]


def _regress(
    waves: np.ndarray, heard: np.ndarray, weights: np.ndarray, prior: np.ndarray, ridge: float
) -> np.ndarray:
    """C for each row of weights. It alternates with each capture's unknown amplitude."""
    weighted = weights[..., None] * waves.conj().T
    inverse = np.linalg.inv(waves @ weighted + ridge * np.eye(len(waves)))
    towards_heard, towards_prior = weighted @ inverse, ridge * prior @ inverse
    coupling, power = prior[None], np.linalg.norm(prior @ waves)
    for _ in range(200):
        amplitudes = (heard.conj() * (coupling @ waves)).sum(axis=1, keepdims=True)
        amplitudes *= power / np.linalg.norm(amplitudes, axis=2, keepdims=True)
        coupling = (heard * amplitudes) @ towards_heard + towards_prior
    return coupling


def _fits(model: np.ndarray, heard: np.ndarray) -> np.ndarray:
    return abs((heard.conj() * model).sum(axis=0)) ** 2 / (abs(model) ** 2).sum(axis=0)
