"""Fits one hypothesis about an array's faults to stations whose bearings are unknown.

This is self-calibration (Friedlander and Weiss, 1991), with a Gaussian prior on each fault. Between
Gauss-Newton steps the C++ path fitter explains every station anew. Laplace's approximation then
gives the evidence for the hypothesis.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .bearings import ROUGHNESS, live_elements
from .coupling import dipole_impedances, equal_spacings
from .geometry import turn_between
from .response import ArrayResponse, incident
from .stations import Stations

USUAL_STRENGTH = 0.85  # between that of dipoles and of whips on a roof
_TAIL = 8  # Student's degrees of freedom, as in the path fitter
_FIRST_ROUGHNESS = 0.05  # far from the answer every station fits badly, and none is an outlier yet
_MOST_STEPS, _LONGEST_STEP = 24, 1.5  # the second in prior standard deviations
_NUDGE = 1e-5
# Random delays are tried on these bearings, and the best few are fitted.
_ANGLES, _DRAWS, _STARTS = np.arange(0, 360, 3), 256, 8


class Hypothesis(NamedTuple):
    """The prior standard deviation of each fault. Zero rules it out."""

    gain: float = 0.0  # of each channel
    phase: float = 0.0  # radians
    size: float = 0.0  # of the array, as a share of what was given
    strength: float = 0.0  # of the coupling, in its real and imaginary part. Dipoles have 1.
    impedance: float = 0.0  # of each spacing, beyond that of dipoles
    mast: float = 0.0  # the wave that it scatters to each antenna
    delay: float = 0.0  # samples
    odds_against: float = 0.0  # their logarithm


class Explained(NamedTuple):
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
        """The real numbers that each station's explanation was free to choose."""
        return 1 + 3 * np.isfinite(self.echo) + (self.flatness != 1)


class Fit(NamedTuple):
    hypothesis: Hypothesis
    values: np.ndarray  # of the faults, as ResponseFitter.parts divides them
    response: ArrayResponse
    explained: Explained
    cost: float  # minus the logarithm of the evidence
    strayed: float = 0.0  # the squared distance from the prior, in its standard deviations
    parameters: float = 0.0  # those that the stations decided, and not the prior
    variance: float = 0.0  # that the faults' errors give a usual bearing, in square degrees


class _Linearised(NamedTuple):
    """For each station, in real numbers, once its own amplitudes and angles have adjusted."""

    slopes: np.ndarray  # how each free value moves its wave
    rest: np.ndarray  # what is left of its signature
    turning: np.ndarray  # how each free value turns its bearing, in degrees


class ResponseFitter:
    """`given` is ideal or measured. A calibration's gains may have made one bearing ideal."""

    def __init__(
        self, given: ArrayResponse, stations: Stations, reference_bearing: float | None
    ) -> None:
        self._given, self._stations, self._reference = given, stations, reference_bearing
        self._n = n = len(given.positions)
        self._live = live_elements(stations.signatures[:, None], np.ones(stations.size, int))
        self.freedom = 2 * self._live.sum(axis=1) - 2  # the real numbers in each signature
        self._scales = given.scale(stations.offsets)
        self._dipoles = dipole_impedances(given.positions)
        masks = equal_spacings(given.positions)
        self._masks = masks if len(masks) <= n else masks[:0]  # an irregular array has too many
        self.spacings = len(self._masks)
        self._counts = np.array([n, n, 1, 2, 2 * self.spacings, 2, n])
        edges = np.cumsum([0, *self._counts])
        names = Hypothesis._fields[:-1]
        self.parts = {name: slice(*edges[k : k + 2]) for k, name in enumerate(names)}

    def start(self, strength: float = USUAL_STRENGTH, mast: complex = 0) -> np.ndarray:
        values = np.zeros(self._counts.sum())
        values[self.parts["strength"]] = strength, 0
        values[self.parts["mast"]] = mast.real, mast.imag
        return values

    def unchanged(self) -> Fit:
        """The given response, with no fault at all."""
        explained = self._explain(self._given, self._stations.signatures, ROUGHNESS)
        return Fit(Hypothesis(), self.start(0), self._given, explained, explained.cost.sum())

    def fit(
        self, hypothesis: Hypothesis, start: np.ndarray | None = None, polish: float | None = None
    ) -> Fit:
        """`polish` is the roughness to assume, for a start that is already near the answer."""
        spreads = np.repeat(hypothesis[:-1], self._counts)
        free, usual = (
            np.flatnonzero(spreads),
            self.start(USUAL_STRENGTH * bool(hypothesis.strength)),
        )
        values = (usual if start is None else start).copy()
        nudges = np.vstack([0 * spreads, _NUDGE * np.diag(spreads)[free]])
        final, roughness = polish or ROUGHNESS, polish or _FIRST_ROUGHNESS
        for steps_left in range(_MOST_STEPS, -1, -1):
            couplings = self.couplings(values + nudges)
            response = self._response(hypothesis, values, couplings[0])
            signatures = self._stations.signatures * response.turns(-self._stations.offsets)
            explained = self._explain(response, signatures, roughness)
            changes = (couplings[1:] - couplings[0]) / _NUDGE
            near = self._linearised(response, changes, signatures, explained, spreads)

            variances = (self._stations.errors + roughness) / self.freedom
            weights = (_TAIL + self.freedom) / (_TAIL * variances + explained.misfit)
            weighted = (near.slopes * weights[:, None, None]).reshape(-1, len(free)).T
            information = weighted @ near.slopes.reshape(-1, len(free)) + np.eye(len(free))
            strayed = (values - usual)[free] / spreads[free]
            pull = weighted @ near.rest.ravel() - strayed
            step = np.linalg.solve(information, pull)
            if roughness == final and (step @ pull < 0.2 or not steps_left):
                break
            values[free] += step * spreads[free] / max(1, abs(step).max() / _LONGEST_STEP)
            if step @ pull < 2 or steps_left < 10:
                roughness /= 4
            roughness = max(final, min(roughness, 2 * float(np.median(explained.misfit))))

        covariance = np.linalg.inv(information)
        occam = (strayed @ strayed + np.linalg.slogdet(information)[1]) / 2
        return Fit(
            hypothesis,
            values,
            response,
            explained,
            explained.cost.sum() + occam + hypothesis.odds_against,
            strayed @ strayed,
            len(free) - covariance.trace(),
            np.median(np.einsum("ki,ij,kj->k", near.turning, covariance, near.turning)),
        )

    def delay_starts(self, near: Fit, spread: float) -> list[np.ndarray]:
        """Values to fit delays from. A station that has been put at its twin bearing can hold a
        fit there, so where twins exist, the best few of many random delays are given too."""
        stations, response = self._stations, replace(near.response, delays=None)
        waves = response.steering(_ANGLES)
        are_alike = abs(waves.conj().T @ waves) > 0.97 * self._n
        if (
            response.broadside is not None
            or not (are_alike & (abs(turn_between(_ANGLES[:, None], _ANGLES)) > 90)).any()
        ):
            return [near.values]
        draws = np.random.default_rng(0).normal(0, spread, (_DRAWS, self._n))
        turned = stations.signatures * np.exp(
            2j * np.pi * stations.offsets[:, None] * draws[:, None]
        )
        waves = response.steering(_ANGLES, 0, stations.offsets[:, None])
        fits = (abs(turned.swapaxes(0, 1).conj() @ waves.swapaxes(0, 1)) ** 2).max(axis=2) / self._n
        starts = np.tile(near.values, (1 + _STARTS, 1))
        starts[1:, self.parts["delay"]] = draws[np.log(1.01 - fits).sum(axis=0).argsort()[:_STARTS]]
        return list(starts)

    def couplings(self, values: np.ndarray) -> np.ndarray:
        """C, for each row of values."""
        n, coupling = self._n, self._given.coupling
        if coupling is None:
            pairs = (values[:, self.parts[name]] for name in ("strength", "impedance", "mast"))
            strength, impedance, mast = (each[:, ::2] + 1j * each[:, 1::2] for each in pairs)
            mutual = strength[..., None] * self._dipoles + np.tensordot(impedance, self._masks, 1)
            circuit = np.linalg.inv(np.eye(n) + mutual)
            coupling = np.dstack([circuit, mast * circuit.sum(axis=2)])
            if self._reference is not None:
                wave = incident(self._given.positions, self._reference)
                coupling *= (wave[:n] / (coupling @ wave))[..., None]
        gains = np.exp(values[:, self.parts["gain"]] + 1j * values[:, self.parts["phase"]])
        return gains[..., None] * coupling

    def _response(
        self, hypothesis: Hypothesis, values: np.ndarray, coupling: np.ndarray
    ) -> ArrayResponse:
        return replace(
            self._given,
            positions=self._given.positions * (1 + values[self.parts["size"]]),
            coupling=coupling,
            delays=values[self.parts["delay"]].copy() if hypothesis.delay else None,
        )

    def _explain(
        self, response: ArrayResponse, signatures: np.ndarray, roughness: float
    ) -> Explained:
        errors = self._stations.errors
        table = response.native().explain(signatures, self._live, self._scales, errors, roughness)
        return Explained(*table.T)

    def _linearised(
        self,
        response: ArrayResponse,
        coupling_slopes: np.ndarray,
        signatures: np.ndarray,
        explained: Explained,
        spreads: np.ndarray,
    ) -> _Linearised:
        assert response.coupling is not None
        live, has_echo = self._live[..., None], np.isfinite(explained.echo)
        centred = np.vstack([response.positions - response.positions.mean(axis=0), [0, 0]])
        # Stations by places by paths. The real part is the phase, and the imaginary its slope.
        towards = np.exp(-1j * np.radians([explained.bearing, np.nan_to_num(explained.echo)]))
        lengths = 2 * np.pi * self._scales * explained.flatness
        phases = (lengths * towards).T[:, None] * (centred @ [1, 1j])[:, None]
        arriving = np.exp(1j * phases.real)
        arriving[~has_echo, :, 1] = 0
        waves, heard = live * (response.coupling @ arriving), live * signatures[..., None]
        adjoint = waves.conj().swapaxes(1, 2)
        amplitudes = np.linalg.solve(adjoint @ waves + 1e-9 * np.eye(2), adjoint @ heard)
        arriving *= amplitudes.swapaxes(1, 2)
        model = waves @ amplitudes
        turned = live * (response.coupling @ (1j * phases.imag * arriving))
        grown = live * (response.coupling @ (1j * phases.real * arriving).sum(2, keepdims=True))

        slopes = live * (coupling_slopes @ arriving.sum(axis=2).T).T
        places, size, delays = np.cumsum(spreads > 0) - 1, self.parts["size"], self.parts["delay"]
        slopes[..., places[size]] = grown * spreads[size]
        if spreads[delays].any():
            turns = -2j * np.pi * self._stations.offsets[:, None, None] * np.diag(spreads[delays])
            slopes[..., places[delays]] = model * turns

        is_raised = (explained.flatness != 1)[:, None, None]
        own = _real(np.dstack([turned, waves, 1j * waves, grown * is_raised]))
        moved = _real(np.dstack([slopes, heard - model]))
        across = own.swapaxes(1, 2)
        absorbed = np.linalg.solve(across @ own + 1e-6 * np.eye(own.shape[2]), across @ moved)
        left = moved - own @ absorbed
        return _Linearised(left[..., :-1], left[..., -1], np.degrees(absorbed[:, 0, :-1]))


def _real(columns: np.ndarray) -> np.ndarray:
    return np.hstack([columns.real, columns.imag])
