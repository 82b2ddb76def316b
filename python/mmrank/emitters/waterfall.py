"""The power in time and frequency over a whole run, in a picture of fixed size."""

import numpy as np

from .results import Scan

_ROWS = 512
_MOST_TUNINGS = 64


def edges_of(scan: Scan) -> tuple[float, float]:
    """Of its waterfall, in Hz. The lowest band is centred on the edge of the sample rate."""
    low = scan.frequency - scan.sample_rate * (0.5 + 0.5 / len(scan.spectrum))
    return low, low + scan.sample_rate


class Waterfall:
    """A row holds the peak of its time, so that a short burst still shows after hours."""

    def __init__(self) -> None:
        # By lowest and highest frequency: dB, earliest row first, and NaN where nothing was heard.
        self.pictures: dict[tuple[float, float], np.ndarray] = {}
        self._start, self._row_length = 0, 0.0

    @property
    def extent(self) -> tuple[float, float]:
        """The samples at which the first row starts and the last one ends."""
        return self._start, self._start + _ROWS * self._row_length

    def add(self, scan: Scan) -> None:
        if scan.waterfall is None:
            return
        start, (rows, columns) = scan.offset + 1 - scan.window, scan.waterfall.shape
        if not self._row_length:
            self._start, self._row_length = start, scan.window / rows
        while scan.offset >= self.extent[1]:
            self._halve()

        band = edges_of(scan)
        picture = self.pictures.pop(band, None)
        if picture is None or picture.shape[1] != columns:
            picture = np.full((_ROWS, columns), np.nan, np.float32)
        self.pictures[band] = picture
        middles = start - self._start + (np.arange(rows) + 0.5) * scan.window / rows
        for row, levels in zip(middles // self._row_length, scan.waterfall, strict=True):
            if row >= 0:
                np.fmax(picture[int(row)], levels, out=picture[int(row)])
        if len(self.pictures) > _MOST_TUNINGS:
            del self.pictures[next(iter(self.pictures))]

    def _halve(self) -> None:
        self._row_length *= 2
        for picture in self.pictures.values():
            picture[: _ROWS // 2] = np.fmax(picture[::2], picture[1::2])
            picture[_ROWS // 2 :] = np.nan
