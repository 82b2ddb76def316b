"""Takes a recording through the tracker and the model check, into a report."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..decision.settings import Settings
from ..engine.results import Results
from ..offline.tracker import Tracker
from ..recordings.recording import Recording
from .output.report import Report

_MOST_SEARCHED = 1 << 23  # for samples that are not zeros
_VALUES_PER_STEP = 1 << 16  # of eigenvectors: a short hop makes many from few samples


class _Silent:
    """The findings are printed at the end, under the rows."""

    def info(self, message: str) -> None: ...

    warn = error = info


class Analysis:
    """`positions_at` gives the array in wavelengths at a frequency, if there is a geometry."""

    def __init__(
        self,
        settings: Settings,
        report: Report,
        positions_at: Callable[[float | None], np.ndarray | None],
        keeps_runs: bool,
    ) -> None:
        self._settings, self._report, self._positions_at = settings, report, positions_at
        self._tracker = Tracker(settings, report.has_bearings, _Silent())
        self.counter, self._keeps_runs = self._tracker.counter, keeps_runs
        self._changes: list[tuple[int, int]] = []  # a first sample, and the rank from there
        self._end = 0

    def learn_first(self, recording: Recording, samples: range) -> None:
        """So that the first windows, and a short recording, are counted right too."""
        start = recording.pieces(samples.start, min(samples.stop, samples.start + _MOST_SEARCHED))
        self._tracker.learn_first((segment is not None, piece) for segment, piece in start)

    def steps(self, recording: Recording, samples: range) -> Iterator[None]:
        """Does the work a little at a time."""
        from tqdm import tqdm

        windows = self._settings.windows
        step = windows.hop * max(_VALUES_PER_STEP // self._settings.dimension**2, windows.bands)
        self._end = samples.start
        bar = tqdm(
            total=len(samples), unit="S", unit_scale=True, delay=1, leave=False, disable=None
        )
        self._report.before_printing = bar.clear
        with bar:
            for segment, piece in recording.pieces(samples.start, samples.stop):
                if segment:
                    self._tracker.mark_break(segment.frequency, recording.sample_rate)
                    self._report.aim(self._positions_at(segment.frequency))
                for at in range(0, piece.shape[1], step):
                    for results in self._tracker.feed(piece[:, at : at + step]):
                        self._use(replace(results, offset=results.offset + samples.start))
                    yield
                bar.update(piece.shape[1])

    def runs(self) -> list[tuple[int, int, int]]:
        """A window speaks for the samples since the one before it."""
        edges = pairwise([*self._changes, (self._end, 0)])
        return [(start, stop - start, rank) for (start, rank), (stop, _) in edges]

    def _use(self, results: Results) -> None:
        self._report.add(results)
        if self._keeps_runs:
            rank, starts = results.rank[:, 0], np.append(self._end, results.offset[:-1] + 1)
            latest = self._changes[-1][1] if self._changes else -2
            for k in np.flatnonzero(np.diff(rank, prepend=latest)):
                self._changes.append((int(starts[k]), int(rank[k])))
            self._end = int(results.offset[-1]) + 1
