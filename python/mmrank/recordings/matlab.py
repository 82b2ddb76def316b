"""MATLAB's .mat before version 7.3.

SciPy's reader loads a variable whole, cannot list a struct without loading it, and allocates
whatever a damaged file claims.
"""

import math
import struct
import zlib
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .binary import Span
from .recording import Hints, Recording, RecordingError
from .selection import from_variables
from .unpacking import BLOCK, MOST_MEMBERS, Scratch, check_count
from .variables import Index, Variable, as_complex, stored

_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_VERSION_4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _NUMERIC = 1, 2, range(6, 16)
_IS_COMPLEX, _IS_LOGICAL = 0x800, 0x200
_LONGEST_HEADER, _DEEPEST = 1024, 16


class _Header(NamedTuple):
    flags: int
    shape: tuple[int, ...]
    name: str
    size: int  # bytes


class _TooManyMembersError(Exception):
    pass


def open_mat(path: Path, hints: Hints) -> Recording:
    file = Span.of_file(path)
    order = {b"IM": "<", b"MI": ">"}.get(file.head(128)[126:])
    if order is None or 0 in file.head(4):
        return from_variables(path, _listed(path, _version_4(file)), hints)
    reader = _Version5(file, order)
    recording = from_variables(path, _listed(path, reader.variables()), hints)
    if reader.skipped:
        return recording.warned(
            f"{path}: {', '.join(reader.skipped[:6])} was not searched for samples: "
            f"the limit is {MOST_MEMBERS} cells and fields"
        )
    return recording


def _listed(path: Path, variables: Iterator[Variable]) -> list[Variable]:
    try:
        return list(variables)
    except RecordingError:
        raise
    except (ValueError, LookupError, struct.error, zlib.error):
        raise _damaged(path) from None


def _damaged(path: Path) -> RecordingError:
    return RecordingError(path, "it is truncated, or not a .mat file")


def _numbers(name: str, shape: tuple[int, ...], parts: list[tuple[np.dtype, Span]]) -> Variable:
    """From the real part and, if there is one, the imaginary part."""
    halves = []
    for kind, data in parts:
        if data.size != math.prod(shape) * kind.itemsize:
            raise ValueError
        halves.append(Variable(name, shape, True, stored(partial(data.cut, 0), kind, shape, "F")))
    return as_complex(name, *halves) if len(halves) == 2 else halves[0]


def _version_4(file: Span) -> Iterator[Variable]:
    at, count = 0, 0
    while at < file.size:
        head = file.cut(at).head(20)
        order = "<" if head[2:4] == b"\0\0" and head[16:17] != b"\0" else ">"
        code, rows, columns, is_complex, name_size = struct.unpack(f"{order}5I", head)
        kind = np.dtype(order + _VERSION_4_TYPES[code % 1000 // 10])
        size, start = rows * columns * kind.itemsize, at + 20 + name_size
        end = start + size * (1 + is_complex)
        if code >= 2000 or is_complex > 1 or not 0 < name_size <= 256 or end > file.size:
            raise ValueError
        if size and code % 10 == 0:
            parts = [(kind, file.cut(first, size)) for first in range(start, end, size)]
            yield _numbers(_text(file.cut(at + 20).head(name_size)), (rows, columns), parts)
        at, count = end, count + 1
        check_count(file.path, count, "variables")


def _text(data: bytes) -> str:
    return data.partition(b"\0")[0].decode(errors="replace")


class _Version5:
    """A file is a row of elements, each a type, a size and data. A matrix is a row of them too."""

    def __init__(self, file: Span, order: str) -> None:
        self._file, self._order, self._scratch = file, order, Scratch(file.path)
        self._members = 0
        self.skipped: list[str] = []

    def variables(self) -> Iterator[Variable]:
        for count, (kind, data) in enumerate(self._elements(self._file.cut(128)), 1):
            check_count(self._file.path, count, "variables")
            if kind == _COMPRESSED:
                head = zlib.decompressobj().decompress(data.head(1 << 16), _LONGEST_HEADER)
                size, head = self._tag(head, 0)[2], head[8:]
                body: Callable[[], Span] = cache(partial(self._inflated, data, size))
            elif kind == _MATRIX:
                head, body = data.head(_LONGEST_HEADER), partial(data.cut, 0)
            else:
                raise ValueError
            if (header := self._header(head)) and header.name:
                try:
                    yield from list(self._inside(header.name, header, body, 0))
                except _TooManyMembersError:
                    self.skipped.append(header.name)

    def _tag(self, data: bytes, at: int) -> tuple[int, int, int, int]:
        """An element's type, where its data start, their size, and where the next one starts."""
        kind, size = struct.unpack_from(f"{self._order}II", data, at)
        if kind >> 16:  # up to four bytes fit in the tag itself
            return kind & 0xFFFF, at + 4, kind >> 16, at + 8
        return kind, at + 8, size, at + 8 + size + (kind != _COMPRESSED) * (-size % 8)

    def _elements(self, span: Span) -> Iterator[tuple[int, Span]]:
        at = 0
        while at < span.size:
            kind, start, size, end = self._tag(span.cut(at).head(8), 0)
            left = span.size - at - start
            if size > left + 8 * (kind == _MATRIX):  # libsndfile counts a matrix's own tag
                raise ValueError
            yield kind, span.cut(at + start, min(size, left))
            at += end

    def _header(self, head: bytes) -> _Header | None:
        """None for what cannot hold samples: text, objects, and empty or sparse matrices."""
        flags = struct.unpack_from(f"{self._order}I", head, 8)[0] if head else 0
        if flags & 0xFF not in (_CELL, _STRUCT, *_NUMERIC) or flags & _IS_LOGICAL:
            return None
        _, start, size, end = self._tag(head, 16)
        shape = struct.unpack_from(f"{self._order}{min(size // 4, 32)}I", head, start)
        _, start, size, end = self._tag(head, end)
        return _Header(flags, shape, _text(head[start : start + size]), end) if all(shape) else None

    def _inside(
        self, name: str, header: _Header, body: Callable[[], Span], depth: int
    ) -> Iterator[Variable]:
        if header.flags & 0xFF in _NUMERIC:
            yield self._matrix(name, header, body)
            return
        elements, count = self._elements(body().cut(header.size)), math.prod(header.shape)
        fields = self._fields(elements) if header.flags & 0xFF == _STRUCT else None
        self._members += count * (1 if fields is None else len(fields))
        if self._members > MOST_MEMBERS or depth > _DEEPEST:
            raise _TooManyMembersError
        for label, (_, data) in zip(_member_names(name, count, fields), elements, strict=True):
            if inner := self._header(data.head(_LONGEST_HEADER)):
                yield from self._inside(label, inner, partial(data.cut, 0), depth + 1)

    def _fields(self, elements: Iterator[tuple[int, Span]]) -> list[str]:
        (_, width), (_, names) = (each for _, each in zip(range(2), elements, strict=False))
        (step,) = struct.unpack(f"{self._order}I", width.head(4))
        text = names.head(BLOCK)
        return [_text(text[at : at + step]) for at in range(0, len(text), max(step, 1))]

    def _matrix(self, name: str, header: _Header, body: Callable[[], Span]) -> Variable:
        """It is unpacked only if it is read."""
        is_complex = bool(header.flags & _IS_COMPLEX)

        @cache
        def opened() -> Variable:
            try:
                elements = zip(
                    range(1 + is_complex), self._elements(body().cut(header.size)), strict=True
                )
                parts = [
                    (np.dtype(self._order + _TYPES[kind]), data) for _, (kind, data) in elements
                ]
                return _numbers(name, header.shape, parts)
            except RecordingError:
                raise
            except (ValueError, KeyError, struct.error, zlib.error):
                raise _damaged(self._file.path) from None

        def take(index: Index) -> np.ndarray:
            return opened().take(index)

        return Variable(name, header.shape, not is_complex, take)

    def _inflated(self, data: Span, size: int) -> Span:
        def blocks() -> Iterator[bytes]:
            inflater, left = zlib.decompressobj(), size + 16  # with the tag, and any padding
            for at in range(0, data.size, BLOCK):
                packed = data.cut(at).head(BLOCK)
                while block := inflater.decompress(packed, BLOCK):
                    if (left := left - len(block)) < 0:
                        raise ValueError
                    yield block
                    packed = inflater.unconsumed_tail

        self._scratch.claim(size)
        return self._scratch.store(data.name, blocks()).cut(8, size)


def _member_names(name: str, count: int, fields: list[str] | None) -> list[str]:
    """As MATLAB spells them: of a cell array if there are no fields, else of structs."""
    if fields is None:
        return [f"{name}{{{k + 1}}}" for k in range(count)]
    if count == 1 or not fields:
        return [f"{name}.{field}" for field in fields]
    return [f"{name}({k + 1}).{field}" for k in range(count) for field in fields]
