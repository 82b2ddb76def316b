"""Learns an array's response from stations whose bearings are unknown.

This is self-calibration (Friedlander and Weiss, 1991), with a Gaussian prior on each fault. Each
hypothesis is fitted by Gauss-Newton steps, between which every station is explained anew by the
C++ path fitter. Laplace's approximation gives its evidence. The best is accepted only if it
explains most stations in full, with freedom to spare, and spoils none that fitted before.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .bearings import ROUGHNESS, live_elements
from .coupling import dipole_impedances, equal_spacings
from .geometry import turn_between
from .response import ArrayResponse, incident
from .stations import Stations

_TAIL = 8  # Student's degrees of freedom, as in the path fitter
_LEAST_ROUGHNESS = 0.0004
_SPARE = 3  # real numbers, which a hypothesis must explain beyond those that it is free to fit
_MARGIN = 3.0  # in the log of the evidence, over doing nothing


class Faults(NamedTuple):
    """A hypothesis: the prior standard deviation of each fault. Zero rules it out."""

    gain: float = 0.03  # of each channel
    phase: float = 0.045  # radians
    size: float = 0.02  # of the array, over what was given
    strength: float = 0.0  # of the coupling, in its real and imaginary part. Dipoles have 1.
    impedance: float = 0.0  # of each spacing, beyond that of dipoles
    mast: float = 0.0  # the wave that it scatters to each antenna
    delay: float = 0.0  # samples
    odds_against: float = 0.0  # their log

    @property
    def is_coupled(self) -> bool:
        return bool(self.strength)


# The spreads were set from rings of dipoles and whips that NEC-2 solved.
_NOTHING = Faults(gain=0, phase=0, size=0)
_CABLES = Faults()
_DIPOLES = Faults(strength=0.3, impedance=0.01)
_MAST = Faults(strength=0.2, impedance=0.03, mast=0.25, odds_against=1.5)
_ANY_COUPLING = Faults(strength=0.5, impedance=0.15, odds_against=4)
_USUAL_STRENGTH, _DELAY = 0.85, 0.15


class Lesson(NamedTuple):
    """The response to use, and how far to trust it."""

    response: ArrayResponse
    roughness: float = ROUGHNESS  # the share of a wave that it may miss
    deviation: float = 0.0  # degrees, of every bearing, from its own uncertainty
    summary: str | None = None


class _Explained(NamedTuple):
    """The path fitter's answer, with a row for each station."""

    bearing: np.ndarray
    echo: np.ndarray
    flatness: np.ndarray
    misfit: np.ndarray
    cost: np.ndarray
    share: np.ndarray
    uncertainty: np.ndarray

    @property
    def parameters(self) -> np.ndarray:
        return 1 + 3 * np.isfinite(self.echo) + (self.flatness != 1)


class _Fit(NamedTuple):
    faults: Faults
    values: np.ndarray
    response: ArrayResponse
    explained: _Explained
    cost: float  # minus the log of the evidence
    freedom_used: float
    deviation: float


def learn(given: ArrayResponse, stations: Stations, reference_bearing: float | None) -> Lesson:
    """`given` is ideal or measured. A calibration's gains may have made one bearing ideal."""
    return _Problem(given, stations, reference_bearing).solve()


class _Problem:
    def __init__(
        self, given: ArrayResponse, stations: Stations, reference_bearing: float | None
    ) -> None:
        self._given, self._stations, self._reference = given, stations, reference_bearing
        self._n = n = len(given.positions)
        self._live = live_elements(stations.signatures[:, None], np.ones(stations.size, int))
        self._freedom = 2 * self._live.sum(axis=1) - 2
        self._scales = given.scale(stations.offsets)
        self._dipoles = dipole_impedances(given.positions)
        masks = equal_spacings(given.positions)
        self._masks = masks if len(masks) <= n else masks[:0]  # an irregular array has too many
        # How many real numbers each fault has, in the order of Faults.
        self._counts = [n, n, 1, 2, 2 * len(self._masks), 2, n]
        ends = np.cumsum(self._counts).tolist()
        self._parts = [
            slice(end - count, end) for end, count in zip(ends, self._counts, strict=True)
        ]

    def solve(self) -> Lesson:
        nothing = self._fit(_NOTHING)
        if self._in_full(nothing, 1).all() and (nothing.explained.parameters == 1).all():
            return self._lesson(nothing, nothing)
        cables = self._fit(_CABLES)
        fits = [cables]
        for faults, start in self._hypotheses(fits):
            fits.append(self._fit(faults, start))
        rivals = [each for each in fits[1:] if each.cost < min(cables.cost, nothing.cost) - _MARGIN]
        if self._stations.size >= 4 and cables.cost < nothing.cost - _MARGIN:
            rivals.append(cables)
        accepted = [each for each in rivals if self._is_acceptable(each, nothing)]
        best = min(accepted, key=lambda each: each.cost, default=nothing)
        return self._lesson(best, nothing)

    def _hypotheses(self, fits: list[_Fit]):  # type: ignore[no-untyped-def]
        """The simplest first, each with its start. It ends early once one of `fits` will do."""

        def best() -> _Fit:
            return min(fits, key=lambda each: each.cost)

        def will_do() -> bool:
            fit = best()
            is_plain = self._in_full(fit, 1) & (fit.explained.parameters == 1)
            return bool(self._in_full(fit, 1.5).all() and is_plain.mean() > 0.5)

        can_couple = self._given.coupling is None
        has_delays = self._stations.size >= 3 and np.ptp(self._stations.offsets) > 0.05
        if can_couple and not will_do():
            yield _DIPOLES, None
        if has_delays and not will_do():
            yield _CABLES._replace(delay=_DELAY), None
        if can_couple and self._given.broadside is None:
            for scattered in (0, 0.4, -0.4, 0.4j, -0.4j):
                if not will_do():
                    yield _MAST, self._start(_MAST, mast=scattered)
        if can_couple and len(self._masks):
            for strength in (0, 1):
                if not will_do():
                    yield _ANY_COUPLING, self._start(_ANY_COUPLING, strength=strength)
        if can_couple and has_delays and not will_do():
            coupled = min(
                (each for each in fits if each.faults.is_coupled), key=lambda each: each.cost
            )
            yield coupled.faults._replace(delay=_DELAY), coupled.values
            if not will_do():
                yield _DIPOLES._replace(delay=_DELAY), None

    def _start(
        self, faults: Faults, strength: float = _USUAL_STRENGTH, mast: complex = 0
    ) -> np.ndarray:
        values = np.zeros(sum(self._counts))
        values[self._parts[3]] = strength * faults.is_coupled, 0
        values[self._parts[5]] = mast.real, mast.imag
        return values

    def _couplings(self, values: np.ndarray) -> np.ndarray:
        """C, for each row of values."""
        gain, phase, _, strength, impedance, mast, _ = (values[:, part] for part in self._parts)
        n, coupling = self._n, self._given.coupling
        if coupling is None:
            strength, impedance, mast = (
                each[:, ::2] + 1j * each[:, 1::2] for each in (strength, impedance, mast)
            )
            mutual = strength[..., None] * self._dipoles + np.tensordot(impedance, self._masks, 1)
            circuit = np.linalg.inv(np.eye(n) + mutual)
            coupling = np.dstack([circuit, mast * circuit.sum(axis=2)])
            if self._reference is not None:
                wave = incident(self._given.positions, self._reference)
                coupling *= (wave[:n] / (coupling @ wave))[..., None]
        return np.exp(gain + 1j * phase)[..., None] * coupling

    def _fit(
        self, faults: Faults, start: np.ndarray | None = None, roughness: float = ROUGHNESS
    ) -> _Fit:
        """The values are in units of their prior spread while they are fitted."""
        spreads = np.repeat(faults[:-1], self._counts)
        free, usual = np.flatnonzero(spreads), self._start(faults)
        values = (usual if start is None else start).copy()
        nudges = np.vstack([0 * spreads, 1e-5 * np.diag(spreads)[free]])
        # Far from the answer every station fits badly, and none should yet count as an outlier.
        allowed = roughness if start is not None and roughness != ROUGHNESS else 0.05
        if not len(free):
            allowed = roughness
        for rounds_left in range(24, -1, -1):
            couplings = self._couplings(values + nudges)
            response = self._response(faults, values, couplings[0])
            signatures = self._stations.signatures * response.turns(-self._stations.offsets)
            explained = self._explain(response, signatures, allowed)
            if not len(free):
                return _Fit(faults, values, self._given, explained, explained.cost.sum(), 0, 0)
            slopes, rest, turning = self._linearised(
                response, (couplings[1:] - couplings[0]) / 1e-5, signatures, explained, spreads
            )
            variances = (self._stations.errors + allowed) / self._freedom
            weights = (_TAIL + self._freedom) / (_TAIL * variances + explained.misfit)
            weighted = (slopes * weights[:, None, None]).reshape(-1, len(free)).T
            information = weighted @ slopes.reshape(-1, len(free)) + np.eye(len(free))
            strayed = (values - usual)[free] / spreads[free]
            pull = weighted @ rest.ravel() - strayed
            step = np.linalg.solve(information, pull)
            if allowed == roughness and (step @ pull < 0.2 or not rounds_left):
                break
            values[free] += step * spreads[free] / max(1, abs(step).max() / 1.5)
            is_settled = step @ pull < 2 or rounds_left < 10
            allowed = max(
                roughness, min(allowed / (4 if is_settled else 1), 2 * np.median(explained.misfit))
            )
        covariance = np.linalg.inv(information)
        occam = (strayed @ strayed + np.linalg.slogdet(information)[1]) / 2 + faults.odds_against
        variance = np.median(np.einsum("ki,ij,kj->k", turning, covariance, turning))
        used = len(free) - covariance.trace()
        cost = explained.cost.sum() + occam
        return _Fit(faults, values, response, explained, cost, used, np.degrees(np.sqrt(variance)))

    def _response(self, faults: Faults, values: np.ndarray, coupling: np.ndarray) -> ArrayResponse:
        return replace(
            self._given,
            positions=self._given.positions * (1 + values[self._parts[2]]),
            coupling=coupling,
            delays=values[self._parts[6]].copy() if faults.delay else None,
        )

    def _explain(
        self, response: ArrayResponse, signatures: np.ndarray, roughness: float
    ) -> _Explained:
        errors = self._stations.errors
        table = response.native().explain(signatures, self._live, self._scales, errors, roughness)
        return _Explained(*table.T)

    def _linearised(
        self,
        response: ArrayResponse,
        coupling_slopes: np.ndarray,
        signatures: np.ndarray,
        explained: _Explained,
        spreads: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each station, in real numbers, once its own amplitudes and angles have adjusted:
        how the free values move its wave, what is left of it, and how they turn its bearing."""
        assert response.coupling is not None
        live, has_echo = self._live[..., None], np.isfinite(explained.echo)
        centred = np.vstack([response.positions - response.positions.mean(axis=0), [0, 0]])
        # Stations by places by paths. The imaginary part of `phases` is across the wave's way.
        towards = np.exp(-1j * np.radians([explained.bearing, np.nan_to_num(explained.echo)]))
        lengths = 2 * np.pi * self._scales * explained.flatness
        phases = (lengths * towards).T[:, None] * (centred @ [1, 1j])[:, None]
        arriving = np.exp(1j * phases.real)
        arriving[~has_echo, :, 1] = 0
        waves = live * (response.coupling @ arriving)
        adjoint = waves.conj().swapaxes(1, 2)
        heard = live * signatures[..., None]
        amplitudes = np.linalg.solve(adjoint @ waves + 1e-9 * np.eye(2), adjoint @ heard)
        arriving *= amplitudes.swapaxes(1, 2)
        model = waves @ amplitudes
        turned = live * (response.coupling @ (1j * phases.imag * arriving))
        grown = live * (response.coupling @ (1j * phases.real * arriving).sum(2, keepdims=True))

        slopes = live * (coupling_slopes @ arriving.sum(axis=2).T).T
        places = np.cumsum(spreads > 0) - 1
        size, delays = self._parts[2], self._parts[6]
        slopes[..., places[size]] = grown * spreads[size]
        if spreads[delays].any():
            turns = -2j * np.pi * self._stations.offsets[:, None, None] * np.diag(spreads[delays])
            slopes[..., places[delays]] = model * turns

        is_raised = (explained.flatness != 1)[:, None, None]
        own, moved = (
            np.hstack([each.real, each.imag])
            for each in (
                np.dstack([turned, waves, 1j * waves, grown * is_raised]),
                np.dstack([slopes, heard - model]),
            )
        )
        across = own.swapaxes(1, 2)
        absorbed = np.linalg.solve(across @ own + 1e-6 * np.eye(7), across @ moved)
        left = moved - own @ absorbed
        return left[..., :-1], left[..., -1], absorbed[:, 0, :-1]

    def _in_full(self, fit: _Fit, allowances: float) -> np.ndarray:
        return fit.explained.misfit < 2 * self._stations.errors + allowances * 2 * ROUGHNESS

    def _is_acceptable(self, fit: _Fit, nothing: _Fit) -> bool:
        # Many stations cannot all fit by chance, so they may fit less well.
        in_full = self._in_full(fit, min(self._stations.size, 5))
        spare = (self._freedom - fit.explained.parameters)[in_full].sum()
        faults = fit.faults
        spare -= (
            2 * faults.is_coupled + 2 * bool(faults.mast) + (self._n - 1) * 2 * bool(faults.delay)
        )
        if faults.impedance == _ANY_COUPLING.impedance:
            spare -= 2 * len(self._masks) - 2
        fitted_before = self._in_full(nothing, 0.5) & (nothing.explained.parameters == 1)
        moved = abs(turn_between(fit.explained.bearing, nothing.explained.bearing))
        is_spoilt = fitted_before & (moved > 1 + 3 * nothing.explained.uncertainty)
        return bool(in_full.mean() > 0.5 and spare >= _SPARE and is_spoilt.mean() <= 0.25)

    def _roughness(self, fit: _Fit) -> float:
        """What is left beyond noise, per station, pooled with one station's worth of the usual."""
        explained, errors = fit.explained, self._stations.errors
        in_full = self._in_full(fit, 5)
        spare = (1 - explained.parameters / self._freedom)[in_full]
        left = (explained.misfit[in_full] - errors[in_full] * spare).sum()
        stations = max(spare.sum() - fit.freedom_used / self._freedom.max(), 0)
        return float(max((left + ROUGHNESS) / (stations + 1), _LEAST_ROUGHNESS))

    def _lesson(self, fit: _Fit, nothing: _Fit) -> Lesson:
        if fit is nothing:
            return Lesson(self._given)
        fit = self._fit(fit.faults, fit.values, self._roughness(fit))
        return Lesson(
            fit.response, self._roughness(fit), fit.deviation, self._summary(fit, nothing)
        )

    def _summary(self, fit: _Fit, nothing: _Fit) -> str:
        gain, phase, size, _, _, mast, delays = (fit.values[part] for part in self._parts)
        found = []
        if fit.faults.is_coupled:
            coupling = abs(self._couplings(fit.values[None])[0, :, : self._n])
            others = (coupling * (1 - np.eye(self._n))).max(axis=1) / coupling.diagonal()
            found.append(f"neighbours couple at {20 * np.log10(np.median(others)):.0f} dB")
        if np.hypot(*mast) > 0.1:
            found.append(f"the centre scatters at {20 * np.log10(np.hypot(*mast)):.0f} dB")
        if abs(size[0]) > 0.02:
            found.append(f"the array seems {1 + size[0]:.0%} of its given size")
        if fit.faults.delay:
            found.append(f"channels are up to {np.ptp(delays):.2f} samples apart")
        if not found:
            found.append(
                f"channels differ by up to {np.degrees(np.ptp(phase)):.0f} degrees "
                f"and {8.686 * np.ptp(gain):.1f} dB"
            )
        count = self._stations.size
        before, after = (1 - np.median(each.explained.misfit) for each in (nothing, fit))
        return (
            f"Learnt the antennas from {count} station{'s' * (count > 1)}: {', '.join(found)}. "
            f"The fit rose from {before:.3f} to {after:.3f}."
        )
