"""The SigMF annotations of `scan`: one for each burst."""

from bisect import bisect_left
from collections import defaultdict
from typing import Any

from ...emitters.logbook import Logbook
from ...emitters.results import Scan
from .figures import emitter_figures

_FIELDS = ("id", "snr_db", "bearing", "fit", "compass", "uncertainty", "echo", "elevation")


class BurstNotes:
    """A burst gets the figures of the window that holds its middle, since its sender may move."""

    def __init__(self) -> None:
        self._sightings: dict[int, list[tuple[int, tuple]]] = defaultdict(list)

    def add(self, scan: Scan) -> None:
        for emitter in scan.emitters:
            figures = emitter_figures(emitter)
            self._sightings[emitter.id].append((scan.offset, tuple(map(figures.get, _FIELDS))))

    def annotations(self, logbook: Logbook) -> list[dict[str, Any]]:
        """Their frequencies are in Hz, so the scans need a sample rate."""
        made = []
        for burst in logbook.bursts:
            sightings, middle = self._sightings[burst.id], (burst.start + burst.stop - 1) // 2
            index = bisect_left(sightings, middle, hi=len(sightings) - 1, key=lambda each: each[0])
            figures = dict(zip(_FIELDS, sightings[index][1], strict=True))
            annotation = {
                "core:sample_start": burst.start,
                "core:sample_count": burst.stop - burst.start,
                "core:freq_lower_edge": burst.low,
                "core:freq_upper_edge": burst.high,
                "core:label": f"emitter {burst.id}",
            } | {f"mmrank:{name}": value for name, value in figures.items() if value is not None}
            if figures["bearing"] is not None:  # SigMF's azimuth runs clockwise
                annotation["spatial:signal_azimuth"] = round(-figures["bearing"] % 360, 2)
            made.append(annotation)
        return made
