"""How far the largest eigenvalue of noise stands above the mean of the others.

This law needs no noise power, and holds for the smallest arrays, where Tracy-Widom's limit
does not. The data is `rows` by `columns` with rows ≤ columns: the law is symmetric in the two.
"""

import numpy as np
from scipy.special import betaincinv, digamma, gammaln, polygamma

from .laws import beta_of, null_law


def gap_thresholds(rows: int, columns: float, real: bool, tails: np.ndarray) -> np.ndarray:
    """The ratios that noise exceeds with chances `tails`, which are at most about 0.1.

    Row k of `tails` and of the result is for the noise that is left after k strong signals,
    for k from 0 to rows - 2.
    """
    beta, spare = beta_of(real), columns - rows
    ratios = np.empty_like(tails)
    # For two eigenvalues, 4 l1 l2 / (l1 + l2)² has a beta distribution.
    product = betaincinv(beta * (spare + 1) / 2, (beta + 1) / 2, tails[-1])
    ratios[-1] = (1 + np.sqrt(1 - product)) ** 2 / product
    if rows > 2:
        sizes = np.arange(rows, 2, -1.0)[:, None]
        log_share, log_tail = _tail_of_share(sizes, spare, beta)
        for k in range(rows - 2):
            share = np.exp(np.interp(-np.log(tails[k]), -log_tail[k], log_share[k]))
            ratios[k] = share * (sizes[k] - 1) / (sizes[k] - share)
    return ratios


def _tail_of_share(sizes: np.ndarray, spare: float, beta: int) -> tuple[np.ndarray, np.ndarray]:
    """Points on the upper tail of U = largest / mean, as log U and log probability.

    U is independent of the mean, which is a gamma variable. So log U's density is the largest
    eigenvalue's with the mean's deconvolved, here by the saddlepoint method.
    """
    columns = sizes + spare
    eigenvalue = null_law(sizes, columns).at(np.geomspace(1, 200, 240) - 2.2)
    y = np.log(eigenvalue)
    log_density = _log_density(eigenvalue * columns, sizes, spare, beta) + y + np.log(columns)

    def slope(values: np.ndarray) -> np.ndarray:
        return np.gradient(values, axis=1, edge_order=2) / np.gradient(y, axis=1, edge_order=2)

    shape, tilt = beta * sizes * columns / 2, -slope(log_density)
    log_share = y - digamma(shape + tilt) + np.log(shape)
    narrowing = np.maximum(1 - polygamma(1, shape + tilt) * slope(tilt), 1e-9)
    log_density += tilt * digamma(shape + tilt) - gammaln(shape + tilt) + gammaln(shape)
    mass = np.exp(log_density) * np.sqrt(narrowing)  # per unit of y
    pieces = (mass[:, 1:] + mass[:, :-1]) / 2 * np.diff(y)
    return log_share[:, :-1], np.log(pieces[:, ::-1].cumsum(axis=1)[:, ::-1] + 1e-300)


def _log_density(x: np.ndarray, sizes: np.ndarray, spare: float, beta: int) -> np.ndarray:
    """The density of the eigenvalues of X X^H at x, which in the tail is the largest one's.

    Both forms need the monic Laguerre polynomials P_j, and take them by their ratios.
    """
    log_last = np.zeros_like(x)  # log P_j
    squares = np.ones_like(x)  # the sum of P_i² / h_i up to j, over its last term
    ratio = np.ones_like(x)
    for j in range(int(sizes[0, 0]) - 1):
        live = slice(int(sizes[0, 0]) - 1 - j)  # the rows with sizes above j + 1
        ratio = x[live] - (2 * j + spare + 1) - j * (j + spare) / ratio[live]
        log_last[live] += np.log(ratio)
        squares[live] = 1 + squares[live] * (j + 1) * (j + 1 + spare) / ratio**2
    columns = sizes + spare
    if beta == 2:
        log_norm = gammaln(sizes) + gammaln(columns)
        return spare * np.log(x) - x + 2 * log_last + np.log(squares) - log_norm
    log_norm = gammaln(sizes / 2) + gammaln(columns / 2) + (sizes + columns - 1) / 2 * np.log(2)
    return (spare - 1) / 2 * np.log(x) - x / 2 + log_last + np.log(np.pi) / 2 - log_norm
