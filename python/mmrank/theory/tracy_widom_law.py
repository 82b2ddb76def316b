"""The Tracy-Widom laws of order 1 (real data) and 2 (complex), exact in both tails."""

import json
import math
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from .. import checks
from .roots import falling_root

_TABLE = json.loads(files(__package__).joinpath("tracy_widom.json").read_text())
_LEFT, _RIGHT = _TABLE["domain"]
_SERIES = {beta: np.array(_TABLE[str(beta)]) for beta in (1, 2)}


def leading_log_sf(s: Any, beta: int) -> Any:
    """The leading term of log(1 - F_β(s)) as s grows."""
    return -beta * (2 / 3 * s**1.5 + 0.75 * np.log(s) + 0.5 * math.log(16 * math.pi))


def _far_left(s: Any, beta: int) -> Any:
    """-log F_β(s) as s falls, but for a constant."""
    if beta == 2:
        return -(s**3) / 12 + np.log(-s) / 8 + 3 / 64 / s**3
    root = (-s) ** 1.5 * math.sqrt(2)
    return -(s**3) / 24 + root / 6 + np.log(-s) / 16 + 1 / 24 / root + 3 / 128 / s**3


def _far_right(s: Any, beta: int) -> Any:
    return leading_log_sf(s, beta) - (41 / 48 if beta == 1 else 35 / 24) * s**-1.5


def _from_table(s: Any, beta: int) -> Any:
    x = (2 * s - _LEFT - _RIGHT) / (_RIGHT - _LEFT)
    if np.size(x) > 512:
        return chebyshev.chebval(x, _SERIES[beta])
    # The same sum without a Python loop, for the few points of a root search.
    angles = np.multiply.outer(np.arccos(x), np.arange(len(_SERIES[beta])))
    return np.cos(angles) @ _SERIES[beta]


def _log_minus_log_cdf(s: ArrayLike, beta: int) -> np.ndarray:
    s = np.clip(np.asarray(s, float), -1e100, 1e100)
    value = _from_table(np.clip(s, _LEFT, _RIGHT), beta)
    # Past the table, the asymptotic series go on from its ends.
    if (s < _LEFT).any():
        growth = _far_left(np.minimum(s, _LEFT), beta) - _far_left(_LEFT, beta)
        value = value + np.log1p(growth / math.exp(_from_table(_LEFT, beta)))
    if (s > _RIGHT).any():
        far = np.maximum(s, _RIGHT)
        next_term = (_from_table(_RIGHT, beta) - _far_right(_RIGHT, beta)) * (_RIGHT / far) ** 3
        value = np.where(s > _RIGHT, _far_right(far, beta) + next_term, value)
    return value


def log_cdf(s: ArrayLike, beta: int) -> np.ndarray:
    return -np.exp(_log_minus_log_cdf(s, beta))


def log_sf(s: ArrayLike, beta: int) -> np.ndarray:
    value = _log_minus_log_cdf(s, beta)
    return np.where(value < -36, value, np.log(-np.expm1(-np.exp(np.maximum(value, -36)))))


def log_pdf(s: ArrayLike, beta: int) -> np.ndarray:
    s = np.clip(np.asarray(s, float), -1e100, 1e100)
    step = 2e-5 * np.maximum(1, abs(s))
    before, here, after = (_log_minus_log_cdf(s + k * step, beta) for k in (-1, 0, 1))
    return here - np.exp(here) + np.log((before - after) / (2 * step))


def quantile(log_probability: ArrayLike, beta: int) -> np.ndarray:
    """The s at which log F_β(s) has this value."""
    wanted = np.log(-np.asarray(log_probability))
    return falling_root(lambda s: _log_minus_log_cdf(s, beta) - wanted, reach=1e3)


def upper_quantile(tail: ArrayLike, beta: int) -> np.ndarray:
    return quantile(np.log1p(-np.asarray(tail)), beta)


def tracy_widom(beta: int) -> Any:
    """The Tracy-Widom law as a frozen SciPy distribution: β is 1 for real data, 2 for complex.

    Args:
        beta: 1 for real samples, and 2 for complex.
    """
    return _frozen(checks.whole("beta", beta, 1, 2))


@cache
def _frozen(beta: int) -> Any:
    from scipy.stats import rv_continuous  # slow to import, and nothing else needs it

    class TracyWidom(rv_continuous):
        def _logpdf(self, s: np.ndarray) -> np.ndarray:
            return log_pdf(s, beta)

        def _logcdf(self, s: np.ndarray) -> np.ndarray:
            return log_cdf(s, beta)

        def _logsf(self, s: np.ndarray) -> np.ndarray:
            return log_sf(s, beta)

        def _pdf(self, s: np.ndarray) -> np.ndarray:
            return np.exp(log_pdf(s, beta))

        def _cdf(self, s: np.ndarray) -> np.ndarray:
            return np.exp(log_cdf(s, beta))

        def _sf(self, s: np.ndarray) -> np.ndarray:
            return np.exp(log_sf(s, beta))

        def _ppf(self, probability: np.ndarray) -> np.ndarray:
            return quantile(np.log(probability), beta)

        def _isf(self, tail: np.ndarray) -> np.ndarray:
            return upper_quantile(tail, beta)

        def _munp(self, order: int) -> float:
            s, step = np.linspace(-12, 24, 1801, retstep=True)
            return float(np.sum(s**order * self._pdf(s)) * step)

    return TracyWidom(name="tracy_widom")()
