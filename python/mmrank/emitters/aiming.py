"""Each emitter's bearing."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..arrays.bearings import BearingSearch
from ..arrays.geometry import steering, turn_between
from .grid import Grid
from .skew import PhaseErrors
from .traces import Trace
from .vectors import remaining, squared, unit

_NUDGE, _MOST_NUDGES = 0.15, 4  # samples, and channels
# Two waves this alike, whose bearings are this many degrees apart, are one wave and its alias.
_ALIAS_LIKENESS, _ALIAS_DISTANCE = 0.9, 45


class Heard(NamedTuple):
    """A row for each emitter, in the antennas' own coordinates."""

    signature: np.ndarray
    # The signals of the bands that show it best: rows as long as their amplitudes, then zeros.
    company: np.ndarray
    rank: np.ndarray
    frequency: np.ndarray  # of those bands, in cycles per sample
    error: np.ndarray  # the share of the signature that is noise
    is_mixture: np.ndarray
    gain: np.ndarray  # from its whitened power to that at the antennas

    @classmethod
    def of(cls, traces: list[Trace], colouring: np.ndarray, grid: Grid) -> "Heard":
        ranks = [len(trace.home.basis) for trace in traces]
        company = np.zeros((len(traces), max(ranks), colouring.shape[1]), complex)
        for rows, trace, rank in zip(company, traces, ranks, strict=True):
            rows[:rank] = trace.home.basis * np.sqrt(trace.home.energies)[:, None]
        signatures = np.array([trace.signature for trace in traces]) @ colouring.T
        gains = squared(signatures).sum(axis=1)
        return cls(
            signatures / np.sqrt(gains)[:, None],
            company @ colouring.T,
            np.array(ranks),
            grid.frequency(np.array([trace.home.centre for trace in traces])),
            np.array([trace.error for trace in traces]),
            np.array([trace.is_mixture for trace in traces]),
            gains,
        )

    def subspace(self, signatures: np.ndarray) -> np.ndarray:
        """Where each signature is known to lie: orthonormal rows, then zeros."""
        rows = np.zeros_like(self.company)
        rows[:, 0] = signatures
        if len(mixtures := np.flatnonzero(self.is_mixture)):
            bases = np.linalg.svd(self.company[mixtures], full_matrices=False)[2]
            rows[mixtures] = (
                bases * (np.arange(rows.shape[1]) < self.rank[mixtures, None])[..., None]
            )
        return rows


class Aim(NamedTuple):
    bearing: np.ndarray
    fit: np.ndarray
    signature: np.ndarray
    share: np.ndarray  # of the power in its company


class Aimer:
    def __init__(self, positions: np.ndarray, learns_delays: bool) -> None:
        self._search, self._learns_delays = BearingSearch(positions), learns_delays
        self._delays = np.zeros(len(positions))

    def aim(self, heard: Heard, relative_rate: float) -> Aim:
        """`relative_rate` is the sample rate over the tuned frequency, or 0 if that is unknown."""
        scales = 1 + relative_rate * heard.frequency
        aim, errors = self._try(heard, scales, self._delays)
        if errors is None or not errors.are_plain:
            return aim
        frequencies = heard.frequency[heard.rank == 1]
        step, explains = errors.delays(frequencies)
        best = self._delays + step
        # If more delay does not explain the errors, the delays so far may be what is wrong.
        starts = [0 * best] if self._delays.any() else []
        if explains:
            # An emitter that was placed at an alias of its bearing can hold the fit there.
            nudges = _NUDGE * np.eye(len(best))[:_MOST_NUDGES]
            starts += [best, *(best + nudges), *(best - nudges)]
        least = errors.misfit
        for delays in starts:
            tried, errors = self._try(heard, scales, delays)
            for _ in range(2 * explains):
                assert errors is not None
                delays = delays + errors.delays(frequencies)[0]
                tried, errors = self._try(heard, scales, delays)
            if errors is not None and errors.misfit < least:
                aim, least, self._delays = tried, errors.misfit, delays
        return aim

    def _try(
        self, heard: Heard, scales: np.ndarray, delays: np.ndarray
    ) -> tuple[Aim, PhaseErrors | None]:
        turns = np.exp(2j * np.pi * heard.frequency[:, None] * delays)
        aim = self._aim(heard, heard.signature * turns, heard.company * turns[:, None], scales)
        alone = heard.rank == 1
        if not self._learns_delays or len(delays) < 3 or not alone.any():
            return aim, None
        return aim, PhaseErrors(
            aim.signature[alone],
            aim.bearing[alone],
            scales[alone],
            self._search.positions,
            heard.error[alone],
        )

    def _aim(
        self, heard: Heard, signatures: np.ndarray, company: np.ndarray, scales: np.ndarray
    ) -> Aim:
        bases = unit(company)
        amplitudes = np.ones(company.shape[:2])
        gains = np.ones(signatures.shape)
        if len(shared := np.flatnonzero(heard.rank > 1)):
            # Uneven gains do not move one wave's bearing, but do move those of several. Each
            # element hears the same power from uncorrelated waves, which shows its gain.
            powers = squared(company[shared]).sum(axis=1)
            gains[shared] = np.sqrt(np.maximum(powers, 1e-4 * powers.max(axis=1, keepdims=True)))
            _, amplitudes[shared], bases[shared] = np.linalg.svd(
                company[shared] / gains[shared, None], full_matrices=False
            )
        snr_db = 20 * np.log10(amplitudes + 1e-30)
        table = self._search.find(bases.swapaxes(1, 2), heard.rank, snr_db, scale=scales)

        aim = Aim(
            table.bearing[:, 0].copy(), table.fit[:, 0].copy(), signatures, np.ones(len(bases))
        )
        for frequency in set(heard.frequency[shared].tolist()):
            rows = shared[heard.frequency[shared] == frequency]
            row, rank = rows[0], heard.rank[rows[0]]
            basis, energies = bases[row, :rank], amplitudes[row, :rank] ** 2
            bearings, waves = self._distinct(
                table.bearing[row, :rank], basis, energies, scales[row]
            )
            inside = waves @ basis.conj().T
            fits = squared(inside).sum(axis=1)
            powers = np.linalg.inv(
                (inside.conj() / energies) @ inside.T + 1e-9 / energies[0] * np.eye(rank)
            )
            alike = squared(unit(signatures[rows] / gains[row]) @ waves.conj().T)
            chosen = linear_sum_assignment(alike, maximize=True)[1]
            aim.bearing[rows], aim.fit[rows] = bearings[chosen], fits[chosen]
            aim.share[rows] = powers.diagonal().real[chosen]
            separated = unit(inside[chosen] @ basis * gains[row])
            signatures[rows] = np.where(heard.is_mixture[rows, None], separated, signatures[rows])
        return aim

    def _distinct(
        self, bearings: np.ndarray, basis: np.ndarray, energies: np.ndarray, scale: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Bearings and their unit waves. One wave's alias must not take another's place."""
        positions = self._search.positions * scale
        waves = unit(steering(positions, bearings).T)
        are_aliases = squared(waves @ waves.conj().T) > _ALIAS_LIKENESS
        if np.count_nonzero(are_aliases) == len(waves):
            return bearings, waves
        are_aliases &= abs(turn_between(bearings[:, None], bearings)) > _ALIAS_DISTANCE
        order = np.argsort(-squared(waves @ basis.conj().T).sum(axis=1))
        kept = order[~np.tril(are_aliases[np.ix_(order, order)]).any(axis=1)]
        if len(kept) < len(waves):
            others = remaining(waves[kept] @ basis.conj().T, energies) @ basis
            ones = np.ones(len(others), int)
            found = self._search.find(others[..., None], ones, ones[:, None], scale=scale)
            bearings = np.append(bearings[kept], found.bearing)
        return bearings, unit(steering(positions, bearings).T)
