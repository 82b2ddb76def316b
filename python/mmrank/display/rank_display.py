"""The block behind the live display."""

import time
import weakref
from collections import deque
from collections.abc import Callable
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

    take_late: Callable[[], Callable[[], None] | None]  # weak, because a view is never freed
    estimate: Any = None
    bearings: Any = None
    changes: deque[tuple[float, int]] = field(default_factory=lambda: deque(maxlen=4096))


class rank_display(PythonBlock):
    """Shows the count, the eigenvalues against their thresholds, the history and the bearings.

    Port `estimate` takes `rank_estimator`'s messages, and port `bearings` (optional) takes
    `bearing_finder`'s, which it shows on a compass rose. It redraws from the latest of each.
    In a script, make it after the QApplication, and place `qwidget()`.

    Args:
        title: shown above the count.
        max_rate: the most redraws in a second.
        history: the seconds of the count that are shown.
    """

    def __init__(self, title: str = "", max_rate: float = 15, history: float = 20) -> None:
        from .view import View  # Qt is slow to import, and only this needs it

        self._latest, self._has_stopped = Latest(weakref.WeakMethod(self._take_late)), False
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

    def start(self) -> bool:
        self._has_stopped = False
        return super().start()

    def stop(self) -> bool:
        super().stop()
        self._has_stopped = True
        return True

    def _take_late(self) -> None:
        """GNU Radio ends a block when its first sender ends, and the other may still be sending."""
        if self._has_stopped:
            for port, keep in ((_ESTIMATE, self._keep_estimate), (_BEARINGS, self._keep_bearings)):
                for message in self._take_waiting(port)[-1:]:
                    keep(message)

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
