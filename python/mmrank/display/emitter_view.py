"""The widget of the display of emitters."""

import contextlib
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from PyQt5 import QtCore, QtWidgets

from ..arrays.geometry import broadside
from ..blocks.plumbing.scan_message import scan_from_pdu
from ..emitters.results import FoundEmitter, Scan
from .emitter_style import colour_of, is_doubtful
from .emitter_table import EmitterTable
from .marked_spectrum import MarkedSpectrum
from .panel import Panel
from .rose import Ray, Rose
from .waterfall_view import WaterfallView

_MOST_ROWS = 200


class EmitterView(Panel):
    def __init__(
        self,
        messages: deque[Any],
        select: Callable[[FoundEmitter], None],
        title: str,
        max_rate: float,
        linger: float,
    ) -> None:
        super().__init__("emitter_display", max_rate)
        self._messages, self._select, self._linger = messages, select, linger
        self._title = f"{title}: " if title else ""
        self._heard: dict[int, tuple[FoundEmitter, float]] = {}
        self._scan: Scan | None = None
        self._chosen: int | None = None

        self.caption = QtWidgets.QLabel(f"{self._title}waiting for the first window")
        self.caption.setTextFormat(QtCore.Qt.PlainText)
        self.caption.setStyleSheet("font-size: 17px; font-weight: bold")
        self.spectrum, self.waterfall = MarkedSpectrum(), WaterfallView()
        self.rose, self.table = Rose(), EmitterTable()
        for part in (self.spectrum, self.waterfall, self.rose, self.table):
            part.picked.connect(self._pick)
        band, emitters = QtWidgets.QVBoxLayout(), QtWidgets.QVBoxLayout()
        band.addWidget(self.caption)
        band.addWidget(self.spectrum, 2)
        band.addWidget(self.waterfall, 3)
        emitters.addWidget(self.rose, 10)
        emitters.addWidget(self.table, 11)
        halves = QtWidgets.QHBoxLayout(self)
        halves.addLayout(band, 3)
        halves.addLayout(emitters, 2)

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(1240, 690)

    def _tick(self) -> None:
        self.refresh()

    def refresh(self) -> None:
        """Draws the latest window. Those before it add only to the waterfall and the table."""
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
            on_air = {each.id for each in scan.emitters}
            silent = [each for each, _ in self._heard.values() if each.id not in on_air]
            self.rose.show_rays(
                _rays(scan.emitters, scan.heading),
                heading=scan.heading,
                broadside=broadside(scan.positions),
                silent=_rays(silent, scan.heading),
            )
        self._fill_table(scan)

    def _remember(self, scan: Scan) -> None:
        last, self._scan = self._scan, scan
        if last and (last.sample_rate, last.frequency) != (scan.sample_rate, scan.frequency):
            self._heard = {}
        now = time.monotonic()
        self._heard = {
            key: (emitter, when)
            for key, (emitter, when) in list(self._heard.items())[-_MOST_ROWS:]
            if now - when < self._linger
        } | {each.id: (each, now) for each in scan.emitters}
        self.waterfall.add_scan(scan)

    def _fill_table(self, scan: Scan) -> None:
        self.table.show_emitters([each for each, _ in self._heard.values()], scan, self._chosen)

    def _pick(self, name: int | str) -> None:
        if self._scan and int(name) in self._heard:
            self._chosen = int(name)
            self._select(self._heard[self._chosen][0])
            self._fill_table(self._scan)


def _rays(emitters: list[FoundEmitter], heading: float | None) -> list[Ray]:
    """One that is silent keeps its compass bearing while the vehicle turns."""
    return [
        Ray(
            each.bearing if heading is None or each.compass is None else heading - each.compass,
            colour_of(each.id),
            str(each.id),
            is_doubtful(each.fit, each.echo),
            each.uncertainty,
            each.echo,
        )
        for each in sorted(emitters, key=lambda each: each.id)
        if each.bearing is not None
    ]
