"""The live display's bearings: a rose, and a row for each source."""

from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from ..arrays.sources import Source
from ..blocks.plumbing.estimate import read_sources
from ..blocks.plumbing.pmt_reading import pdu_floats, pdu_number
from . import colours
from .emitter_style import is_doubtful
from .rose import Ray, Rose

_ROWS_IN_SIGHT = 4
_HEADINGS = ("", "bearing", "compass", "SNR", "fit", "±", "echo", "elevation")


class SourcePanel(QtWidgets.QWidget):
    """Sources are numbered from the strongest. A poor fit is dashed on the rose, and marked."""

    def __init__(self) -> None:
        super().__init__()
        self.rose, self.table = Rose(), QtWidgets.QTreeWidget()
        self.table.setHeaderLabels(_HEADINGS)
        self.table.setRootIsDecorated(False)
        self.table.setFrameShape(QtWidgets.QFrame.NoFrame)
        self.table.setSelectionMode(QtWidgets.QAbstractItemView.NoSelection)
        self.table.setFocusPolicy(QtCore.Qt.NoFocus)
        self.table.setStyleSheet(
            f"QTreeWidget, QHeaderView::section {{ background: white; color: {colours.TRUTH};"
            "border: none }"
        )
        header = self.table.header()
        header.setStretchLastSection(False)
        header.setDefaultAlignment(QtCore.Qt.AlignRight)
        header.setSectionResizeMode(QtWidgets.QHeaderView.Stretch)
        header.setSectionResizeMode(0, QtWidgets.QHeaderView.ResizeToContents)
        self.table.setHorizontalScrollBarPolicy(QtCore.Qt.ScrollBarAlwaysOff)
        self.table.setFixedHeight((_ROWS_IN_SIGHT + 1) * (self.fontMetrics().height() + 3))
        self.table.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 52))
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.rose, 1)
        layout.addWidget(self.table)

    def show_message(self, message: Any) -> None:
        """Takes a PDU from either port of `bearing_finder`."""
        sources = sorted(read_sources(message), key=lambda each: -each.snr_db)
        heading, broadside = pdu_number(message, "heading"), pdu_number(message, "broadside")
        rays: list[Ray] = []
        self.table.clear()
        for number, each in enumerate(sources, 1):
            doubted = is_doubtful(each.fit, each.echo)
            rays.append(
                Ray(each.bearing, colours.SIGNAL, str(number), doubted, each.uncertainty, each.echo)
            )
            self._add_row(rays[-1], each)
        for name in ("compass", "echo", "elevation"):
            is_empty = all(getattr(each, name) is None for each in sources)
            self.table.setColumnHidden(_HEADINGS.index(name), is_empty)
        spectrum = pdu_floats(message, "spectrum") if rays else None
        self.rose.show_rays(rays, spectrum, heading, broadside)

    def _add_row(self, ray: Ray, source: Source) -> None:
        cells = [
            ray.label,
            _degrees(source.bearing, 1),
            _degrees(source.compass, 1),
            f"{round(source.snr_db, 1) + 0:.1f} dB",
            f"{'poor ' * ray.is_doubtful}{source.fit:.2f}",
            _degrees(source.uncertainty, 1),
            _degrees(source.echo, 0),
            _degrees(source.elevation, 0),
        ]
        row = QtWidgets.QTreeWidgetItem(self.table, cells)
        for column in range(len(cells)):
            row.setTextAlignment(column, QtCore.Qt.AlignRight)
        if ray.is_doubtful:
            row.setForeground(_HEADINGS.index("fit"), QtGui.QColor(colours.THRESHOLD))


def _degrees(angle: float | None, digits: int) -> str:
    return "" if angle is None else f"{angle:.{digits}f}°"
