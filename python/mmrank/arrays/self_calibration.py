"""Chooses among hypotheses about an array's faults, given the stations that it has heard.

The one with most evidence is accepted only if it explains most stations in full, with freedom to
spare, and spoils few that fitted before. Otherwise nothing changes.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from .bearings import ROUGHNESS
from .geometry import turn_between
from .response import ArrayResponse
from .response_fit import Fit, Hypothesis, ResponseFitter
from .stations import Stations

# The spreads and the tests' limits were set on rings of 4 to 8 dipoles or whips, solved by NEC-2.
_CABLES = Hypothesis(gain=0.03, phase=0.045, size=0.02)
_DIPOLES = _CABLES._replace(strength=0.3, impedance=0.01)
_MAST = _CABLES._replace(strength=0.2, impedance=0.03, mast=0.25, odds_against=1.5)
_ANY_COUPLING = _CABLES._replace(strength=0.5, impedance=0.15, odds_against=4)
_UNCALIBRATED = Hypothesis(gain=0.05, phase=1.5, size=0.02)  # a rival only: it is never accepted
_DELAY = 0.15  # samples
_SPARE = 3  # real numbers, which a hypothesis must explain beyond those that it is free to fit
_MARGIN = 3.0  # in the logarithm of the evidence, over the hypotheses with no coupling or delay
_LEAST_ROUGHNESS = 0.0004
_ROUGHEST = 20  # times the usual roughness: a fit of 0.97
# Degrees. What makes a response rough, such as a roof's edges, also bends its bearings unseen.
_UNSEEN_BEND = 0.9
_SWAP_GAIN = 5  # the factor by which undoing a swap must cut the misfit


class Lesson(NamedTuple):
    """A response that has been learnt, and how far to trust it."""

    response: ArrayResponse
    roughness: float  # the share of a wave that it may miss
    deviation: float  # degrees: the error that it adds to every bearing
    summary: str | None  # None if it only trims cables that are as good as usual


def learn(
    given: ArrayResponse, stations: Stations, reference_bearing: float | None
) -> Lesson | None:
    """None if `given`, which is ideal or measured, should stay."""
    return _Trial(given, stations, reference_bearing).verdict()


class _Trial:
    def __init__(
        self, given: ArrayResponse, stations: Stations, reference_bearing: float | None
    ) -> None:
        self._given, self._stations, self._reference = given, stations, reference_bearing
        self._fitter = ResponseFitter(given, stations, reference_bearing)
        self._unchanged = self._fitter.unchanged()
        self._shows_delays = stations.size >= 3 and np.ptp(stations.offsets) > 0.05
        self._fits: list[Fit] = []

    def verdict(self) -> Lesson | None:
        best = self._with_small_delays(self._likeliest())
        if best is self._unchanged:
            return None
        best = self._fitter.fit(best.hypothesis, best.values, polish=self._roughness(best))
        roughness = self._roughness(best)
        lacking = min((roughness - _LEAST_ROUGHNESS) / ROUGHNESS, 1)
        deviation = np.sqrt(best.variance + lacking * _UNSEEN_BEND**2)
        return Lesson(best.response, roughness, deviation, self._summary(best))

    def _likeliest(self) -> Fit:
        unchanged = self._unchanged
        if self._is_plain(unchanged, 4).all() and self._is_plain(unchanged, 2).mean() > 0.5:
            return unchanged
        self._fits = [cables := self._fitter.fit(_CABLES)]
        for hypothesis, start in self._hypotheses():
            self._fits.append(self._fitter.fit(hypothesis, start))
            if self._will_do():
                break
        bar = min(cables.cost, unchanged.cost) - _MARGIN
        if self._stations.size <= 2:
            bar = min(bar, self._uncalibrated().cost)
        rivals = [each for each in self._fits[1:] if each.cost < bar]
        if self._stations.size >= 4 and cables.cost < unchanged.cost - _MARGIN:
            rivals.append(cables)
        best = min(filter(self._is_acceptable, rivals), key=lambda each: each.cost, default=None)
        is_swapped = best and self._stations.size == 1 and self._looks_swapped(best)
        return unchanged if best is None or is_swapped else best

    def _with_small_delays(self, best: Fit) -> Fit:
        """Delays can turn bearings by degrees and still fit well, so they get a finer test."""
        if not self._shows_delays or self._stations.size < 5:
            return best
        is_settled = not best.hypothesis.delay and self._is_explained(best, 0.5).all()
        if is_settled or not self._is_explained(best, 10).any():
            return best
        fit, hypothesis = self._fitter.fit, _CABLES if best is self._unchanged else best.hypothesis
        starts = self._fitter.delay_starts(best, _DELAY)
        fits = [fit(hypothesis._replace(delay=_DELAY), each, _LEAST_ROUGHNESS) for each in starts]
        delayed = min(fits, key=lambda each: each.cost)
        margin = 0 if hypothesis.delay else _MARGIN
        is_better = delayed.cost < fit(hypothesis, best.values, _LEAST_ROUGHNESS).cost - margin
        is_full = self._is_likely(delayed) and self._is_plain(delayed, 0.5).mean() > 0.75
        return delayed if is_better and is_full else best

    def _hypotheses(self) -> Iterator[tuple[Hypothesis, np.ndarray | None]]:
        """The simplest first, each with the values to start from."""
        if self._will_do():
            return
        start, can_couple = self._fitter.start, self._given.coupling is None
        shows_delays = self._shows_delays
        if can_couple:
            yield _DIPOLES, None
        if shows_delays:
            yield _CABLES._replace(delay=_DELAY), None
        if can_couple and shows_delays:
            yield _DIPOLES._replace(delay=_DELAY), None
        if can_couple and self._given.broadside is None:
            yield from ((_MAST, start(mast=each)) for each in (0, 0.4, -0.4, 0.4j, -0.4j))
        if can_couple and self._fitter.spacings:
            yield from ((_ANY_COUPLING, start(strength=each)) for each in (0, 1))
        if shows_delays:
            undelayed = (each for each in self._fits if not each.hypothesis.delay)
            best = min(undelayed, key=lambda each: each.cost)
            if best.hypothesis not in (_CABLES, _DIPOLES):
                yield best.hypothesis._replace(delay=_DELAY), best.values

    def _uncalibrated(self) -> Fit:
        """Random phases now and then look like coupling, but leave the amplitudes even."""
        wave = self._given.steering(self._unchanged.explained.bearing[0])
        turned, start = self._stations.signatures[0] * wave.conj(), self._fitter.start(0)
        start[self._fitter.parts["phase"]] = np.angle(turned * turned.sum().conj())
        return self._fitter.fit(_UNCALIBRATED, start, polish=ROUGHNESS)

    def _will_do(self) -> bool:
        """Whether a hypothesis so far leaves nothing for a richer one to explain."""
        best = min(self._fits, key=lambda each: each.cost)
        is_simple = self._is_plain(best, 2).mean() > 0.5 and self._is_likely(best)
        return bool(is_simple and self._is_explained(best, 4).all())

    def _is_explained(self, fit: Fit, allowances: float) -> np.ndarray:
        """Which stations are, but for their noise and this many times the usual roughness."""
        return fit.explained.misfit < 2 * self._stations.errors + allowances * ROUGHNESS

    def _is_plain(self, fit: Fit, allowances: float) -> np.ndarray:
        """The same, by one level wave."""
        return self._is_explained(fit, allowances) & (fit.explained.parameters == 1)

    @staticmethod
    def _is_likely(fit: Fit) -> bool:
        """Faults far beyond their priors can imitate others, such as swapped cables."""
        return fit.strayed < 12 + 5 * fit.parameters

    def _is_acceptable(self, fit: Fit) -> bool:
        # Many stations, or many antennas, cannot all fit by chance, so each may fit less well.
        wealth = self._stations.size * max(self._fitter.freedom.max() / 8, 1) ** 2
        is_explained = self._is_explained(fit, min(2 * wealth, _ROUGHEST))
        spare = is_explained * (self._fitter.freedom - fit.explained.parameters)
        # Two waves fit much that is no echo, unless there are antennas to spare.
        support = np.where(np.isnan(fit.explained.echo), is_explained, ((spare - 2) / 4).clip(0, 1))
        hypothesis, n = fit.hypothesis, len(self._given.positions)
        spacings = self._fitter.spacings if hypothesis.impedance == _ANY_COUPLING.impedance else 1
        used = 2 * (spacings * bool(hypothesis.strength) + bool(hypothesis.mast))
        used += 2 * (n - 1) * bool(hypothesis.delay)  # twice over, for they imitate much
        used += self._given.broadside is not None  # on a line, coupling looks more like a bearing

        before = self._unchanged.explained
        moved = abs(turn_between(fit.explained.bearing, before.bearing))
        is_spoilt = self._is_plain(self._unchanged, 1) & (moved > 1 + 3 * before.uncertainty)
        return bool(
            self._is_likely(fit)
            and support.mean() > 0.6
            and spare.sum() - used >= _SPARE
            and is_spoilt.mean() <= 0.25
        )

    def _looks_swapped(self, fit: Fit) -> bool:
        """Two swapped cables pass for slightly uneven ones, if a lone station lies nearly midway
        between their antennas. Then with even cables, undoing the swap fits far better."""
        even, start = fit.hypothesis._replace(gain=0, phase=0), fit.values.copy()
        start[self._fitter.parts["gain"]] = start[self._fitter.parts["phase"]] = 0

        def misfit(stations: Stations) -> float:
            fitter = ResponseFitter(self._given, stations, self._reference)
            return fitter.fit(even, start, polish=_LEAST_ROUGHNESS).explained.misfit[0]

        (signature,), (error,) = self._stations.signatures, self._stations.errors
        if (left := misfit(self._stations)) < 2 * error + ROUGHNESS:
            return False
        for pair in map(list, combinations(range(len(signature)), 2)):
            swapped = signature.copy()
            swapped[pair] = signature[pair[::-1]]
            is_alike = abs(np.vdot(swapped, signature)) ** 2 > 0.95
            if (
                is_alike
                and _SWAP_GAIN * misfit(self._stations._replace(signatures=swapped[None])) < left
            ):
                return True
        return False

    def _roughness(self, fit: Fit) -> float:
        """What is left beyond noise, per station, pooled with one station's worth of the usual."""
        explained, freedom = fit.explained, self._fitter.freedom
        counts = self._is_explained(fit, _ROUGHEST)
        spare = (1 - explained.parameters / freedom)[counts]
        left = (explained.misfit[counts] - self._stations.errors[counts] * spare).sum()
        stations = max(spare.sum() - fit.parameters / freedom.max(), 0)
        return float(max((left + ROUGHNESS) / (stations + 1), _LEAST_ROUGHNESS))

    def _summary(self, fit: Fit) -> str | None:
        value = {name: fit.values[part] for name, part in self._fitter.parts.items()}
        found = []
        if fit.hypothesis.strength:
            assert fit.response.coupling is not None
            coupling = abs(fit.response.coupling[:, :-1])
            others = (coupling - np.diag(coupling.diagonal())).max(axis=1) / coupling.diagonal()
            found.append(f"they couple at {20 * np.log10(np.median(others)):.0f} dB")
        if (scattered := np.hypot(*value["mast"])) > 0.1:
            found.append(f"something at the centre scatters at {20 * np.log10(scattered):.0f} dB")
        if abs(size := value["size"][0]) > 0.02:
            found.append(f"the array seems {1 + size:.0%} of its given size")
        if fit.hypothesis.delay:
            found.append(f"the channels are up to {np.ptp(value['delay']):.2f} samples apart")
        degrees, decibels = np.degrees(np.ptp(value["phase"])), 8.686 * np.ptp(value["gain"])
        if degrees > 12 or decibels > 1.5:
            found.append(
                f"the channels differ by up to {degrees:.0f} degrees and {decibels:.1f} dB"
            )
        if not found:
            return None
        count = self._stations.size
        before, after = (1 - np.median(each.explained.misfit) for each in (self._unchanged, fit))
        return (
            f"Learnt the antennas from {count} station{'s' * (count > 1)}: {', '.join(found)}. "
            f"The fit rose from {before:.3f} to {after:.3f}."
        )
