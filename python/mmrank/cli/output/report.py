"""Follows a count as it comes, for `demo`, `analyze` and `live`."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays.sources import SourceTable
from ...decision.settings import Settings
from ...display.count_plot import Moment, save_count_plot
from ...engine.results import Results
from . import printing
from .count_tally import CountTally, bearings_of, from_nearest
from .csv_table import CsvTable
from .directions import Directions
from .guards import warn

_MOVED = 2  # degrees


class Report:
    """Prints the first `most_lines` changes of rank.

    `truth` gives the true rank at an offset, and MDL's count there.
    """

    def __init__(
        self,
        settings: Settings,
        sample_rate: float | None,
        flags: Namespace,
        most_lines: float = np.inf,
        truth: Callable[[int], tuple[int, int]] | None = None,
    ) -> None:
        self._sample_rate, self._most_lines, self._truth = sample_rate, most_lines, truth
        self._heading = flags.heading
        self._directions = None
        if settings.options.positions is not None:
            self._directions = Directions(settings, flags.method, flags.heading, flags.metres)
        series = self._directions.series if self._directions else []
        self._table = CsvTable(flags.csv, settings, sample_rate, series) if flags.csv else None
        self._rows = printing.Rows(sample_rate, self.has_bearings, "compass" in series)
        self._tally = CountTally(settings)
        self._changes, self._rank = 0, -2
        self._said: set[str] = set()
        self.before_printing: Callable[[], None] = lambda: None

    @property
    def has_bearings(self) -> bool:
        return self._directions is not None

    @property
    def windows(self) -> int:
        return self._tally.windows

    def aim(self, positions: np.ndarray | None) -> None:
        """The positions in wavelengths from here on."""
        if self._directions and positions is not None:
            self._directions.aim(positions)

    def add(self, results: Results) -> Callable[[int], Moment]:
        """Returns what gives the moment of each of these windows."""
        found = self._directions.add(results) if self._directions else None
        moment = self._moments(results, found)
        self._tally.add(results, moment)
        if results.windows.bands == 1 and len(results):
            self._print_changes(results.rank[:, 0], moment)
        if self._table and len(results):
            self._table.add(results, found.by_bearing(self._heading) if found else {})
        self._say_doubts()
        return moment

    def add_and_follow(self, results: Results) -> Moment:
        """Also prints the latest window, if its bearings have moved from those last printed."""
        latest, printed = self.add(results)(-1), self._rows.latest
        if printed and (from_nearest(bearings_of(latest), bearings_of(printed)) > _MOVED).any():
            self._rows.print(latest)
        return latest

    def add_as_json(self, results: Results) -> Moment:
        """Returns the latest window, as `add_and_follow` does."""
        moment = self.add(results)
        printing.print_json_lines(results, map(moment, range(len(results))), self.has_bearings)
        return moment(-1)

    def finish(self, plot: Path | None, title: str) -> None:
        if self._table:
            self._table.close()
        if self._directions:
            self._directions.finish()
            self._say_doubts()
        if plot and self._tally.moments:
            save_count_plot(plot, title, self._tally.moments, self._sample_rate, self.has_bearings)

    def summary(self) -> dict[str, Any]:
        summary = self._tally.summary(self.has_bearings)
        if self._directions:
            summary |= {"sources": self._directions.heard(), "doubts": self._directions.doubts}
        return summary

    def print_summary(self) -> None:
        if (more := self._changes - self._most_lines) > 0:
            print(f"... and {more} more changes, which --csv would list")
        printing.print_summary(self.summary())

    def _moments(self, results: Results, found: SourceTable | None) -> Callable[[int], Moment]:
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
                found.sources((k, 0), self._heading) if found else [],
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
        for kind, message in self._directions.doubts.items() if self._directions else ():
            if kind not in self._said:
                self._said.add(kind)
                self.before_printing()
                warn(message)
