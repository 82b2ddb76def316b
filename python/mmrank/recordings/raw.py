"""Files with no header: one per channel, as File Sink writes them, or one for all."""

from pathlib import Path

import numpy as np

from . import covariances, raw_types
from .binary import Encoding, Span, interleaved
from .interleaving import evident_channels
from .recording import Hints, Recording, RecordingError

_UHD_NAMES = {"short": "ci16", "float": "cf32", "double": "cf64"}
_OTHER_NAMES = {
    **dict.fromkeys(("fc32", "cfile", "complex", "c64", "complex64"), "cf32"),
    **dict.fromkeys(("fc64", "complex128"), "cf64"),
    **dict.fromkeys(("cs16", "sc16"), "ci16"),
    **dict.fromkeys(("cs8", "sc8"), "ci8"),
    **_UHD_NAMES,
    "f32": "rf32",
}
# File Sink's users name their files so, and its default type is cf32.
_UNTYPED = ("", "bin", "dat", "data", "raw", "iq", "out")
_LARGEST_COVARIANCE = 4 << 20  # bytes


def encoding_named(name: str) -> Encoding | None:
    return Encoding.named(_OTHER_NAMES.get(name.lower(), name))


def open_raw(path: Path, hints: Hints, is_alone: bool) -> Recording:
    suffix, span = path.suffix.lower().lstrip("."), Span.of_file(path)
    name, probe = (hints.format or suffix).lower(), raw_types.probe(span)
    encoding = encoding_named(name)
    if _holds_covariances(span):
        raise covariances.refusal(path)
    warnings = []
    if encoding is None:
        _check_untyped(path, suffix, probe)
        encoding = Encoding(np.dtype("<f4"), real=False)
        warnings.append("no --format was given, so raw samples are read as cf32")
    elif better := raw_types.better_types(probe, encoding):
        warnings.append(f"{path}: its samples do not look like {name}, {_but_like(better)}")

    channels = 1
    if is_alone:
        is_paired = hints.iq and encoding.real
        channels = hints.channels or evident_channels(
            span, encoding._replace(real=False) if is_paired else encoding
        )
        if hints.channels is None:
            warnings.append(
                f"no --channels was given, so it is {channels}, as the name and the samples suggest"
            )
        channels *= 2 if is_paired else 1
    recording = interleaved(span, encoding, channels).warned(*warnings)
    if name in _UHD_NAMES:  # GNU Radio uses the same words for real samples
        recording = recording.noted(
            f"{name} is read as UHD's, which is complex: {_UHD_NAMES[name]}"
        )
    return recording


def _holds_covariances(file: Span) -> bool:
    head = file.head(min(_LARGEST_COVARIANCE, file.size // 16 * 16))
    return any(
        covariances.starts_with_a_covariance(np.frombuffer(head, kind)) for kind in ("<c8", "<c16")
    )


def _check_untyped(path: Path, suffix: str, probe: np.ndarray) -> None:
    likely = raw_types.likely_types(probe)
    if suffix not in _UNTYPED and not suffix.isdigit():
        advice = (
            f". If it is raw samples, give --format {likely[0]}" if likely and len(probe) else ""
        )
        raise RecordingError(path, f"unsupported file type '.{suffix}'{advice}")
    if not likely:
        raise RecordingError(
            path,
            "ambiguous: its bytes look like no type of sample, and may be compressed. "
            "Give --format only if you know that they are raw",
        )
    if likely != ["cf32"]:
        raise RecordingError(
            path, f"ambiguous: its samples are not cf32, {_but_like(likely)}. Give --format"
        )


def _but_like(names: list[str]) -> str:
    words = (name + " (offset binary)" * (name[1] == "u") for name in names)
    return f"but look like {' or '.join(words)}"
