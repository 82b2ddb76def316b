"""Gives bearings, and learns the antennas from the signals whose bearings it gives."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .bearings import BearingSearch
from .doubts import FitWatch, array_doubts
from .geometry import as_positions
from .mixtures import resolve_mixture
from .response import ArrayResponse, calibrated
from .self_calibration import Lesson, learn
from .sources import SourceTable
from .stations import Stations

_Calibration = TypeVar("_Calibration")

_LEARNABLE = range(3, 17)  # antennas. Two leave nothing to check, and the cost grows as n⁴.
_WIDEST = 10  # wavelengths. The cost grows with the size too, and coupling falls.
_SAME_TUNING = 0.02  # coupling changes little within this share of the frequency
_MOST_TUNINGS = 16
# Once the memory is full, the signatures between one new station and the next double up to this.
_LONGEST_REST = 4096


@dataclass
class _Memory:
    """What has been heard and learnt at one tuning."""

    frequency: float | None
    sample_rate: float | None
    stations: Stations
    lesson: Lesson | None = None
    unlearnt: int = 0  # stations that have come since the lesson
    rest: int = 0  # signatures to pass over after a new station
    resting: int = 0  # those of them that are still to come

    @property
    def is_due(self) -> bool:
        return self.unlearnt > self.stations.size / 4


class DirectionFinder:
    """The same signatures in the same order give the same answers, however they are batched.

    Args:
        positions: each antenna's (x, y), in wavelengths.
        method: as for `bearings`.
        frequency: at which the positions hold, in Hz, if they are to follow a retune.
        metres_hint: tells the user how to give metres, should the array look too small.
    """

    def __init__(
        self,
        positions: ArrayLike,
        method: str = "music",
        frequency: float | None = None,
        metres_hint: str | None = "give the frequency",
    ) -> None:
        self._positions, self._method = as_positions("positions", positions), method
        self._frequency, self._metres_hint = frequency, None if frequency else metres_hint
        self.doubts: dict[str, str] = {}
        self.lesson: str | None = None  # what has been learnt, in one line
        self._fit_watch, self._memories = FitWatch(), list[_Memory]()
        self._tuning: tuple[Any, ...] = ()
        self._calibration: Any = None
        self._checked = np.inf, 0.0  # the least and greatest scale of the positions
        self.tune()

    @property
    def response(self) -> ArrayResponse:
        return self._search.response

    @property
    def search(self) -> BearingSearch:
        """On the response in use. It learns nothing."""
        return self._search

    def tune(
        self,
        frequency: float | None = None,
        sample_rate: float | None = None,
        calibration: Any = None,
        learns: bool = True,
    ) -> None:
        """The conditions from here on. A calibration with other gains erases what was learnt."""
        frequency = frequency if frequency and frequency > 0 else self._frequency
        tuning = frequency, sample_rate, learns
        if tuning == self._tuning and calibration is self._calibration:
            return
        scale = frequency / self._frequency if frequency and self._frequency else 1.0
        ideal = ArrayResponse(scale * self._positions, frequency, sample_rate)
        given, objection = calibrated(ideal, calibration)
        search = BearingSearch(given, self._method)  # nothing has changed if this raises
        if not _same_antennas(calibration, self._calibration):
            self._memories.clear()
        self._tuning, self._calibration, self._scale = tuning, calibration, scale
        self._given, self._unlearnt_search = given, search
        self._learns = learns and len(self._positions) in _LEARNABLE
        self._learns &= np.ptp(given.positions, axis=0).max() < _WIDEST
        if objection:
            self.doubts.setdefault("unused_response", objection)
        self._memory = self._recall(frequency, sample_rate)
        self._adopt(self._memory.lesson if self._learns else None)

    def locate(self, signatures: np.ndarray, errors: ArrayLike, offsets: ArrayLike) -> SourceTable:
        """The source of each row, which is one sender's signature. It learns from them all first.

        `errors` are the shares of them that are noise, and `offsets` their frequencies in cycles
        per sample. The table's arrays have one axis.
        """
        count = len(signatures)
        lengths = np.linalg.norm(signatures, axis=1, keepdims=True) + 1e-300
        heard = Stations(
            signatures / lengths, *(np.full(count, each, float) for each in (errors, offsets))
        )
        self._check_array(heard.offsets)
        if self._learns and list(self._remember(heard)) and self._memory.is_due:
            self._learn()
        found = self._search.find(
            heard.signatures[..., None],
            np.ones(count, int),
            np.zeros((count, 1)),
            offset=heard.offsets,
            errors=heard.errors[:, None],
        ).less_sure(self._deviation)
        self._doubt(
            self._fit_watch.add(found.explained, np.sqrt(1 - heard.errors.clip(0, 1))[:, None])
        )
        return SourceTable(*(each.reshape(-1) for each in found))

    def resolve(
        self, columns: np.ndarray, error: float, offset: float
    ) -> tuple[SourceTable, np.ndarray, np.ndarray]:
        """The sources that are mixed on one channel, their signatures and their shares of power.

        `columns` has a row for each signal: its eigenvector times the root of its eigenvalue.
        `error` is the share of the weakest that is noise.
        """
        found, signatures, shares = resolve_mixture(self._search, columns, error, offset)
        return found.less_sure(self._deviation), signatures, shares

    def follow(
        self,
        subspaces: np.ndarray,
        rank: np.ndarray,
        snr_db: np.ndarray,
        overlap: np.ndarray,
        offsets: ArrayLike = 0.0,
        noise_shape: np.ndarray | None = None,
        settling: ArrayLike = False,
        with_spectrum: bool = False,
    ) -> SourceTable:
        """The sources of a counter's windows, as `BearingSearch.find` gives them.

        Each window of rank 1 is learnt from, before its own bearing is found. A subspace with
        fewer rows than there are antennas is that of a smoothed subarray, and is taken as ideal.
        """
        leading, rows, n = np.shape(rank), np.size(rank), subspaces.shape[-2]
        ranks, width = np.ravel(rank), min(int(np.max(rank, initial=0)), n)
        subspaces = subspaces[..., :width].reshape(rows, n, width)
        snr_db, overlap = (each[..., :width].reshape(rows, width) for each in (snr_db, overlap))
        errors, offsets = 1 - overlap**2, np.full(leading, offsets, float).ravel()
        if noise_shape is not None and noise_shape.ndim > 2:
            noise_shape = noise_shape.reshape(rows, n, n)
        self._check_array(offsets)

        def find(part: slice) -> SourceTable:
            is_shared = noise_shape is None or noise_shape.ndim == 2
            shape = noise_shape if is_shared else np.asarray(noise_shape)[part]
            given = subspaces[part], ranks[part], snr_db[part], shape, offsets[part]
            found = self._search.of_first(n).find(*given, with_spectrum, errors[part])
            return found.less_sure(self._deviation).widened(width)

        parts, done = [], 0
        if self._learns and width and n == len(self._positions):
            lone = np.flatnonzero(ranks == 1)
            heard = Stations(subspaces[lone, :, 0].astype(complex), errors[lone, 0], offsets[lone])
            for row in self._remember(heard):
                if self._memory.is_due:
                    parts.append(find(slice(done, lone[row])))
                    done = lone[row]
                    self._learn()
        found = find(slice(done, None))
        if parts:
            found = SourceTable(*map(np.concatenate, zip(*parts, found, strict=True)))
        settled = ~np.full(leading, settling, bool).ravel()
        self._doubt(self._fit_watch.add(found.explained[settled], overlap[settled]))
        return SourceTable(*(each.reshape(*leading, each.shape[-1]) for each in found))

    def finish(self) -> None:
        """Judges the fit from the few windows of a short run."""
        self._doubt(self._fit_watch.finish())

    def stored_in(self, calibration: _Calibration) -> _Calibration:
        """That Calibration, with the response that has been learnt at this tuning, if any."""
        learnt = self.response
        if self._search is self._unlearnt_search:
            return calibration
        changes: dict[str, Any] = {
            "response": learnt.coupling,
            "response_positions": learnt.positions,
            "response_frequency": learnt.frequency,
        }
        if learnt.delays is not None:
            delays = getattr(calibration, "delays", None)
            changes["delays"] = learnt.delays - learnt.delays[0] + (0 if delays is None else delays)
        return replace(calibration, **changes)  # type: ignore[type-var]

    def _recall(self, frequency: float | None, sample_rate: float | None) -> _Memory:
        def is_near(memory: _Memory) -> bool:
            if frequency and memory.frequency:
                return abs(frequency / memory.frequency - 1) < _SAME_TUNING
            return frequency == memory.frequency

        alike = (each for each in self._memories if each.sample_rate == sample_rate)
        memory = next(filter(is_near, alike), None)
        if memory is None:
            memory = _Memory(frequency, sample_rate, Stations.none(len(self._positions)))
            self._memories = [*self._memories[1 - _MOST_TUNINGS :], memory]
        return memory

    def _remember(self, heard: Stations) -> Iterator[int]:
        """Takes in the new stations one at a time, and gives the row of each."""
        memory, row = self._memory, 0
        while True:
            skipped = min(memory.resting, heard.size - row)
            memory.resting, row = memory.resting - skipped, row + skipped
            if len(news := memory.stations.news_in(heard.take(slice(row, None)))) == 0:
                return
            row += int(news[0]) + 1
            memory.stations = memory.stations.joined(heard.take(slice(row - 1, row)))
            memory.unlearnt += 1
            if memory.stations.is_full:
                memory.resting = memory.rest = min(2 * memory.rest + 1, _LONGEST_REST)
            yield row - 1

    def _learn(self) -> None:
        memory, reference = self._memory, getattr(self._calibration, "reference_bearing", None)
        memory.lesson, memory.unlearnt = learn(self._given, memory.stations, reference), 0
        self._adopt(memory.lesson)

    def _adopt(self, lesson: Lesson | None) -> None:
        if lesson is None:
            self._search, self._deviation, self.lesson = self._unlearnt_search, 0.0, None
            return
        then, now = lesson.response.frequency, self._given.frequency
        scale = now / then if self._frequency and now and then else 1.0
        response = replace(
            lesson.response, positions=scale * lesson.response.positions, frequency=now
        )
        self._search = BearingSearch(response, self._method, lesson.roughness)
        self._deviation, self.lesson = lesson.deviation, lesson.summary

    def _check_array(self, offsets: np.ndarray) -> None:
        """Only at a wavelength well outside those that have been checked."""
        ends = self._given.scale([offsets.min(initial=0), offsets.max(initial=0)])
        (low, high), (lowest, highest) = self._scale * ends, self._checked
        if low < 0.98 * lowest or high > 1.02 * highest:
            self._checked = min(low, lowest), max(high, highest)
            for scale in {low, high}:
                self._doubt(array_doubts(scale * self._positions, self._metres_hint))

    def _doubt(self, doubts: dict[str, str]) -> None:
        for kind, message in doubts.items():
            self.doubts.setdefault(kind, message)


def _same_antennas(one: Any, other: Any) -> bool:
    """Whether signatures that were heard under one calibration hold under the other."""
    return all(
        np.array_equal(getattr(one, name, None), getattr(other, name, None))
        for name in ("gains", "delays", "response")
    )
