"""The object that owns the options, what is known of the receiver, the hold and the findings."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from operator import is_
from typing import Any, Protocol

import numpy as np

from .. import _native
from ..decision.decider import Decider
from ..decision.model_check import Finding
from ..decision.options import FRONT_END_OPTIONS
from ..decision.rank_watch import RankWatch
from ..decision.settings import Settings
from ..receiver.calibration import Calibration
from ..receiver.learnt import Learnt
from .hold import HeldSignals, Hold
from .listener import Listener
from .orders import NEVER, Orders, Report
from .requests import Request, noise_request, phase_request
from .results import Conditions, Results

# Checks a value, and returns what to call once every other value has passed too.
Command = Callable[[Any], Callable[[], None]]


class Log(Protocol):
    def info(self, message: str) -> None: ...
    def warn(self, message: str) -> None: ...
    def error(self, message: str) -> None: ...


class Counter:
    """Turns eigenvalues into results, and guides the kernel that makes them.

    It knows nothing of the scheduler. The kernel's thread calls `_review`, another may call
    `decide`, and any may call `configure`. Every change is made in `_review` and waits in a
    queue for its window, so the kernel and the decisions always change together.
    """

    def __init__(self, settings: Settings, log: Log | None = None) -> None:
        self.settings = settings  # as the user last set them
        self.findings: dict[str, Finding] = {}
        self._log, self._lock = log, threading.RLock()
        self._commands: dict[str, Command] = {}
        self._front_end_users: list[Callable[[int, _native.front_end], None]] = []
        self._results_users: list[Callable[[Results], None]] = []

        self._ask_for_report: Callable[[], None] | None = None
        self._listener = Listener(settings, checks_model=log is not None)
        self._request: Request | None = None
        self._in_kernel = settings
        self._described: list[str] = []
        self._changes: deque[tuple[int, Settings]] = deque()  # each with its first window
        self._earlier_windows = self._window = 0
        self.begin(is_new_run=True)

    def guide(self, kernel: _native.guided_kernel) -> None:
        """Without a kernel, nothing can be learnt, and the front end cannot change."""
        self._ask_for_report = kernel.set_guide(self._review)
        self.add_command("learn_noise", lambda value: self._prepare(noise_request, value))
        self.add_command("calibrate", lambda value: self._prepare(phase_request, value))

    def add_command(self, name: str, command: Command) -> None:
        self._commands[name] = command

    def on_front_end(self, use: Callable[[int, _native.front_end], None]) -> None:
        """`use` gets each front end with its first window, before the kernel gives that window."""
        self._front_end_users.append(use)

    def on_results(self, use: Callable[[Results], None]) -> None:
        """`use` is called in the deciding thread, and must copy what it keeps."""
        self._results_users.append(use)

    def configure(self, /, **changes: Any) -> None:
        """Changes all of these, or raises ValueError and changes none."""
        with self._lock:
            commands = [name for name in self._commands if name in changes]
            actions = [self._commands[name](changes.pop(name)) for name in commands]
            if changes:
                self._change(self.settings.changed(changes))
            for action in actions:
                action()
            if self._ask_for_report:
                self._ask_for_report()

    def calibration(self) -> Calibration | None:
        """What the user gave, with what has been learnt."""
        given, in_force = self.settings.options.calibration, self._in_kernel
        if in_force.learnt is None or in_force.options.calibration is not given:
            return given
        return in_force.learnt.merged(given, with_dc=True)

    @property
    def learnt(self) -> Learnt | None:
        return self._listener.learnt

    @property
    def is_listening(self) -> bool:
        return self._listener.capture is not None

    def begin(self, is_new_run: bool) -> None:
        """The windows start again. Their offsets do so only in a new run."""
        self._earlier_windows = 0 if is_new_run else self._earlier_windows + self._window
        self._window = 0
        self._decider, self._watch = Decider(self.settings), RankWatch(self.settings)
        self._hold = Hold(self.settings.windows.bands, self.settings.dimension)
        self._signals = HeldSignals()

    @property
    def next_offset(self) -> int:
        return self.settings.windows.offset(self._earlier_windows + self._window)

    def decide(
        self, eigenvalues: np.ndarray, eigenvectors: np.ndarray, conditions: Conditions
    ) -> Iterator[Results]:
        """Takes the next windows, as windows by bands. How they are cut changes nothing."""
        changes = self._changes
        while len(eigenvalues):
            while changes and changes[0][0] <= self._window:
                self._decider.configure(changes.popleft()[1])
            count = changes[0][0] - self._window if changes else len(eigenvalues)
            if count > 0:
                yield self._decide(eigenvalues[:count], eigenvectors[:count], conditions)
                eigenvalues, eigenvectors = eigenvalues[count:], eigenvectors[count:]

    def finish_listening(self) -> None:
        """Makes do with the samples so far."""
        self._listener.finish()
        self._tell(self._listener.take_findings())

    def _decide(
        self, eigenvalues: np.ndarray, eigenvectors: np.ndarray, conditions: Conditions
    ) -> Results:
        settings, first = self._decider.settings, self._earlier_windows + self._window
        own = self._decider.decide(eigenvalues, conditions.dead + conditions.nulled)
        rank = self._hold.report(own.rank, settings.options.hold)
        self._window += len(rank)
        results = Results(
            settings.windows,
            conditions,
            settings.model.snapshots,
            settings.noise_shape,
            settings.settling,
            settings.windows.offset(np.arange(first, first + len(rank))),
            own.rank,
            own.hidden,
            own.noise_power,
            eigenvalues,
            own.thresholds,
            rank,
            *self._signals.keep(rank, own.rank, eigenvalues, own.noise_power, eigenvectors),
            calibration=settings.options.calibration,
            is_auto=settings.options.is_auto,
        )
        if self._log:
            self._tell(self._watch.add(results.own_rank, eigenvalues, conditions.dead, settings))
        for use in self._results_users:
            use(results)
        return results

    def _change(self, settings: Settings) -> None:
        if self._ask_for_report is None:
            if names := self.settings.options.differences(settings.options, FRONT_END_OPTIONS):
                raise ValueError(
                    f"{names[0]} acts in sliding_eigen, so a lone rank_selector cannot change it: "
                    "give it to both blocks when they are made, or use rank_estimator"
                )
            self._changes.append((0, settings))
        self.settings = settings

    def _prepare(self, make: Callable[[Any, Settings], Request], value: Any) -> Callable[[], None]:
        if value is False:  # a push button's release
            return lambda: None
        request = make(value, self.settings)
        return lambda: setattr(self, "_request", request)

    def _review(self, **fields: Any) -> Orders:
        report = Report(**fields)
        if report.begins:
            self._changes.clear()
        wanted, listener = self._serve_request(report), self._listener
        listener.hear(report, asked := self.settings)
        self._tell(listener.take_findings())
        orders = Orders(
            min(wanted, listener.lacking),
            wanted < NEVER or self.is_listening,
            listener.take_look_out(),
        )

        old = self._in_kernel
        state = asked.options, listener.learnt, listener.settling
        if not report.begins and all(map(is_, state, (old.options, old.learnt, old.settling))):
            return orders
        self._in_kernel = settings = asked.knowing(listener.learnt, listener.settling)
        first_window = settings.windows.count_in(report.position)
        self._changes.append((first_window, settings))
        for use in self._front_end_users:
            use(first_window, settings.front_end)
        self._describe(settings)
        history = listener.history if listener.learnt else None
        return orders._replace(front_end=settings.front_end, history=history)

    def _describe(self, settings: Settings) -> None:
        """A receiver that needs nothing is not worth a line in every program's output."""
        learnt = None if settings.settling else settings.learnt
        if self._log and learnt and learnt.corrections() != self._described:
            self._described = learnt.corrections()
            self._log.info(learnt.describe())

    def _serve_request(self, report: Report) -> int:
        """Returns how many more samples it needs."""
        with self._lock:
            if (request := self._request) is None:
                return NEVER
            request.hear(report)
            if request.lacking:
                return request.lacking
            self._request = None
            try:
                known = self.calibration() or Calibration(self.settings.windows.num_inputs)
                self._change(self.settings.changed({"calibration": request.answer(known)}))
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
