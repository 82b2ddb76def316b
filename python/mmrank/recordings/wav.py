"""Multi-channel WAV: RIFF, RIFX, RF64 and BW64.

libsndfile refuses BW64, and believes a size that has wrapped.
"""

import re
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from .binary import Encoding, Span, interleaved
from .recording import Hints, Recording, RecordingError, Segment, paired_as_iq

START = rb"(?:RIFF|RIFX|RF64|BW64)....WAVE"
_INTEGER, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
# What a recorder leaves as the size if it cannot go back to write the true one.
_UNKNOWN_SIZES = (0, 0x7FFFF000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF, 2**63 - 1, 2**64 - 1)
_MOST_CHUNKS, _LONGEST_CHUNK = 1000, 1 << 14
_FEWEST_SALVAGED = 1024  # samples


def open_wav(path: Path, hints: Hints) -> Recording:
    file = Span.of_file(path)
    if not re.match(START, head := file.head(12), re.DOTALL):
        raise RecordingError(path, "it is not a WAV file")
    order = ">" if head.startswith(b"RIFX") else "<"
    chunks, at, size = _chunks_before_data(file, order)
    if b"fmt " not in chunks:
        raise RecordingError(path, "it has no format chunk before its samples")
    if b"ds64" in chunks:
        (size,) = struct.unpack_from("<Q", chunks[b"ds64"], 8)

    code, channels, rate, _, frame_size = struct.unpack_from(f"{order}HHIIH", chunks[b"fmt "])
    if code == _EXTENSIBLE:  # big-endian writers differ on which half holds it
        code = max(struct.unpack_from(f"{order}HH", chunks[b"fmt "], 24))
    encoding = _encoding(path, code, frame_size // max(channels, 1) * (channels > 0), order)
    samples, warnings = _samples(file, at, size, frame_size)
    recording = replace(interleaved(samples, encoding, channels), sample_rate=rate or None)
    recording = recording.warned(*warnings)

    after = file.cut(at + samples.size).head(_LONGEST_CHUNK)
    auxi = chunks.get(b"auxi") or after.partition(b"auxi")[2][4:]
    if not auxi:
        return recording
    recording = replace(recording, segments=(Segment(0, _frequency(auxi)),))
    if hints.iq or channels % 2:
        return recording
    return paired_as_iq(recording).noted(
        "a WAV with an auxi chunk is an SDR's, so its channels are read as pairs of I and Q"
    )


def _chunks_before_data(file: Span, order: str) -> tuple[dict[bytes, bytes], int, int]:
    """With where the samples start, and the size that is claimed for them."""
    chunks: dict[bytes, bytes] = {}
    at = 12
    for _ in range(_MOST_CHUNKS):
        name, size = struct.unpack(f"{order}4sI", file.read(at, 8).tobytes())
        at += 8
        if name == b"data":
            return chunks, at, size
        chunks[name] = file.cut(at, size).head(_LONGEST_CHUNK).ljust(40, b"\0")
        at += size + size % 2
    raise RecordingError(file.name, f"it has no samples in its first {_MOST_CHUNKS} chunks")


def _samples(file: Span, at: int, size: int, frame_size: int) -> tuple[Span, list[str]]:
    left = file.size - at
    # sox rounds its stand-in down to whole samples.
    if any(size in (each, each // frame_size * frame_size) for each in _UNKNOWN_SIZES):
        return file.cut(at), []
    if size > left:
        if left < min(size / 2, _FEWEST_SALVAGED * frame_size):
            return file.cut(at, size), []  # which refuses it as truncated
        return file.cut(at, left // frame_size * frame_size), [
            f"{file.name}: it is cut short, with {left} of {size} bytes of samples, "
            "and is read as far as it goes"
        ]
    size += (left - size) >> 32 << 32  # the field has 32 bits, and wraps
    following = file.cut(at + size)
    if following.size > _LONGEST_CHUNK and not _starts_with_a_chunk(following):
        return file.cut(at, left // frame_size * frame_size), [
            f"{file.name}: its samples go on past the {size} bytes that its header claims, "
            "and are read to the end"
        ]
    return file.cut(at, size), []


def _starts_with_a_chunk(span: Span) -> bool:
    """Or with an ID3 tag, which some editors append bare."""
    found = re.match(rb"\0?(?:ID3[\2-\4]\0|[\w ]{4}(....))", span.head(9), re.DOTALL)
    if not found or not found[1]:
        return bool(found)
    return min(int.from_bytes(found[1], order) for order in ("little", "big")) < span.size


def _frequency(auxi: bytes) -> float | None:
    """SDR Console writes XML. The others follow SpectraVue: two times, then the frequency."""
    text = auxi.replace(b"\0", b"")
    if re.match(rb"\W{0,3}<(\?xml|SDR)", text):
        found = re.search(rb'RadioCenterFreq="(\d{1,15}(\.\d*)?)"', text)
        return float(found[1]) if found else None
    return float(int.from_bytes(auxi[32:36], "little")) or None


def _encoding(path: Path, code: int, size: int, order: str) -> Encoding:
    if code == _FLOAT and size in (4, 8):
        return Encoding(np.dtype(f"{order}f{size}"), real=True)
    if code == _INTEGER and 1 <= size <= 4:
        part = np.dtype({1: "u1", 3: "V3"}.get(size, f"{order}i{size}"))
        return Encoding(part, True, 128 * (size == 1), 2.0 ** (8 * size - 1), order == ">")
    raise RecordingError(
        path, f"unsupported encoding (code {code}, {size} bytes): save it as PCM or float"
    )
