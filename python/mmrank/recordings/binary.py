"""Samples that lie in a file as they would in memory."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .recording import Recording, RecordingError


@dataclass(frozen=True)
class Span:
    """Some bytes of a file."""

    name: str
    path: Path
    start: int
    size: int
    owner: object = field(default=None, compare=False)  # keeps a temporary file

    @classmethod
    def of_file(cls, path: Path) -> "Span":
        return cls(str(path), path, 0, path.stat().st_size)

    def cut(self, start: int, size: int | None = None) -> "Span":
        size = self.size - start if size is None else size
        if size < 0 or start + size > self.size:
            needed = start + max(size, 0)
            raise RecordingError(
                self.name, f"truncated: it has {self.size} bytes, and needs {needed}"
            )
        return replace(self, start=self.start + start, size=size)

    def read(self, start: int, size: int) -> np.ndarray:
        data = np.fromfile(self.path, np.uint8, size, offset=self.cut(start, size).start)
        if len(data) < size:
            raise RecordingError(self.name, "truncated while it was being read")
        return data

    def head(self, most: int) -> bytes:
        return self.read(0, min(most, self.size)).tobytes()


class Encoding(NamedTuple):
    """How one sample of one channel is stored. A value is (stored - zero) / full_scale."""

    part: np.dtype  # of I, of Q, or of a real sample. A 3-byte one is a signed integer.
    real: bool
    zero: float = 0
    full_scale: float = 1
    is_big_endian: bool = False  # needed only by a 3-byte part

    @classmethod
    def named(cls, name: str) -> "Encoding | None":
        """From a name as SigMF spells it, such as cf32_le or cu8. The default is little-endian."""
        match = re.fullmatch(r"([cr])(f32|f64|[iu](?:8|16|32))(_[lb]e)?", name.strip().lower())
        if not match:
            return None
        kind, bits = match[2][0], int(match[2][1:])
        part = np.dtype(f"{'>' if match[3] == '_be' else '<'}{kind}{bits // 8}")
        half = 1 if kind == "f" else 2.0 ** (bits - 1)
        # An unsigned converter's zero lies between two codes, as an RTL-SDR's 127.5 does.
        return cls(part, match[1] == "r", half - 0.5 if kind == "u" else 0, half)

    @property
    def size(self) -> int:
        return self.part.itemsize * (1 if self.real else 2)

    def decode(self, data: np.ndarray) -> np.ndarray:
        if self.part.itemsize == 3:
            widened = np.zeros((len(data) // 3, 4), np.uint8)
            widened[:, 1:] = data.reshape(-1, 3)[:, :: -1 if self.is_big_endian else 1]
            stored = widened.view("<i4").ravel() >> 8
        else:
            stored = data.view(self.part)
        if self.zero:
            stored = stored - (np.float32 if stored.itemsize < 4 else np.float64)(self.zero)
        with np.errstate(over="ignore", invalid="ignore"):  # Inf, and so no decision
            values = stored.astype(np.float32, copy=False)
        if self.full_scale != 1:
            values *= np.float32(1 / self.full_scale)
        return values if self.real else values.view(np.complex64)


def interleaved(span: Span, encoding: Encoding, channels: int) -> Recording:
    """Each sample of every channel, then the next sample."""
    stride = encoding.size * channels
    length, spare = divmod(span.size, stride)

    def read(start: int, stop: int) -> np.ndarray:
        values = encoding.decode(span.read(start * stride, (stop - start) * stride))
        return np.ascontiguousarray(values.reshape(-1, channels).T)

    recording = Recording(span.name, (span.path,), channels, length, encoding.real, read)
    if spare:
        return recording.warned(
            f"{span.name}: the last sample is partial ({spare} of {stride} bytes), and is dropped"
        )
    return recording


def channel_by_channel(span: Span, encoding: Encoding, channels: int) -> Recording:
    """All of one channel, then all of the next."""
    size = encoding.size
    length = span.size // (size * channels)

    def read(start: int, stop: int) -> np.ndarray:
        rows = (
            span.read((i * length + start) * size, (stop - start) * size) for i in range(channels)
        )
        return np.stack([encoding.decode(row) for row in rows])

    return Recording(span.name, (span.path,), channels, length, encoding.real, read)
