"""Joins the learner to the user's options, commands and log."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from ..decision.model_check import Finding, check_samples
from ..decision.settings import Settings
from ..receiver.calibration import Calibration
from ..receiver.learnt import Learnt
from ..receiver.survey import Survey
from .orders import NEVER, Orders, Report
from .requests import Request, noise_request, phase_request
from .schedule import Schedule

COMMANDS = {"calibrate": phase_request, "learn_noise": noise_request}


class Log(Protocol):
    def info(self, message: str) -> None: ...
    def warn(self, message: str) -> None: ...
    def error(self, message: str) -> None: ...


class Guide:
    """Answers reports of raw samples, from a kernel or from a `WindowLearner`."""

    def __init__(self, settings: Settings, log: Log | None, splits_later: bool = False) -> None:
        self.settings = settings  # as the user, or a command, last set them
        self.findings: dict[str, Finding] = {}
        self.frequency: float | None = None  # Hz, if the source has said
        check = self._check if log or splits_later else None
        self.schedule = Schedule(settings, check, splits_later)
        self._log, self._splits_later = log, splits_later
        self._request: Request | None = None
        self._described: list[str] = []

    @property
    def learnt(self) -> Learnt | None:
        return self.schedule.learner.learnt

    def calibration(self) -> Calibration | None:
        """What the user gave, with what has been learnt on top of it."""
        given, learnt = self.settings.options.calibration, self.learnt
        is_on_top = learnt and self.schedule.serves(self.settings.options)
        return learnt.merged(given, with_dc=True) if learnt and is_on_top else given

    def prepare(self, command: str, value: Any) -> Callable[[], None]:
        """Checks one of `COMMANDS`, and returns what starts it."""
        if value is False:  # a push button's release
            return lambda: None
        request = COMMANDS[command](value, self.settings)
        return lambda: setattr(self, "_request", request)

    def review(self, report: Report) -> Orders:
        wanted, schedule = self._serve_request(report), self.schedule
        schedule.hear(report, self.settings)
        # A receiver that needs nothing is not worth a line in every program's output.
        learnt = None if schedule.settling else self.learnt
        if self._log and learnt and learnt.corrections() != self._described:
            self._described = learnt.corrections()
            self._log.info(learnt.describe())
        records = wanted < NEVER or schedule.capture is not None
        return Orders(min(wanted, schedule.lacking), records, schedule.take_look_out())

    def tell(self, findings: list[Finding]) -> None:
        for finding in findings:
            if self.findings.setdefault(finding.kind, finding) is finding and self._log:
                self._log.warn(finding.message)

    def _check(self, samples: np.ndarray, found: Survey | None) -> None:
        findings = check_samples(samples, found, self.settings.knowing(self.learnt))
        # Within one narrow band, DC stays in its place and the noise is flat.
        harmless = ("dc", "oversampled") if self._splits_later else ()
        self.tell([each for each in findings if each.kind not in harmless])

    def _serve_request(self, report: Report) -> int:
        """Returns how many more samples it needs."""
        if (request := self._request) is None:
            return NEVER
        request.hear(report)
        if request.lacking:
            return request.lacking
        self._request = None
        try:
            known = self.calibration() or Calibration(self.settings.windows.num_inputs)
            calibration = request.answer(known, self.frequency)
            self.settings = self.settings.changed({"calibration": calibration})
            if self._log:
                self._log.info(request.outcome)
        except ValueError as error:
            if self._log:
                self._log.error(f"{request.name} failed: {error}")
        return NEVER
