"""Bisection over whole arrays, which SciPy's root finders did not offer before 1.15."""

from collections.abc import Callable

import numpy as np


def falling_root(function: Callable[[np.ndarray], np.ndarray], reach: float = 1e15) -> np.ndarray:
    """Where a falling function crosses zero, element by element, within ±reach."""
    # Halving in arcsinh keeps the precision relative, whatever the size of the root.
    middle, step = np.zeros(()), np.arcsinh(reach)
    for _ in range(54):
        step /= 2
        middle = middle + np.where(function(np.sinh(middle)) > 0, step, -step)
    return np.sinh(middle)
