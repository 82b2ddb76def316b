"""Text tables of real or complex numbers. They are converted once, to a temporary file."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from . import covariances
from .axes import from_array
from .binary import Span
from .joining import numeric_order
from .recording import MOST_CHANNELS, Hints, Recording, RecordingError
from .selection import named
from .text_rows import Rows, encoding_of
from .unpacking import Scratch
from .variables import Index, Variable, lone_half, paired_by_name, stored

PROBED_BYTES = 1 << 12
_VALUES_PER_BLOCK = 1 << 16
_TIME_HEADING = re.compile(r"(?i)(t|time|timestamp|index|idx|sec|seconds)([ _]*[(\[].*|_[mun]?s)?")


def open_text(path: Path, hints: Hints) -> Recording:
    encoding = encoding_of(Span.of_file(path).head(PROBED_BYTES))
    try:
        with path.open(encoding=encoding or "utf-8", errors="replace") as file:
            rows = Rows(path, file)
            table = _Table(path, rows)
    except csv.Error as error:
        raise RecordingError(path, f"it is text, but not a table of numbers ({error})") from None
    except UnicodeError:
        raise RecordingError(path, "it is text in a mixed encoding: save it as UTF-8") from None

    length, width = table.values.shape
    if covariances.holds_covariances(table.values):
        raise covariances.refusal(path)
    is_by_columns = width <= MOST_CHANNELS * 2 + 1 and (length > width or bool(rows.headings))
    if is_by_columns and not hints.axes:
        recording = _by_columns(path, table, rows.headings, hints)
    elif rows.is_cut_short and length < width:
        raise RecordingError(path, "truncated: its last line is shorter than the others")
    else:
        recording = from_array(path, table.values, hints)
    if recording.real and not hints.iq:
        recording = recording.noted(
            f"{path}: its numbers are read as real samples. If they are pairs of I and Q, give --iq"
        )
    return recording.noted(*rows.notes).warned(*rows.warnings)


class _Table:
    """`rising` marks each column that only ever rises, as times and sample numbers do."""

    def __init__(self, path: Path, rows: Rows) -> None:
        remaining = iter(rows)
        first = next(remaining)
        width = len(first)
        self.is_complex = np.zeros(width, bool)
        self._never_falls, self._rises = np.ones(width, bool), np.zeros(width, int)
        data = Scratch(path).store(str(path), self._blocks(chain([first], remaining), width))
        shape = (data.size // (8 * width), width)
        self.rising = self._never_falls & (self._rises >= 15) & ~self.is_complex
        take = stored(lambda: data, np.dtype(np.complex64), shape, "C")
        real = not self.is_complex.any()
        self.values = Variable("", shape, real, (lambda index: take(index).real) if real else take)

    def _blocks(self, rows: Iterator[list[complex]], width: int) -> Iterator[bytes]:
        previous = np.empty((0, width))
        while block := list(islice(rows, _VALUES_PER_BLOCK // width + 1)):
            values = np.array(block, complex)
            with np.errstate(over="ignore", invalid="ignore"):  # Inf, and so no decision
                steps = np.diff(values.real, axis=0, prepend=previous)
                data = values.astype(np.complex64).tobytes()
            self._never_falls &= (steps >= 0).all(axis=0)
            self._rises += (steps > 0).sum(axis=0)
            self.is_complex |= values.imag.any(axis=0)
            previous = values.real[-1:]
            yield data

    def column(self, k: int, name: str) -> Variable:
        real = not self.is_complex[k]

        def take(index: Index) -> np.ndarray:
            values = self.values.take((index[0], slice(k, k + 1)))[:, 0]
            return values.real if real else values

        return Variable(name, self.values.shape[:1], real, take)


def _by_columns(path: Path, table: _Table, headings: list[str], hints: Hints) -> Recording:
    length, width = table.values.shape
    names = headings if len(set(headings)) == width else [f"column {k + 1}" for k in range(width)]
    columns = [table.column(k, name or f"column {k + 1}") for k, name in enumerate(names)]
    if hints.variable is not None:
        wanted = str(hints.variable).split(",")
        kept = [each for name in wanted for each in named(path, columns, name)]
    else:
        kept = [
            each
            for each, rises in zip(columns, table.rising, strict=True)
            if not rises and not _TIME_HEADING.fullmatch(each.name)
        ]
    channels = paired_by_name(kept)
    if len(channels) < len(kept) and hints.variable is None:
        if cause := lone_half(kept):
            raise RecordingError(path, cause)
        channels = [each for each in channels if not each.real]
    if hints.variable is None and len({re.sub(r"\d+", "", each.name) for each in channels}) == 1:
        channels.sort(key=lambda each: numeric_order(each.name))
    if not channels:
        raise RecordingError(path, "it holds times, and no samples")

    def take(index: Index) -> np.ndarray:
        return np.stack([each.take(index[1:]) for each in channels[index[0]]])

    whole = Variable("", (len(channels), length), all(each.real for each in channels), take)
    recording = from_array(path, whole, hints._replace(axes="channels,time"))
    if len(channels) == width and not headings:
        return recording
    shown = ", ".join(each.name for each in channels)
    return replace(recording, notes=(f"{path}: the channels are {shown}",))
