"""Joins the learner to the user's options, commands and log."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from ..decision.model_check import Finding, check_numbers
from ..decision.settings import Settings
from ..receiver.calibration import Calibration
from ..receiver.learnt import Learnt
from .listener import Listener
from .orders import NEVER, Orders, Report
from .requests import Request, noise_request, phase_request

COMMANDS = {"calibrate": phase_request, "learn_noise": noise_request}


class Log(Protocol):
    def info(self, message: str) -> None: ...
    def warn(self, message: str) -> None: ...
    def error(self, message: str) -> None: ...


class Guide:
    def __init__(self, settings: Settings, log: Log | None, for_windows: bool = False) -> None:
        self.settings, self._log, self.transit = settings, log, 0.0
        self.findings: dict[str, Finding] = {}
        self._listener = Listener(settings, log is not None or for_windows, for_windows)
        self._request: Request | None = None

    @property
    def learnt(self) -> Learnt | None:
        return self._listener.learnt

    def calibration(self) -> Calibration | None:
        given = self.settings.options.calibration
        return self.learnt.merged(given, with_dc=True) if self.learnt else given

    def prepare(self, command: str, value: Any) -> Callable[[], None]:
        if value is False:  # a push button's release
            return lambda: None
        request = COMMANDS[command](value, self.settings)
        return lambda: setattr(self, "_request", request)

    def review(self, report: Report) -> Orders:
        wanted, listener = self._serve_request(report), self._listener
        listener.hear(report, self.settings)
        self._tell(listener.take_findings())
        return Orders(min(wanted, listener.lacking), wanted < NEVER or listener.capture is not None)

    def suspect_a_change(self) -> None:
        self._listener.suspect_a_change()

    def check_numbers(self, samples: np.ndarray) -> None:
        self._tell(check_numbers(samples))

    def finish(self) -> None:
        self._listener.finish()
        self._tell(self._listener.take_findings())

    def _serve_request(self, report: Report) -> int:
        if (request := self._request) is None:
            return NEVER
        request.hear(report)
        if request.lacking:
            return request.lacking
        self._request = None
        try:
            known = self.calibration() or Calibration(self.settings.windows.num_inputs)
            self.settings = self.settings.changed({"calibration": request.answer(known)})
            if self._log:
                self._log.info(f"{request.name} is done, from {request.length} samples")
        except ValueError as error:
            if self._log:
                self._log.error(f"{request.name} failed: {error}")
        return NEVER

    def _tell(self, findings: list[Finding]) -> None:
        for finding in findings:
            if self.findings.setdefault(finding.kind, finding) is finding and self._log:
                self._log.warn(finding.message)
