"""A spectrum, with a coloured mark for each emitter."""

import math
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtGui, QtWidgets

from ..emitters.results import Scan
from . import colours
from .emitter_style import colour_of, frequency_unit, tiers

_LEFT, _RIGHT, _BOTTOM = 52, 24, 42  # pixels, for the axes
_BADGE, _BADGE_ROWS = 22, 2
_DEEPEST_DB = 90


class MarkedSpectrum(QtWidgets.QWidget):
    """Call it only from Qt's thread."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(320, 170)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        self._scan: Scan | None = None
        self._floor_db, self._top_db = 0.0, 0.0

    def show_scan(self, scan: Scan) -> None:
        levels = scan.spectrum[np.isfinite(scan.spectrum)]
        if len(levels):
            # The scale moves only when it must, so that the picture stands still.
            high = float(levels.max())
            low = max(float(np.quantile(levels, 0.15)), high - _DEEPEST_DB)
            if not low - 15 < self._floor_db < low - 2:
                self._floor_db = 5 * math.floor(low / 5 - 1)
            if not high + 1 < self._top_db < high + 30:
                self._top_db = 5 * math.ceil(high / 5 + 1)
            self._top_db = max(self._top_db, self._floor_db + 20)
            self._scan = scan
            self.update()

    def paintEvent(self, event: Any) -> None:
        painter = QtGui.QPainter(self)
        painter.fillRect(self.rect(), QtCore.Qt.white)
        if scan := self._scan:
            top = _BADGE * _BADGE_ROWS + 4
            self._box = QtCore.QRectF(self.rect().adjusted(_LEFT, top, -_RIGHT, -_BOTTOM))
            self._draw_axes(painter, scan)
            painter.setRenderHint(QtGui.QPainter.Antialiasing)
            self._draw_curve(painter, scan)
            self._draw_badges(painter, scan)
        painter.end()

    def _x(self, scan: Scan, frequency: Any) -> Any:
        low, high = scan.span
        return self._box.left() + self._box.width() * (frequency - low) / (high - low)

    def _y(self, level: Any) -> Any:
        share = (level - self._floor_db) / (self._top_db - self._floor_db)
        return self._box.bottom() - self._box.height() * np.clip(share, 0, 1)

    def _draw_axes(self, painter: QtGui.QPainter, scan: Scan) -> None:
        box, (name, size) = self._box, frequency_unit(scan.sample_rate, scan.frequency)
        faint, ink = QtGui.QColor(0, 0, 0, 24), QtGui.QColor(colours.TRUTH)
        low, high = (each / size for each in scan.span)
        for tick, text in _ticks(low, high, box.width() / 90):
            x = self._x(scan, tick * size)
            painter.setPen(faint)
            painter.drawLine(QtCore.QLineF(x, box.top(), x, box.bottom()))
            painter.setPen(ink)
            painter.drawText(
                QtCore.QRectF(x - 45, box.bottom(), 90, 22), QtCore.Qt.AlignCenter, text
            )
        for tick, text in _ticks(self._floor_db, self._top_db, box.height() / 30):
            y = float(self._y(tick))
            painter.setPen(faint)
            painter.drawLine(QtCore.QLineF(box.left(), y, box.right(), y))
            painter.setPen(ink)
            beside = QtCore.Qt.AlignRight | QtCore.Qt.AlignVCenter
            painter.drawText(QtCore.QRectF(0, y - 10, _LEFT - 6, 20), beside, text)
        under = QtCore.QRectF(box.left(), box.bottom() + 20, box.width(), 20)
        painter.drawText(under, QtCore.Qt.AlignCenter, name)
        painter.drawText(
            QtCore.QRectF(0, box.top() - 30, _LEFT - 6, 20), QtCore.Qt.AlignRight, "dB"
        )

    def _draw_curve(self, painter: QtGui.QPainter, scan: Scan) -> None:
        box = self._box
        xs, ys = self._x(scan, scan.band_frequencies), self._y(np.nan_to_num(scan.spectrum))
        line = QtGui.QPolygonF([*map(QtCore.QPointF, xs.tolist(), ys.tolist())])
        area = QtGui.QPolygonF(line)
        area.append(QtCore.QPointF(xs[-1], box.bottom()))
        area.append(QtCore.QPointF(xs[0], box.bottom()))

        painter.setClipRect(box)
        painter.setPen(QtCore.Qt.NoPen)
        painter.setBrush(QtGui.QColor("#e3e7ea"))
        painter.drawPolygon(area)
        painter.setRenderHint(QtGui.QPainter.Antialiasing, False)
        for emitter in sorted(scan.emitters, key=lambda each: -each.bandwidth):
            middle = self._x(scan, emitter.frequency)
            half = max(self._x(scan, emitter.frequency + emitter.bandwidth / 2) - middle, 1.5)
            strip = QtCore.QRectF(middle - half, box.top(), 2 * half, box.height()) & box
            colour = QtGui.QColor(colour_of(emitter.id))
            painter.setClipRect(strip)
            painter.setBrush(colour)
            painter.drawPolygon(area)
            colour.setAlpha(28)
            painter.fillRect(strip, colour)
        painter.setClipRect(box)
        painter.setRenderHint(QtGui.QPainter.Antialiasing)
        painter.setPen(QtGui.QColor("#5c6670"))
        painter.drawPolyline(line)
        painter.setClipping(False)

    def _draw_badges(self, painter: QtGui.QPainter, scan: Scan) -> None:
        emitters = sorted(scan.emitters, key=lambda each: each.id)
        # Rounded, so that two on one frequency keep their rows.
        places = [self._x(scan, each.frequency) for each in emitters]
        rows = tiers([round(x / 4) * 4 for x in places], _BADGE + 2, _BADGE_ROWS)
        for emitter, x, row in zip(emitters, places, rows, strict=True):
            text = str(emitter.id)
            width = max(painter.fontMetrics().horizontalAdvance(text) + 6, _BADGE - 2)
            badge = QtCore.QRectF(
                x - width / 2, self._box.top() - _BADGE * (row + 1), width, _BADGE - 2
            )
            painter.setPen(QtCore.Qt.NoPen)
            painter.setBrush(QtGui.QColor(colour_of(emitter.id)))
            painter.drawRoundedRect(badge, 10, 10)
            painter.setPen(QtCore.Qt.white)
            painter.drawText(badge, QtCore.Qt.AlignCenter, text)


def _ticks(low: float, high: float, most: float) -> list[tuple[float, str]]:
    """Round values from `low` to `high`, with their labels."""
    least = (high - low) / max(most, 2)
    power = math.floor(math.log10(least))
    step = next(each * 10.0**power for each in (1, 2, 5, 10) if each * 10.0**power >= least)
    digits = max(-math.floor(math.log10(step) + 1e-9), 0)
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [(count * step, f"{count * step:.{digits}f}") for count in counts]
