"""Follows each signature along the bands."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .. import _native
from .occupancy import Occupancy
from .vectors import remaining, squared, unit, vector_error

# The share of a signature that may be new in the next band, besides a few times its noise.
_SMOOTH, _NOISE_MARGIN = 0.15, 3.0
# A signature is trusted in a shared stretch if it came with this share of the power there.
_EVIDENCE = 0.1
# Where a signal is alone, its signature is as good as with so much more power in company.
_WORTH_OF_SOLITUDE = 4.0
# One subspace holds less than this of a stretch's power if the signatures turn along it. Then they
# cannot be unmixed, and each band's own eigenvalues are shared out.
_STEADY = 0.95


class Stretch(NamedTuple):
    """Bands side by side that hold the same signals."""

    first: int
    stop: int
    centre: float  # of their power
    snapshots: int
    basis: np.ndarray  # in rows, strongest first
    energies: np.ndarray  # of each row, over all the bands, in units of one band's noise


@dataclass(eq=False)
class Trace:
    """One signal's path along the bands."""

    first: int
    stop: int
    power: np.ndarray  # in every band, in units of its noise
    lowest: np.ndarray  # the signatures at its two ends
    highest: np.ndarray
    energy: float = 0.0
    # The stretch that shows it best, and its signature there.
    home: Stretch = field(init=False)
    signature: np.ndarray = field(init=False)
    is_mixture: bool = False  # only the subspace that it shares with others is known
    clarity: float = -1.0
    error: float = 0.0  # the share of that signature that is noise

    def extend(
        self, stretch: Stretch, power: np.ndarray, signature: np.ndarray, is_mixture: bool
    ) -> None:
        self.power[stretch.first : stretch.stop] = power
        energy = float(power.sum())
        self.stop, self.energy = stretch.stop, self.energy + energy
        clarity = energy * (_WORTH_OF_SOLITUDE if len(stretch.basis) == 1 else 1)
        if clarity > self.clarity:
            self.home, self.signature = stretch, signature
            self.clarity, self.is_mixture = clarity, is_mixture
            self.error = vector_error(energy / len(power), len(signature), stretch.snapshots)


def find_traces(occupancy: Occupancy, frames: int) -> list[Trace]:
    traces: list[Trace] = []
    active: list[Trace] = []
    for stretch, continuing in _stretches(occupancy, frames):
        rank, vectors = len(stretch.basis), occupancy.vectors
        if 0 < continuing < len(active):
            ends = np.array([trace.highest for trace in active])
            inside = squared(ends @ vectors[stretch.first, :rank].conj().T).sum(axis=1)
            active = [active[k] for k in np.argsort(-inside)]
        active = active[:continuing]
        while len(active) < rank:
            start = vectors[stretch.first, len(active)]
            active.append(Trace(stretch.first, stretch.stop, np.zeros(len(vectors)), start, start))
            traces.append(active[-1])

        if rank == 1:
            power = occupancy.power[stretch.first : stretch.stop]
            active[0].extend(stretch, power, stretch.basis[0], False)
            active[0].highest = vectors[stretch.stop - 1, 0]
        else:
            _share(stretch, active, occupancy)
    return traces


def _stretches(occupancy: Occupancy, frames: int) -> list[tuple[Stretch, int]]:
    """Each comes with how many of its signals carry on from the stretch before."""
    bands = np.flatnonzero(occupancy.rank)
    if not len(bands):
        return []
    rank, error = occupancy.rank[bands], occupancy.error[bands]
    shared = _native.shared_with_next(occupancy.vectors, occupancy.rank)[bands[:-1]]
    is_next = bands[1:] - bands[:-1] == 1
    # A late echo turns the signature from each band to the next, and a new station only once.
    turns = np.zeros((2, len(bands) + 5))
    turns[:, 3:-3] = (np.minimum(rank[1:], rank[:-1]) - shared) * is_next, is_next
    sums, counts = turns[:, :-2] + turns[:, 1:-1] + turns[:, 2:]
    sums[counts < 3] = np.inf
    usual = np.minimum(sums[:-4], sums[4:])
    usual[usual == np.inf] = 0
    allowance = np.minimum(_SMOOTH + _NOISE_MARGIN * (error[1:] + error[:-1]), 0.6)
    continuing = np.zeros(len(bands), int)
    continuing[1:] = (shared + np.minimum(allowance + 1.5 * usual, 0.99)) * is_next

    is_start = continuing < rank
    is_start[1:] |= rank[1:] != rank[:-1]
    starts = np.flatnonzero(is_start)
    widths = np.diff(starts, append=len(bands))
    values, vectors = _native.decompose(np.add.reduceat(occupancy.covariance[bands], starts), True)
    energies = np.maximum(values - widths[:, None], 1e-3)
    power = occupancy.power[bands]
    centres = np.add.reduceat(power * bands, starts) / np.add.reduceat(power, starts)
    columns = (bands[starts], widths, centres, rank[starts], continuing[starts])
    rows = zip(*(each.tolist() for each in columns), strict=True)
    return [
        (
            Stretch(
                first,
                first + width,
                centre,
                width * frames,
                vectors[k, :count],
                energies[k, :count],
            ),
            carried,
        )
        for k, (first, width, centre, count, carried) in enumerate(rows)
    ]


def _share(stretch: Stretch, members: list[Trace], occupancy: Occupancy) -> None:
    """Separates the signals of a stretch, as far as their signatures elsewhere allow."""
    basis, energies = stretch.basis.astype(complex), stretch.energies
    known = [trace for trace in members if trace.energy > _EVIDENCE * energies[-1]]
    known.sort(key=lambda trace: -trace.energy / (trace.stop - trace.first))
    others = [trace for trace in members if trace not in known]
    was_mixture = any(trace.is_mixture for trace in known)
    mixing = np.eye(len(basis), dtype=complex)
    if known:
        mixing[: len(known)] = unit(np.array([trace.highest for trace in known]) @ basis.conj().T)
    if known and others:
        mixing[len(known) :] = remaining(mixing[: len(known)], energies)

    bands, rank = slice(stretch.first, stretch.stop), len(basis)
    covariance, total = occupancy.covariance[bands], occupancy.power[bands]
    if energies.sum() > _STEADY * total.sum():
        gram = mixing.conj() @ mixing.T + 1e-6 * np.eye(rank)
        beams = np.linalg.solve(gram, (mixing @ basis).conj()).conj()[None]
    else:
        beams = occupancy.vectors[bands, :rank]
    heard = _native.beam_powers(covariance, beams)
    shares = np.maximum(heard - squared(beams).sum(axis=2), 1e-3).T
    powers = shares * (total / shares.sum(axis=0))
    signatures, last = mixing @ basis, occupancy.vectors[stretch.stop - 1, :rank]
    ends = unit(signatures @ last.conj().T @ last)
    for trace, power, signature, end in zip(known + others, powers, signatures, ends, strict=True):
        if not trace.energy:
            trace.lowest = signature
        is_mixture = was_mixture or (len(others) > 1 and trace in others)
        trace.extend(stretch, power, signature, is_mixture)
        trace.highest = end
