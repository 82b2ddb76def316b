"""The block behind the display of emitters."""

from collections import deque
from typing import Any

import pmt

from .. import checks
from ..blocks.plumbing.base import PythonBlock

_EMITTERS = pmt.intern("emitters")
_MOST_WAITING = 32


class emitter_display(PythonBlock):
    """Shows the spectrum with each emitter marked, a compass rose with a ray for each, and a table.

    Port `emitters` takes `emitter_finder`'s messages. One colour follows each id. Make it after
    the QApplication, and place `qwidget()`.

    Args:
        title: shown above the spectrum.
        max_rate: the most redraws in a second.
        linger: the seconds for which an emitter that fell silent stays in the table, in grey.
    """

    def __init__(self, title: str = "", max_rate: float = 10, linger: float = 5) -> None:
        from .emitter_view import EmitterView  # Qt is slow to import, and only this needs it

        # All that the flowgraph's thread shares with the screen's. Neither waits for the other.
        self._messages: deque[Any] = deque(maxlen=_MOST_WAITING)
        self._view = EmitterView(
            self._messages,
            str(title),
            checks.number("max_rate", max_rate, 0.1, 120),
            checks.number("linger", linger, 0),
        )
        super().__init__("emitter_display", None, None)
        self._hear_to_the_end(_EMITTERS, self._keep)

    def qwidget(self) -> Any:
        return self._view

    def _keep(self, message: Any) -> None:
        self._messages.append(message)
