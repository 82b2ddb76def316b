"""Tells apart senders that share a channel, by their bearings alone."""

import numpy as np

from .bearings import BearingSearch
from .geometry import turn_between
from .sources import SourceTable

# Two waves this alike, whose bearings are this many degrees apart, are one wave and its alias.
_ALIAS_LIKENESS, _ALIAS_DISTANCE = 0.9, 45
_GOOD_FIT = 0.99


def resolve_mixture(
    search: BearingSearch, columns: np.ndarray, error: float, offset: float
) -> tuple[SourceTable, np.ndarray, np.ndarray]:
    """As `DirectionFinder.resolve`."""
    if len(columns) >= columns.shape[1]:
        raise ValueError("a mixture must have fewer signals than there are antennas")
    gains = np.ones(columns.shape[1])
    found, waves, shares = _sources(search, columns, error, offset)
    if not found.fit.min() > _GOOD_FIT:
        # Uneven gains do not move one wave's bearing, but do move those of several. Uncorrelated
        # waves add in power, so what each antenna hears shows its gain.
        powers = _power(columns).sum(axis=0)
        expected = shares @ _power(search.response.steering(found.bearing, 0, offset).T)
        even = np.sqrt(np.maximum(powers, 1e-4 * powers.max()) / expected)
        again = _sources(search, columns / even, error, offset)
        if again[0].fit.sum() > found.fit.sum():
            (found, waves, shares), gains = again, even
    order = np.argsort(-shares)
    table = SourceTable(*(each[order] if len(each) else each for each in found))
    return table, _unit(waves * gains)[order], shares[order]


def _sources(
    search: BearingSearch, columns: np.ndarray, error: float, offset: float
) -> tuple[SourceTable, np.ndarray, np.ndarray]:
    """The sources, the part of each one's wave that lies in the subspace, and their shares."""
    rank = len(columns)
    _, amplitudes, basis = np.linalg.svd(columns, full_matrices=False)
    energies = amplitudes**2 + 1e-12 * amplitudes[0] ** 2
    errors = error * energies[-1] / energies
    found = search.find(basis.T, rank, 10 * np.log10(energies), offset=offset, errors=errors)

    def inside(bearings: np.ndarray) -> np.ndarray:
        return _unit(search.response.steering(bearings, 0, offset).T) @ basis.conj().T

    parts = inside(found.bearing)
    for lost in _aliases(found, _unit(parts)):
        # The sender whose place the alias took is what the others leave of the covariance.
        others = np.delete(parts, lost, axis=0) / np.sqrt(energies)
        left = np.linalg.svd(others)[2][-1] * amplitudes @ basis
        alone = search.find(_unit(left)[:, None], 1, np.zeros(1), offset=offset, errors=errors[-1:])
        found.bearing[lost], found.uncertainty[lost] = alone.bearing[0], alone.uncertainty[0]
        parts = inside(found.bearing)
        found.fit[lost] = found.explained[lost] = _power(parts[lost]).sum()
    gram = (parts.conj() / energies) @ parts.T
    powers = np.linalg.inv(gram + 1e-12 * gram.trace() * np.eye(rank)).diagonal().real
    return found, parts @ basis, powers / powers.sum()


def _aliases(found: SourceTable, waves: np.ndarray) -> np.ndarray:
    """The sources that only repeat one which fits better."""
    are_aliases = _power(waves @ waves.conj().T) > _ALIAS_LIKENESS
    are_aliases &= abs(turn_between(found.bearing[:, None], found.bearing)) > _ALIAS_DISTANCE
    order = np.argsort(-found.fit)
    return order[np.tril(are_aliases[np.ix_(order, order)]).any(axis=1)]


def _power(values: np.ndarray) -> np.ndarray:
    return values.real**2 + values.imag**2


def _unit(rows: np.ndarray) -> np.ndarray:
    return rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + 1e-300)
