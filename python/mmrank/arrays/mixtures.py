"""Tells apart senders that share a channel, by their bearings alone."""

import numpy as np

from .bearings import BearingSearch
from .geometry import turn_between
from .sources import SourceTable

# Two waves this alike, whose bearings are this many degrees apart, are one wave and its alias.
_ALIAS_LIKENESS, _ALIAS_DISTANCE = 0.9, 45
_GOOD_FIT, _EVEN = 0.99, 1.1  # the second between the gains of two channels


def resolve_mixture(
    search: BearingSearch, columns: np.ndarray, error: float, offset: float
) -> tuple[SourceTable, np.ndarray, np.ndarray]:
    """As `DirectionFinder.resolve`."""
    if len(columns) >= columns.shape[1]:
        raise ValueError("a mixture must have fewer signals than there are antennas")
    found, waves, shares, expected = _sources(search, columns, error, offset)
    # Uneven gains do not move one wave's bearing, but do move those of several. Uncorrelated
    # waves add in power, so what each antenna hears shows its gain.
    powers = _power(columns).sum(axis=0)
    gains = np.sqrt(np.maximum(powers, 1e-4 * powers.max()) / expected)
    if found.fit.min() < _GOOD_FIT and gains.max() > _EVEN * gains.min():
        again = _sources(search, columns / gains, error, offset)
        if again[0].fit.sum() > found.fit.sum():
            found, waves, shares = again[0], again[1] * gains, again[2]
    order = np.argsort(-shares)
    table = SourceTable(*(each[order] if len(each) else each for each in found))
    return table, _unit(waves)[order], shares[order]


def _sources(
    search: BearingSearch, columns: np.ndarray, error: float, offset: float
) -> tuple[SourceTable, np.ndarray, np.ndarray, np.ndarray]:
    """The sources, the part of each one's wave that lies in the subspace, their shares of the
    power, and what they should give each antenna together."""
    rank = len(columns)
    _, amplitudes, basis = np.linalg.svd(columns, full_matrices=False)
    energies = amplitudes**2 + 1e-12 * amplitudes[0] ** 2
    errors = error * energies[-1] / energies
    found = search.find(basis.T, rank, 10 * np.log10(energies), offset=offset, errors=errors)
    waves = search.response.steering(found.bearing, 0, offset).T
    parts = _unit(waves) @ basis.conj().T
    for lost in _aliases(found, _unit(parts)):
        # The sender whose place the alias took is what the others leave of the covariance.
        others = np.delete(parts, lost, axis=0) / np.sqrt(energies)
        left = np.linalg.svd(others)[2][-1] * amplitudes @ basis
        alone = search.find(_unit(left)[:, None], 1, np.zeros(1), offset=offset, errors=errors[-1:])
        found.bearing[lost], found.uncertainty[lost] = alone.bearing[0], alone.uncertainty[0]
        waves[lost] = search.response.steering(alone.bearing[0], 0, offset)
        parts = _unit(waves) @ basis.conj().T
        found.fit[lost] = found.explained[lost] = _power(parts[lost]).sum()
    gram = (parts.conj() / energies) @ parts.T
    powers = np.linalg.inv(gram + 1e-12 * gram.trace() * np.eye(rank)).diagonal().real
    shares = powers / powers.sum()
    return found, parts @ basis, shares, shares @ _power(waves)


def _aliases(found: SourceTable, waves: np.ndarray) -> np.ndarray:
    """The sources that only repeat one which fits better."""
    are_aliases = _power(waves @ waves.conj().T) > _ALIAS_LIKENESS
    if np.count_nonzero(are_aliases) <= len(waves):
        return np.zeros(0, int)
    are_aliases &= abs(turn_between(found.bearing[:, None], found.bearing)) > _ALIAS_DISTANCE
    order = np.argsort(-found.fit)
    return order[np.tril(are_aliases[np.ix_(order, order)]).any(axis=1)]


def _power(values: np.ndarray) -> np.ndarray:
    return values.real**2 + values.imag**2


def _unit(rows: np.ndarray) -> np.ndarray:
    return rows / np.sqrt(_power(rows).sum(axis=-1, keepdims=True) + 1e-300)
