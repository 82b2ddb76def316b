"""What both live displays share: the timer, the white ground, and a window large enough."""

from typing import Any

from PyQt5 import QtCore, QtWidgets

from . import colours

# The garbage collector runs in any thread, and would destroy a widget while Qt paints it.
_never_collected: list["Panel"] = []


class Panel(QtWidgets.QFrame):
    def __init__(self, block_name: str, max_rate: float) -> None:
        if not isinstance(QtWidgets.QApplication.instance(), QtWidgets.QApplication):
            raise ValueError(
                f"{block_name} needs a QApplication: in GRC, set Generate Options to QT GUI"
            )
        super().__init__()
        _never_collected.append(self)
        self.setStyleSheet(f"Panel, QLabel {{ background: white; color: {colours.TRUTH} }}")
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._tick)
        self._timer.start(round(1000 / max_rate))

    def _tick(self) -> None:
        raise NotImplementedError

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._ask_for_room()

    def _ask_for_room(self) -> None:
        """Once the layouts have settled."""
        QtCore.QTimer.singleShot(0, self._widen_window)

    def _widen_window(self) -> None:
        """GRC puts its widgets in a scroll area, which opens small whatever they ask for.

        A window that shows them whole keeps its size, and none outgrows the screen.
        """
        area = self.parentWidget()
        while area is not None and not isinstance(area, QtWidgets.QScrollArea):
            area = area.parentWidget()
        if area is None or self.window().isMaximized():
            return
        content, room, window = area.widget(), area.maximumViewportSize(), self.window()
        content.layout().activate()
        if content.minimumSizeHint().expandedTo(room) != room:
            wanted = window.size() + content.sizeHint().expandedTo(room) - room
            window.resize(wanted.boundedTo(self.screen().availableSize()))
