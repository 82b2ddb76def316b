"""Reads array recordings in pieces, whatever their format."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .. import checks
from . import sigmf
from .axes import roles_named
from .hdf5 import open_hdf5
from .iqf import open_iqf
from .joining import doubts_of_order, side_by_side
from .kinds import kind_of
from .matlab import open_mat
from .meta_sink import open_meta_sink
from .numpy_files import open_npy, open_npz
from .raw import encoding_named, open_raw
from .recording import Hints, Recording, RecordingError, paired_as_iq
from .text import open_text
from .wav import open_wav

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

_READERS = {
    "npy": open_npy,
    "npz": open_npz,
    "mat": open_mat,
    "hdf5": open_hdf5,
    "wav": open_wav,
    "text": open_text,
    "sigmf": sigmf.open_sigmf,
    "archive": sigmf.open_archive,
}
# One of these alone may interleave the channels.
_STREAM_READERS = {"raw": open_raw, "meta sink": open_meta_sink}


def read_recording(
    paths: Paths,
    *,
    format: str | None = None,
    channels: int | None = None,
    variable: str | None = None,
    iq: bool = False,
    axes: str | None = None,
) -> np.ndarray:
    """A whole recording, channels by time, for `track` and `calibrate`.

    Breaks in the recording are not marked.

    Args:
        paths: one file, or a list with a file for each channel.
        format: the type of raw samples, such as "cf32", "ci16" or "cu8".
        channels: how many one raw file interleaves. Any other file is checked against it.
        variable: the variable, dataset or column that holds the samples, or one for each
            channel with commas between.
        iq: whether real channels are pairs of I and Q.
        axes: what each axis of an array is, such as "time,channels,packets".
    """
    recording = open_recording(paths, Hints(format, channels, variable, iq, axes))
    for warning in recording.warnings:
        warnings.warn(warning, stacklevel=2)
    return recording.read(0, recording.length)


def open_recording(given: Paths, hints: Hints) -> Recording:
    """Raises ValueError with one line that names the file and the cause."""
    names = [given] if isinstance(given, str | os.PathLike) else list(given)
    if not names or not all(isinstance(name, str | os.PathLike) and str(name) for name in names):
        raise ValueError("paths must be the name of a file, or a list of names")
    if hints.format is not None and not encoding_named(str(hints.format)):
        raise ValueError(
            f"format must be a sample type such as cf32, ci16, ci8 or cu8, not {hints.format!r}"
        )
    if hints.channels is not None:
        hints = hints._replace(channels=checks.whole("channels", hints.channels, 2, 256))
    if hints.axes is not None:
        roles_named(hints.axes)
    hints = hints._replace(iq=checks.flag("iq", hints.iq))
    try:
        recording = _open([Path(name).expanduser() for name in names], hints)
    except OSError as error:
        raise RecordingError(error.filename or names[0], error.strerror or str(error)) from None

    if hints.iq:
        recording = paired_as_iq(recording)
    if recording.length == 0:
        raise RecordingError(recording.name, "it holds no samples")
    if not 2 <= recording.channels <= 256:
        plural = "s" * (recording.channels != 1)
        raise RecordingError(
            recording.name,
            f"it has {recording.channels} channel{plural}, and an array has 2 to 256",
        )
    if hints.channels not in (None, recording.channels):
        raise RecordingError(
            recording.name, f"it has {recording.channels} channels, not {hints.channels}"
        )
    return recording


def _open(paths: list[Path], hints: Hints) -> Recording:
    if len(paths) == 1 and paths[0].is_dir():
        folder = paths[0]
        if not (paths := [path for path in folder.iterdir() if path.suffix.lower() == ".iqf"]):
            raise RecordingError(
                folder, "it is a folder with no .iqf files: name the files to read"
            )
    for path in paths:
        if path.stat().st_size == 0 or not path.is_file():
            raise RecordingError(
                path, "it is empty" if path.is_file() else "it is not a regular file"
            )
    kinds = {path: kind_of(path) for path in paths}
    if set(kinds.values()) == {"iqf"}:
        return open_iqf(paths)

    # A wildcard names both a File Meta Sink's samples and their headers.
    paths = [path for path in paths if path.suffix != ".hdr" or path.with_suffix("") not in kinds]
    parts: list[Recording] = []
    for path in paths:
        if kinds[path] == "iqf":
            raise RecordingError(path, "it holds every channel, and cannot join other files")
        if kinds[path] in _STREAM_READERS:
            part = _STREAM_READERS[kinds[path]](path, hints, len(paths) == 1)
        else:
            part = _READERS[kinds[path]](path, hints)
        # A wildcard names both files of a SigMF pair.
        if not (part.sigmf and any(part.files == earlier.files for earlier in parts)):
            parts.append(part)
    return side_by_side(parts).warned(*doubts_of_order(parts))
