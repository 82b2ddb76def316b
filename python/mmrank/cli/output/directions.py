"""The bearings of a report, and the doubts about them."""

from typing import Any

import numpy as np

from ...arrays.direction_finder import DirectionFinder
from ...arrays.doubts import REAL_SAMPLES
from ...arrays.sources import SourceTable
from ...decision.settings import Settings
from ...engine.directions import follow_results
from ...engine.results import Results
from ...engine.source_tally import SourceTally


class Directions:
    """Finds each window's sources. Positions are in wavelengths, and `heading` in degrees."""

    def __init__(
        self, settings: Settings, method: str, heading: float | None, in_metres: bool
    ) -> None:
        self._method, self._in_metres, self.heading = method, in_metres, heading
        self.doubts: dict[str, str] = (
            {"real_samples": REAL_SAMPLES} if settings.windows.real else {}
        )
        self._tally = SourceTally(settings)
        self._aimed: np.ndarray | None = settings.options.positions
        self._begin(None)

    @property
    def series(self) -> list[str]:
        """The names that `SourceTable.by_bearing` gives."""
        compass = ["compass"] * (self.heading is not None)
        return ["bearing", "bearing_snr_db", "fit", *compass, "uncertainty", "echo", "elevation"]

    @property
    def lesson(self) -> str | None:
        """What has been learnt of the antennas, in one line."""
        return self.finder.lesson

    def aim(self, positions: Any) -> None:
        """They are in wavelengths at the frequency of the next results."""
        self._aimed = positions

    def add(self, results: Results, headings: np.ndarray | None = None) -> SourceTable:
        """The table is windows by bands by sources. `headings` has each window's, or NaN."""
        if self._aimed is not None:
            tuned = results.conditions.frequency if self._in_metres else None
            if not self._is_same_array(tuned):
                self._begin(tuned)
            self._aimed = None
        found = follow_results(self.finder, results)
        self._tally.add(results, found, self.finder.response, headings)
        self.doubts = self.finder.doubts | self.doubts
        return found

    def finish(self) -> None:
        self.finder.finish()
        self.doubts = self.finder.doubts | self.doubts

    def heard(self) -> list[dict[str, Any]]:
        """Each source of the whole run, strongest first."""
        return self._tally.sources(self.heading)

    def _begin(self, frequency: float | None) -> None:
        assert self._aimed is not None
        self._positions, self._frequency = self._aimed, frequency or None
        hint = None if self._in_metres else "add --metres"
        self.finder = DirectionFinder(self._positions, self._method, self._frequency, hint)

    def _is_same_array(self, tuned: float | None) -> bool:
        """Whether the finder would come to the new positions by itself, and keep its lessons."""
        assert self._aimed is not None
        if bool(tuned) != bool(self._frequency):
            return False
        scale = tuned / self._frequency if tuned and self._frequency else 1
        return np.allclose(self._aimed, scale * self._positions)
