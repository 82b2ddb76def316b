"""The risk of a threshold, the equation of the minimax one, and Algorithm 1."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr

from .. import checks
from .laws import Law, beta_of, null_law, phase_transition, spiked_law
from .roots import falling_root
from .tracy_widom_law import log_sf


def threshold_risk(
    threshold: ArrayLike,
    signal: float,
    n: int,
    window: float,
    inclusion_cost: float = 1,
    exclusion_cost: float = 1,
    real: bool = False,
) -> Any:
    """The expected cost of a threshold: of false alarms if `signal` is 0, else of misses.

    Args:
        threshold: in units of the noise power.
        signal: a signal's eigenvalue above the noise, in units of the noise power.
        n: the number of antennas.
        window: independent samples in a window: the paper's N.
        inclusion_cost: the cost of counting one too many.
        exclusion_cost: the cost of missing a signal.
        real: whether the samples are real, and not complex.
    """
    above = np.exp(log_sf(null_law(n, window).standardise(np.asarray(threshold)), beta_of(real)))
    if checks.number("signal", signal, 0) == 0:
        return inclusion_cost * above
    if signal <= phase_transition(n, window):
        return exclusion_cost * (1 - above)
    spiked = spiked_law(signal, n, window, real)
    return exclusion_cost * ndtr(spiked.standardise(np.asarray(threshold)))


def balance_risks(
    null: Law,
    log_miss: Callable[[np.ndarray], np.ndarray],
    inclusion_cost: float,
    exclusion_cost: np.ndarray,
    real: bool,
) -> np.ndarray:
    """The threshold equation: where false alarms and misses cost the same.

    It is solved in logarithms, since both sides underflow for a strong signal or a long window.
    """
    has_cost = exclusion_cost > 0
    log_ratio = np.log(inclusion_cost) - np.log(np.where(has_cost, exclusion_cost, 1))
    standard = falling_root(lambda t: log_ratio + log_sf(t, beta_of(real)) - log_miss(null.at(t)))
    return np.where(has_cost, null.at(standard), np.inf)


def each_exclusion_cost(exclusion_costs: Any, n: int) -> np.ndarray:
    """The paper's c_E(1..n), from one number or n."""
    costs = checks.costs("exclusion_costs", exclusion_costs)
    if isinstance(costs, tuple) and len(costs) != n:
        raise ValueError(f"exclusion_costs must be one number or {n}, not {len(costs)}")
    return np.full(n, costs)


def cumulative(costs: np.ndarray) -> np.ndarray:
    """The paper's C_E: the cost of missing a signal and all those after it."""
    return costs[::-1].cumsum()[::-1]


def check_detectable(name: str, signal: float, n: int, window: float) -> None:
    least = phase_transition(n, window)
    if not signal > least:
        raise ValueError(
            f"{name} is too weak for {n} inputs and a window of {window:g}: the least SNR that "
            f"works is {np.floor(100 * np.log10(least / n) + 1) / 10:.1f} dB per element "
            f"(a signal above {least:.4g})"
        )


def minimax_thresholds(
    n: int,
    window: float,
    min_signal: float | None = None,
    inclusion_cost: float = 1,
    exclusion_costs: ArrayLike = 1,
    real: bool = False,
) -> np.ndarray:
    """The paper's T(1..n), at unit noise power.

    `min_signal` is its λ0, by default √γ + N^(-1/3). A threshold is infinite where no
    exclusion cost remains.

    Args:
        n: the number of antennas.
        window: independent samples in a window: the paper's N.
        min_signal: the weakest signal that matters, in units of the noise power.
        inclusion_cost: the cost of counting one too many.
        exclusion_costs: the cost of missing a signal: one number, or n.
        real: whether the samples are real, and not complex.
    """
    n = checks.whole("n", n, 2, 256)
    window = checks.number("window", window, 2, 2**27)
    if min_signal is None:
        min_signal = phase_transition(n, window) + window ** (-1 / 3)
    check_detectable("min_signal", checks.number("min_signal", min_signal), n, window)
    spiked = spiked_law(min_signal, n, window, checks.flag("real", real))
    return balance_risks(
        null_law(n, window),
        lambda threshold: log_ndtr(spiked.standardise(threshold)),
        checks.positive("inclusion_cost", inclusion_cost),
        cumulative(each_exclusion_cost(exclusion_costs, n)),
        real,
    )


def select_rank(eigenvalues: ArrayLike, thresholds: ArrayLike) -> np.ndarray:
    """Algorithm 1: how many eigenvalues pass before the first that fails, along the last axis.

    Args:
        eigenvalues: descending along the last axis.
        thresholds: one for each eigenvalue, in the same units.
    """
    passes = np.greater(eigenvalues, thresholds)
    first_failure = passes.argmin(axis=-1)
    return np.where(passes[..., 0] & (first_failure == 0), passes.shape[-1], first_failure)
