"""Takes a recording through the tracker and the model check, into a report."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from ..decision.model_check import Finding, can_check, check_samples
from ..decision.rank_watch import RankWatch
from ..decision.settings import Settings
from ..offline.track import Track, Tracker
from ..recordings.recording import Recording
from .output.report import Report

_CHECKED_SAMPLES = 32768
_VALUES_PER_STEP = 1 << 16  # of eigenvectors: a short hop makes many from few samples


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
        self._tracker, self._watch = Tracker(settings, report.has_bearings), RankWatch(settings)
        self.findings: dict[str, Finding] = {}
        self._is_checked, self._keeps_runs = False, keeps_runs
        self._changes: list[tuple[int, int]] = []  # a first sample, and the rank from there
        self._end = 0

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
                    self._tracker.mark_break()
                    self._report.aim(self._positions_at(segment.frequency))
                self._check(piece[:, :_CHECKED_SAMPLES])
                for at in range(0, piece.shape[1], step):
                    track = self._tracker.feed(piece[:, at : at + step])
                    track.offset[:] += samples.start
                    if len(track.offset):
                        self._use(track)
                    yield
                bar.update(piece.shape[1])

    def runs(self) -> list[tuple[int, int, int]]:
        """A window speaks for the samples since the one before it."""
        edges = pairwise([*self._changes, (self._end, 0)])
        return [(start, stop - start, rank) for (start, rank), (stop, _) in edges]

    def _check(self, samples: np.ndarray) -> None:
        if not self._is_checked and can_check(samples):
            self._is_checked = True
            self.findings |= {each.kind: each for each in check_samples(samples, self._settings)}

    def _use(self, track: Track) -> None:
        self._report.add(track)
        rows = track.eigenvalues.reshape(track.rank.size, -1)
        if finding := self._watch.add(track.rank.ravel(), rows):
            self.findings[finding.kind] = finding
        if self._keeps_runs:
            starts = np.append(self._end, track.offset[:-1] + 1)
            latest = self._changes[-1][1] if self._changes else -2
            for k in np.flatnonzero(np.diff(track.rank, prepend=latest)):
                self._changes.append((int(starts[k]), int(track.rank[k])))
            self._end = int(track.offset[-1]) + 1
