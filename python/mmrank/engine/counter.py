"""The object that turns a kernel's eigenvalues into results."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from operator import is_
from typing import Any

import numpy as np

from .. import _native
from ..decision.decider import Decider
from ..decision.model_check import Finding
from ..decision.options import FRONT_END_OPTIONS
from ..decision.rank_watch import RankWatch
from ..decision.settings import Settings
from ..receiver.calibration import Calibration
from ..receiver.learnt import Learnt
from .guide import COMMANDS, Guide, Log
from .hold import HeldSignals, Hold
from .orders import Orders, Report
from .results import Conditions, Results

# Checks a value, and returns what to call once every other value has passed too.
Command = Callable[[Any], Callable[[], None]]


class Counter:
    """Turns eigenvalues into results, and guides the kernel that makes them.

    It knows nothing of the scheduler. The kernel's thread calls `_review`, another may call
    `decide`, and any may call `configure`. Every change is made in `_review` and waits in a
    queue for its window, so the kernel and the decisions always change together.
    """

    def __init__(self, settings: Settings, log: Log | None = None) -> None:
        self._guide = Guide(settings, log)
        self.findings: dict[str, Finding] = self._guide.findings
        self._log, self._lock = log, threading.RLock()
        self._commands: dict[str, Command] = {}
        self._front_end_users: list[Callable[[int, _native.front_end], None]] = []
        self._results_users: list[Callable[[Results], None]] = []

        self._ask_for_report: Callable[[], None] | None = None
        self._in_kernel = settings
        self._changes: deque[tuple[int, Settings]] = deque()  # each with its first window
        self._earlier_windows = self._window = 0
        self.begin(is_new_run=True)

    def guide(self, kernel: _native.guided_kernel) -> None:
        """Without a kernel, nothing can be learnt, and the front end cannot change."""
        self._ask_for_report = kernel.set_guide(self._review)
        for name in COMMANDS:
            self.add_command(name, partial(self._guide.prepare, name))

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
        with self._lock:
            return self._guide.calibration()

    @property
    def settings(self) -> Settings:
        """As the user last set them."""
        return self._guide.settings

    @property
    def learnt(self) -> Learnt | None:
        return self._guide.learnt

    @property
    def is_listening(self) -> bool:
        return self._guide.schedule.capture is not None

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
        changes, self._guide.frequency = self._changes, conditions.frequency
        while len(eigenvalues):
            while changes and changes[0][0] <= self._window:
                self._decider.configure(changes.popleft()[1])
            count = changes[0][0] - self._window if changes else len(eigenvalues)
            if count > 0:
                yield self._decide(eigenvalues[:count], eigenvectors[:count], conditions)
                eigenvalues, eigenvectors = eigenvalues[count:], eigenvectors[count:]

    def finish_listening(self) -> None:
        """Makes do with the samples so far."""
        self._guide.schedule.finish()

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
            self._guide.tell(self._watch.add(own.rank, eigenvalues, conditions.dead, settings))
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
        self._guide.settings = settings

    def _review(self, **fields: Any) -> Orders:
        report, schedule = Report(**fields), self._guide.schedule
        if report.begins:
            self._changes.clear()
        with self._lock:
            orders, asked = self._guide.review(report), self.settings

        old, learnt = self._in_kernel, self.learnt
        state = asked.options, learnt, schedule.settling
        if not report.begins and all(map(is_, state, (old.options, old.learnt, old.settling))):
            return orders
        self._in_kernel = settings = asked.knowing(learnt, schedule.settling)
        first_window = settings.windows.count_in(report.position)
        self._changes.append((first_window, settings))
        for use in self._front_end_users:
            use(first_window, settings.front_end)
        history = schedule.history if learnt else None
        return orders._replace(front_end=settings.front_end, history=history)
