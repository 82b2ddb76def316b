"""The live display's widget."""

import contextlib
import time
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets

# isort: split
import pyqtgraph as pg  # after PyQt5, so that it takes GNU Radio's Qt and no other

from ..blocks.plumbing.estimate import Estimate
from ..blocks.plumbing.pmt_reading import PMT_ERRORS
from . import colours
from .panel import Panel
from .rank_display import Latest
from .source_panel import SourcePanel

_FLOOR_DB = -6


def _plot(title: str, bottom: str, left: str) -> Any:
    plot = pg.PlotWidget(background="w")
    plot.setTitle(title, color=colours.TRUTH)
    for side, text in (("bottom", bottom), ("left", left)):
        plot.getAxis(side).setTextPen(colours.TRUTH)
        plot.setLabel(side, text)
    plot.setMouseEnabled(False, False)
    plot.setMenuEnabled(False)
    plot.hideButtons()
    plot.setMinimumSize(340, 190)
    plot.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
    return plot


def _whole_ticks(plot: Any, side: str, most: int) -> None:
    step = max(most // 8, 1)
    plot.getAxis(side).setTicks([[(value, str(value)) for value in range(0, most + 1, step)]])


class View(Panel):
    def __init__(self, latest: Latest, title: str, max_rate: float, history: float) -> None:
        super().__init__("rank_display", max_rate)
        self._latest, self._history = latest, history
        self._drawn: dict[str, Any] = {}
        self._top_db = 10.0

        self.count, self.caption = QtWidgets.QLabel("–"), QtWidgets.QLabel("waiting")
        self.count.setStyleSheet(f"font-size: 100px; font-weight: bold; color: {colours.SIGNAL}")
        self.caption.setStyleSheet("font-size: 15px")
        self.caption.setFixedSize(240, 84)
        heading = QtWidgets.QLabel(title)
        heading.setStyleSheet("font-size: 15px; font-weight: bold")
        figures = QtWidgets.QVBoxLayout()
        for label, stretch in ((heading, 0), (self.count, 1), (self.caption, 0)):
            label.setAlignment(QtCore.Qt.AlignCenter)
            if label.text():
                figures.addWidget(label, stretch)

        self._levels = _plot("Eigenvalues and thresholds", "eigenvalue", "dB above the noise")
        self._bars = pg.BarGraphItem(x=[1], y0=_FLOOR_DB, height=[0], width=0.7, pen=pg.mkPen(None))
        self._levels.addItem(self._bars)
        self._thresholds = self._levels.plot(
            pen=pg.mkPen(colours.THRESHOLD, width=2), connect="pairs"
        )

        self._past = _plot("History", "seconds", "signals")
        self._past.setXRange(-history, 0, padding=0.01)
        self._ranks = self._past.plot(pen=pg.mkPen(colours.SIGNAL, width=2), connect="finite")

        self.sources = SourcePanel()

        now, counts = QtWidgets.QHBoxLayout(), QtWidgets.QVBoxLayout()
        now.addLayout(figures)
        now.addWidget(self._levels, 1)
        counts.addLayout(now, 3)
        counts.addWidget(self._past, 2)
        halves = QtWidgets.QHBoxLayout(self)
        halves.addLayout(counts, 3)
        halves.addWidget(self.sources, 2)
        self.sources.hide()  # until bearings come

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(760 if self.sources.isHidden() else 1140, 520)

    def _tick(self) -> None:
        if self.isVisible():
            self.redraw()

    def redraw(self) -> None:
        if take_late := self._latest.take_late():
            take_late()
        self._draw_history()
        for name, draw in (("estimate", self._draw_estimate), ("bearings", self._draw_bearings)):
            message = getattr(self._latest, name)
            if message is not self._drawn.get(name):
                self._drawn[name] = message
                with contextlib.suppress(*PMT_ERRORS, IndexError):  # a stray message
                    draw(message)

    def _draw_estimate(self, message: Any) -> None:
        estimate = Estimate.from_pdu(message)
        self.count.setText("–" if estimate.rank < 0 else str(estimate.rank))
        self.caption.setText(_caption(estimate))
        if not estimate.noise_power > 0:
            return
        n, ceiling = estimate.num_inputs, 10.0**20
        levels, thresholds = (
            10
            * np.log10(
                np.clip(
                    values.astype(float) / estimate.noise_power, 10 ** (_FLOOR_DB / 10), ceiling
                )
            )
            for values in (estimate.eigenvalues, estimate.thresholds)
        )
        places = np.arange(1, n + 1)
        brushes = [colours.SIGNAL if place <= estimate.rank else colours.NOISE for place in places]
        self._bars.setOpts(x=places, height=levels - _FLOOR_DB, brushes=brushes)
        self._thresholds.setData(np.add.outer(places, [-0.45, 0.45]).ravel(), thresholds.repeat(2))
        # The scale rises at once and falls slowly, so that the bars do not jump about.
        self._top_db = max(levels[0] + 2, 0.98 * self._top_db, 10)
        self._levels.setRange(xRange=(0.4, n + 0.6), yRange=(_FLOOR_DB, self._top_db), padding=0)
        _whole_ticks(self._levels, "bottom", n)

    def _draw_history(self) -> None:
        if not (changes := self._latest.changes.copy()):
            return
        times, ranks = np.array(changes).T
        ends = np.maximum(np.append(times - time.monotonic(), 0), -self._history)
        shown = ends[1:] > -self._history
        ranks = np.where(ranks < 0, np.nan, ranks)[shown]
        self._ranks.setData(np.column_stack([ends[:-1], ends[1:]])[shown].ravel(), ranks.repeat(2))
        most = int(np.nanmax([*ranks, 3]))
        self._past.setYRange(-0.6, most + 0.6, padding=0)
        _whole_ticks(self._past, "left", most)

    def _draw_bearings(self, message: Any) -> None:
        self.sources.show_message(message)
        if self.sources.isHidden():
            self.sources.show()
            self._ask_for_room()


def _caption(estimate: Estimate) -> str:
    lines = ["no decision" if estimate.rank < 0 else "signal" if estimate.rank == 1 else "signals"]
    if estimate.settling:
        lines.append("still learning the receiver")
    if estimate.rank > 0:
        lines.append(
            f"SNR {', '.join(f'{np.rint(snr) + 0:.0f}' for snr in estimate.snr_db[:5])} dB"
        )
    if estimate.hidden:
        lines.append(f"{estimate.hidden} more below the dynamic range")
    return "\n".join(lines)
