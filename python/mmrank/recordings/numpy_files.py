"""NumPy's .npy and .npz. Only headers go through NumPy's reader, so no pickle can be loaded."""

import io
import math
import struct
import zipfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from tokenize import TokenError

from numpy.lib import format as npy

from .axes import from_array
from .binary import Span
from .recording import Hints, Recording, RecordingError
from .selection import from_variables
from .unpacking import Scratch, check_count, damage_reported
from .variables import Variable, numbers_in, stored

_LONGEST_HEADER = 1 << 14
_PICKLED = "it holds pickled objects, which are never loaded: save an array of numbers"


def open_npy(path: Path, hints: Hints) -> Recording:
    file = Span.of_file(path)
    variables = _variables(path, "", file.head(_LONGEST_HEADER), file.size, lambda: file)
    if not variables:
        raise RecordingError(path, _PICKLED if variables is None else "it holds no samples")
    if variables[0].name:  # a structured array's fields
        return from_variables(path, variables, hints)
    return from_array(path, variables[0], hints)


def open_npz(path: Path, hints: Hints) -> Recording:
    scratch, found = Scratch(path), []
    with damage_reported(path, "a .npz file"), zipfile.ZipFile(path) as zipped:
        check_count(path, len(zipped.infolist()), "variables")
        for member in zipped.infolist():
            if member.filename.endswith(".npy") and not member.filename.startswith("__MACOSX"):
                with zipped.open(member) as stream:
                    head = stream.read(_LONGEST_HEADER)
                data = cache(partial(_contents, path, member, scratch))
                found.append(_variables(path, member.filename[:-4], head, member.file_size, data))
    variables = [each for listed in found for each in listed or ()]
    if None in found and all(len(each.sides) < 2 and each.size <= 256 for each in variables):
        raise RecordingError(path, _PICKLED)
    recording = from_variables(path, variables, hints)
    if None in found:
        return recording.noted(f"{path}: its pickled objects are never loaded")
    return recording


def _contents(path: Path, member: zipfile.ZipInfo, scratch: Scratch) -> Span:
    if member.compress_type == zipfile.ZIP_STORED:
        entry = Span.of_file(path).cut(member.header_offset)
        return entry.cut(30 + sum(struct.unpack_from("<HH", entry.head(30), 26)), member.file_size)
    scratch.claim(member.file_size)
    with damage_reported(path, "a .npz file"), zipfile.ZipFile(path) as zipped:
        return scratch.copy(str(path), zipped.open(member))


def _variables(
    path: Path, name: str, head: bytes, size: int, file: Callable[[], Span]
) -> list[Variable] | None:
    """None for pickled objects."""
    header = io.BytesIO(head)
    try:
        is_first_version = npy.read_magic(header) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, is_column_major, kind = read_header(header)
    except (
        ValueError,
        SyntaxError,
        TypeError,
        LookupError,
        TokenError,
        MemoryError,
        RecursionError,
    ):
        raise RecordingError(path, "it is truncated, or not a .npy file") from None
    if kind.hasobject:
        return None
    start = header.tell()
    if size < (needed := start + math.prod(shape) * kind.itemsize):
        raise RecordingError(
            path, f"truncated: {name or 'it'} has {size} bytes, and needs {needed}"
        )
    take = stored(lambda: file().cut(start), kind, shape, "F" if is_column_major else "C")
    return list(numbers_in(name, shape, kind, take))
