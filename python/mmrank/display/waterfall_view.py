"""A waterfall, with each burst in its emitter's colour."""

from collections import deque
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtGui

from ..emitters.results import Scan
from ..emitters.waterfall import edges_of
from . import colours
from .axes import LEFT, RIGHT, place_on, ticks, write_left
from .clickable import Clickable
from .emitter_style import bursts_of, colour_of, grey_range

_WINDOWS = 16
_LEAST_SIZE = 2  # pixels, so that the shortest burst shows


class WaterfallView(Clickable):
    """The latest window is at the top."""

    def __init__(self) -> None:
        super().__init__(320, 140)
        self._scans: deque[Scan] = deque(maxlen=_WINDOWS)

    def add_scan(self, scan: Scan) -> None:
        if self._scans:
            last = self._scans[-1]
            is_alike = (last.span, last.window) == (scan.span, scan.window)
            if not is_alike or scan.offset <= last.offset:
                self._scans.clear()
        self._scans.append(scan)
        self.update()

    def paintEvent(self, event: Any) -> None:
        painter = QtGui.QPainter(self)
        painter.fillRect(self.rect(), QtCore.Qt.white)
        self.targets = []
        if self._scans:
            self._box = QtCore.QRectF(self.rect().adjusted(LEFT, 12, -RIGHT, -8))
            self._draw_times(painter)
            painter.setClipRect(self._box)
            self._draw_levels(painter)
            self._draw_bursts(painter)
            painter.setClipping(False)
            painter.setPen(QtGui.QColor(colours.NOISE))
            painter.setBrush(QtCore.Qt.NoBrush)
            painter.drawRect(self._box)
        painter.end()

    def _area(self, start: int, stop: int, frequency: float, bandwidth: float) -> QtCore.QRectF:
        box, latest = self._box, self._scans[-1]
        per_sample = box.height() / (_WINDOWS * latest.window)
        middle = place_on(box, latest.span, frequency)
        width = 2 * (place_on(box, latest.span, frequency + bandwidth / 2) - middle)
        width = max(width, _LEAST_SIZE)
        top = box.top() + (latest.offset + 1 - stop) * per_sample
        return QtCore.QRectF(
            middle - width / 2, top, width, max((stop - start) * per_sample, _LEAST_SIZE)
        )

    def _draw_times(self, painter: QtGui.QPainter) -> None:
        latest = self._scans[-1]
        length, unit = _WINDOWS * latest.window / latest.sample_rate, " s"
        if latest.sample_rate == 1:
            length, unit = length / 1000, "k"  # of samples
        for tick, text in ticks(0, length, self._box.height() / 45):
            y = self._box.top() + self._box.height() * tick / length
            write_left(painter, y, f"-{text}{unit}" if tick else "now")

    def _draw_levels(self, painter: QtGui.QPainter) -> None:
        shown = [(scan, scan.waterfall) for scan in self._scans if scan.waterfall is not None]
        if not shown:
            return
        white, black = grey_range(shown[-1][1])
        for scan, levels in shown:
            shares = np.nan_to_num((black - levels[::-1]) / (black - white), nan=1).clip(0, 1)
            greys = (255 * shares).astype(np.uint8)
            rows, columns = greys.shape
            image = QtGui.QImage(greys.data, columns, rows, columns, QtGui.QImage.Format_Grayscale8)
            stop = scan.offset + 1
            area = self._area(stop - scan.window, stop, sum(edges_of(scan)) / 2, scan.sample_rate)
            painter.drawImage(area, image)

    def _draw_bursts(self, painter: QtGui.QPainter) -> None:
        for turn, scan in enumerate(self._scans, self._scans[0].offset // self._scans[0].window):
            areas = [
                (self._area(each.start, each.stop, each.frequency, each.bandwidth), emitter.id)
                for emitter in scan.emitters[:: 1 if turn % 2 else -1]
                for each in bursts_of(emitter, scan)
            ]
            # The smaller lie on top. Of two that are alike, each does so in every other window.
            areas.sort(key=lambda pair: -round(np.log2(pair[0].width() * pair[0].height()) / 2))
            for area, name in areas:
                colour = QtGui.QColor(colour_of(name))
                colour.setAlpha(215)
                painter.fillRect(area, colour)
            self.targets += areas
