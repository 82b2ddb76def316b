"""The frequency axis that the spectrum and the waterfall share."""

import math
from typing import Any

from PyQt5 import QtCore, QtGui

from . import colours

LEFT, RIGHT = 52, 28  # pixels beside the plot, for labels


def place_on(box: QtCore.QRectF, span: tuple[float, float], frequency: Any) -> Any:
    low, high = span
    return box.left() + box.width() * (frequency - low) / (high - low)


def write_left(painter: QtGui.QPainter, y: float, text: str) -> None:
    painter.setPen(QtGui.QColor(colours.TRUTH))
    beside = QtCore.Qt.AlignRight | QtCore.Qt.AlignVCenter
    painter.drawText(QtCore.QRectF(0, y - 10, LEFT - 6, 20), beside, text)


def ticks(low: float, high: float, most: float) -> list[tuple[float, str]]:
    """Round values from `low` to `high`, with their labels."""
    least = (high - low) / max(most, 2)
    power = math.floor(math.log10(least))
    step = next(each * 10.0**power for each in (1, 2, 5, 10) if each * 10.0**power >= least)
    digits = max(-math.floor(math.log10(step) + 1e-9), 0)
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [(count * step, f"{count * step:.{digits}f}") for count in counts]
