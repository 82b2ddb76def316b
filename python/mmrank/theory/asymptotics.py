"""Appendix A's tails, and Lemmas 1 and 2 with the corrections that docs/method.md derives.

The lemmas give the minimax threshold in standard units t, so that T = null_law(n, window).at(t),
for a weakest signal that is `excess` (the paper's h) above the phase transition.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import lambertw, log_ndtr, ndtri

from .. import checks
from .laws import Law, aspect_ratio, beta_of
from .minimax import balance_risks
from .tracy_widom_law import leading_log_sf, log_pdf, log_sf, upper_quantile


def log_left_tail(s: ArrayLike, beta: int) -> Any:
    """The leading term of log F_β(s) as s → -∞.

    Args:
        s: a value of the standardised largest eigenvalue.
        beta: 1 for real samples, and 2 for complex.
    """
    return -checks.whole("beta", beta, 1, 2) * np.abs(s) ** 3 / 24


def log_right_tail(s: ArrayLike, beta: int) -> Any:
    """The leading term of log(1 - F_β(s)) as s → ∞.

    Args:
        s: a value of the standardised largest eigenvalue.
        beta: 1 for real samples, and 2 for complex.
    """
    return leading_log_sf(np.asarray(s, float), checks.whole("beta", beta, 1, 2))


def _weak_signal_law(excess: float, n: float, window: float, real: bool) -> Law:
    """Theorem 2 just above the phase transition, in the standard units of Theorem 1."""
    gamma = aspect_ratio(n, window)
    g = gamma**0.25 + gamma**-0.25
    kappa = checks.positive("excess", excess) ** 3 * window / (gamma * g**2)
    return Law(kappa ** (2 / 3), 2 / math.sqrt(beta_of(real)) * kappa ** (1 / 6))


def lemma_1(
    excess: float, n: float, window: float, cost_ratio: float = 1, real: bool = False
) -> float:
    """t for an excess far below N^(-1/3). `cost_ratio` is exclusion over inclusion.

    Args:
        excess: of the weakest signal over the phase transition, in units of the noise power.
        n: the number of antennas.
        window: independent samples in a window: the paper's N.
        cost_ratio: the exclusion cost over the inclusion cost.
        real: whether the samples are real, and not complex.
    """
    beta, spread = beta_of(real), _weak_signal_law(excess, n, window, real).scale
    above_edge = math.exp(log_sf(0.0, beta))
    height = checks.positive("cost_ratio", cost_ratio) * spread / math.sqrt(2 * math.pi)
    if math.isclose(cost_ratio, above_edge):  # case 3: t² f(0) = height exp(-t² / 2 spread²)
        scaled = height / math.exp(log_pdf(0.0, beta)) / (2 * spread**2)
        return spread * math.sqrt(2 * lambertw(scaled).real)
    if cost_ratio > above_edge:  # case 1
        return float(spread * ndtri(above_edge / cost_ratio))
    limit = float(upper_quantile(cost_ratio, beta))  # case 2
    return limit + height / limit * math.exp(-((limit / spread) ** 2) / 2 - log_pdf(limit, beta))


def lemma_2(
    excess: float, n: float, window: float, cost_ratio: float = 1, real: bool = False
) -> float:
    """t for an excess of the order of N^(-1/3): the root of the lemma's equation.

    Args:
        excess: of the weakest signal over the phase transition, in units of the noise power.
        n: the number of antennas.
        window: independent samples in a window: the paper's N.
        cost_ratio: the exclusion cost over the inclusion cost.
        real: whether the samples are real, and not complex.
    """
    signal = _weak_signal_law(excess, n, window, real)
    cost = np.array(checks.positive("cost_ratio", cost_ratio))
    return float(balance_risks(Law(0, 1), lambda t: log_ndtr(signal.standardise(t)), 1, cost, real))


def lemma_2_limit(
    excess: float, n: float, window: float, cost_ratio: float, real: bool = False
) -> float:
    """What `lemma_2` tends to as `cost_ratio` goes to infinity or to 0.

    Args:
        excess: of the weakest signal over the phase transition, in units of the noise power.
        n: the number of antennas.
        window: independent samples in a window: the paper's N.
        cost_ratio: the exclusion cost over the inclusion cost.
        real: whether the samples are real, and not complex.
    """
    log_ratio = math.log(checks.positive("cost_ratio", cost_ratio))
    if log_ratio > 0:
        return -_weak_signal_law(excess, n, window, real).scale * math.sqrt(2 * log_ratio)
    return (-3 / (2 * beta_of(real)) * log_ratio) ** (2 / 3)
