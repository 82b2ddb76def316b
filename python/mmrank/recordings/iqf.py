"""KrakenSDR's .iqf: Heimdall frames as they go over the wire, one or many to a file."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..hardware.heimdall import HEADER_SIZE, Header
from .binary import Encoding, Span, channel_by_channel
from .joining import end_to_end, numeric_order
from .recording import Recording, RecordingError, Segment, later

_PAYLOAD = Encoding(np.dtype("<f4"), real=False)


def open_iqf(paths: Sequence[Path]) -> Recording:
    """Only calibrated data frames count, and what lies between two of them is a break."""
    parts: list[Recording] = []
    segments, length, skipped, previous = [], 0, 0, None
    for path in sorted(paths, key=numeric_order):
        for header, payload in _frames(Span.of_file(path)):
            if not header.is_calibrated_data:
                skipped += 1
                continue
            if not header.follows(previous):
                segments.append(Segment(length, header.frequency, later((0, 0), header.began)))
            part = channel_by_channel(payload, _PAYLOAD, header.channels)
            parts.append(replace(part, sample_rate=header.sample_rate or None))
            length, previous = length + header.length, header
    if not parts:
        raise RecordingError(paths[0], f"it has no calibrated data frame, among {skipped} frames")
    recording = replace(end_to_end(parts, segments), files=tuple(paths))
    if skipped:
        return recording.warned(
            f"{paths[0]}: frames that are not calibrated data are left out: {skipped}"
        )
    return recording


def _frames(file: Span) -> Iterator[tuple[Header, Span]]:
    at = 0
    while (at := _past_zeros(file, at)) < file.size:
        data = file.read(at, HEADER_SIZE).tobytes()
        try:
            header = Header.parse(data)
        except ValueError as error:
            raise RecordingError(file.name, f"at byte {at}: {error}") from None
        yield header, file.cut(at + HEADER_SIZE, header.payload_size)
        at += HEADER_SIZE + header.payload_size


def _past_zeros(file: Span, at: int) -> int:
    """The firmware's own recorder pads each frame with zeros."""
    while at < file.size:
        block = file.read(at, min(file.size - at, 1 << 16))
        if block.any():
            return at + int((block != 0).argmax())
        at += len(block)
    return at
