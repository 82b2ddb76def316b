"""Joins recordings: as the channels of one array, or one after another."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from .recording import Recording, RecordingError, Segment

Run = tuple[int, int]  # a first index in the receiver's count, and one past the last


def side_by_side(parts: Sequence[Recording]) -> Recording:
    """Each part's channels in turn, over the samples that all of them have."""
    if len(parts) == 1:
        return parts[0]
    parts = _aligned(parts)
    first = _first_of_alike(parts, ("real", "sample_rate"))
    shortest, longest = (pick(parts, key=lambda part: part.length) for pick in (min, max))
    starts = sorted({s.start for part in parts for s in part.segments if s.start < shortest.length})
    settings = [[part.segment_at(start) for part in parts] for start in starts or [0]]
    positions = tuple(point for part in parts for point in part.positions or ())
    joined = replace(
        first,
        channels=sum(part.channels for part in parts),
        length=shortest.length,
        read=lambda start, stop: np.concatenate([part.read(start, stop) for part in parts]),
        segments=tuple(next((s for s in each if s.frequency), each[0]) for each in settings),
        sigmf=None,
        channel_index=None,
        positions=positions if all(part.positions for part in parts) else None,
    ).warned(*_mistuning(parts, settings))
    if shortest.length == longest.length:
        return joined
    # File Sinks stop a little apart. A loss of half is damage.
    cause = f"it has {shortest.length} samples, and {longest.name} has {longest.length}"
    if shortest.length < longest.length / 2:
        raise RecordingError(shortest.name, f"truncated: {cause}")
    return joined.warned(f"{shortest.name}: {cause}, so the rest of the others is dropped")


def end_to_end(parts: Sequence[Recording], segments: Sequence[Segment]) -> Recording:
    """Each part's samples in turn."""
    first = _first_of_alike(parts, ("real", "channels", "sample_rate"))
    starts = [0, *accumulate(part.length for part in parts)]

    def read(start: int, stop: int) -> np.ndarray:
        chunks = []
        for index in range(bisect_right(starts, start) - 1, len(parts)):
            begin, end = starts[index : index + 2]
            chunks.append(parts[index].read(max(start - begin, 0), min(stop, end) - begin))
            if end >= stop:
                break
        return chunks[0] if len(chunks) == 1 else np.concatenate(chunks, axis=1)

    return replace(first, length=starts[-1], read=read, segments=tuple(segments))


def numeric_order(name: object) -> list[str]:
    """A key that sorts ch2 before ch10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", str(name))]


def doubts_of_order(parts: Sequence[Recording]) -> list[str]:
    """A wrong order gives the right count and wrong bearings, so nothing else would show it."""
    indices = [part.channel_index for part in parts if part.channel_index is not None]
    if len(indices) == len(parts) > 1:
        if all(b - a == p.channels for (a, b), p in zip(pairwise(indices), parts, strict=False)):
            return []
        listed = ", ".join(map(str, indices))
        return [f"the channels are in an order whose spatial:channel_index is {listed}"]
    names = [part.name for part in parts]
    falls = [(a, b) for a, b in pairwise(names) if numeric_order(a) > numeric_order(b)]
    for a, b in falls if len(falls) < len(names) - 1 or len(names) == 2 else []:
        if len(a) > len(b) and re.sub(r"\d+", "", a) == re.sub(r"\d+", "", b):
            return [
                f"the channels are taken in the order given, with {a} before {b}. "
                "If the shell chose that order, bearings will be wrong: list the files by number"
            ]
    return []


def _mistuning(parts: Sequence[Recording], settings: list[list[Segment]]) -> list[str]:
    for segments in settings:
        tuned = [(s.frequency, p.name) for s, p in zip(segments, parts, strict=True) if s.frequency]
        # Synthesisers that are set alike may report a fraction of a hertz apart.
        if tuned and (high := max(tuned))[0] - (low := min(tuned))[0] >= 1:
            return [
                f"the channels are on different frequencies, so they are not one array: "
                f"{low[1]} is at {low[0]:.0f} Hz, and {high[1]} at {high[0]:.0f} Hz"
            ]
    return []


def _aligned(parts: Sequence[Recording]) -> Sequence[Recording]:
    """Where each part says which of the receiver's samples it has, keeps those that all have."""
    if any(segment.global_index is None for part in parts for segment in part.segments):
        return parts
    slips = [[(s.start, (s.global_index or 0) - s.start) for s in part.segments] for part in parts]
    if all(each == slips[0] for each in slips) or len({s for each in slips for _, s in each}) == 1:
        return parts
    _first_of_alike(parts, ("sample_rate",))
    runs = [_runs(part) for part in parts]
    if any(a[1] > b[0] for each in runs for a, b in pairwise(each)):
        warning = "the channels' sample counts differ and run backwards, so they are not aligned"
        return [part.warned(warning) for part in parts]
    shared = runs[0]
    for part, each in zip(parts, runs, strict=True):
        if not (shared := _overlap(shared, each)):
            raise RecordingError(
                part.name,
                f"by its time or core:global_index, it shares no samples with {parts[0].name}",
            )
    note = (
        "the channels start or skip at different samples, and are aligned on the "
        f"{sum(stop - start for start, stop in shared)} that all of them have"
    )
    return [_only(part, each, shared).noted(note) for part, each in zip(parts, runs, strict=True)]


def _runs(part: Recording) -> list[Run]:
    ends = [*(segment.start for segment in part.segments[1:]), part.length]
    return [
        (segment.global_index or 0, (segment.global_index or 0) + end - segment.start)
        for segment, end in zip(part.segments, ends, strict=True)
    ]


def _overlap(ours: list[Run], theirs: list[Run]) -> list[Run]:
    shared, i, k = [], 0, 0
    while i < len(ours) and k < len(theirs):
        start, stop = max(ours[i][0], theirs[k][0]), min(ours[i][1], theirs[k][1])
        if start < stop:
            shared.append((start, stop))
        i, k = i + (ours[i][1] == stop), k + (theirs[k][1] == stop)
    return shared


def _only(part: Recording, runs: list[Run], kept: list[Run]) -> Recording:
    def stretch(first: int, length: int) -> Recording:
        return replace(part, length=length, read=lambda a, b: part.read(first + a, first + b))

    stretches, segments, length = [], [], 0
    for start, stop in kept:
        k = bisect_right(runs, start, key=lambda run: run[0]) - 1
        first = part.segments[k].start + start - runs[k][0]
        stretches.append(stretch(first, stop - start))
        segments.append(part.segment_at(first)._replace(start=length))
        length += stop - start
    return end_to_end(stretches, segments)


def _first_of_alike(parts: Sequence[Recording], traits: tuple[str, ...]) -> Recording:
    """The first part, with the files, warnings and notes of all."""
    words = {"real": "being real or complex", "channels": "channels", "sample_rate": "sample rate"}
    for part in parts:
        for trait in traits:
            if getattr(part, trait) != getattr(parts[0], trait):
                raise RecordingError(
                    part.name, f"it differs from {parts[0].name} in {words[trait]}"
                )
    return replace(
        parts[0],
        files=tuple(dict.fromkeys(file for part in parts for file in part.files)),
        warnings=tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
    )
