"""The files inside a SigMF archive. No name in it is ever used as a path on disk."""

import io
import lzma
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from .binary import Span
from .recording import RecordingError

SUFFIXES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    NotImplementedError,
)


def members(path: Path) -> list[Span]:
    try:
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as zipped:
                return _unpacked(path, ((name, zipped.open(name)) for name in zipped.namelist()))
        with tarfile.open(path) as tar:
            files = (member for member in tar if member.isfile())
            if not isinstance(tar.fileobj, io.BufferedReader):
                return _unpacked(path, ((m.name, tar.extractfile(m)) for m in files))
            return [Span(f"{path}/{m.name}", path, m.offset_data, m.size) for m in files]
    except _DAMAGE:
        raise RecordingError(path, "it is truncated, or not a SigMF archive") from None


def _unpacked(path: Path, files: Iterable[tuple[str, IO[bytes] | None]]) -> list[Span]:
    """Compressed samples cannot be read out of order, so they go to one temporary file."""
    copy = tempfile.NamedTemporaryFile(prefix="gr-mmrank-")  # noqa: SIM115 (the spans own it)
    spans = []
    for name, source in files:
        if source is not None:
            start = copy.tell()
            shutil.copyfileobj(source, copy)
            spans.append(Span(f"{path}/{name}", Path(copy.name), start, copy.tell() - start, copy))
    copy.flush()
    return spans
