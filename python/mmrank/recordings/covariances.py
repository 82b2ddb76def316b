"""Tells covariances from samples. Read as samples, they would give a count, and a wrong one."""

import math
from itertools import combinations

import numpy as np

from .recording import RecordingError
from .variables import Variable

_LARGEST, _MATRICES_TRIED = 1024, 4


def refusal(name: object, subject: str = "it") -> RecordingError:
    return RecordingError(
        name,
        f"{subject} holds covariances, not samples: "
        "load them in Python, and give them to mmrank.track_covariances",
    )


def holds_covariances(variable: Variable) -> bool:
    """One matrix or a stack, along any two axes or flattened along one."""
    shape, axes = variable.shape, range(len(variable.shape))
    squares = [pair for pair in combinations(axes, 2) if shape[pair[0]] == shape[pair[1]]]
    flattened = [] if variable.real or len(variable.sides) != 2 else [(axis,) for axis in axes]
    for whole in [*squares, *flattened]:
        values = math.prod(shape[axis] for axis in whole)
        side = math.isqrt(values)
        if side * side != values or not 2 <= side <= (_LARGEST if len(whole) == 2 else 16):
            continue
        # From the middle, since a correlator's first integrations are often empty.
        longest = max(
            (axis for axis in axes if axis not in whole), key=shape.__getitem__, default=0
        )
        index = [slice(n // 2, n // 2 + 1) for n in shape]
        index[longest] = slice(shape[longest] // 2, shape[longest] // 2 + _MATRICES_TRIED)
        for axis in whole:
            index[axis] = slice(None)
        block = np.moveaxis(variable.take(tuple(index)), whole, range(-len(whole), 0))
        if _are_covariances(block.reshape(-1, side, side), len(whole) == 1):
            return True
    return False


def starts_with_a_covariance(values: np.ndarray) -> bool:
    """For complex values with no shape, as a correlator dumps them."""
    sides = np.arange(3, math.isqrt(len(values)) + 1)
    if len(sides) == 0:
        return False
    with np.errstate(all="ignore"):
        for n in sides[np.isclose(values[sides], values[1].conjugate(), 1e-4, 0)][:8]:
            first = values[: n * n]
            # A clean tone with a period of n + 1 folds into a Hermitian matrix too.
            is_tone = np.allclose(first[: -n - 1], first[n + 1 :], 0, 1e-3 * abs(first[0]))
            if not is_tone and _are_covariances(first.reshape(1, n, n), True):
                return True
    return False


def _are_covariances(stack: np.ndarray, must_be_complex: bool) -> bool:
    with np.errstate(all="ignore"):
        stack = np.nan_to_num(stack.astype(complex), posinf=0, neginf=0)
        powers, slack = np.diagonal(stack, axis1=1, axis2=2), 1e-4 * abs(stack).max()
        has_powers = powers.real.max() > 0 and (abs(powers - abs(powers)) <= slack).all()
        is_hermitian = abs(stack - stack.conj().swapaxes(1, 2)).max() <= slack
        is_half = not (np.tril(stack, -1).any() and np.triu(stack, 1).any())
        is_complex = abs(stack.imag).max() > slack
    if must_be_complex:  # a guessed shape needs stronger evidence
        return bool(has_powers and is_hermitian and is_complex)
    return bool(has_powers and (is_hermitian or (is_half and is_complex)))
