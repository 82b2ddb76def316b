"""Argument checks. Each returns the plain value, or raises a ValueError that names the range."""

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np


def _is_real(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _refuse(name: str, wanted: str, value: object) -> ValueError:
    shown = repr(value.item() if isinstance(value, np.generic) else value)
    return ValueError(f"{name} must be {wanted}, not {' '.join(shown.split())[:80]}")


def whole(name: str, value: Any, least: int, most: int | None = None) -> int:
    highest = 2**62 if most is None else most
    if not (_is_real(value) and least <= value <= highest and value == int(value)):
        span = f"of at least {least}" if most is None else f"from {least} to {most}"
        raise _refuse(name, f"a whole number {span}", value)
    return int(value)


def number(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    if not (_is_real(value) and least <= value <= most and abs(value) < 1e308):
        if most < math.inf:
            raise _refuse(name, f"a number from {least:g} to {most:g}", value)
        span = f" of at least {least:g}" if least > -math.inf else ""
        raise _refuse(name, f"a finite number{span}", value)
    return float(value)


def positive(name: str, value: Any, most: float = math.inf) -> float:
    if not (_is_real(value) and 0 < value <= min(most, 1e308)):
        span = f" and at most {most:g}" if most < math.inf else ""
        raise _refuse(name, f"a finite number above 0{span}", value)
    return float(value)


def flag(name: str, value: Any) -> bool:
    if not (isinstance(value, numbers.Integral | np.bool_) and value in (0, 1)):
        raise _refuse(name, "True or False", value)
    return bool(value)


def choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not (isinstance(value, str) and value in choices):
        raise _refuse(name, "one of " + ", ".join(map(repr, choices)), value)
    return value


def costs(name: str, value: Any) -> float | tuple[float, ...]:
    """One cost, or a sequence of them."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return tuple(number(name, cost, 0, 1e300) for cost in value)
    return number(name, value, 0, 1e300)


def samples(name: str, value: Any) -> np.ndarray:
    """Channels by time, as float32 or complex64 with contiguous rows. Copies only if it must."""
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.empty(0, object)
    if array.dtype.kind not in "iufc":
        raise ValueError(f"{name} must be numbers, in channels of equal length")
    if array.ndim != 2 or not 2 <= len(array) <= 256:
        hint = ": transpose it" if array.ndim == 2 and 2 <= array.shape[1] <= 256 else ""
        raise ValueError(
            f"{name} must be channels by time, with 2 to 256 channels (num_inputs), "
            f"but its shape is {array.shape}{hint}"
        )
    single = np.dtype(np.complex64 if array.dtype.kind == "c" else np.float32)
    if array.dtype == single and array.strides[1] == single.itemsize and array.flags.aligned:
        return array
    with np.errstate(over="ignore"):  # Inf, and so no decision
        return np.array(array, single, order="C")
