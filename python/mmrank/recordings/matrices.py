"""NumPy's .npy and MATLAB's .mat: a matrix whose shorter side is the channels."""

import zlib
from collections.abc import Callable
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy

from .binary import Encoding, Span, channel_by_channel, interleaved
from .recording import Hints, Recording, RecordingError

_MOST_CHANNELS = 256
_NUMERIC = ("double", "single", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)))


def open_npy(path: Path, hints: Hints) -> Recording:
    """Only the header goes through NumPy's reader, so no pickle can be loaded."""
    with path.open("rb") as file:
        try:
            is_first_version = npy.read_magic(file) == (1, 0)
            read_header = (
                npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
            )
            shape, is_column_major, kind = read_header(file)
        except (ValueError, SyntaxError, TypeError, TokenError):
            raise RecordingError(path, "it is truncated, or not a .npy file") from None
        start = file.tell()
    if kind.hasobject:
        raise RecordingError(
            path, "it holds pickled objects, which are never loaded: save an array of numbers"
        )
    if kind.kind not in "iufc":
        raise RecordingError(path, f"it holds {kind}, not numbers")

    real = kind.kind != "c"
    encoding = Encoding(kind if real else np.empty(0, kind).real.dtype, real)
    rows, columns = sides = _sides(path, shape)
    span = Span.of_file(path).cut(start, rows * columns * kind.itemsize)
    axis = _channel_axis(path, sides, hints)
    layout = channel_by_channel if axis == is_column_major else interleaved
    return layout(span, encoding, sides[axis])


def open_mat(path: Path, hints: Hints) -> Recording:
    from scipy.io import loadmat, matlab, whosmat  # slow to import

    try:
        with path.open("rb") as file:
            if matlab.matfile_version(file)[0] == 2:
                return _open_hdf5(path, hints)
            shapes = {name: shape for name, shape, kind in whosmat(file) if kind in _NUMERIC}
            name = _choose_variable(path, shapes, hints)
            matrix = loadmat(file, variable_names=[name])[name]
    except RecordingError:
        raise
    except (
        matlab.MatReadError,
        OSError,
        ValueError,
        TypeError,
        IndexError,
        KeyError,
        zlib.error,
    ) as error:
        if isinstance(error, PermissionError):
            raise
        raise RecordingError(path, f"it is truncated, or not a .mat file ({error})") from None
    sides = _sides(path, matrix.shape)
    return _from_matrix(path, sides, matrix.reshape(sides).__getitem__, hints)


def _open_hdf5(path: Path, hints: Hints) -> Recording:
    """MATLAB's version 7.3, the one that can pass 2 GB."""
    try:
        import h5py
    except ImportError:
        raise RecordingError(path, "version 7.3 needs h5py: apt-get install python3-h5py") from None

    file = h5py.File(path, "r")
    shapes = {
        name: item.shape
        for name, item in file.items()
        if isinstance(item, h5py.Dataset) and item.ndim == 2
        if np.bytes_(item.attrs.get("MATLAB_class", "double")).decode() in _NUMERIC
    }
    dataset = file[_choose_variable(path, shapes, hints)]

    def take(index: Any) -> np.ndarray:
        part = dataset[index]
        return part["real"] + 1j * part["imag"] if part.dtype.names else part

    return _from_matrix(path, _sides(path, dataset.shape), take, hints)


def _from_matrix(
    path: Path, sides: tuple[int, int], take: Callable[[Any], np.ndarray], hints: Hints
) -> Recording:
    axis, real = _channel_axis(path, sides, hints), not np.iscomplexobj(take(np.s_[:1, :1]))

    def read(start: int, stop: int) -> np.ndarray:
        part = take(np.s_[start:stop, :]).T if axis else take(np.s_[:, start:stop])
        with np.errstate(over="ignore"):
            return np.ascontiguousarray(part, np.float32 if real else np.complex64)

    return Recording(str(path), (path,), sides[axis], sides[1 - axis], real, read)


def _choose_variable(path: Path, shapes: dict[str, tuple[int, ...]], hints: Hints) -> str:
    if hints.variable is not None:
        if hints.variable not in shapes:
            held = ", ".join(shapes) or "none"
            raise RecordingError(
                path, f"it has no numeric variable '{hints.variable}': it has {held}"
            )
        return hints.variable

    sides = {name: sorted(side for side in shape if side != 1) for name, shape in shapes.items()}
    matrices = [name for name, s in sides.items() if len(s) == 2 and 0 < s[0] <= _MOST_CHANNELS]
    # Positions and covariances are matrices too, but neither side is long enough to be time.
    long_ones = [name for name in matrices if sides[name][1] > _MOST_CHANNELS]
    vectors = [name for name, s in sides.items() if len(s) == 1 and s[0] > _MOST_CHANNELS]
    candidates = long_ones or matrices or vectors
    if not candidates:
        raise RecordingError(path, "it holds no numeric matrix of channels and samples")
    if len(candidates) > 1:
        raise RecordingError(
            path, f"ambiguous: the samples could be {' or '.join(candidates)}. Give --variable"
        )
    return candidates[0]


def _sides(path: Path, shape: tuple[int, ...]) -> tuple[int, int]:
    sides = [side for side in shape if side != 1]
    if len(sides) > 2:
        raise RecordingError(path, f"its shape is {shape}, and not channels by time")
    if min(shape, default=1) <= 0:
        raise RecordingError(path, "it holds no samples")
    rows, columns = shape if len(shape) == 2 else [1, 1, *sides][-2:]
    return rows, columns


def _channel_axis(path: Path, sides: tuple[int, int], hints: Hints) -> int:
    if sides[0] == sides[1]:
        raise RecordingError(
            path, f"ambiguous: it is {sides[0]} by {sides[0]}, so either side could be time"
        )
    return sides.index(hints.channels if hints.channels in sides else min(sides))
