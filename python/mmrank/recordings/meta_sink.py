"""GNU Radio's File Meta Sink, with its headers inline or in a .hdr file beside the samples."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .binary import Encoding, Span, interleaved
from .joining import end_to_end
from .recording import Hints, Recording, RecordingError, Segment, Time, later

# PMT's deserializer allocates whatever its input claims, so it gets only entries of a fixed size.
_SCALAR = rb"[\0\1]|\x03.{4}|[\x04\x0b\x0d].{8}"
_KEYS = (b"version", b"rx_rate", b"rx_time", b"size", b"type", b"cplx", b"strt", b"bytes")
_ENTRY = rb"[\x07\x09]\x07\x02\0(?:%s)(?:%s|\x0c\0\0\0\x02\x0b.{8}\x04.{8})" % (
    b"|".join(b"\\x%02x%s" % (len(key), key) for key in _KEYS),
    _SCALAR,
)
_HEADER = re.compile(rb"(?:%s){8}\x06" % _ENTRY, re.DOTALL)
_FREQUENCY = re.compile(rb"\x07\x02\0\x07rx_freq(\x03.{4}|[\x04\x0b\x0d].{8})", re.DOTALL)
START = rb"[\x07\x09]\x07\x02\0[\x04-\x07](?:%s)" % b"|".join(_KEYS)
_LONGEST_HEADER, _SEARCHED_EXTRAS = 256, 1 << 16
_PARTS = {
    "bytes": "i8",
    "short": "i16",
    "int": "i32",
    "long": "i32",
    "float": "f32",
    "double": "f64",
}


class _Header(NamedTuple):
    size: int  # its own, in bytes
    data_size: int
    item_size: int
    encoding: Encoding
    rate: float
    time: Time
    frequency: float | None


def header_beside(path: Path) -> Path | None:
    header = path.with_name(path.name + ".hdr")
    return header if header.is_file() and re.match(START, Span.of_file(header).head(16)) else None


def open_meta_sink(path: Path, hints: Hints, is_alone: bool) -> Recording:
    if path.suffix == ".hdr":
        path = path.with_suffix("")
    detached, data = header_beside(path), Span.of_file(path)
    if re.match(START, data.head(16)):  # the .hdr is left from an earlier recording
        detached = None
    warnings: list[str] = []
    chunks = list(_chunks(data, Span.of_file(detached) if detached else None, warnings))
    if not chunks:
        raise RecordingError(path, "it holds no samples")
    first = chunks[0][0]
    if any(
        each.encoding != first.encoding or each.item_size != first.item_size for each, _ in chunks
    ):
        raise RecordingError(path, "its headers differ in the type of the samples")

    width = first.item_size // first.encoding.size
    channels = width
    if is_alone and hints.channels:
        channels = hints.channels * (2 if hints.iq and first.encoding.real else 1)
    stream = end_to_end([interleaved(span, first.encoding, 1) for _, span in chunks], [])

    def read(start: int, stop: int) -> np.ndarray:
        values = stream.read(start * channels, stop * channels)
        return np.ascontiguousarray(values.reshape(-1, channels).T)

    segments = list(_segments(chunks, width / channels))
    if len({header.rate for header, _ in chunks}) > 1:
        warnings.append(f"{path}: its sample rate changes, and times are shown at the first rate")
    recording = replace(
        stream,
        files=(detached, path) if detached else (path,),
        channels=channels,
        length=stream.length // channels,
        read=read,
        sample_rate=first.rate,
        segments=tuple(segments),
    ).warned(*warnings)
    if width > 1:
        return recording.noted(f"{path}: its vectors of {width} are read as {channels} channels")
    return recording


def _parsed(file: Span, at: int) -> _Header:
    import pmt
    from gnuradio.blocks import parse_file_metadata  # slow to import

    damaged = RecordingError(file.name, f"the File Meta Sink header at byte {at} is damaged")
    found = _HEADER.match(file.cut(at).head(_LONGEST_HEADER))
    if not found or not all(key in found[0] for key in _KEYS):
        raise damaged
    try:
        facts: dict[str, Any] = parse_file_metadata.parse_header(pmt.deserialize_str(found[0]))
    except (ValueError, RuntimeError, TypeError, LookupError, ZeroDivisionError, SystemExit):
        raise damaged from None
    size, rate, item_size = facts["hdr_len"], facts["rx_rate"], facts["size"]
    time = facts["rx_time_secs"], facts["rx_time_fracs"]
    if size < found.end() or not (1e-9 < rate < 1e15 and 0 <= time[1] < 1e10 and item_size > 0):
        raise damaged

    encoding = Encoding.named("r" + _PARTS.get(facts["type"], ""))
    if encoding is None or item_size % encoding.size:
        raise RecordingError(
            file.name, f"unsupported samples: {facts['type']}, in items of {item_size} bytes"
        )
    # The block says "complex" unless it is told otherwise, even of items too small to be.
    encoding = encoding._replace(real=not facts["cplx"] or item_size % (2 * encoding.size) != 0)
    tuned = _FREQUENCY.search(file.cut(at).head(min(size, _SEARCHED_EXTRAS)))
    frequency = float(pmt.to_python(pmt.deserialize_str(tuned[1]))) if tuned else math.nan
    known = frequency if math.isfinite(frequency) else None
    return _Header(size, facts["nbytes"], item_size, encoding, rate, time, known)


def _chunks(
    data: Span, headers: Span | None, warnings: list[str]
) -> Iterator[tuple[_Header, Span]]:
    """A header's size of data is filled in later, so a killed recorder leaves the last at 0."""
    source, header_at, at = headers or data, 0, 0
    while header_at < source.size:
        head = source.cut(header_at).head(_LONGEST_HEADER)
        if header_at and len(head) < _LONGEST_HEADER and not _HEADER.match(head):
            warnings.append(f"{source.name}: it is cut short, inside a header")
            return
        header = _parsed(source, header_at)
        header_at += header.size
        at = at if headers else min(header_at, data.size)
        size, left = header.data_size, data.size - at
        following = source.cut(min(header_at, source.size)).head(16)
        if not re.match(START, following) and (headers or size == 0):
            size = max(size, left)
        if size > left:
            warnings.append(f"{data.name}: it is cut short, and is read as far as it goes")
        if kept := min(size, left) // header.item_size * header.item_size:
            yield header, data.cut(at, kept)
        if size > left:
            return
        at += size
        header_at = header_at if headers else at


def _segments(chunks: list[tuple[_Header, Span]], samples_per_item: float) -> Iterator[Segment]:
    """A header is a break if it has a new frequency or rate, or a time that shows lost samples."""
    items, previous, previous_items = 0, None, 0
    anchor, anchor_items = chunks[0][0].time, 0  # the latest time that is known to be true
    found = []
    for header, span in chunks:
        is_break = previous is None
        if previous is not None:
            expected = later(anchor, (items - anchor_items) / previous.rate)
            # A tag of any other kind starts a header that repeats the time before, and
            # the headers after that one count on from it.
            counted = later(previous.time, (items - previous_items) / previous.rate)
            has_jumped = all(
                abs(header.time[0] - time[0] + header.time[1] - time[1]) * previous.rate > 0.5
                for time in (expected, counted, previous.time)
            )
            is_retuned = (header.rate, header.frequency) != (previous.rate, previous.frequency)
            if is_break := has_jumped or is_retuned:
                anchor, anchor_items = header.time if has_jumped else expected, items
        if is_break:
            found.append((int(items * samples_per_item), header, later(anchor, 0)))
        previous, previous_items = header, items
        items += span.size // header.item_size

    is_countable = samples_per_item == 1 and len({header.rate for header, _ in chunks}) == 1
    for start, header, time in found:
        index = _ticks(time, header.rate) if is_countable else None
        yield Segment(start, header.frequency, time, index, header.rate)


def _ticks(time: Time, rate: float) -> int:
    """Exactly: a float cannot count the samples since 1970."""
    return round((time[0] + Fraction(time[1])) * Fraction(rate))
