"""Splits what every band has in common into noise, and signals that fill the whole band.

The spectrum cannot tell those two apart, so this goes by their structure across the antennas.
Each model says what noise may look like. One test judges them all: with the model's noise whitened
away and the signals set aside, the floor must be level. The models are tried from the narrowest to
the widest, and a wider one is taken only if it needs fewer signals.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from .floor import decomposed, edges, floor_under, powers_of, rescaled, sphericity, whitened

SIGNIFICANCE = 1e-4  # how often a true model is refused
_MOST_FACTORS = 6
# Ratios of eigenvalues. They were tuned on the tests' simulated receivers and on RTL-SDRs.
_CLEAR_GAP = 2.0  # sets a signal apart, whatever its signature
_MOST_SPREAD = 4.0  # of coupled noise
_MILD_SPREAD = 1.5  # unless both the spectrum and the totals show a real receiver
_SLIGHT_SPREAD = 1.15  # where a strict fit is wanted, but the channels are not exact
_MOST_DIFFUSE = 30.0  # over the receiver's own noise


class Hypothesis(NamedTuple):
    model: str
    signals: int
    powers: np.ndarray  # of each channel's own noise, at any scale
    floor: np.ndarray  # the eigenvalues that the model says are equal
    freedom: float  # the real numbers in them that the model did not fit
    spread: float = 1.0  # the ratio by which it lets them differ all the same


class Choice(NamedTuple):
    model: str  # "white", "per channel", "coupled" or "diffuse"
    signals: int
    noise: np.ndarray
    is_tested: bool  # strictly, with freedom to spare
    is_beyond_doubt: bool  # the floor is as level as in most samples of that noise


def choose_model(covariance: np.ndarray, snapshots: float, real: bool, is_coloured: bool) -> Choice:
    """`is_coloured` says that the spectrum has shown the receiver to be a real one."""
    models = _Models(covariance, snapshots, real, is_coloured)
    best = next(filter(models.holds, models.white()))
    for model in (models.per_channel, models.coupled, models.diffuse):
        if models.is_plain(best):
            break
        for hypothesis in model(best):
            if hypothesis.signals < best.signals and models.holds(hypothesis):
                best = hypothesis
    noise = np.diag(best.powers * best.floor.mean())
    if best.spread > 1:
        noise = _without_strongest(covariance, best.powers, best.signals)
    is_tested = models.is_tested(best)
    is_beyond_doubt = is_tested and models.holds(best, 0.05)
    return Choice(best.model, best.signals, noise, is_tested, is_beyond_doubt)


class _Models:
    """Each model gives its hypotheses. The wider ones are told the best so far."""

    def __init__(
        self, covariance: np.ndarray, snapshots: float, real: bool, is_coloured: bool
    ) -> None:
        self._covariance, self._snapshots, self._real = covariance, snapshots, real
        self._n, self._totals = len(covariance), powers_of(covariance)
        self._is_coloured = is_coloured

    @cached_property
    def _is_uneven(self) -> bool:
        """Complex plane waves are as strong in every channel, and real ones are not."""
        return not self._real and _totals_differ(self._covariance, self._snapshots)

    @property
    def _is_flawed(self) -> bool:
        return self._is_coloured or self._is_uneven

    def is_tested(self, hypothesis: Hypothesis) -> bool:
        return hypothesis.spread == 1 and hypothesis.freedom >= self._n - 1

    def is_plain(self, hypothesis: Hypothesis) -> bool:
        """A few plane waves over a strictly level floor leave a wider model nothing to explain."""
        count = hypothesis.signals
        if count == 0 or not self.is_tested(hypothesis) or 2 * count > self._n:
            return count == 0
        values, vectors = decomposed(rescaled(self._covariance, hypothesis.powers))
        # Several weak factors can mimic coupled noise.
        weak = np.count_nonzero(values[:count] < _CLEAR_GAP * values[count])
        return bool(weak <= 1 and is_like_waves(vectors[:, :count]))

    def holds(self, hypothesis: Hypothesis, significance: float = SIGNIFICANCE) -> bool:
        """Bartlett's test of sphericity, on what exceeds the spread that is allowed."""
        logs, reach = np.log(hypothesis.floor), np.log(hypothesis.spread) / 2
        logs -= (logs[0] + logs[-1]) / 2
        snapshots = self._snapshots - hypothesis.signals - 2 * len(logs) / 3
        misfit = sphericity(np.exp(logs - logs.clip(-reach, reach))) * (1 if self._real else 2)
        return len(logs) == 1 or misfit * snapshots < chdtri(hypothesis.freedom, significance)

    def white(self) -> Iterator[Hypothesis]:
        """The same power in every channel. With n - 1 signals it cannot fail."""
        values = decomposed(self._covariance)[0]
        for signals in range(self._n):
            freedom = self._numbers_in(self._n - signals) - 1
            yield Hypothesis("white", signals, np.ones(self._n), values[signals:], freedom)

    def per_channel(self, best: Hypothesis) -> Iterator[Hypothesis]:
        """Each channel has a power of its own: maximum-likelihood factor analysis."""
        for signals in range(min(best.signals, _MOST_FACTORS + 1)):
            freedom = self._numbers_in(self._n - signals) - self._n
            if freedom < (3 if self._real and signals else 1):
                return
            powers = self._totals
            if signals:
                start = own_powers(self._covariance)
                powers = unique_variances(self._covariance[None], np.array([signals]), start)
            floor = decomposed(rescaled(self._covariance, powers))[0][signals:]
            # The fit can trade a signal for a pattern in the noise. But waves add the same power
            # to each channel, so a true pattern shows in the totals. And if white noise holds with
            # one signal more, a true pattern is that of one odd channel.
            is_hidden = np.std(self._totals) < 0.5 * np.std(powers * floor.mean())
            is_one_fewer = 0 < signals == best.signals - 1 < self._n - 2
            if not (is_hidden or (is_one_fewer and _is_uneven_throughout(powers))):
                yield (hypothesis := Hypothesis("per channel", signals, powers, floor, freedom))
                if self.holds(hypothesis):
                    return

    def coupled(self, best: Hypothesis) -> Iterator[Hypothesis]:
        """A real receiver's channels share a little noise, which has no step in its eigenvalues."""
        # No real receiver's noise is white by chance, so then even a weak dimension is a signal.
        is_white = best.model == "white" and self.is_tested(best)
        if is_white or not self._is_flawed or self._n == 2:
            return
        # Guesses at each channel's own noise. Plane waves add the same power to every channel.
        least = np.linalg.eigvalsh(self._covariance - np.diag(self._totals))[0]
        guesses = own_powers(self._covariance), self._totals, np.ones(self._n), self._totals + least
        for powers in (each for each in guesses if each.min() > 0):
            values, vectors = decomposed(rescaled(self._covariance, powers))
            signals = _last_clear_gap(values, vectors, self._snapshots)
            floor = values[signals:]
            # More dimensions spread further, and signals hide some of the channels' unevenness.
            spread = np.clip(0.6 * len(floor) - 0.3, 2 if signals else _MILD_SPREAD, _MOST_SPREAD)
            if not (self._is_uneven and self._is_coloured):
                spread = _MILD_SPREAD
            if len(floor) == 2 and not self._is_coloured:  # the higher may as well be a signal
                spread = _SLIGHT_SPREAD
            freedom = self._numbers_in(len(floor)) - 1
            yield Hypothesis("coupled", signals, powers, floor, freedom, spread)

    def diffuse(self, best: Hypothesis) -> Iterator[Hypothesis]:
        """Noise from all round has a real covariance, since each bearing has its opposite.

        So have equal signals from mirrored bearings. Those end in a step, and this noise tails off.
        """
        correlation, most = rescaled(self._covariance, self._totals), best.signals
        values, vectors = decomposed(correlation)
        for signals in (0, 1):
            left = self._n - signals
            if self._real or left < 5 - self._is_flawed or most - signals < min(left - 1, 4):
                return
            excess = values[signals:most] / values[most:].mean() - 1
            ends_at_once = most < self._n - 1 and excess[-1] > 0.4 * excess[0]
            has_a_step = (values[signals:-1] > _CLEAR_GAP * values[signals + 1 :]).any()
            is_strong = excess.sum() > _MOST_DIFFUSE * left
            if ends_at_once or is_strong or (has_a_step and not (self._is_flawed and self._n > 4)):
                continue
            parts = np.hstack([vectors[:, :signals].real, vectors[:, :signals].imag])
            outside = np.linalg.qr(parts, "complete")[0][:, 2 * signals :]
            rest = outside.T @ correlation @ outside
            floor = decomposed(whitened(rest, rest.real))[0]
            freedom = len(rest) * (len(rest) - 1) / 2
            yield Hypothesis("diffuse", signals, self._totals, floor, freedom, _SLIGHT_SPREAD)

    def _numbers_in(self, dimensions: int) -> int:
        return dimensions * (dimensions + 1) // 2 if self._real else dimensions**2


def own_powers(covariance: np.ndarray) -> np.ndarray:
    """What the other channels cannot predict of each: its noise, or a little more."""
    return 1 / powers_of(np.linalg.inv(covariance))


def is_like_waves(subspace: np.ndarray) -> np.ndarray:
    """Whether every channel hears it about equally. Takes a stack too."""
    heard = np.linalg.norm(subspace, axis=-1)
    return heard.mean(axis=-1) ** 2 > 0.95 * np.mean(heard**2, axis=-1)


def _totals_differ(covariance: np.ndarray, snapshots: float) -> bool:
    """Wald's test of the channels' powers being equal."""
    n, covariance = len(covariance), covariance / powers_of(covariance).mean()
    contrasts = np.diff(np.eye(n), axis=0)
    steps, errors = contrasts @ powers_of(covariance), abs(covariance) ** 2 / snapshots
    errors = contrasts @ errors @ contrasts.T + 1e-15 * np.eye(n - 1)
    return bool(steps @ np.linalg.solve(errors, steps) > chdtri(n - 1, SIGNIFICANCE))


def unique_variances(stack: np.ndarray, factors: np.ndarray, start: np.ndarray) -> np.ndarray:
    """The diagonal that best fits covariances outside so many of their strongest dimensions.

    It is found by Fisher's scoring, and its scale is arbitrary.
    """
    powers, n = start, len(start)
    is_floor = np.arange(n) >= factors[:, None]
    for _ in range(8):
        values, vectors = decomposed(rescaled(stack, powers))
        excess = values / floor_under(values, factors)[:, None] - 1
        outside = vectors * is_floor[:, None]
        information = np.sum(abs(outside @ outside.conj().swapaxes(1, 2)) ** 2, axis=0)
        score = np.einsum("bik,bk->i", abs(outside) ** 2, excess)
        step = np.linalg.solve(information + 1e-4 * len(stack) * np.eye(n), score)
        powers = powers * np.clip(1 + step, 0.5, 2)
        if abs(step).max() < 2e-3:
            break
    return powers


def _is_uneven_throughout(powers: np.ndarray) -> bool:
    """By over 1 dB, even without the channel that differs most."""
    logs = np.sort(10 * np.log10(powers))
    return bool(min(np.ptp(logs[1:]), np.ptp(logs[:-1])) > 1)


def _last_clear_gap(values: np.ndarray, vectors: np.ndarray, snapshots: float) -> int:
    """How many eigenvalues lie above it. A narrow gap is clear only beneath a few plane waves."""
    n = len(values)
    for count in range(n - 2, 0, -1):
        above, below = values[count - 1 : count + 1]
        is_step = above - below > below - values[-1] and above > below * edges(1, snapshots)[1]
        # Among many weak dimensions, some gap is a step by chance.
        is_few = np.count_nonzero(values[:count] < _CLEAR_GAP * below) <= n - count
        if is_step and (
            above > _CLEAR_GAP * below or (is_few and is_like_waves(vectors[:, :count]))
        ):
            return count
    return 0


def _without_strongest(covariance: np.ndarray, powers: np.ndarray, signals: int) -> np.ndarray:
    values, vectors = decomposed(rescaled(covariance, powers))
    values[:signals] = values[signals:].mean()
    return rescaled((vectors * values) @ vectors.conj().T, 1 / powers)
