"""The live display's table of emitters."""

from collections.abc import Container

from PyQt5 import QtCore, QtGui, QtWidgets

from ..emitters.results import FoundEmitter, Scan
from . import colours
from .emitter_style import cells, colour_of

_CHOSEN = "#dcebf7"


class EmitterTable(QtWidgets.QTableWidget):
    picked = QtCore.pyqtSignal(object)  # an id

    def __init__(self) -> None:
        super().__init__()
        self._headings: list[str] = []
        self._ids: list[int] = []
        self.setEditTriggers(self.NoEditTriggers)
        self.setSelectionMode(self.NoSelection)
        self.setFocusPolicy(QtCore.Qt.NoFocus)
        self.setFrameShape(self.NoFrame)
        self.setShowGrid(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(0)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        self.setStyleSheet(
            f"QTableWidget, QHeaderView, QHeaderView::section {{ background: white; "
            f"color: {colours.TRUTH} }} QHeaderView::section {{ border: none; "
            f"border-bottom: 1px solid {colours.NOISE}; padding: 4px 0 }}"
        )
        self.setMinimumSize(self.fontMetrics().horizontalAdvance("0" * 58), 150)
        self.cellPressed.connect(lambda row, _: self.picked.emit(self._ids[row]))

    def show_emitters(self, heard: list[FoundEmitter], scan: Scan, chosen: int | None) -> None:
        """Those that are not in the scan are grey."""
        # Two on one frequency must not swap rows as their estimates wander.
        step = 2 * scan.sample_rate / max(len(scan.spectrum), 1)
        heard = sorted(heard, key=lambda e: (round((e.frequency - scan.frequency) / step), e.id))
        self._ids = [each.id for each in heard]
        rows = [{"id": str(e.id)} | cells(e, scan.sample_rate, scan.frequency) for e in heard]
        self.setRowCount(len(rows))
        sample = {heading: text for texts in rows for heading, text in texts.items()}
        if rows and not _follows(list(sample), self._headings):
            self._set_headings(sample)
        on_air = {each.id for each in scan.emitters}
        for row, (name, texts) in enumerate(zip(self._ids, rows, strict=True)):
            self._fill_row(row, name, texts, on_air, chosen)

    def _fill_row(
        self, row: int, name: int, texts: dict[str, str], on_air: Container[int], chosen: int | None
    ) -> None:
        ink = QtGui.QColor(colours.TRUTH if name in on_air else colours.NOISE)
        ground = QtGui.QColor(_CHOSEN if name == chosen else "white")
        colour = QtGui.QColor(colour_of(name))
        colour.setAlpha(255 if name in on_air else 90)
        for column, heading in enumerate(self._headings):
            if (item := self.item(row, column)) is None:
                item = QtWidgets.QTableWidgetItem()
                item.setTextAlignment(QtCore.Qt.AlignCenter)
                self.setItem(row, column, item)
            item.setText(texts.get(heading, ""))
            item.setForeground(ink if column else QtCore.Qt.white)
            item.setBackground(ground if column else colour)

    def _set_headings(self, sample: dict[str, str]) -> None:
        """Qt's own fitting of the columns would measure every cell at each change."""
        self._headings, width_of = list(sample), self.fontMetrics().horizontalAdvance
        self.setColumnCount(len(sample))
        self.setHorizontalHeaderLabels([each.replace(", ", "\n") for each in sample])
        for column, (heading, text) in enumerate(sample.items()):
            widest = "-180.0°" if text.endswith("°") else "2400.0" if "width" in heading else "000"
            texts = (*heading.split(", "), text, widest)
            self.setColumnWidth(column, max(map(width_of, texts)) + 14)


def _follows(headings: list[str], shown: list[str]) -> bool:
    """A column for echoes stays once it is there, so that the table does not flicker."""
    return set(headings) <= set(shown) and set(shown) - set(headings) <= {"echo", "elevation"}
