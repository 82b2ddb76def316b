"""Multi-channel WAV and RF64. SciPy's reader would load a 24-bit file whole."""

import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from .binary import Encoding, Span, interleaved
from .recording import Hints, Recording, RecordingError

_INTEGER, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
# What a recorder leaves as the size if it cannot go back to write the true one.
_UNKNOWN_SIZES = (0, 0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF)


def open_wav(path: Path, hints: Hints) -> Recording:
    file = Span.of_file(path)
    head = file.head(12)
    if head[:4] not in (b"RIFF", b"RF64", b"BW64") or head[8:] != b"WAVE":
        raise RecordingError(path, "it is not a little-endian WAV file")

    chunks, at = {}, 12
    while True:
        name, size = struct.unpack("<4sI", file.read(at, 8).tobytes())
        at += 8
        if name == b"data":
            break
        chunks[name] = file.cut(at, size).head(40).ljust(40, b"\0")
        at += size + size % 2
    if b"fmt " not in chunks:
        raise RecordingError(path, "it has no format chunk before its samples")
    if b"ds64" in chunks:
        (size,) = struct.unpack_from("<Q", chunks[b"ds64"], 8)

    code, channels, rate, _, frame_size = struct.unpack_from("<HHIIH", chunks[b"fmt "])
    if code == _EXTENSIBLE:
        (code,) = struct.unpack_from("<H", chunks[b"fmt "], 24)
    encoding = _encoding(path, code, frame_size // max(channels, 1) * (channels > 0))
    samples = file.cut(at, None if size in _UNKNOWN_SIZES else size)
    return replace(interleaved(samples, encoding, channels), sample_rate=rate or None)


def _encoding(path: Path, code: int, size: int) -> Encoding:
    if code == _FLOAT and size in (4, 8):
        return Encoding(np.dtype(f"<f{size}"), real=True)
    if code == _INTEGER and 1 <= size <= 4:
        part = np.dtype({1: "u1", 2: "<i2", 3: "V3", 4: "<i4"}[size])
        return Encoding(part, real=True, zero=128 * (size == 1), full_scale=2.0 ** (8 * size - 1))
    raise RecordingError(
        path, f"unsupported encoding (code {code}, {size} bytes): save it as PCM or float"
    )
