"""A painted widget in which a click picks an emitter."""

from typing import Any

from PyQt5 import QtCore, QtWidgets

_SLACK = 3  # pixels by which a click may miss


class Clickable(QtWidgets.QWidget):
    """Each painting lists its `targets`, the topmost last. Call it only from Qt's thread."""

    picked = QtCore.pyqtSignal(object)

    def __init__(self, least_width: int, least_height: int) -> None:
        super().__init__()
        self.setMinimumSize(least_width, least_height)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        self.targets: list[tuple[QtCore.QRectF, Any]] = []

    def mousePressEvent(self, event: Any) -> None:
        for slack in (0, _SLACK):
            for box, target in reversed(self.targets):
                if box.adjusted(-slack, -slack, slack, slack).contains(event.localPos()):
                    self.picked.emit(target)
                    return
