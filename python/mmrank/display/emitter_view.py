"""The widget of the display of emitters."""

import contextlib
import time
from collections import deque
from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from ..arrays.geometry import broadside
from ..blocks.plumbing.scan_message import scan_from_pdu
from ..emitters.results import FoundEmitter, Scan
from . import colours
from .emitter_style import DOUBTFUL_FIT, cells, colour_of
from .marked_spectrum import MarkedSpectrum
from .rose import Ray, Rose

_MOST_ROWS = 200
# The garbage collector runs in any thread, and would destroy a view while Qt paints it.
_never_collected: list["EmitterView"] = []


class EmitterView(QtWidgets.QFrame):
    def __init__(self, messages: deque[Any], title: str, max_rate: float, linger: float) -> None:
        if not isinstance(QtWidgets.QApplication.instance(), QtWidgets.QApplication):
            raise ValueError(
                "emitter_display needs a QApplication: in GRC, set Generate Options to QT GUI"
            )
        super().__init__()
        _never_collected.append(self)
        self._messages, self._linger = messages, linger
        self._title = f"{title}: " if title else ""
        self._heard: dict[int, tuple[FoundEmitter, float]] = {}
        self._headings: list[str] = []
        self._tuning: tuple[float, float] | None = None

        self.caption = QtWidgets.QLabel(f"{self._title}waiting for the first window")
        self.caption.setTextFormat(QtCore.Qt.PlainText)
        self.caption.setStyleSheet("font-size: 17px; font-weight: bold")
        self.spectrum, self.rose, self.table = MarkedSpectrum(), Rose(), _table()
        self.setStyleSheet(f"QFrame {{ background: white; color: {colours.TRUTH} }}")
        below = QtWidgets.QHBoxLayout()
        below.addWidget(self.rose, 4)
        below.addWidget(self.table, 5)
        whole = QtWidgets.QVBoxLayout(self)
        whole.addWidget(self.caption)
        whole.addWidget(self.spectrum, 2)
        whole.addLayout(below, 3)

        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(round(1000 / max_rate))

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(1000, 680)

    def refresh(self) -> None:
        """Draws the latest window. Those before it add only to the table."""
        scan = None
        for _ in range(len(self._messages)):
            with contextlib.suppress(ValueError):
                self._remember(scan := scan_from_pdu(self._messages.popleft()))
        if scan is None:
            return
        count = len(scan.emitters)
        self.caption.setText(f"{self._title}{count or 'no'} emitter{'s' * (count != 1)}")
        self.spectrum.show_scan(scan)
        self.rose.setVisible(scan.positions is not None)
        if scan.positions is not None:
            rays = [
                Ray(each.bearing, colour_of(each.id), str(each.id), (each.fit or 0) < DOUBTFUL_FIT)
                for each in sorted(scan.emitters, key=lambda each: each.id)
                if each.bearing is not None
            ]
            self.rose.show_rays(rays, heading=scan.heading, broadside=broadside(scan.positions))
        self._fill_table(scan)

    def _remember(self, scan: Scan) -> None:
        if self._tuning != (tuning := (scan.sample_rate, scan.frequency)):
            self._tuning, self._heard = tuning, {}
        now = time.monotonic()
        self._heard = {
            key: (emitter, when)
            for key, (emitter, when) in list(self._heard.items())[-_MOST_ROWS:]
            if now - when < self._linger
        } | {each.id: (each, now) for each in scan.emitters}

    def _fill_table(self, scan: Scan) -> None:
        on_air = {each.id for each in scan.emitters}
        # Two on one frequency must not swap rows as their estimates wander.
        step = 2 * scan.sample_rate / max(len(scan.spectrum), 1)
        emitters = sorted(
            (emitter for emitter, _ in self._heard.values()),
            key=lambda each: (round((each.frequency - scan.frequency) / step), each.id),
        )
        rows = [{"id": str(e.id)} | cells(e, scan.sample_rate, scan.frequency) for e in emitters]
        headings = list(dict.fromkeys(name for texts in rows for name in texts))
        self.table.setRowCount(len(rows))
        if rows and headings != self._headings:
            self._set_headings(headings, rows[0])
        for row, (emitter, texts) in enumerate(zip(emitters, rows, strict=True)):
            is_on = emitter.id in on_air
            ink = QtGui.QColor(colours.TRUTH if is_on else colours.NOISE)
            for column, heading in enumerate(headings):
                item = self._item(row, column)
                item.setText(texts.get(heading, ""))
                item.setForeground(ink if column else QtCore.Qt.white)
            colour = QtGui.QColor(colour_of(emitter.id))
            colour.setAlpha(255 if is_on else 90)
            self._item(row, 0).setBackground(colour)

    def _set_headings(self, headings: list[str], sample: dict[str, str]) -> None:
        """Qt's own fitting of the columns would measure every cell at each change."""
        self._headings, width_of = headings, self.table.fontMetrics().horizontalAdvance
        self.table.setColumnCount(len(headings))
        self.table.setHorizontalHeaderLabels(headings)
        for column, heading in enumerate(headings):
            widest = max(map(width_of, (heading, sample.get(heading, ""), "000")))
            self.table.setColumnWidth(column, widest + 20)

    def _item(self, row: int, column: int) -> QtWidgets.QTableWidgetItem:
        if (item := self.table.item(row, column)) is None:
            item = QtWidgets.QTableWidgetItem()
            item.setTextAlignment(QtCore.Qt.AlignCenter)
            self.table.setItem(row, column, item)
        return item


def _table() -> QtWidgets.QTableWidget:
    table = QtWidgets.QTableWidget()
    table.setEditTriggers(table.NoEditTriggers)
    table.setSelectionMode(table.NoSelection)
    table.setFocusPolicy(QtCore.Qt.NoFocus)
    table.setFrameShape(table.NoFrame)
    table.setShowGrid(False)
    table.verticalHeader().hide()
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 10)
    header = table.horizontalHeader()
    header.setStyleSheet(
        f"QHeaderView::section {{ border: none; border-bottom: 1px solid {colours.NOISE}; "
        "padding: 4px 0; background: white }"
    )
    table.setMinimumSize(320, 150)
    return table
