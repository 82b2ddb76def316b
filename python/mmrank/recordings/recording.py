"""A recording that has been opened but not read."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..hardware.converter import Converter

Time = tuple[int, float]  # whole seconds and a fraction, as in an rx_time tag
Point = tuple[float, float, float]  # x, y and z, in metres

MOST_CHANNELS = 256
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
    time: Time | None = None  # of its first sample
    global_index: int | None = None  # of its first sample, in the receiver's own count
    sample_rate: float | None = None  # where a format lets it change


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
    channel_index: int | None = None  # the place of its first channel in the array, if it says
    positions: tuple[Point, ...] | None = None  # of each channel's antenna, if it says
    converter: Converter = Converter()  # noqa: RUF009 (immutable). It has been undone.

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

    def segment_at(self, start: int) -> Segment:
        """The rest of the segment that holds this sample."""
        segment = self.segments[bisect_right(self.segments, start, key=lambda s: s.start) - 1]
        passed, rate = start - segment.start, segment.sample_rate or self.sample_rate
        counted = segment.global_index
        return segment._replace(
            start=start,
            time=later(segment.time, passed / rate) if segment.time and rate else None,
            global_index=None if counted is None else counted + passed,
        )

    def tuned_to(self, frequency: float | None) -> "Recording":
        """With this frequency in place of the file's."""
        segments = tuple(each._replace(frequency=frequency) for each in self.segments)
        return replace(self, segments=segments)

    def warned(self, *warnings: str) -> "Recording":
        return replace(self, warnings=self.warnings + warnings)

    def noted(self, *notes: str) -> "Recording":
        return replace(self, notes=self.notes + notes)


def later(time: Time, seconds: float) -> Time:
    whole, fraction = divmod(time[1] + seconds, 1)
    return time[0] + int(whole), fraction


def as_on_air(recording: Recording, converter: Converter) -> Recording:
    """With the samples and frequencies that the antennas had, before the converter."""
    if converter.inverts and recording.real:
        raise RecordingError(recording.name, "--invert needs complex samples, and these are real")
    segments = tuple(
        each
        if each.frequency is None
        else each._replace(frequency=converter.on_air(each.frequency))
        for each in recording.segments
    )
    read = (lambda a, b: recording.read(a, b).conj()) if converter.inverts else recording.read
    return replace(recording, read=read, segments=segments, converter=converter)


def paired_as_iq(recording: Recording) -> Recording:
    if not recording.real:
        return recording
    if recording.channels % 2:
        raise RecordingError(recording.name, "iq needs an even number of real channels")

    def read(start: int, stop: int) -> np.ndarray:
        halves = recording.read(start, stop)
        samples = halves[0::2].astype(np.complex64)
        samples.imag = halves[1::2]
        return samples

    return replace(
        recording,
        channels=recording.channels // 2,
        real=False,
        read=read,
        sigmf=None,
        positions=None,
    )
