"""Runs a flowgraph from the command, with or without a window."""

import math
import os
import threading
import time
from collections.abc import Callable
from typing import Any

from gnuradio import gr

from .output.guards import gentle_interrupt

_PERIOD = 0.1  # seconds


class Flowgraph:
    """Connect the blocks in `top`, and then run."""

    def __init__(self) -> None:
        self.top = gr.top_block("gr-mmrank")
        self._application: Any = None

    def show(self, make_display: Callable[[], Any], title: str) -> Any:
        """Makes a display block once Qt is ready for it, opens its window, and returns it."""
        from PyQt5 import QtWidgets

        if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
            raise ValueError("--gui needs a screen, and DISPLAY is not set")
        self._application = QtWidgets.QApplication.instance() or QtWidgets.QApplication(
            ["gr-mmrank"]
        )
        display = make_display()
        self._window = display.qwidget()
        self._window.setWindowTitle(title)
        self._window.resize(self._window.sizeHint())
        self._window.show()
        return display

    def run(self, seconds: float | None, attend: Callable[[], None]) -> None:
        """Until the streams end, the time is up, the window is closed, or Ctrl-C.

        `attend` is called in this thread ten times a second, and once more after the stop.
        """
        deadline = time.monotonic() + (math.inf if seconds is None else seconds)
        waiter = threading.Thread(target=self.top.wait)
        with gentle_interrupt() as interrupt:
            self.top.start()
            waiter.start()
            try:
                due = time.monotonic()
                while waiter.is_alive() and not interrupt.is_set() and time.monotonic() < deadline:
                    if not self._pass_time(max(due + _PERIOD - time.monotonic(), 0)):
                        break
                    due = time.monotonic()
                    attend()
            finally:
                self.top.stop()
                waiter.join()
                if self._application:
                    self._window.hide()
            attend()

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
