"""What is known of each wave that an array hears."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .geometry import to_compass


@dataclass(frozen=True)
class Source:
    """One wave that the array hears."""

    bearing: float  # degrees, anticlockwise from +x
    snr_db: float  # per element, of the wave from that bearing
    fit: float  # 0 to 1: the share of that wave's steering vector in the signal subspace
    compass: float | None = None  # degrees, clockwise from north, if the heading is known


class SourceTable(NamedTuple):
    """The sources of many windows. The last axis is the source: strongest first, then NaN."""

    bearing: np.ndarray
    snr_db: np.ndarray
    fit: np.ndarray
    spectrum: np.ndarray  # MUSIC's at SPECTRUM_ANGLES, in dB below its peak, if it was asked for

    def sources(self, row: int | tuple[int, ...], heading: float | None = None) -> list[Source]:
        columns = (each[row].tolist() for each in (self.bearing, self.snr_db, self.fit))
        return [
            Source(bearing, snr_db, fit, None if heading is None else to_compass(bearing, heading))
            for bearing, snr_db, fit in zip(*columns, strict=True)
            if not np.isnan(bearing)
        ]

    def by_bearing(self, heading: float | None) -> dict[str, np.ndarray]:
        """What messages and the CSV hold, under their names there, by ascending bearing."""
        order = np.argsort(self.bearing, axis=-1, kind="stable")
        named = {"bearing": self.bearing, "bearing_snr_db": self.snr_db, "fit": self.fit}
        columns = {name: np.take_along_axis(each, order, -1) for name, each in named.items()}
        if heading is not None:
            columns["compass"] = to_compass(columns["bearing"], heading)
        return columns
