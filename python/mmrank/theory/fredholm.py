"""Computes tracy_widom.json. Run this file, with that path as its argument, to write it again."""

import json
import sys
from pathlib import Path

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.special import airy

# Left of this the determinant loses its digits. Right of it the asymptotic series is as good.
DOMAIN = (-8.0, 24.0)
DEGREE = 95


def log_cdf(s: float, beta: int) -> float:
    """log F_β(s), from F_1 = det(I - K) and F_2 = det(I - K²), with K(x, y) = Ai(s + x + y)."""
    nodes, weights = np.polynomial.legendre.leggauss(56)
    half_length = ((max(s, 0) ** 1.5 + 45) ** (2 / 3) - s) / 2  # Ai falls by e^-30 along it
    x, roots = half_length * (nodes + 1), np.sqrt(half_length * weights)
    eigenvalues = np.linalg.eigvalsh(np.outer(roots, roots) * airy(s + np.add.outer(x, x))[0])
    return float(np.log1p(-(eigenvalues**beta)).sum())


def make_table() -> dict[str, list[float]]:
    """Chebyshev coefficients of log(-log F_β), which is smooth and keeps both tails exact."""
    table = {"domain": list(DOMAIN)}
    for beta in (1, 2):
        series = Chebyshev.interpolate(
            lambda points, b=beta: np.log([-log_cdf(s, b) for s in points]), DEGREE, DOMAIN
        )
        table[str(beta)] = [round(c, 14) for c in series.coef.tolist()]
    return table


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(json.dumps(make_table(), indent=1) + "\n")
