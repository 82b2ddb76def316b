"""Runs a source into `rank_estimator` and a report, with or without the display."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..blocks.bearing_finder import bearing_finder
from ..blocks.plumbing.base import PythonBlock
from ..blocks.plumbing.estimate import Estimate
from ..blocks.rank_estimator import rank_estimator
from ..decision.options import OPTION_NAMES
from ..decision.settings import Settings
from ..display.rank_display import rank_display
from ..offline.track import Track
from .output.guards import gentle_interrupt, warn

_ESTIMATE = pmt.intern("estimate")
_MOST_WAITING, _MOST_AT_ONCE, _PERIOD = 65536, 2048, 0.1


class _Inbox(PythonBlock):
    """Hands the estimates to the main thread."""

    def __init__(self) -> None:
        super().__init__("inbox", None, None)
        self.waiting: deque[Any] = deque(maxlen=_MOST_WAITING)
        self.has_overflowed = False
        self._hear_to_the_end(_ESTIMATE, self._keep)

    def _keep(self, message: Any) -> None:
        self.has_overflowed |= len(self.waiting) == _MOST_WAITING
        self.waiting.append(message)


class Counting:
    """Connect the streams to `estimator`, in `top`, and then run."""

    def __init__(self, settings: Settings) -> None:
        self._settings, windows = settings, settings.windows
        options = {name: getattr(settings.options, name) for name in OPTION_NAMES}
        self.top, self._inbox = gr.top_block("gr-mmrank"), _Inbox()
        self.estimator = rank_estimator(
            windows.num_inputs, windows.window, windows.hop, publish_every=1, **options
        )
        self.top.msg_connect(self.estimator, "estimate", self._inbox, "estimate")
        self._application: Any = None

    def show(self, title: str, method: str) -> None:
        from PyQt5 import QtWidgets

        if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
            raise ValueError("--gui needs a screen, and DISPLAY is not set")
        self._application = QtWidgets.QApplication.instance() or QtWidgets.QApplication(
            ["gr-mmrank"]
        )
        display = rank_display()
        self.top.msg_connect(self.estimator, "estimate", display, "estimate")
        if (positions := self._settings.options.positions) is not None:
            finder = bearing_finder(positions, method, max_backlog=4)
            self.top.msg_connect(self.estimator, "estimate", finder, "estimate")
            self.top.msg_connect(finder, "bearings", display, "bearings")
        self._window = display.qwidget()
        self._window.setWindowTitle(title)
        self._window.resize(1080, 520)
        self._window.show()

    def run(
        self,
        use: Callable[[Track], None],
        seconds: float | None,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        """Until the streams end, the time is up, the window is closed, or Ctrl-C."""
        deadline = time.monotonic() + (np.inf if seconds is None else seconds)
        waiter = threading.Thread(target=self.top.wait)
        with gentle_interrupt() as interrupt:
            self.top.start()
            waiter.start()
            try:
                while waiter.is_alive() and not interrupt.is_set() and time.monotonic() < deadline:
                    is_behind = len(self._inbox.waiting) >= _MOST_AT_ONCE
                    if not self._pass_time(0 if is_behind else _PERIOD):
                        break
                    check()
                    self._deliver(use)
            finally:
                self.top.stop()
                waiter.join()
                if self._application:
                    self._window.hide()
            while self._inbox.waiting:
                self._deliver(use)
        if self._inbox.has_overflowed:
            warn(
                "windows came faster than they could be reported, "
                "and some are left out: raise --hop"
            )

    def _pass_time(self, seconds: float) -> bool:
        """Returns False once the window is closed."""
        if self._application is None:
            time.sleep(seconds)
            return True
        from PyQt5 import QtCore

        loop = QtCore.QEventLoop()
        QtCore.QTimer.singleShot(round(1000 * seconds), loop.quit)
        loop.exec_()
        return self._window.isVisible()

    def _deliver(self, use: Callable[[Track], None]) -> None:
        waiting, n = self._inbox.waiting, self._settings.dimension
        estimates = [
            Estimate.from_pdu(waiting.popleft()) for _ in range(min(len(waiting), _MOST_AT_ONCE))
        ]
        if not estimates:
            return
        vectors = np.zeros((len(estimates), n, n), np.complex64)
        for columns, estimate in zip(vectors, estimates, strict=True):
            columns[:, : max(estimate.rank, 0)] = estimate.subspace
        names = ("offset", "rank", "noise_power", "hidden", "eigenvalues", "thresholds")
        fields = {name: np.array([getattr(each, name) for each in estimates]) for name in names}
        use(Track(**fields, eigenvectors=vectors, _snapshots=self._settings.model.snapshots))
