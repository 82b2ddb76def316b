"""A compass rose, for any widget that shows bearings."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from PyQt5 import QtCore, QtGui

from ..arrays.bearings import SPECTRUM_ANGLES
from . import colours
from .clickable import Clickable
from .emitter_style import tiers, wedge

_SPECTRUM_RANGE_DB = 40  # from the rim to the centre
_MARGIN = 42  # pixels, for the labels round the rim
_BADGE = 20  # pixels across
_POINTS = {0: "N", 90: "E", 180: "S", 270: "W"}


class Ray(NamedTuple):
    bearing: float  # degrees, anticlockwise from +x
    colour: str = colours.SIGNAL
    label: str = ""  # a character or two, drawn at its tip
    is_doubtful: bool = False  # drawn dashed
    uncertainty: float | None = None  # degrees; a wedge reaches twice as far to each side
    echo: float | None = None  # the bearing of a faint ray


class Rose(Clickable):
    """The array's surroundings, seen from above.

    With no heading, +x is up and the rim shows bearings. With one, north is up and the rim shows
    the compass. A click on a ray's tip picks its label.
    """

    def __init__(self) -> None:
        super().__init__(260, 260)
        self.rays: list[Ray] = []
        self._silent: list[Ray] = []
        self._spectrum: np.ndarray | None = None
        self._heading: float | None = None
        self._broadside: float | None = None
        self._centre, self._radius = np.zeros(2), 1.0

    def show_rays(
        self,
        rays: Sequence[Ray],
        spectrum: np.ndarray | None = None,
        heading: float | None = None,
        broadside: float | None = None,
        silent: Sequence[Ray] = (),
    ) -> None:
        """Replaces all that is shown.

        Args:
            rays: one for each source. Those with no bearing are left out.
            spectrum: in dB below its peak, at SPECTRUM_ANGLES.
            heading: the compass direction of +x, in degrees.
            broadside: for a line, the bearing in the middle of the half that it can tell.
            silent: sources that were heard a moment ago. Only their tips are drawn, pale.
        """
        self.rays = [ray for ray in rays if np.isfinite(ray.bearing)]
        self._silent = list(silent)
        self._spectrum, self._heading, self._broadside = spectrum, heading, broadside
        self.update()

    def place_of(self, bearing: float, reach: float = 1.0) -> QtCore.QPointF:
        """The pixel at which it was last drawn. `reach` is 0 at the centre and 1 on the rim."""
        return QtCore.QPointF(*self._centre + self._radius * reach * self._directions(bearing))

    def paintEvent(self, event: Any) -> None:
        self._fit_to_widget()
        painter = QtGui.QPainter(self)
        painter.setRenderHint(QtGui.QPainter.Antialiasing)
        painter.fillRect(self.rect(), QtCore.Qt.white)
        self._draw_spectrum(painter)
        self._draw_grid(painter)
        for draw in (self._draw_doubts, self._draw_ray):
            for ray in reversed(self.rays):
                draw(painter, ray)
        self._draw_badges(painter)
        painter.end()

    def _directions(self, bearings: Any) -> np.ndarray:
        """Unit vectors on the screen, whose y runs down."""
        clockwise = np.radians((self._heading or 0) - np.asarray(bearings, float))
        return np.stack([np.sin(clockwise), -np.cos(clockwise)], axis=-1)

    def _shown_bearings(self) -> np.ndarray:
        if self._broadside is None:
            return np.arange(-180.0, 181)
        return self._broadside + np.arange(-90.0, 91)

    def _fit_to_widget(self) -> None:
        rim = self._directions(self._shown_bearings())
        low, high = rim.min(axis=0), rim.max(axis=0)
        size = np.array([self.width(), self.height()])
        self._radius = max(((size - 2 * _MARGIN) / (high - low)).min(), 1)
        self._centre = size / 2 - self._radius * (low + high) / 2

    def _outline(self, reach: Any) -> QtGui.QPolygonF:
        offsets = self._directions(self._shown_bearings()) * np.reshape(reach, (-1, 1))
        points = self._centre + self._radius * offsets
        if self._broadside is not None:
            points = np.vstack([points, self._centre])
        return QtGui.QPolygonF([QtCore.QPointF(x, y) for x, y in points.tolist()])

    def _draw_spectrum(self, painter: QtGui.QPainter) -> None:
        if self._spectrum is None:
            return
        levels = np.interp(self._shown_bearings(), SPECTRUM_ANGLES, self._spectrum, period=360)
        painter.setPen(QtCore.Qt.NoPen)
        painter.setBrush(QtGui.QColor(colours.NOISE))
        painter.drawPolygon(self._outline(np.clip(1 + levels / _SPECTRUM_RANGE_DB, 0, 1)))

    def _draw_grid(self, painter: QtGui.QPainter) -> None:
        faint = QtGui.QColor(0, 0, 0, 36)
        painter.setBrush(QtCore.Qt.NoBrush)
        painter.setPen(faint)
        for reach in (0.25, 0.5, 0.75):
            painter.drawPolygon(self._outline(reach))
        for bearing, text in self._marks():
            painter.setPen(faint)
            painter.drawLine(self.place_of(bearing, 0), self.place_of(bearing))
            painter.setPen(QtGui.QColor(colours.TRUTH))
            _write(painter, self.place_of(bearing, 1 + 0.58 * _MARGIN / self._radius), text)
        painter.drawPolygon(self._outline(1))

    def _marks(self) -> list[tuple[float, str]]:
        """The bearings that are labelled on the rim."""
        if self._heading is None:
            marks = [(float(angle), f"{angle}°") for angle in range(-150, 181, 30)]
        else:
            marks = [(self._heading - at, _POINTS.get(at, f"{at}°")) for at in range(0, 360, 30)]
        if (middle := self._broadside) is None:
            return marks
        return [mark for mark in marks if np.cos(np.radians(mark[0] - middle)) > -1e-6]

    def _draw_doubts(self, painter: QtGui.QPainter, ray: Ray) -> None:
        faint, centre = QtGui.QColor(ray.colour), self.place_of(0, 0)
        if ray.uncertainty is not None:
            half, opacity = wedge(ray.uncertainty)
            faint.setAlphaF(opacity)
            rim = [self.place_of(ray.bearing + each) for each in np.linspace(-half, half, 49)]
            painter.setPen(QtCore.Qt.NoPen)
            painter.setBrush(faint)
            painter.drawPolygon(QtGui.QPolygonF([centre, *rim]))
        if ray.echo is not None:
            faint.setAlpha(100)
            painter.setPen(QtGui.QPen(faint, 2, QtCore.Qt.SolidLine, QtCore.Qt.RoundCap))
            painter.drawLine(centre, self.place_of(ray.echo, 0.7))

    def _draw_ray(self, painter: QtGui.QPainter, ray: Ray) -> None:
        colour = QtGui.QColor(ray.colour)
        style = QtCore.Qt.DashLine if ray.is_doubtful else QtCore.Qt.SolidLine
        painter.setPen(QtGui.QPen(colour, 3, style, QtCore.Qt.RoundCap))
        painter.drawLine(self.place_of(ray.bearing, 0), self.place_of(ray.bearing))

    def _draw_badges(self, painter: QtGui.QPainter) -> None:
        """Those of near bearings step inwards along their rays."""
        labelled = [ray for ray in (*self._silent, *self.rays) if ray.label]
        labelled.sort(key=lambda ray: ray.label.zfill(9))  # so that each keeps its place
        step = _BADGE / self._radius
        rows = tiers([round(ray.bearing) for ray in labelled], np.degrees(1.15 * step), 4, 360)
        self.targets = []
        for ray, row in zip(labelled, rows, strict=True):
            badge = QtCore.QRectF(0, 0, _BADGE, _BADGE)
            badge.moveCenter(self.place_of(ray.bearing, 1 - step * (row + 0.45)))
            painter.setPen(QtCore.Qt.NoPen)
            colour = QtGui.QColor(ray.colour)
            colour.setAlpha(90 if ray in self._silent else 255)
            painter.setBrush(colour)
            painter.drawEllipse(badge)
            painter.setPen(QtCore.Qt.white)
            _write(painter, badge.center(), ray.label)
            self.targets.append((badge, ray.label))


def _write(painter: QtGui.QPainter, centre: QtCore.QPointF, text: str) -> None:
    box = QtCore.QRectF(0, 0, 60, 20)
    box.moveCenter(centre)
    painter.drawText(box, QtCore.Qt.AlignCenter, text)
