"""The named arrays of numbers in a file, listed without being loaded."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .binary import Span

Index = tuple[slice, ...]  # one for each axis
Take = Callable[[Index], np.ndarray]

_LONGEST_ROW, _SLAB = 1 << 16, 1 << 22  # bytes
_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_QUADRATURE_OF = {
    "i": ("q",),
    "r": ("i",),
    "re": ("im",),
    "real": ("imag", "imaginary"),
    "inphase": ("quadrature",),
}
_HALF_WORDS = {word for first, others in _QUADRATURE_OF.items() for word in (first, *others)}


@dataclass(frozen=True)
class Variable:
    name: str
    shape: tuple[int, ...]
    real: bool
    take: Take

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def sides(self) -> list[int]:
        """The axes longer than 1, shortest first."""
        return sorted(side for side in self.shape if side != 1)

    def corner(self, most: int) -> np.ndarray:
        return self.take((slice(0, most),) * len(self.shape))

    def transposed(self) -> "Variable":
        return replace(self, shape=self.shape[::-1], take=lambda index: self.take(index[::-1]).T)


def stored(data: Callable[[], Span], kind: np.dtype, shape: tuple[int, ...], order: str) -> Take:
    """Reads an array that lies in a file, in "C" or "F" order. `data` is called only then."""
    if order == "F":
        return lambda index: _gather(data(), kind, shape[::-1], index[::-1]).T
    return lambda index: _gather(data(), kind, shape, index)


def _gather(data: Span, kind: np.dtype, shape: tuple[int, ...], index: Index) -> np.ndarray:
    if not shape:
        return data.read(0, kind.itemsize).view(kind).reshape(())
    rows, size = range(shape[0])[index[0]], math.prod(shape[1:]) * kind.itemsize
    if size > _LONGEST_ROW:
        parts = [_gather(data.cut(row * size, size), kind, shape[1:], index[1:]) for row in rows]
        return np.stack(parts)
    parts, step = [], _SLAB // size
    for row in rows[::step]:
        slab = data.read(row * size, min(step, rows.stop - row) * size).view(kind)
        parts.append(np.ascontiguousarray(slab.reshape(-1, *shape[1:])[(slice(None), *index[1:])]))
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def numbers_in(name: str, shape: tuple[int, ...], kind: np.dtype, take: Take) -> Iterator[Variable]:
    """The array itself, or each field of a structured one. Text and objects are left out."""
    if kind.kind in "iufc" and min(shape, default=1) > 0:
        yield Variable(name, shape, kind.kind != "c", take)
    for field in kind.names or ():

        def take_field(index: Index, field: str = field) -> np.ndarray:
            return take(index[: len(shape)])[field][(..., *index[len(shape) :])]

        inner = kind[field]
        label = f"{name}.{field}" if name else field
        yield from numbers_in(label, shape + inner.shape, inner.base, take_field)


def as_complex(name: str, real: Variable, imaginary: Variable) -> Variable:
    def take(index: Index) -> np.ndarray:
        part = real.take(index)
        values = np.empty(part.shape, np.complex64)
        with np.errstate(over="ignore", invalid="ignore"):  # Inf, and so no decision
            values.real, values.imag = part, imaginary.take(index)
        return values

    return Variable(name, real.shape, False, take)


def paired_by_name(variables: Sequence[Variable]) -> list[Variable]:
    """Real variables such as I and Q, or ch1_re and ch1_im, become one complex one."""
    by_name = {each.name.lower(): each for each in variables if each.real}
    pairs: dict[str, Variable] = {}
    used: set[str] = set()
    for each in by_name.values():
        for stem, other_name in _partners(each.name):
            other = by_name.get(other_name.lower())
            if other and other.shape == each.shape and not used & {each.name, other.name}:
                pairs[each.name] = as_complex(stem or f"{each.name}+j{other.name}", each, other)
                used |= {each.name, other.name}
    return [
        pairs.get(each.name, each)
        for each in variables
        if each.name in pairs or each.name not in used
    ]


def lone_half(variables: Sequence[Variable]) -> str | None:
    """What to say of a variable such as I3, if there is no Q3 but the others are in such pairs."""
    unpaired = [each for each in paired_by_name(variables) if each in variables]
    halves = [each for each in variables if each not in unpaired]
    used = {word for each in halves for word in _words(each)} & _HALF_WORDS
    for each in unpaired:
        is_alike = each.real and any(each.shape == half.shape for half in halves)
        if is_alike and used & set(_words(each)) and each.name.lower() not in used:
            return (
                f"{each.name} lacks the other half of its pair, so that antenna would be lost. "
                "Add it, or name the channels to use with --variable"
            )
    return None


def _words(variable: Variable) -> list[str]:
    return [word.lower() for word in _WORDS.findall(variable.name)]


def _partners(name: str) -> Iterator[tuple[str, str]]:
    """The name of a structure whose field this may be, if any, and the other half's name."""
    for word in _WORDS.finditer(name):
        before, after = name[: word.start()], name[word.end() :]
        stem = before[:-1] if before.endswith((".", "/")) and not after else ""
        for other in _QUADRATURE_OF.get(word[0].lower(), ()):
            yield stem, before + other + after


def is_ramp(values: np.ndarray) -> bool:
    """Times and sample numbers only ever rise."""
    return len(values) >= 16 and bool((values[1:] > values[:-1]).all())
