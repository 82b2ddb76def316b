"""Hands each emitter's signature to the direction finder: alone, or with its company."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..arrays.direction_finder import DirectionFinder
from .channelise import Channeliser
from .detect import Tiles
from .measure import Measures
from .signals import Signals, misfits, vector_error

DIRECTION = ("bearing", "fit", "uncertainty", "echo", "elevation")


class Located(NamedTuple):
    directions: np.ndarray  # a row for each of DIRECTION, and NaN for what is unknown
    mirror: np.ndarray  # the other bearing that a line of antennas cannot tell from each
    subspaces: dict[int, np.ndarray]  # for each mixture, the orthonormal rows in which it lies


class _Company(NamedTuple):
    """The emitters that show best in one tile of several signals."""

    rows: list[int]
    columns: np.ndarray  # its signals at the antennas: eigenvectors times amplitudes
    error: float


def locate(
    finder: DirectionFinder | None,
    measures: Measures,
    signals: Signals,
    tiles: Tiles,
    channeliser: Channeliser,
) -> Located:
    """Only their bearings separate mixtures, whose signatures and powers in `measures` change."""
    found = np.full((len(DIRECTION), len(measures.best)), np.nan)
    companies = _companies(measures, signals, tiles, channeliser)
    is_mixture, is_alone = signals.is_mixture[measures.best], np.ones(len(measures.best), bool)
    subspaces: dict[int, np.ndarray] = {}
    for company in companies:
        is_alone[company.rows] = False
        if mixed := [row for row in company.rows if is_mixture[row]]:
            subspaces |= dict.fromkeys(mixed, np.linalg.qr(company.columns.T)[0].T)
    if finder is None:
        return Located(found, found[0], subspaces)

    if is_alone.any():
        given = measures.signature[is_alone], measures.error[is_alone], measures.centre[is_alone]
        table = finder.locate(*given)
        found[:, is_alone] = [getattr(table, name) for name in DIRECTION]
    for rows, columns, error in companies:
        table, signatures, shares = finder.resolve(columns, error, measures.centre[rows[0]])
        chosen = linear_sum_assignment(misfits(measures.signature[rows], signatures))[1]
        found[:, rows] = [getattr(table, name)[chosen] for name in DIRECTION]
        if mixed := [row for row in rows if is_mixture[row]]:
            chosen = chosen[is_mixture[rows]]
            measures.signature[mixed] = signatures[chosen]
            for figure in (measures.snr, measures.power):
                figure[mixed] = figure[mixed].sum() * shares[chosen] / shares[chosen].sum()
    broadside = finder.response.broadside
    mirror = found[0] if broadside is None else 2 * broadside + 180 - found[0]
    return Located(found, mirror, subspaces)


def _companies(
    measures: Measures, signals: Signals, tiles: Tiles, channeliser: Channeliser
) -> list[_Company]:
    by_tile: dict[int, list[int]] = {}
    for row, best in enumerate(measures.best):
        if tiles.rank[tile := signals.each[best].tile] > 1:
            by_tile.setdefault(tile, []).append(row)
    companies = []
    for tile, rows in by_tile.items():
        rank, n = tiles.rank[tile], tiles.vectors.shape[-1]
        snr = tiles.snr[tile, :rank]
        columns = tiles.vectors[tile, :rank] * np.sqrt(snr)[:, None] @ channeliser.colouring.T
        error = vector_error(snr[-1], n, tiles.snapshots[tile])
        companies.append(_Company(rows, columns / channeliser.scale, error))
    return companies
