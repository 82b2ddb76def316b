"""The statistics of a run's count, in bounded memory."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...arrays.geometry import turn_between
from ...decision.settings import Settings
from ...display.count_plot import Moment
from ...engine.results import Results

_MOST_MOMENTS = 2000  # for the plot and the medians


class CountTally:
    def __init__(self, settings: Settings) -> None:
        self.windows = self._hiding = 0
        self.moments: list[Moment] = []  # evenly spread over the run
        self._stride = 1
        # For each band, from rank -1.
        self._counts = np.zeros((settings.windows.bands, settings.dimension + 2), int)

    def add(self, results: Results, moment: Callable[[int], Moment]) -> None:
        bands, ranks = self._counts.shape
        cells = results.rank + 1 + ranks * np.arange(bands)
        self._counts += np.bincount(cells.ravel(), minlength=bands * ranks).reshape(bands, ranks)
        self._hiding += np.count_nonzero(results.hidden)
        while (self.windows + len(results)) / self._stride > _MOST_MOMENTS:
            self._stride, self.moments = 2 * self._stride, self.moments[::2]
        self.moments += map(moment, range(-self.windows % self._stride, len(results), self._stride))
        self.windows += len(results)

    def summary(self, with_bearings: bool) -> dict[str, Any]:
        """The medians are over the windows that have the most common rank."""
        counts = self._counts.sum(axis=0)
        rank = _most_common(counts)
        summary = {
            "rank": rank,
            "windows": self.windows,
            "shares": {str(r - 1): c / counts.sum() for r, c in enumerate(counts.tolist()) if c},
            "hidden_share": self._hiding / max(counts.sum(), 1),
        }
        if len(self._counts) > 1:
            return summary | {"band_ranks": [_most_common(band) for band in self._counts]}
        if rank >= 0 and (typical := [moment for moment in self.moments if moment.rank == rank]):
            snr_db = np.median([moment.snr_db for moment in typical], axis=0)
            summary["noise_power"] = float(np.median([moment.noise_power for moment in typical]))
            summary["snr_db"] = snr_db.round(2).tolist()
            if with_bearings:
                summary["bearings"] = _middle_bearings(typical).round(2).tolist()
        return summary


def bearings_of(moment: Moment) -> np.ndarray:
    return np.sort([source.bearing for source in moment.sources])


def from_nearest(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    """How far each of these bearings is from the nearest of those, round the circle."""
    return abs(turn_between(these[..., None], those)).min(axis=-1, initial=180)


def _most_common(counts: np.ndarray) -> int:
    return int(counts[1:].argmax()) if counts[1:].any() else -1


def _middle_bearings(moments: list[Moment]) -> np.ndarray:
    """The bearings of the most central window: a median that holds across ±180°."""
    some = np.array([bearings_of(moment) for moment in moments[:: 1 + len(moments) // 200]])
    return some[np.argmin([from_nearest(some, candidate).sum() for candidate in some])]
