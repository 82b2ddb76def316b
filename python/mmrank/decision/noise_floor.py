"""The default rule's noise power: unbiased, pooled over recent windows, restarted when it moves.

This file has the statistics. lib/kernel/noise_pool.cc has the loop that uses them.
"""

import math
from functools import cache, lru_cache

import numpy as np
from scipy.special import digamma, polygamma

from .. import _native
from ..theory.gap_law import gap_thresholds
from .noise_model import SILENCE, NoiseModel

# How often noise alone passes for a signal: one that is certain, and one that is suspected.
CERTAIN, SUSPECTED = 0.002, 0.1
# The floor has moved when it is this many standard deviations from its trend: the first figure
# with many noise eigenvalues, and the second with two, where a restart loses the most.
MOVED = (2.4, 3.5)
# The independent windows that a trend may span, and how far back in it a step is looked for.
SPANS = (96, 64, 32, 16, 8, 4)
STEP_AGES = (1, 2, 3, 5, 8, 16, 32)


def noise_pool(model: NoiseModel, tolerance: float) -> _native.noise_pool:
    """Its `estimate` takes a row of eigenvalues for each window and band, in time order."""
    return _native.noise_pool(
        _tables(model, tolerance), _lines(), model.stride, model.bands, math.log(SILENCE)
    )


@lru_cache(maxsize=64)
def _tables(model: NoiseModel, tolerance: float) -> _native.noise_tables:
    inputs, snapshots = model.sizes_left()
    # Each signal takes a dimension from the noise, and a snapshot too.
    unbias = model.snapshots / (inputs * snapshots)
    shape = model.beta * inputs * snapshots / 2
    log_bias = digamma(shape) - np.log(shape)
    # The logarithm of a few samples' power has a long lower tail.
    spread = np.sqrt(polygamma(1, shape)) * (1 + 4 / np.maximum(shape, 16))
    need = 2 / np.maximum(np.minimum(inputs, snapshots), 2)
    leeway = spread * (MOVED[0] + need * (MOVED[1] - MOVED[0]))

    certain, suspected = gaps(model)
    if tolerance == 1:
        # Make up for the noise that is left out on suspicion.
        log_bias[:-1] -= 1.25 * SUSPECTED * np.log((1 + suspected) * unbias[:-1] / unbias[1:])
    # The floor may stray by the tolerance either way, so low gaps may span it twice.
    slack = tolerance ** (1 + np.linspace(0, 1, len(certain), endpoint=False))
    return _native.noise_tables(slack * certain, slack * suspected, unbias, log_bias, leeway)


def gaps(model: NoiseModel) -> np.ndarray:
    """Each eigenvalue over the sum of the smaller ones: the certain and the suspected level."""
    rows, columns = model.nonzero, max(model.n, model.snapshots)
    taken = np.arange(rows - 1)
    # In nearly square data the smallest eigenvalues scatter widely, and each could pass.
    tails = np.column_stack([CERTAIN * (1 - taken / columns) ** 2, np.full(rows - 1, SUSPECTED)])
    return gap_thresholds(rows, columns, model.real, tails).T / (rows - 1 - taken)


@cache
def _lines() -> list[_native.trend_line]:
    """The log noise power is predicted from the longest of these that shows no step."""
    lines = []
    for span in SPANS:
        time = np.arange(1 - span, 1)
        line = np.column_stack([np.ones(span), time])
        level, slope = fit = np.linalg.pinv(line)
        shapes = {age: time > -age for age in STEP_AGES if age < span}
        steps = [(age, 1 / np.linalg.norm(x - line @ (fit @ x))) for age, x in shapes.items()]
        lines.append(_native.trend_line(level, slope, steps, np.sum((level + slope) ** 2)))
    return lines
