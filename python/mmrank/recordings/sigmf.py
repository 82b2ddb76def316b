"""SigMF recordings, collections and archives."""

import os
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from .. import checks, json_file
from .archive import members
from .binary import Encoding, Span, interleaved
from .joining import doubts_of_order, end_to_end, side_by_side
from .recording import Hints, Recording, RecordingError
from .sigmf_captures import (
    GEOMETRY,
    Capture,
    captures_of,
    count_in,
    own_points,
    points_in,
    segments_of,
)

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"

# Gives the file of this name beside a known one, on disk or in an archive.
Finder = Callable[[Span, str], Span]


def open_sigmf(path: Path, hints: Hints) -> Recording:
    """Takes either file of a pair, or a collection."""
    named = Span.of_file(path)
    if path.suffix.lower() == COLLECTION:
        return _collection(named, _on_disk)
    return _pair(_on_disk(named, path.stem + META), _on_disk)


def open_archive(path: Path, hints: Hints) -> Recording:
    inside = members(path)

    def find(known: Span, name: str) -> Span:
        # A collection's recordings may each have a folder of their own.
        for folder in (PurePosixPath(known.name).parent, None):
            for span in inside:
                member = PurePosixPath(span.name)
                if _folded(member.name) == _folded(PurePosixPath(name).name) and folder in (
                    member.parent,
                    None,
                ):
                    return span
        raise RecordingError(known.name, f"the archive lacks {name}")

    def ending(suffix: str) -> list[Span]:
        visible = (s for s in inside if not PurePosixPath(s.name).name.startswith("._"))
        return [span for span in visible if span.name.lower().endswith(suffix)]

    if len(collections := ending(COLLECTION)) == 1:
        recording = _collection(collections[0], find)
    elif len(metas := ending(META)) == 1:
        recording = _pair(metas[0], find)
    elif metas:
        raise RecordingError(
            path,
            f"ambiguous: it holds {len(metas)} recordings, and no one collection to order them",
        )
    else:
        raise RecordingError(path, f"it holds no {META} file")
    return replace(recording, name=str(path), files=(path,))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _on_disk(known: Span, name: str) -> Span:
    wanted = known.path.parent / name
    if not os.path.isfile(wanted):
        alike = (
            path for path in known.path.parent.iterdir() if _folded(path.name) == _folded(name)
        )
        wanted = next(alike, wanted)
    if not os.path.isfile(wanted):
        raise RecordingError(known.name, f"{name!r} is missing beside it")
    return Span.of_file(wanted)


def _parsed(file: Span, use: Callable[[dict[str, Any]], Recording]) -> Recording:
    try:
        recording = use(json_file.parse_object(file.head(json_file.LARGEST + 1)))
    except RecordingError:
        raise
    except ValueError as error:
        raise RecordingError(file.name, str(error)) from None
    return replace(recording, name=file.name, files=(file.path, *recording.files))


def _part(parent: dict[str, Any], key: str, kind: type, default: Any = None) -> Any:
    value = parent.get(key, default)
    if not isinstance(value, kind):
        wanted = {"dict": "an object", "list": "a list", "str": "text"}[kind.__name__]
        raise ValueError(f"{key} must be {wanted}" if key in parent else f"it lacks {key}")
    return value


def _collection(file: Span, find: Finder) -> Recording:
    def use(document: dict[str, Any]) -> Recording:
        parts, facts = [], _part(document, "collection", dict)
        for stream in _part(facts, "core:streams", list):
            if isinstance(stream, list) and stream:  # the older form: a name and a hash
                stream = {"name": stream[0]}
            name = _part(stream if isinstance(stream, dict) else {"name": stream}, "name", str)
            parts.append(_pair(find(file, name.removesuffix(META) + META), find))
        if not parts:
            raise ValueError("core:streams is empty")
        if all(part.channel_index is not None for part in parts):
            parts.sort(key=lambda part: part.channel_index or 0)
        points, first = points_in(facts.get(GEOMETRY)), 0
        for k, part in enumerate(parts):
            first = first if part.channel_index is None else part.channel_index
            parts[k] = replace(
                part, positions=part.positions or own_points(points, first, part.channels)
            )
            first += part.channels
        return side_by_side(parts).warned(*doubts_of_order(parts))

    return _parsed(file, use)


def _pair(meta: Span, find: Finder) -> Recording:
    def use(document: dict[str, Any]) -> Recording:
        facts = _part(document, "global", dict)
        datatype = _part(facts, "core:datatype", str)
        if (encoding := Encoding.named(datatype)) is None:
            raise ValueError(f"unsupported core:datatype {datatype[:40]!r}")
        channels = checks.whole("core:num_channels", facts.get("core:num_channels", 1), 1, 256)
        rate = facts.get("core:sample_rate")
        rate = None if rate is None else checks.positive("core:sample_rate", rate)
        data = find(meta, _part(facts, "core:dataset", str, PurePosixPath(meta.name).stem + DATA))
        data = data.cut(0, data.size - count_in(facts, "core:trailing_bytes"))
        captures = captures_of(document)
        parts = _chunks(data, encoding, channels, captures)
        recording = end_to_end(parts, segments_of(captures, count_in(facts, "core:offset"), rate))
        index = facts.get("spatial:channel_index")
        index = index if isinstance(index, int) else None
        # One array serves the whole recording, so a geometry that changes is left out.
        geometries = {points_in(each[GEOMETRY]) for _, each in captures if GEOMETRY in each}
        positions = own_points(geometries.pop(), index, channels) if len(geometries) == 1 else None
        return replace(
            recording, sample_rate=rate, sigmf=document, channel_index=index, positions=positions
        )

    return _parsed(meta, use)


def _chunks(
    data: Span, encoding: Encoding, channels: int, captures: list[Capture]
) -> list[Recording]:
    parts, at, stride = [], 0, encoding.size * channels
    sizes = [(stop - start) * stride for (start, _), (stop, _) in pairwise(captures)]
    for (_, capture), size in zip(captures, [*sizes, None], strict=True):
        at += count_in(capture, "core:header_bytes")
        parts.append(_spatial(interleaved(data.cut(at, size), encoding, channels), capture))
        at += size or 0
    return parts


def _spatial(part: Recording, capture: dict[str, Any]) -> Recording:
    """The spatial extension: a calibration signal gives no decision, and a phase is undone."""
    degrees = checks.number("spatial:phase_offset", capture.get("spatial:phase_offset", 0))
    if capture.get("spatial:calibration"):
        return replace(part, read=lambda start, stop: np.full_like(part.read(start, stop), np.nan))
    if degrees and not part.real:
        turn = np.complex64(np.exp(-1j * np.radians(degrees)))
        return replace(part, read=lambda start, stop: part.read(start, stop) * turn)
    return part
