"""Follows a count as it comes, for `demo`, `analyze` and `live`."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays.sources import SourceTable
from ...decision.settings import Settings
from ...display.count_plot import Moment, save_count_plot
from ...engine.results import Results
from ...hardware.journey import Fix
from . import printing
from .count_tally import CountTally, bearings_of, from_nearest
from .csv_table import CsvTable
from .directions import Directions
from .guards import warn

_MOVED = 2  # degrees


class Report:
    """Prints the first `most_lines` changes of rank.

    `truth` gives the true rank at an offset, and MDL's count there. `with_place` says that each
    window will come with a fix, whose heading replaces that of the flags.
    """

    def __init__(
        self,
        settings: Settings,
        sample_rate: float | None,
        flags: Namespace,
        most_lines: float = np.inf,
        truth: Callable[[int], tuple[int, int]] | None = None,
        with_place: bool = False,
    ) -> None:
        self._sample_rate, self._most_lines, self._truth = sample_rate, most_lines, truth
        self._heading = None if with_place else flags.heading
        self.directions: Directions | None = None
        if settings.options.positions is not None:
            self.directions = Directions(settings, flags.method, self._heading, flags.metres)
        series = self.directions.series if self.directions else []
        if series and with_place:
            series.insert(series.index("fit") + 1, "compass")
        self._table = (
            CsvTable(flags.csv, settings, sample_rate, series, with_place) if flags.csv else None
        )
        self._rows = printing.Rows(sample_rate, self.has_bearings, "compass" in series)
        self._tally = CountTally(settings)
        self._changes, self._rank = 0, -2
        self._said: set[str] = set()
        self.before_printing: Callable[[], None] = lambda: None

    @property
    def has_bearings(self) -> bool:
        return self.directions is not None

    @property
    def windows(self) -> int:
        return self._tally.windows

    def aim(self, positions: np.ndarray | None) -> None:
        """The positions in wavelengths from here on."""
        if self.directions and positions is not None:
            self.directions.aim(positions)

    def add(self, results: Results, fixes: Sequence[Fix] | None = None) -> Callable[[int], Moment]:
        """Returns what gives the moment of each of these windows."""
        headings = np.array([each.heading for each in fixes], float) if fixes else None
        found = self.directions.add(results, headings) if self.directions else None
        moment = self._moments(results, found, fixes)
        self._tally.add(results, moment)
        if results.windows.bands == 1 and len(results):
            self._print_changes(results.rank[:, 0], moment)
        if self._table and len(results):
            heading = self._heading if headings is None else headings[:, None, None]
            self._table.add(results, found.by_bearing(heading) if found else {}, fixes)
        self._say_doubts()
        return moment

    def add_and_follow(self, results: Results, fixes: Sequence[Fix] | None = None) -> Moment:
        """Also prints the latest window, if its bearings have moved from those last printed."""
        latest, printed = self.add(results, fixes)(-1), self._rows.latest
        if printed and (from_nearest(bearings_of(latest), bearings_of(printed)) > _MOVED).any():
            self._rows.print(latest)
        return latest

    def add_as_json(self, results: Results, fixes: Sequence[Fix] | None = None) -> Moment:
        """Returns the latest window, as `add_and_follow` does."""
        moment = self.add(results, fixes)
        printing.print_json_lines(
            results, map(moment, range(len(results))), self.has_bearings, fixes
        )
        return moment(-1)

    def finish(self, plot: Path | None, title: str) -> None:
        if self._table:
            self._table.close()
        if self.directions:
            self.directions.finish()
            self._say_doubts()
        if plot and self._tally.moments:
            save_count_plot(plot, title, self._tally.moments, self._sample_rate, self.has_bearings)

    def summary(self) -> dict[str, Any]:
        summary = self._tally.summary(self.has_bearings)
        if self.directions:
            summary |= {
                "sources": self.directions.heard(),
                "doubts": self.directions.doubts,
                "antennas": self.directions.lesson,
            }
        return summary

    def print_summary(self) -> None:
        if (more := self._changes - self._most_lines) > 0:
            print(f"... and {more} more changes, which --csv would list")
        printing.print_summary(self.summary())

    def _moments(
        self, results: Results, found: SourceTable | None, fixes: Sequence[Fix] | None
    ) -> Callable[[int], Moment]:
        snr_db = results.quality()[0] if results.windows.bands == 1 else None

        def moment(k: int) -> Moment:
            """Copies, or each would keep its whole batch alive."""
            offset, nothing = int(results.offset[k]), np.zeros(0)
            if snr_db is None:
                rank = results.rank[k].copy()
                return Moment(offset, rank, None, nothing, nothing, nothing, [], None)
            return Moment(
                offset,
                int(results.rank[k, 0]),
                results.noise_power[k, 0],
                results.eigenvalues[k, 0].copy(),
                results.thresholds[k, 0].copy(),
                snr_db[k, 0, : max(results.rank[k, 0], 0)].copy(),
                found.sources((k, 0), fixes[k].heading if fixes else self._heading)
                if found
                else [],
                *(self._truth(offset) if self._truth else (None, None)),
            )

        return moment

    def _print_changes(self, rank: np.ndarray, moment: Callable[[int], Moment]) -> None:
        changes = np.flatnonzero(np.diff(rank, prepend=self._rank))
        for k in changes[: int(np.clip(self._most_lines - self._changes, 0, len(changes)))]:
            self.before_printing()
            self._rows.print(moment(k))
        self._changes, self._rank = self._changes + len(changes), rank[-1]

    def _say_doubts(self) -> None:
        for kind, message in self.directions.doubts.items() if self.directions else ():
            if kind not in self._said:
                self._said.add(kind)
                self.before_printing()
                warn(message)
