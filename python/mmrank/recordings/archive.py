"""The files inside a SigMF archive. No name in it is ever used as a path on disk."""

import bz2
import gzip
import lzma
import tarfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, cast

from .binary import Span
from .unpacking import BLOCK, Scratch, check_count, damage_reported

SUFFIXES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    b"BZh": bz2.open,
}


class _ShortReads:
    """tarfile would load a header whole, however long it claims to be."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self.seek, self.tell = stream, stream.seek, stream.tell

    def read(self, size: int) -> bytes:
        if not 0 <= size <= 2 * BLOCK:
            raise tarfile.ReadError
        return self._stream.read(size)


def members(path: Path) -> list[Span]:
    head = Span.of_file(path).head(8)
    with damage_reported(path, "a SigMF archive"):
        if head.startswith(b"PK\3\4"):
            return _of_zip(path)
        opener = next((o for mark, o in _DECOMPRESSORS.items() if head.startswith(mark)), None)
        with (opener or open)(path, "rb") as stream:
            return _of_tar(path, stream, is_compressed=opener is not None)


def _of_zip(path: Path) -> list[Span]:
    scratch = Scratch(path)
    with zipfile.ZipFile(path) as zipped:
        files = zipped.infolist()
        check_count(path, len(files), "files")
        scratch.claim(sum(file.file_size for file in files))
        return [scratch.copy(f"{path}/{file.filename}", zipped.open(file)) for file in files]


def _of_tar(path: Path, stream: IO[bytes], is_compressed: bool) -> list[Span]:
    scratch, spans = Scratch(path), []
    with tarfile.open(fileobj=cast(IO[bytes], _ShortReads(stream)), mode="r:") as tar:
        for count, member in enumerate(tar, 1):
            check_count(path, count, "files")
            name, is_copied = f"{path}/{member.name}", is_compressed or member.issparse()
            if is_copied:
                scratch.claim(member.offset_data - member.offset + max(member.size, 0))
            if member.isfile() and is_copied:
                spans.append(scratch.copy(name, cast(IO[bytes], tar.extractfile(member))))
            elif member.isfile():
                spans.append(Span(name, path, member.offset_data, member.size))
    return spans
