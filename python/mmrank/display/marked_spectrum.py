"""A spectrum, with a coloured mark for each emitter."""

import math
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtGui

from ..emitters.results import FoundEmitter, Scan
from . import colours
from .axes import LEFT, RIGHT, place_on, ticks, write_left
from .clickable import Clickable
from .emitter_style import bursts_of, colour_of, frequency_unit, tiers

_BOTTOM = 40  # pixels, for the axis
_BADGE, _BADGE_ROWS = 22, 2
_DEEPEST_DB = 90


class MarkedSpectrum(Clickable):
    def __init__(self) -> None:
        super().__init__(320, 180)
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
        self.targets = []
        if scan := self._scan:
            top = _BADGE * _BADGE_ROWS + 4
            self._box = QtCore.QRectF(self.rect().adjusted(LEFT, top, -RIGHT, -_BOTTOM))
            self._draw_axes(painter, scan)
            painter.setRenderHint(QtGui.QPainter.Antialiasing)
            self._draw_curve(painter, scan)
            self._draw_badges(painter, scan)
        painter.end()

    def _x(self, scan: Scan, frequency: Any) -> Any:
        return place_on(self._box, scan.span, frequency)

    def _y(self, level: Any) -> Any:
        share = (level - self._floor_db) / (self._top_db - self._floor_db)
        return self._box.bottom() - self._box.height() * np.clip(share, 0, 1)

    def _draw_axes(self, painter: QtGui.QPainter, scan: Scan) -> None:
        box, (name, size) = self._box, frequency_unit(scan.sample_rate, scan.frequency)
        faint, ink = QtGui.QColor(0, 0, 0, 24), QtGui.QColor(colours.TRUTH)
        low, high = (each / size for each in scan.span)
        for tick, text in ticks(low, high, box.width() / 90):
            x = self._x(scan, tick * size)
            painter.setPen(faint)
            painter.drawLine(QtCore.QLineF(x, box.top(), x, box.bottom()))
            painter.setPen(ink)
            painter.drawText(
                QtCore.QRectF(x - 45, box.bottom(), 90, 22), QtCore.Qt.AlignCenter, text
            )
        for tick, text in ticks(self._floor_db, self._top_db, box.height() / 30):
            y = float(self._y(tick))
            painter.setPen(faint)
            painter.drawLine(QtCore.QLineF(box.left(), y, box.right(), y))
            write_left(painter, y, text)
        under = QtCore.QRectF(box.left(), box.bottom() + 20, box.width(), 20)
        painter.drawText(under, QtCore.Qt.AlignCenter, name)
        write_left(painter, box.top() - 22, "dB")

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
        strips = [pair for emitter in scan.emitters for pair in self._strips(scan, emitter)]
        self.targets = sorted(strips, key=lambda pair: -pair[0].width())
        for strip, name in self.targets:
            colour = QtGui.QColor(colour_of(name))
            painter.setClipRect(strip)
            painter.setBrush(colour)
            painter.drawPolygon(area)
            colour.setAlpha(28 if strip.width() < box.width() / 4 else 4)  # wide ones pile up
            painter.fillRect(strip, colour)
        painter.setClipRect(box)
        painter.setRenderHint(QtGui.QPainter.Antialiasing)
        painter.setPen(QtGui.QColor("#5c6670"))
        painter.drawPolyline(line)
        painter.setClipping(False)

    def _strips(self, scan: Scan, emitter: FoundEmitter) -> list[tuple[QtCore.QRectF, int]]:
        """Where its bursts lie, so that a hopper does not cover the stations between its hops."""
        edges: list[list[float]] = []
        for burst in sorted(bursts_of(emitter, scan), key=lambda b: b.frequency - b.bandwidth / 2):
            middle = self._x(scan, burst.frequency)
            half = max(self._x(scan, burst.frequency + burst.bandwidth / 2) - middle, 1.5)
            if edges and middle - half <= edges[-1][1]:
                edges[-1][1] = max(edges[-1][1], middle + half)
            else:
                edges.append([middle - half, middle + half])
        box = self._box
        return [
            (QtCore.QRectF(left, box.top(), right - left, box.height()) & box, emitter.id)
            for left, right in edges
        ]

    def _draw_badges(self, painter: QtGui.QPainter, scan: Scan) -> None:
        emitters = sorted(scan.emitters, key=lambda each: each.id)
        # Rounded, so that two on one frequency keep their rows.
        places = [self._x(scan, bursts_of(each, scan)[-1].frequency) for each in emitters]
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
            self.targets.append((badge, emitter.id))
