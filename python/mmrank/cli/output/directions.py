"""The bearings of a report, and the doubts about them."""

from typing import Any

import numpy as np

from ...arrays.bearings import BearingSearch
from ...arrays.doubts import REAL_SAMPLES, FitWatch, array_doubts
from ...arrays.sources import SourceTable
from ...decision.settings import Settings
from ...engine.results import Results
from .source_tally import SourceTally


class Directions:
    """Finds each window's sources. Positions are in wavelengths, and `heading` in degrees."""

    def __init__(
        self, settings: Settings, method: str, heading: float | None, in_metres: bool
    ) -> None:
        self._settings, self._method, self._in_metres = settings, method, in_metres
        self.heading = heading
        self.doubts: dict[str, str] = (
            {"real_samples": REAL_SAMPLES} if settings.windows.real else {}
        )
        self._fit_watch, self._checked = FitWatch(), set[bytes]()
        self.aim(settings.options.positions)
        self._tally = SourceTally(settings)

    @property
    def series(self) -> list[str]:
        """The names that `SourceTable.by_bearing` gives."""
        return ["bearing", "bearing_snr_db", "fit", *["compass"] * (self.heading is not None)]

    def aim(self, positions: Any) -> None:
        """They are in wavelengths at the frequency of the next results."""
        search = BearingSearch(positions, self._method)
        self._search = search.of_first(self._settings.dimension)
        self._frequency: float | None = None
        if (key := search.positions.tobytes()) not in self._checked:
            self._checked.add(key)
            hint = None if self._in_metres else "add --metres"
            self.doubts = array_doubts(search.positions, hint) | self.doubts

    def add(self, results: Results) -> SourceTable:
        """The table is windows by bands by sources."""
        snr_db, overlap = results.quality()
        found = self._search.find(
            results.eigenvectors.swapaxes(-1, -2),
            results.rank,
            snr_db,
            results.noise_shape,
            self._scale(results),
        )
        self._tally.add(results, found, self._search.positions)
        if not results.settling:
            rows, width = results.rank.size, found.fit.shape[-1]
            fits, overlaps = (
                each.reshape(rows, width) for each in (found.fit, overlap[..., :width])
            )
            self.doubts = self._fit_watch.add(fits, overlaps) | self.doubts
        return found

    def finish(self) -> None:
        self.doubts = self._fit_watch.finish() | self.doubts

    def heard(self) -> list[dict[str, float]]:
        """Each source of the whole run, strongest first."""
        return self._tally.sources(self.heading)

    def _scale(self, results: Results) -> np.ndarray | float:
        """Each band has its own wavelength, and lengths in metres follow a retune."""
        tuned, bands = results.conditions.frequency, results.band_frequencies()
        if not tuned or bands is None or bands.min() < tuned / 2:  # no radio frequency
            return 1.0
        if self._frequency is None or not self._in_metres:
            self._frequency = tuned
        return bands / self._frequency
