"""Looks at the raw samples for what the eigenvalues cannot show."""

from ..decision.model_check import Finding, check_samples
from ..decision.settings import Settings
from .capture import Capture
from .orders import NEVER, Report

_CHECKED_SAMPLES = 8192


class Listener:
    def __init__(self) -> None:
        self._capture: Capture | None = Capture()

    @property
    def lacking(self) -> int:
        return _CHECKED_SAMPLES - self._capture.length if self._capture else NEVER

    def hear(self, report: Report, settings: Settings) -> list[Finding]:
        if self._capture:
            self._capture.add(report)
        return [] if self.lacking else self.finish(settings)

    def finish(self, settings: Settings) -> list[Finding]:
        capture, self._capture = self._capture, None
        return check_samples(capture.samples(), settings) if capture and capture.length else []
