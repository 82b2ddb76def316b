"""Files with no header: one per channel, as File Sink writes them, or one for all."""

from pathlib import Path

import numpy as np

from .binary import Encoding, Span, interleaved
from .recording import Hints, Recording, RecordingError

_OTHER_NAMES = {
    **dict.fromkeys(("fc32", "cfile", "complex", "c64", "complex64"), "cf32"),
    **dict.fromkeys(("cs16", "sc16"), "ci16"),
    **dict.fromkeys(("cs8", "sc8"), "ci8"),
    "f32": "rf32",
}
# File Sink's users name their files so, and its default type is cf32.
_UNTYPED = ("", "bin", "dat", "data", "raw", "iq", "out")


def encoding_named(name: str) -> Encoding | None:
    return Encoding.named(_OTHER_NAMES.get(name.lower(), name))


def open_raw(path: Path, hints: Hints, is_alone: bool) -> Recording:
    suffix, span = path.suffix.lower().lstrip("."), Span.of_file(path)
    encoding = encoding_named(hints.format or suffix)
    if encoding is None and suffix not in _UNTYPED and not suffix.isdigit():
        raise RecordingError(
            path,
            f"unsupported file type '.{suffix}': use SigMF, .iqf, .npy, .mat or .wav, "
            "or give the format of raw samples, such as --format cf32",
        )
    if is_alone and hints.channels is None:
        raise RecordingError(
            path,
            "ambiguous: a raw file does not say how many channels it interleaves. "
            "Give --channels, or name one file for each channel",
        )
    channels = hints.channels if is_alone and hints.channels else 1
    if encoding is not None:
        return interleaved(span, encoding, channels)
    if not _looks_like_floats(span):
        raise RecordingError(
            path, "ambiguous: its samples are not cf32. Give --format: ci16, ci8 or cu8"
        )
    recording = interleaved(span, Encoding(np.dtype("<f4"), real=False), channels)
    return recording.warned("no --format was given, so raw samples are read as cf32")


def _looks_like_floats(span: Span) -> bool:
    """Integers that are read as floats have exponents all over, and at both extremes."""
    words = np.frombuffer(span.head(min(span.size // 4 * 4, 1 << 18)), "<u4")
    exponents = (words[words << 1 != 0] >> 23 & 0xFF).astype(int) - 127
    return len(exponents) == 0 or np.mean(abs(exponents) > 64) < 0.02
