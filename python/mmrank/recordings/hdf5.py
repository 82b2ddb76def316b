"""HDF5, and MATLAB's version 7.3, which is HDF5 with its axes reversed."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from .recording import Hints, Recording, RecordingError
from .selection import RATE_NAME, from_variables
from .unpacking import ALWAYS_ALLOWED, MOST_MEMBERS, check_count
from .variables import Index, Variable, numbers_in, paired_by_name

_NUMERIC = ("double", "single", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)))
_MOST_GROWTH = 1100  # more than deflate can give, so the rest was never written
_CHUNK_CACHE, _DEEPEST = 64 << 20, 16


def open_hdf5(path: Path, hints: Hints) -> Recording:
    try:
        import h5py
    except ImportError:
        raise RecordingError(path, "HDF5 needs h5py: apt-get install python3-h5py") from None

    with _damage_reported(path):
        file = h5py.File(path, "r", rdcc_nbytes=_CHUNK_CACHE)
        variables = list(_Walk(path, h5py, file).inside("", file, 0))
    return from_variables(path, variables, hints)


@contextmanager
def _damage_reported(path: Path) -> Iterator[None]:
    try:
        yield
    except RecordingError:
        raise
    except (OSError, RuntimeError, ValueError, TypeError, LookupError, OverflowError) as error:
        raise RecordingError(
            path, f"it is truncated, or cannot be read as HDF5 ({error})"
        ) from None


class _Walk:
    """Visits each item once, and follows no link to another file."""

    def __init__(self, path: Path, h5py: Any, file: Any) -> None:
        self._path, self._h5py, self._file = path, h5py, file
        self._seen: set[object] = set()

    def inside(self, name: str, item: Any, depth: int) -> Iterator[Variable]:
        if item.id in self._seen or depth > _DEEPEST:
            return
        self._seen.add(item.id)
        check_count(self._path, len(self._seen), "variables")
        yield from self._rates(name, item)
        if isinstance(item, self._h5py.Group):
            separator = "." if _matlab_class(item) else "/"
            for key in item:
                is_own = isinstance(item.get(key, getlink=True), self._h5py.HardLink)
                if is_own and key not in ("#refs#", "#subsystem#"):
                    yield from self.inside(
                        name + separator * bool(name) + key, item[key], depth + 1
                    )
        elif isinstance(item, self._h5py.Dataset) and item.shape is not None:
            if "MATLAB_empty" in item.attrs or item.external or item.is_virtual:
                return
            if self._h5py.check_ref_dtype(item.dtype) is self._h5py.Reference:
                yield from self._referred_to(name, item, depth)
            elif _matlab_class(item) in ("", *_NUMERIC):
                found = numbers_in(name, item.shape, item.dtype, partial(self._take, name, item))
                for each in paired_by_name(list(found)):
                    yield each.transposed() if _matlab_class(item) else each

    def _referred_to(self, name: str, item: Any, depth: int) -> Iterator[Variable]:
        """A cell array, or one field of an array of structs."""
        if item.size > MOST_MEMBERS:
            return
        parent, dot, field = name.rpartition(".")
        for k, reference in enumerate(np.ravel(item[()]), 1):
            is_cell = _matlab_class(item) or not dot
            label = f"{name}{{{k}}}" if is_cell else f"{parent}({k}).{field}"
            if reference:
                yield from self.inside(label, self._file[reference], depth + 1)

    def _rates(self, name: str, item: Any) -> Iterator[Variable]:
        for key in filter(RATE_NAME.fullmatch, item.attrs):
            value = np.ravel(item.attrs[key])
            label = f"{name}/{key}".lstrip("/")
            yield from numbers_in(label, value.shape, value.dtype, value.__getitem__)

    def _take(self, name: str, item: Any, index: Index) -> np.ndarray:
        with _damage_reported(self._path):
            size = math.prod(item.shape) * item.dtype.itemsize
            written = min(item.id.get_storage_size(), self._path.stat().st_size)
            if size > max(ALWAYS_ALLOWED, _MOST_GROWTH * written):
                raise RecordingError(
                    self._path, f"truncated: {name} claims {size} bytes, and {written} are stored"
                )
            if math.prod(item.chunks or ()) * item.dtype.itemsize > ALWAYS_ALLOWED:
                raise RecordingError(
                    self._path, f"{name} has chunks over {ALWAYS_ALLOWED >> 20} MiB, the limit"
                )
            if _has_overlapping_fields(item.dtype):  # HDF5 would write past the array's end
                raise RecordingError(self._path, f"the type of {name} is damaged")
            return np.asarray(item[index])


def _has_overlapping_fields(kind: np.dtype) -> bool:
    places = sorted((at, at + field.itemsize) for field, at, *_ in (kind.fields or {}).values())
    return any(a[1] > b[0] for a, b in pairwise([*places, (kind.itemsize, 0)]))


def _matlab_class(item: Any) -> str:
    kind = item.attrs.get("MATLAB_class", "")
    return kind.decode() if isinstance(kind, bytes) else str(kind)
