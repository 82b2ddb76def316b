"""The block behind the display of emitters."""

import weakref
from collections import deque
from functools import partial
from typing import Any

import pmt

from .. import checks
from ..blocks.plumbing.base import PythonBlock
from ..emitters.results import FoundEmitter

_EMITTERS, _SELECTED = map(pmt.intern, ("emitters", "selected"))
_MOST_WAITING = 32


class emitter_display(PythonBlock):
    """Shows each emitter in the spectrum, a waterfall, a compass rose and a table.

    Port `emitters` takes `emitter_finder`'s messages. One colour follows each id. A click on an
    emitter sends its `id`, `frequency`, `bandwidth` and `bearing` from port `selected`, for
    `emitter_tuner`'s `cmd`. In a script, make it after the QApplication, and place `qwidget()`.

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
            partial(_select, weakref.ref(self)),  # weak, because a view is never freed
            str(title),
            checks.number("max_rate", max_rate, 0.1, 120),
            checks.number("linger", linger, 0),
        )
        super().__init__("emitter_display", None, None)
        self._hear_to_the_end(_EMITTERS, self._keep)
        self.message_port_register_out(_SELECTED)

    def qwidget(self) -> Any:
        return self._view

    def _keep(self, message: Any) -> None:
        self._messages.append(message)


def _select(reference: "weakref.ref[emitter_display]", emitter: FoundEmitter) -> None:
    if (display := reference()) is not None:
        fields = {key: getattr(emitter, key) for key in ("id", "frequency", "bandwidth", "bearing")}
        known = {key: value for key, value in fields.items() if value is not None}
        display.message_port_pub(_SELECTED, pmt.to_pmt(known))
