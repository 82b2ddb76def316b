"""The object that `find_emitters`, the block and the command share."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..arrays.direction_finder import DirectionFinder
from ..arrays.doubts import REAL_SAMPLES
from ..arrays.geometry import to_compass
from ..decision.options import OPTION_NAMES
from ..engine.guide import Log
from ..engine.window_learner import WindowLearner
from ..receiver.calibration import Calibration
from .artefacts import label_artefacts
from .channelise import Channeliser, fits_in, pictures, plain_powers
from .detect import MOST_TILES, Detector, Tiles
from .group import group
from .measure import Measures, measure
from .results import Artefact, Burst, FoundEmitter, Scan
from .search import Search
from .signals import Signals, misfits, vector_error
from .track import MOST_REMEMBERED, EmitterTracker, Sightings

# An id outlasts the longer of these two silences.
_PATIENCE_WINDOWS, _PATIENCE_SECONDS = 32, 10.0
_SPLATTER = 10**-1.7  # what "auto" allows a real receiver
_DIRECTION = ("bearing", "fit", "uncertainty", "echo", "elevation")
_CROWDED = (
    f"a window holds over {MOST_TILES} bursts or pieces of signals, and the faintest are left out. "
    "Use a shorter window"
)
_FORGETFUL = f"over {MOST_REMEMBERED} emitters are silent, so some will return with a new id"


@dataclass(frozen=True)
class _Stages:
    """Those that depend on the state of the receiver."""

    channeliser: Channeliser
    detector: Detector
    splatter: float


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
        self._stages: _Stages | None = None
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

    def _new_warnings(self) -> dict[str, str]:
        every = {kind: each.message for kind, each in self._learner.findings.items()}
        every |= self._warnings | (self._directions.doubts if self._directions else {})
        new = {kind: message for kind, message in every.items() if kind not in self._said}
        self._said.update(new)
        return new

    def _scan(self, samples: np.ndarray, start: int) -> Scan:
        search, directions = self.search, self._directions
        if self._learner.hear(samples) or self._stages is None:
            self._stages = self._make_stages(samples)
        if directions:
            options = self._learner.options
            directions.tune(
                search.frequency, search.sample_rate, options.calibration, options.is_auto
            )
            if search.real:
                self._warnings["real_samples"] = REAL_SAMPLES
        emitters: list[FoundEmitter] = []
        artefacts: list[Artefact] = []
        if (stages := self._stages) is None:
            powers = plain_powers(samples, search.bands)
            self._tracker.pass_window()
        else:
            powers = stages.channeliser.split(samples)
            emitters, artefacts = self._find(stages, start)
        spectrum, waterfall = pictures(powers)
        high = search.frequency + search.sample_rate / 2
        low = search.frequency if search.real else high - search.sample_rate
        return Scan(
            start + search.window - 1,
            search.window,
            search.sample_rate,
            search.frequency,
            sorted(filter(self._is_wanted, emitters), key=lambda each: each.frequency),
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

    def _make_stages(self, samples: np.ndarray) -> _Stages | None:
        """None if the window cannot tell."""
        search, state, options = self.search, self._learner.state, self._learner.options
        scale = float(
            np.median(abs(samples[state.live, :: search.window // 64])) if state.live.any() else 0
        )
        if state.live.sum() < 2:
            return None
        scale = scale if 0 < scale < math.inf else 1.0
        self._stages = None  # its memory is needed
        channeliser = Channeliser(search.window, search.bands, search.real, state, scale)
        detector = Detector(channeliser, state, options)
        is_real = state.is_flawed and options.is_auto and options.dynamic_range_db is None
        return _Stages(channeliser, detector, max(detector.leakage, is_real * _SPLATTER))

    def _find(self, stages: _Stages, start: int) -> tuple[list[FoundEmitter], list[Artefact]]:
        channeliser, rate, tuned = (
            stages.channeliser,
            self.search.sample_rate,
            self.search.frequency,
        )
        tiles = stages.detector.detect()
        artefacts = self._dc(channeliser, tiles)
        if len(tiles.rank) >= stages.detector.most_tiles:
            self._warnings["crowded"] = _CROWDED
        if not tiles.rank.any():
            self._tracker.pass_window()
            return [], artefacts
        signals = Signals.of(tiles, stages.detector, channeliser)
        senders = group(signals, channeliser.cells)
        kinds = label_artefacts(senders, signals, tiles, channeliser, stages.splatter)
        measures = measure(senders, signals, tiles, channeliser)
        for k, kind in enumerate(kinds):
            if kind:
                place = (
                    tuned + rate * float(measures.frequency[k]),
                    rate * float(measures.bandwidth[k]),
                )
                artefacts.append(Artefact(kind, *place, float(self._decibels(measures.power[k]))))
        if all(kinds):
            self._tracker.pass_window()
            return [], artefacts
        measures = measures.take([k for k in measures.frequency.argsort().tolist() if not kinds[k]])
        return self._emitters(measures, signals, tiles, channeliser, start), artefacts

    def _dc(self, channeliser: Channeliser, tiles: Tiles) -> list[Artefact]:
        """It is listed if it would have stood above its band's noise."""
        bands, power = channeliser.grid.bands, channeliser.dc_power()
        if not len(tiles.levels) or not power > tiles.levels[bands // 2] * channeliser.scale**2 > 0:
            return []
        width = self.search.sample_rate / bands
        return [Artefact("dc", self.search.frequency, width, 10 * math.log10(power / bands))]

    def _decibels(self, power: Any) -> Any:
        """Real samples have half of their power at the negative frequencies."""
        return 10 * np.log10(power * (1 + self.search.real) + 1e-300)

    def _emitters(
        self,
        measures: Measures,
        signals: Signals,
        tiles: Tiles,
        channeliser: Channeliser,
        start: int,
    ) -> list[FoundEmitter]:
        search, rate, tuned = self.search, self.search.sample_rate, self.search.frequency
        shared = _shared_tiles(measures, signals, tiles, channeliser)
        directions = self._locate(measures, signals, shared)
        subspaces = {
            row: basis
            for rows, columns, _ in shared
            for basis in [np.linalg.qr(columns.T)[0].T]
            for row in rows
            if signals.is_mixture[measures.best[row]]
        }
        patience = max(_PATIENCE_WINDOWS, _PATIENCE_SECONDS * rate / search.window)
        sightings = self._sightings(measures, signals, directions)
        ids, times = self._tracker.follow(sightings, subspaces, patience)
        if self._tracker.has_overflowed:
            self._warnings["forgetful"] = _FORGETFUL

        # What "auto" undid is put back, since the user's samples still have it.
        given = self._learner.options.calibration
        learnt = channeliser.delays - (0 if given is None or given.delays is None else given.delays)
        signatures = measures.signature * np.exp(-2j * np.pi * np.outer(measures.centre, learnt))
        signatures = (signatures * np.exp(-1j * np.angle(signatures[:, :1]))).astype(np.complex64)
        figures = [
            tuned + rate * measures.frequency,
            rate * measures.bandwidth,
            10 * np.log10(measures.snr),
            self._decibels(measures.power),
        ]
        emitters = []
        for k, row in enumerate(np.vstack([figures, directions]).T.tolist()):
            if times[k] < search.options.hold:
                continue
            bearing, fit, *extras = (None if math.isnan(each) else each for each in row[4:])
            has_compass = bearing is not None and search.heading is not None
            compass = to_compass(bearing, search.heading) if has_compass else None
            bursts = tuple(
                Burst(start + first, start + stop, tuned + rate * frequency, rate * bandwidth)
                for first, stop, frequency, bandwidth in measures.runs[k]
            )
            subspace = signatures[k, :, None]
            fields: list[Any] = [*row[:4], bearing, fit, compass, subspace, *extras, bursts]
            emitters.append(FoundEmitter(int(ids[k]), *fields))
        return emitters

    def _locate(
        self,
        measures: Measures,
        signals: Signals,
        shared: list[tuple[list[int], np.ndarray, float]],
    ) -> np.ndarray:
        """A row for each of _DIRECTION. Mixtures get their own signatures and powers too."""
        found = np.full((len(_DIRECTION), len(measures.best)), np.nan)
        if self._directions is None:
            return found
        alone = np.ones(len(measures.best), bool)
        for rows, _, _ in shared:
            alone[rows] = False
        if alone.any():
            given = measures.signature[alone], measures.error[alone], measures.centre[alone]
            table = self._directions.locate(*given)
            found[:, alone] = [getattr(table, name) for name in _DIRECTION]
        for rows, columns, error in shared:
            table, signatures, shares = self._directions.resolve(
                columns, error, measures.centre[rows[0]]
            )
            chosen = linear_sum_assignment(misfits(measures.signature[rows], signatures))[1]
            found[:, rows] = [getattr(table, name)[chosen] for name in _DIRECTION]
            is_mixture = signals.is_mixture[[measures.best[row] for row in rows]]
            if is_mixture.any():
                mixed, chosen = np.array(rows)[is_mixture], chosen[is_mixture]
                measures.signature[mixed] = signatures[chosen]
                for figure in (measures.snr, measures.power):
                    figure[mixed] = figure[mixed].sum() * shares[chosen] / shares[chosen].sum()
        return found

    def _sightings(self, measures: Measures, signals: Signals, directions: np.ndarray) -> Sightings:
        best, bearing = [signals.each[row] for row in measures.best], directions[0]
        broadside = self._directions.response.broadside if self._directions else None
        heading = (
            np.nan if self.search.heading is None or not self._directions else self.search.heading
        )
        return Sightings(
            measures.frequency - measures.bandwidth / 2,
            measures.frequency + measures.bandwidth / 2,
            measures.centre,
            np.array([each.high - each.low for each in best]) / self.search.bands,
            np.array([each.power for each in best]),
            measures.signature,
            measures.error + measures.wander,
            np.array([runs[0].start == 0 for runs in measures.runs]),
            np.array([runs[-1].stop == self.search.window for runs in measures.runs]),
            bearing,
            bearing if broadside is None else 2 * broadside + 180 - bearing,
            directions[2],
            np.full(len(best), heading),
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


def _shared_tiles(
    measures: Measures, signals: Signals, tiles: Tiles, channeliser: Channeliser
) -> list[tuple[list[int], np.ndarray, float]]:
    """The emitters that show best in company: those of each tile, its signals, and their error."""
    by_tile: dict[int, list[int]] = {}
    for row, best in enumerate(measures.best):
        if tiles.rank[tile := signals.each[best].tile] > 1:
            by_tile.setdefault(tile, []).append(row)
    shared = []
    for tile, rows in by_tile.items():
        rank, n = tiles.rank[tile], tiles.vectors.shape[-1]
        snr = tiles.snr[tile, :rank]
        columns = tiles.vectors[tile, :rank] * np.sqrt(snr)[:, None] @ channeliser.colouring.T
        shared.append(
            (rows, columns / channeliser.scale, vector_error(snr[-1], n, tiles.snapshots[tile]))
        )
    return shared
