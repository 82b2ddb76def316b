"""The live display's bearings: a rose, and a row for each source."""

from typing import Any

import numpy as np
from PyQt5 import QtCore, QtGui, QtWidgets

from ..arrays.doubts import POOR_FIT
from ..blocks.plumbing.pmt_reading import pdu_floats, pdu_number
from . import colours
from .rose import Ray, Rose

_ROWS_IN_SIGHT = 4


class SourcePanel(QtWidgets.QWidget):
    """Sources are numbered from the strongest. A poor fit is dashed on the rose, and marked."""

    def __init__(self) -> None:
        super().__init__()
        self.rose, self.table = Rose(), QtWidgets.QTreeWidget()
        self.table.setHeaderLabels(["", "bearing", "compass", "SNR", "fit"])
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
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.rose, 1)
        layout.addWidget(self.table)

    def show_message(self, message: Any) -> None:
        """Takes a PDU from either port of `bearing_finder`."""
        bearings, snr_db, fit, spectrum = (
            pdu_floats(message, key) for key in ("bearings", "bearing_snr_db", "fit", "spectrum")
        )
        heading, broadside = pdu_number(message, "heading"), pdu_number(message, "broadside")
        compass = bearings if heading is None else pdu_floats(message, "compass")
        rays: list[Ray] = []
        self.table.clear()
        for k in np.argsort(-snr_db)[: np.isfinite(bearings).sum()]:
            rays.append(Ray(bearings[k], colours.SIGNAL, str(len(rays) + 1), fit[k] < POOR_FIT))
            self._add_row(rays[-1], compass[k], snr_db[k], fit[k])
        self.table.setColumnHidden(2, heading is None)
        self.rose.show_rays(rays, spectrum if rays else None, heading, broadside)

    def _add_row(self, ray: Ray, compass: float, snr_db: float, fit: float) -> None:
        cells = [
            ray.label,
            f"{ray.bearing:.1f}°",
            f"{compass:.1f}°",
            f"{round(snr_db, 1) + 0:.1f} dB",
        ]
        cells.append(f"{'poor ' * bool(ray.is_doubtful)}{fit:.2f}")
        row = QtWidgets.QTreeWidgetItem(self.table, cells)
        for column in range(len(cells)):
            row.setTextAlignment(column, QtCore.Qt.AlignRight)
        if ray.is_doubtful:
            row.setForeground(len(cells) - 1, QtGui.QColor(colours.THRESHOLD))
