"""The block behind the live display."""

import time
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import pmt

from .. import checks
from ..blocks.plumbing.base import PythonBlock
from ..blocks.plumbing.pmt_reading import PMT_ERRORS, pdu_field

_ESTIMATE, _BEARINGS = map(pmt.intern, ("estimate", "bearings"))


@dataclass
class Latest:
    """All that the flowgraph's thread shares with the screen's. Neither waits for the other."""

    estimate: Any = None
    bearings: Any = None
    changes: deque[tuple[float, int]] = field(default_factory=lambda: deque(maxlen=4096))


class rank_display(PythonBlock):
    """Shows the count, the eigenvalues against their thresholds, the history and the bearings.

    Port `estimate` takes `rank_estimator`'s messages, and port `bearings` (optional) takes
    `bearing_finder`'s. It redraws from the latest, at most `max_rate` times a second, and
    shows `history` seconds of the count. Make it after the QApplication, and place `qwidget()`.
    """

    def __init__(self, title: str = "", max_rate: float = 15, history: float = 20) -> None:
        from .view import View  # Qt is slow to import, and only this needs it

        self._latest = Latest()
        self._view = View(
            self._latest,
            str(title),
            checks.number("max_rate", max_rate, 0.1, 120),
            checks.positive("history", history),
        )
        super().__init__("rank_display", None, None)
        self._hear_to_the_end(_ESTIMATE, self._keep_estimate)
        self._hear_to_the_end(_BEARINGS, self._keep_bearings)

    def qwidget(self) -> Any:
        return self._view

    def _keep_estimate(self, message: Any) -> None:
        message = self._skip_backlog(_ESTIMATE, message)
        try:
            rank = pmt.to_long(pdu_field(message, "rank"))
        except PMT_ERRORS:
            return self.say_once("a message on port estimate is not an estimate")
        changes = self._latest.changes
        if not changes or changes[-1][1] != rank:
            changes.append((time.monotonic(), rank))
        self._latest.estimate = message

    def _keep_bearings(self, message: Any) -> None:
        self._latest.bearings = self._skip_backlog(_BEARINGS, message)

    def _skip_backlog(self, port: Any, message: Any) -> Any:
        return self._take_waiting(port)[-1] if self.nmsgs(port) > 256 else message
