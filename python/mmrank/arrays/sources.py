"""What is known of each wave that an array hears."""

from dataclasses import dataclass
from math import isnan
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
    uncertainty: float | None = None  # degrees: one standard deviation of the bearing
    echo: float | None = None  # the bearing of a second, weaker path of the same signal
    elevation: float | None = None  # degrees, if the wave plainly comes from above


class SourceTable(NamedTuple):
    """The sources of many windows. The last axis is the source: strongest first, then NaN."""

    bearing: np.ndarray
    snr_db: np.ndarray
    fit: np.ndarray
    explained: np.ndarray  # as the fit, but of the wave together with its echo
    uncertainty: np.ndarray
    echo: np.ndarray
    elevation: np.ndarray
    spectrum: np.ndarray  # MUSIC's at SPECTRUM_ANGLES, in dB below its peak, if it was asked for

    def sources(self, row: int | tuple[int, ...], heading: float | None = None) -> list[Source]:
        series = self.bearing, self.snr_db, self.fit, self.uncertainty, self.echo, self.elevation
        rows = zip(*(each[row].tolist() for each in series), strict=True)
        return [as_source(*values, heading=heading) for values in rows if not isnan(values[0])]

    def by_bearing(self, heading: float | np.ndarray | None) -> dict[str, np.ndarray]:
        """What messages and the CSV hold, under their names there, by ascending bearing."""
        named = {"bearing": self.bearing, "bearing_snr_db": self.snr_db, "fit": self.fit}
        if heading is not None:
            named["compass"] = to_compass(self.bearing, heading)
        named |= {"uncertainty": self.uncertainty, "echo": self.echo, "elevation": self.elevation}
        order = np.argsort(self.bearing, axis=-1, kind="stable")
        ordered = np.take_along_axis(np.array(list(named.values())), order[None], -1)
        return dict(zip(named, ordered, strict=True))

    def less_sure(self, deviation: float) -> "SourceTable":
        """With a further error of this many degrees, which all the bearings share."""
        return (
            self._replace(uncertainty=np.hypot(self.uncertainty, deviation)) if deviation else self
        )

    def widened(self, width: int) -> "SourceTable":
        """With room for this many sources."""
        if (lacking := width - self.bearing.shape[-1]) == 0:
            return self
        blank = np.full((*self.bearing.shape[:-1], lacking), np.nan)
        series = [np.concatenate([each, blank], axis=-1) for each in self[:-1]]
        return SourceTable(*[*series, self.spectrum])


def as_source(
    bearing: float, snr_db: float, fit: float, *extras: float, heading: float | None
) -> Source:
    """`extras` are the uncertainty, the echo and the elevation, with NaN for None."""
    compass = None if heading is None or isnan(heading) else to_compass(bearing, heading)
    return Source(
        bearing, snr_db, fit, compass, *(None if isnan(each) else each for each in extras)
    )
