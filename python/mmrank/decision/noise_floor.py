"""The default rule's noise power: unbiased, pooled over recent windows, restarted when it moves.

No window's estimate depends on another's decision, so a whole batch is done at once, and
one wrong count cannot feed the next.
"""

from functools import lru_cache

import numpy as np
from scipy.special import digamma, polygamma

from ..theory.gap_law import gap_thresholds
from .noise_model import SILENCE, NoiseModel, sums_from

# How often noise alone passes for a signal: one that is certain, and one that is suspected.
CERTAIN, SUSPECTED = 0.002, 0.1
# The floor has moved when it is this many standard deviations from its trend: the first figure
# with many noise eigenvalues, and the second with two, where a restart loses the most.
MOVED = (2.4, 3.5)
# The windows that a trend may span, and how far back in it a step is looked for.
SPANS = (4, 8, 16, 32, 64, 96)
STEP_AGES = (1, 2, 3, 5, 8, 16, 32)


class NoiseFloor:
    def __init__(self, model: NoiseModel, tolerance: float) -> None:
        inputs, snapshots = model.sizes_left()
        self._nonzero, self._bands = model.nonzero, model.bands
        # Each signal takes a dimension from the noise, and a snapshot too.
        self._unbias = model.snapshots / (inputs * snapshots)
        shape = model.beta * inputs * snapshots / 2
        self._log_bias = digamma(shape) - np.log(shape)
        # The logarithm of a few samples' power has a long lower tail.
        spread = np.sqrt(polygamma(1, shape)) * (1 + 4 / np.maximum(shape, 16))
        need = 2 / np.maximum(np.minimum(inputs, snapshots), 2)
        self._leeway = spread * (MOVED[0] + need * (MOVED[1] - MOVED[0]))
        certain, suspected = _gaps(model.n, model.snapshots, model.real)
        # The floor may stray by the tolerance either way, so low gaps may span it twice.
        slack = tolerance ** (1 + np.linspace(0, 1, len(certain), endpoint=False))
        self._certain = slack * certain
        self._suspected = np.append(slack * suspected, np.inf)
        if tolerance == 1:
            # Make up for the noise that is left out on suspicion.
            loss = np.log((1 + suspected) * self._unbias[:-1] / self._unbias[1:])
            self._log_bias[:-1] -= 1.25 * SUSPECTED * loss
        self._trend = _Trend(model.stride, model.bands)

    def estimate(self, eigenvalues: np.ndarray) -> np.ndarray:
        """Takes a row of eigenvalues for each window and band, in time order."""
        last, rows = self._nonzero - 1, np.arange(len(eigenvalues))
        sums = sums_from(eigenvalues)

        # The last clear gap ends the signals. Seen from the top, equal signals hide each other.
        gaps = eigenvalues[:, :last] / sums[:, 1 : last + 1]
        is_clear = np.ones((len(rows), last + 1), bool)
        np.greater(gaps[:, ::-1], self._certain[::-1], out=is_clear[:, :-1])
        certain = last - is_clear.argmax(axis=1)
        # A weak signal that stayed in the pool would raise its own threshold.
        next_gap = gaps[rows, np.minimum(certain, last - 1)]
        suspected = certain + (next_gap > self._suspected[certain])

        def log_noise(rank: np.ndarray) -> np.ndarray:
            return np.log(sums[rows, rank] * self._unbias[rank])

        own = log_noise(certain)
        sample = log_noise(suspected) - self._log_bias[suspected]
        pooled, variance = self._trend.predict(sample, self._leeway[certain])

        # The pool must fit this window, though one more signal may be hiding in it.
        allowance = self._leeway[certain] * np.sqrt(1 + variance)
        lowest = log_noise(np.minimum(certain + 1, last))
        fits = (pooled < own + allowance) & (pooled > lowest - allowance)
        return np.exp(own + fits * (pooled - own) / (1 + variance))


@lru_cache(maxsize=64)
def _gaps(n: int, snapshots: float, real: bool) -> np.ndarray:
    """Each eigenvalue over the sum of the smaller ones: the certain and the suspected level."""
    rows, columns = int(min(n, snapshots)), max(n, snapshots)
    taken = np.arange(rows - 1)
    # In nearly square data the smallest eigenvalues scatter widely, and each could pass.
    tails = np.column_stack([CERTAIN * (1 - taken / columns) ** 2, np.full(rows - 1, SUSPECTED)])
    return gap_thresholds(rows, columns, real, tails).T / (rows - 1 - taken)


class _Trend:
    """Predicts the log noise power from the longest straight line that the recent past follows.

    The past is every `stride`-th window, so that its samples are independent.
    """

    def __init__(self, stride: int, bands: int) -> None:
        self._stride, self._bands, self._seen = stride, bands, 0
        self._past = np.full((bands, SPANS[-1]), np.log(SILENCE))
        self._filters, self._variances = _trend_filters()

    def predict(self, samples: np.ndarray, leeway: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each row's prediction from earlier windows, and its variance relative to a sample's."""
        stride, bands, depth = self._stride, self._bands, SPANS[-1]
        samples = samples.reshape(-1, bands)
        first = -self._seen % stride
        self._seen += len(samples)
        past = np.concatenate([self._past, samples[first::stride].T], axis=1)
        self._past = past[:, -depth:]

        views = (past.shape[1] - depth + 1, bands, depth)
        histories = np.ndarray(views, float, past, 0, (8, past.strides[0], 8))
        fits = (histories.reshape(-1, depth) @ self._filters).reshape(-1, len(SPANS) + 1, 2 + len(STEP_AGES))
        unrest = abs(fits[..., 2:]).max(axis=2)

        latest, lag = np.divmod(np.arange(len(samples)) + (stride - 1 - first), stride)
        rows = (latest[:, None] * bands + np.arange(bands)).ravel()
        choice = (unrest[rows] < leeway[:, None]).argmax(axis=1)
        ahead = np.repeat((lag + 1) / stride, bands)
        return fits[rows, choice, 0] + ahead * fits[rows, choice, 1], self._variances[choice]


@lru_cache(maxsize=1)
def _trend_filters() -> tuple[np.ndarray, np.ndarray]:
    """For each span, longest first: its line's level and slope, and a unit-variance step at each age.

    A last span of nothing always fits, and has no weight.
    """
    filters = np.zeros((SPANS[-1], len(SPANS) + 1, 2 + len(STEP_AGES)))
    variances = np.full(len(SPANS) + 1, 1e30)
    for index, span in enumerate(reversed(SPANS)):
        time = np.arange(1 - span, 1)
        line = np.column_stack([np.ones(span), time])
        fit = np.linalg.pinv(line)
        filters[-span:, index, :2] = fit.T
        variances[index] = np.sum(fit.sum(axis=0) ** 2)
        for column, age in enumerate(STEP_AGES, start=2):
            if age < span:
                step = time > -age
                residual = step - line @ (fit @ step)
                filters[-span:, index, column] = residual / np.linalg.norm(residual)
    return filters.reshape(SPANS[-1], -1), variances
