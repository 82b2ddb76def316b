"""Compressed samples cannot be read out of order, so they go to a temporary file."""

import lzma
import shutil
import tarfile
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import IO

from .binary import Span
from .recording import RecordingError

BLOCK = 1 << 20
MOST_MEMBERS = 20_000  # files of an archive, or variables of a file
ALWAYS_ALLOWED = 256 << 20
_MOST_GROWTH = 100  # samples with any noise in them shrink far less
_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    EOFError,
    OSError,
    zlib.error,
    lzma.LZMAError,
    RuntimeError,  # an encrypted member, or an unknown method
    ValueError,
)


class Scratch:
    """The temporary file of one recording. It lasts as long as any span in it."""

    def __init__(self, source: Path) -> None:
        self._source, self._claimed = source, 0

    @cached_property
    def _file(self) -> IO[bytes]:
        file = tempfile.NamedTemporaryFile(prefix="gr-mmrank-")  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file

    def claim(self, size: int) -> None:
        """Refuses `size` more bytes, if it must, before any of them is unpacked."""
        self._claimed += size
        if self._claimed > max(ALWAYS_ALLOWED, _MOST_GROWTH * self._source.stat().st_size):
            raise RecordingError(
                self._source,
                f"it would unpack to {self._claimed >> 20} MiB or more, and the limit is "
                f"{_MOST_GROWTH} times its size or {ALWAYS_ALLOWED >> 20} MiB: "
                "unpack it, or save it without compression",
            )
        if size > shutil.disk_usage(folder := tempfile.gettempdir()).free:
            raise RecordingError(
                self._source, f"{folder} has no room for its {size >> 20} MiB: set TMPDIR"
            )

    def store(self, name: str, blocks: Iterable[bytes]) -> Span:
        start = self._file.tell()
        self._file.writelines(blocks)
        self._file.flush()
        return Span(name, Path(self._file.name), start, self._file.tell() - start, self)

    def copy(self, name: str, source: IO[bytes]) -> Span:
        return self.store(name, iter(partial(source.read, BLOCK), b""))


def check_count(path: Path, count: int, what: str) -> None:
    if count > MOST_MEMBERS:
        raise RecordingError(path, f"it holds more than {MOST_MEMBERS} {what}, which is the limit")


@contextmanager
def damage_reported(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except RecordingError:
        raise
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.errno and error.strerror:
            raise RecordingError(path, error.strerror) from None
        raise RecordingError(path, f"it is truncated, or not {kind}") from None
