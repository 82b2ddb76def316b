"""Reads array recordings in pieces, whatever their format."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .. import checks
from . import archive, sigmf
from .iqf import open_iqf
from .matrices import open_mat, open_npy
from .raw import encoding_named, open_raw
from .recording import Hints, Recording, RecordingError, paired_as_iq, side_by_side
from .wav import open_wav

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

_READERS = {
    ".npy": open_npy,
    ".mat": open_mat,
    ".wav": open_wav,
    **dict.fromkeys((sigmf.META, sigmf.DATA, sigmf.COLLECTION), sigmf.open_sigmf),
    **dict.fromkeys(archive.SUFFIXES, sigmf.open_archive),
}


def read_recording(
    paths: Paths,
    *,
    format: str | None = None,
    channels: int | None = None,
    variable: str | None = None,
    iq: bool = False,
) -> np.ndarray:
    """A whole recording, channels by time, for `track` and `calibrate`.

    The arguments are those of `recording_source`. Breaks in the recording are not marked.
    """
    recording = open_recording(paths, Hints(format, channels, variable, iq))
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
    try:
        recording = _open([Path(name).expanduser() for name in names], hints)
    except OSError as error:
        raise RecordingError(error.filename or names[0], error.strerror or str(error)) from None

    if checks.flag("iq", hints.iq):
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
    if all(path.suffix.lower() == ".iqf" for path in paths):
        return open_iqf(paths)

    parts: list[Recording] = []
    for path in paths:
        reader = next((r for end, r in _READERS.items() if path.name.lower().endswith(end)), None)
        part = reader(path, hints) if reader else open_raw(path, hints, len(paths) == 1)
        # A wildcard names both files of a SigMF pair.
        if not (part.sigmf and any(part.files == earlier.files for earlier in parts)):
            parts.append(part)
    return side_by_side(parts)
