"""Follows a count as it comes, for `demo`, `analyze` and `live`, in bounded memory."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays.bearings import BearingSearch
from ...decision.settings import Settings
from ...display.count_plot import Moment, save_count_plot
from ...engine.results import Results
from ...offline.track import Track, as_track
from .csv_table import CsvTable
from .guards import warn

_MOST_MOMENTS = 2000  # for the plot and the medians
_PLOT_TYPES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def add_outputs(parser: ArgumentParser, default_plot: str) -> Any:
    group = parser.add_argument_group("output")
    group.add_argument("--csv", type=Path, metavar="FILE", help="write a row for each window")
    group.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help=f"where to save the plot (default: {default_plot})",
    )
    group.add_argument("--no-plot", action="store_true", help="save none")
    return group


def plot_path(arguments: Namespace, default: str | None) -> Path | None:
    if arguments.no_plot:
        return None
    if arguments.plot is None:
        if default and not os.access(".", os.W_OK):
            warn("this folder cannot be written to, so no plot is saved: give --plot")
            return None
        return Path(default) if default else None
    if arguments.plot.suffix.lower() not in _PLOT_TYPES:
        raise ValueError(
            f"{arguments.plot}: a plot's name must end in one of {', '.join(_PLOT_TYPES)}"
        )
    return arguments.plot


class Report:
    """Prints the first `most_lines` changes of rank. `truth` gives the true rank at an offset."""

    def __init__(
        self,
        settings: Settings,
        sample_rate: float | None,
        method: str,
        csv: Path | None,
        most_lines: float = np.inf,
        truth: Callable[[int], int] | None = None,
    ) -> None:
        self._settings, self._sample_rate, self._method = settings, sample_rate, method
        self._most_lines, self._truth = most_lines, truth
        self.aim(settings.options.positions)
        self._table = CsvTable(csv, settings, sample_rate, self.has_bearings) if csv else None
        self.windows = self._changes = self._hiding = 0
        self._counts = np.zeros(
            (settings.windows.bands, settings.dimension + 2), int
        )  # from rank -1
        self._moments: list[Moment] = []
        self._stride = 1
        self._printed: Moment | None = None
        self._rank = -2
        self.before_printing: Callable[[], None] = lambda: None

    def aim(self, positions: np.ndarray | None) -> None:
        self._search = None
        if positions is not None and self._settings.windows.bands == 1:
            self._search = BearingSearch(positions, self._method).of_first(self._settings.dimension)

    @property
    def has_bearings(self) -> bool:
        return self._search is not None

    def add(self, results: Results) -> None:
        track = as_track([results], results.windows, self._settings.dimension)
        if not (count := len(track.offset)):
            return
        ranks = track.rank.reshape(count, -1)
        cells = ranks + 1 + self._counts.shape[1] * np.arange(ranks.shape[1])
        self._counts += np.bincount(cells.ravel(), minlength=self._counts.size).reshape(
            self._counts.shape
        )
        self._hiding += np.count_nonzero(track.hidden)
        if track.rank.ndim == 1:
            self._print_changes(track)
        if self._table:
            self._table.add(track, self._all_bearings(track) if self.has_bearings else None)

        while (self.windows + count) / self._stride > _MOST_MOMENTS:
            self._stride, self._moments = 2 * self._stride, self._moments[::2]
        self._moments += [
            self._moment(track, k) for k in range(-self.windows % self._stride, count, self._stride)
        ]
        self.windows += count

    def print_if_moved(self, results: Results) -> None:
        """Prints the latest window if its bearings are 2° from those last printed."""
        latest = self._moment(as_track([results], results.windows, self._settings.dimension), -1)
        if self._printed and (_apart(latest.bearings, self._printed.bearings) > 2).any():
            self._print(latest)

    def summary(self) -> dict[str, Any]:
        """The medians are over the windows that have the most common rank."""
        counts = self._counts.sum(axis=0)
        rank = _most_common(counts)
        summary = {
            "rank": rank,
            "windows": self.windows,
            "shares": {str(r - 1): c / counts.sum() for r, c in enumerate(counts.tolist()) if c},
            "hidden_share": self._hiding / max(counts.sum(), 1),
        }
        if self._settings.windows.bands > 1:
            return summary | {"band_ranks": [_most_common(band) for band in self._counts]}
        if rank >= 0 and (typical := [moment for moment in self._moments if moment.rank == rank]):
            summary["noise_power"] = float(np.median([moment.noise_power for moment in typical]))
            summary["snr_db"] = (
                np.median([moment.snr_db for moment in typical], axis=0).round(2).tolist()
            )
            if self.has_bearings:
                summary["bearings"] = (
                    _middle_bearings([moment.bearings for moment in typical]).round(2).tolist()
                )
        return summary

    def print_summary(self) -> None:
        if self._changes > self._most_lines:
            print(
                f"... and {self._changes - self._most_lines} more changes, which --csv would list"
            )
        summary, bands = self.summary(), self._settings.windows.bands
        if bands > 1:
            print("The most common count in each band, lowest frequency first:")
            print(" ".join("-" if rank < 0 else str(rank) for rank in summary["band_ranks"]))
        rank, share = summary["rank"], summary["shares"].get(str(summary["rank"]), 0)
        found = "No decision" if rank < 0 else f"{rank} signal{'s' * (rank != 1)}"
        line = f"{found} in {share:.1%} of {self.windows} windows" + f" of {bands} bands" * (
            bands > 1
        )
        if summary.get("snr_db"):
            line += f", SNR {_listed(summary['snr_db'])} dB"
        if summary.get("bearings"):
            line += f", from {_listed(summary['bearings'])} degrees"
        print(line + ".")
        if self._hiding:
            print(
                f"In {summary['hidden_share']:.1%}, "
                "more stood above the noise but below the dynamic range."
            )

    def finish(self, plot: Path | None, title: str) -> None:
        if self._table:
            self._table.close()
        if plot and self._moments:
            save_count_plot(plot, title, self._moments, self._sample_rate, self.has_bearings)

    def _bearings(self, track: Track, k: int) -> np.ndarray:
        if self._search is None or not 0 < track.rank[k] < self._settings.dimension:
            return np.zeros(0)
        return self._search.bearings(track.subspace(k))

    def _all_bearings(self, track: Track) -> np.ndarray:
        table = np.full(track.eigenvalues.shape, np.nan)
        for k, row in enumerate(table):
            found = self._bearings(track, k)
            row[: len(found)] = found
        return table

    def _moment(self, track: Track, k: int) -> Moment:
        """Copies, or each would keep its whole batch alive."""
        offset, rank, nothing = int(track.offset[k]), track.rank[k].copy(), np.zeros(0)
        if rank.ndim:
            return Moment(offset, rank, None, nothing, nothing, nothing, nothing, None)
        return Moment(
            offset,
            int(rank),
            track.noise_power[k],
            track.eigenvalues[k].copy(),
            track.thresholds[k].copy(),
            track.snr_db[k, : max(rank, 0)].copy(),
            self._bearings(track, k),
            self._truth(offset) if self._truth else None,
        )

    def _print_changes(self, track: Track) -> None:
        changes = np.flatnonzero(np.diff(track.rank, prepend=self._rank))
        for k in changes[: int(np.clip(self._most_lines - self._changes, 0, len(changes)))]:
            self._print(self._moment(track, k))
        self._changes, self._rank = self._changes + len(changes), track.rank[-1]

    def _print(self, moment: Moment) -> None:
        cells = {"sample": f"{moment.offset:>12}"}
        if self._sample_rate:
            cells["seconds"] = f"{moment.offset / self._sample_rate:>10.4f}"
        cells["signals"] = f"{'-' if moment.rank < 0 else moment.rank:>7}"
        if self._truth:
            cells["truth"] = f"{moment.truth:>5}"
        header = "  ".join(name.rjust(len(cell)) for name, cell in cells.items())
        self.before_printing()
        if self._printed is None:
            print(f"{header}  {'SNR, dB':<24}{'  bearings, degrees' * self.has_bearings}".rstrip())
        line = (
            f"{'  '.join(cells.values())}  {_listed(moment.snr_db):<24}  {_listed(moment.bearings)}"
        )
        print(line.rstrip(), flush=True)
        self._printed = moment


def _listed(values: Any) -> str:
    return ", ".join(f"{value:.1f}" for value in values)


def _most_common(counts: np.ndarray) -> int:
    return int(counts[1:].argmax()) if counts[1:].any() else -1


def _apart(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    """How far each of these bearings is from the nearest of those, round the circle."""
    return abs((np.subtract.outer(these, those) + 180) % 360 - 180).min(axis=-1, initial=180)


def _middle_bearings(windows: list[np.ndarray]) -> np.ndarray:
    """The bearings of the most central window: a median that holds across ±180°."""
    some = np.array(windows[:: 1 + len(windows) // 200])
    return some[np.argmin([_apart(some, candidate).sum() for candidate in some])]
