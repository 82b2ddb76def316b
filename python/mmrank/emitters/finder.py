"""The object that `find_emitters`, the block and the command share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..arrays.direction_finder import DirectionFinder
from ..arrays.doubts import REAL_SAMPLES
from ..decision.options import OPTION_NAMES
from ..engine.guide import Log
from ..engine.window_learner import WindowLearner
from ..receiver.calibration import Calibration
from .channelise import fits_in, pictures, plain_powers
from .detect import MOST_TILES
from .results import Artefact, FoundEmitter, Scan
from .search import Search
from .stages import Heard, Stages
from .track import MOST_REMEMBERED, EmitterTracker

_CROWDED = (
    f"a window holds over {MOST_TILES} bursts or pieces of signals, and the faintest are left out. "
    "Use a shorter window"
)
_FORGETFUL = f"over {MOST_REMEMBERED} emitters are silent, so some will return with a new id"


class _Relay:
    """Passes on all that the learner says but its warnings."""

    log: Log | None = None

    def info(self, message: str) -> None:
        if self.log:
            self.log.info(message)

    def error(self, message: str) -> None:
        if self.log:
            self.log.error(message)

    def warn(self, message: str) -> None:
        pass


class Finder:
    """Takes a stream in pieces of any size. It knows nothing of the scheduler."""

    COMMANDS = WindowLearner.COMMANDS

    def __init__(self, search: Search) -> None:
        _check_delays(search)
        self.search, self._tracker = search, EmitterTracker()
        self._relay = _Relay()
        self._learner = WindowLearner(
            search.num_inputs, search.window, search.real, search.options, self._relay
        )
        self._learner.configure(
            search.options_with_positions, search.transit, search.frequency or None
        )
        self._directions = _direction_finder(search)
        self._stages: Stages | None = None
        self._held: np.ndarray | None = None
        self._filled = 0
        self._warnings: dict[str, str] = {}
        self._said: set[str] = set()

    def change(self, search: Search) -> None:
        """Only a retune starts afresh. If this raises ValueError, nothing has changed."""
        old = self.search
        _check_delays(search)
        directions = self._directions
        if not search.has_antennas_of(old) or directions is None:
            directions = _direction_finder(search)
        self._learner.configure(
            search.options_with_positions, search.transit, search.frequency or None
        )
        if (search.sample_rate, search.frequency) != (old.sample_rate, old.frequency):
            self._learner.restart()
            self._tracker.forget()
            self._stages = None
        if search.bands != old.bands or search.options.differences(old.options, OPTION_NAMES):
            self._stages = None
        self.search, self._directions = search, directions

    def begin_run(self) -> None:
        """Forgets all that was heard and learnt. What a command measured stays."""
        self._learner.restart()
        self._tracker, self._directions = EmitterTracker(), _direction_finder(self.search)
        self._stages, self._filled = None, 0

    def log_to(self, log: Log) -> None:
        """For how each command ends. The warnings come in the scans."""
        self._relay.log = log

    def prepare(self, command: str, value: Any) -> Callable[[], None]:
        """Checks one of `COMMANDS`, and returns what starts it."""
        return self._learner.prepare(command, value)

    def calibration(self) -> Calibration | None:
        """What the user gave, with what has been learnt of the receiver and the antennas."""
        known = self._learner.calibration()
        if self._directions is None:
            return known
        blank = Calibration(self.search.num_inputs)
        stored = self._directions.stored_in(known or blank)
        return None if stored is blank else stored

    @property
    def antennas_lesson(self) -> str | None:
        return self._directions.lesson if self._directions else None

    @property
    def lessons(self) -> list[str]:
        """What has been learnt: a line for the receiver, and one for the antennas."""
        lines = self._learner.describe(), self.antennas_lesson
        return [line for line in lines if line]

    def mark_break(self) -> None:
        """The next piece does not follow on from the last, and begins a window."""
        self._filled = 0
        self._learner.mark_break()

    def feed(self, samples: np.ndarray, offset: int) -> Iterator[Scan]:
        """Gives the windows that these samples complete. `offset` is the index of the first."""
        window, done = self.search.window, 0
        while done < samples.shape[1]:
            piece = samples[:, done : done + window - self._filled]
            done += piece.shape[1]
            if piece.shape[1] < window:
                if self._held is None:
                    with self._naming_the_window():
                        self._held = np.empty((len(samples), window), samples.dtype)
                self._held[:, self._filled : self._filled + piece.shape[1]] = piece
                self._filled = (self._filled + piece.shape[1]) % window
                if self._filled:
                    return
                piece = self._held
            yield self._scan(piece, offset + done - window)

    def finish(self) -> dict[str, str]:
        """The warnings that only the end of a short recording shows, by kind."""
        self._learner.finish()
        if self._directions:
            self._directions.finish()
        return self._new_warnings()

    @contextmanager
    def _naming_the_window(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            window = self.search.window
            raise ValueError(f"window is too long: {window} samples do not fit in memory") from None

    def _new_warnings(self) -> dict[str, str]:
        every = {kind: each.message for kind, each in self._learner.findings.items()}
        every |= self._warnings | (self._directions.doubts if self._directions else {})
        new = {kind: message for kind, message in every.items() if kind not in self._said}
        self._said.update(new)
        return new

    def _hear(self, samples: np.ndarray, start: int) -> Heard:
        search, learner = self.search, self._learner
        if learner.hear(samples):
            self._stages = None
        options = learner.options
        if self._directions:
            tuning = search.frequency, search.sample_rate
            self._directions.tune(*tuning, options.calibration, options.is_auto)
            if search.real:
                self._warnings["real_samples"] = REAL_SAMPLES
        if self._stages is None:
            if learner.state.live.sum() < 2:  # the window cannot tell
                self._tracker.pass_window()
                return Heard(plain_powers(samples, search.bands), [], [])
            with self._naming_the_window():
                self._stages = Stages(search, options, learner.state, samples)
        heard = self._stages.hear(samples, start, search, self._directions, self._tracker)
        if heard.is_crowded:
            self._warnings["crowded"] = _CROWDED
        if self._tracker.has_overflowed:
            self._warnings["forgetful"] = _FORGETFUL
        return heard

    def _scan(self, samples: np.ndarray, start: int) -> Scan:
        search, directions = self.search, self._directions
        powers, emitters, artefacts, _ = self._hear(samples, start)
        spectrum, waterfall = pictures(powers)
        high = search.frequency + search.sample_rate / 2
        low = search.frequency if search.real else high - search.sample_rate
        return Scan(
            start + search.window - 1,
            search.window,
            search.sample_rate,
            search.frequency,
            list(filter(self._is_wanted, emitters)),
            spectrum,
            search.span or (low, high),
            search.wavelengths,
            search.heading,
            artefacts=tuple(
                sorted(filter(self._is_in_span, artefacts), key=lambda each: each.frequency)
            ),
            warnings=self._new_warnings(),
            waterfall=waterfall,
            response=directions.response if directions else None,
        )

    def _is_in_span(self, heard: FoundEmitter | Artefact) -> bool:
        span = self.search.span
        return span is None or span[0] <= heard.frequency <= span[1]

    def _is_wanted(self, emitter: FoundEmitter) -> bool:
        weakest = self.search.options.min_snr_db
        return self._is_in_span(emitter) and (weakest is None or emitter.snr_db >= weakest)


def _check_delays(search: Search) -> None:
    given = search.options.calibration
    if given and not fits_in(search.window, search.bands, search.num_inputs, given.delays):
        raise ValueError("window is too short for the delays of this calibration")


def _direction_finder(search: Search) -> DirectionFinder | None:
    if (positions := search.wavelengths) is None:
        return None
    return DirectionFinder(
        positions,
        frequency=search.frequency if search.metres else None,
        metres_hint="say so, and give the frequency",
    )
