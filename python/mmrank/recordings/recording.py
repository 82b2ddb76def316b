"""A recording that has been opened but not read, and the ways of joining several."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np

_PIECE_VALUES = 1 << 19  # over all channels


class RecordingError(ValueError):
    def __init__(self, name: object, cause: str) -> None:
        super().__init__(f"{name}: {cause}")


class Hints(NamedTuple):
    """What the user says of a file that does not say it itself."""

    format: str | None = None
    channels: int | None = None
    variable: str | None = None
    iq: bool = False
    axes: str | None = None


class Segment(NamedTuple):
    """An unbroken stretch at one setting, until the next segment's start."""

    start: int
    frequency: float | None = None


@dataclass(frozen=True)
class Recording:
    name: str
    files: tuple[Path, ...]
    channels: int
    length: int
    real: bool
    read: Callable[[int, int], np.ndarray]  # from a start to a stop: channels by time
    sample_rate: float | None = None
    segments: tuple[Segment, ...] = (Segment(0),)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # the choices made in reading it, which the user should see
    sigmf: dict | None = None  # the metadata, if one SigMF file has it all

    def pieces(
        self, start: int = 0, stop: int | None = None
    ) -> Iterator[tuple[Segment | None, np.ndarray]]:
        """The samples in pieces of bounded size. The first piece of a segment comes with it."""
        stop = self.length if stop is None else stop
        size = _PIECE_VALUES // self.channels
        ends = [segment.start for segment in self.segments[1:]] + [stop]
        for segment, end in zip(self.segments, ends, strict=True):
            first, last = max(segment.start, start), min(end, stop)
            for at in range(first, last, size):
                yield segment if at == first else None, self.read(at, min(at + size, last))

    def warned(self, *warnings: str) -> "Recording":
        return replace(self, warnings=self.warnings + warnings)

    def noted(self, *notes: str) -> "Recording":
        return replace(self, notes=self.notes + notes)


def side_by_side(parts: Sequence[Recording]) -> Recording:
    """Each part's channels in turn, as long as the shortest."""
    first = _first_of_alike(parts, ("real", "sample_rate"))
    if len(parts) == 1:
        return first
    shortest, longest = (pick(parts, key=lambda part: part.length) for pick in (min, max))
    segments = {s.start: s for part in reversed(parts) for s in part.segments}
    joined = replace(
        first,
        channels=sum(part.channels for part in parts),
        length=shortest.length,
        read=lambda start, stop: np.concatenate([part.read(start, stop) for part in parts]),
        segments=tuple(segments[start] for start in sorted(segments)),
        sigmf=None,
    )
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


def paired_as_iq(recording: Recording) -> Recording:
    if not recording.real or recording.channels % 2:
        raise RecordingError(recording.name, "iq needs an even number of real channels")

    def read(start: int, stop: int) -> np.ndarray:
        halves = recording.read(start, stop)
        return halves[0::2] + np.complex64(1j) * halves[1::2]

    return replace(recording, channels=recording.channels // 2, real=False, read=read, sigmf=None)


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
