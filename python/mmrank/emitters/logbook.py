"""Who was heard, when and where, over many windows, in bounded memory."""

from collections import Counter, deque
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays.geometry import turn_between
from .results import Burst, FoundEmitter, Scan
from .waterfall import Waterfall

_MOST_SIGHTINGS, _MOST_TUNINGS = 64, 256


class Tuning(NamedTuple):
    sample_rate: float
    frequency: float


@dataclass
class Transmission:
    """One burst, joined across the windows that it lasted."""

    id: int
    start: int  # samples
    stop: int
    low: float  # Hz
    high: float

    def carries_on(self, later: "Transmission") -> bool:
        """Takes `later` in, if it is the same transmission in the next window."""
        if later.start != self.stop or later.low >= self.high or self.low >= later.high:
            return False
        share = (later.stop - later.start) / (later.stop - self.start)
        self.low += share * (later.low - self.low)
        self.high += share * (later.high - self.high)
        self.stop = later.stop
        return True


@dataclass
class Entry:
    tuning: Tuning
    start: int
    burst: Transmission  # the latest
    windows: int = 0
    bursts: int = 0
    _sightings: list[FoundEmitter] = field(default_factory=list)
    _stride: int = 1

    def add(self, emitter: FoundEmitter) -> None:
        """Keeps an even sample of all the windows."""
        if self.windows % self._stride == 0:
            self._sightings.append(emitter)
            if len(self._sightings) > _MOST_SIGHTINGS:
                self._sightings, self._stride = self._sightings[::2], 2 * self._stride
        self.windows += 1

    def typical(self) -> FoundEmitter:
        """With the median of each figure, and the bearing that is nearest to all the others."""
        usual = self._sightings[len(self._sightings) // 2]
        if aimed := [each for each in self._sightings if each.bearing is not None]:
            bearings = np.array([each.bearing for each in aimed])
            usual = aimed[abs(turn_between(bearings[:, None], bearings)).sum(axis=1).argmin()]
        names = ("frequency", "bandwidth", "snr_db", "power_db")
        rows = [[getattr(each, name) for name in names] for each in self._sightings]
        return replace(usual, **dict(zip(names, np.median(rows, axis=0).tolist(), strict=True)))


class Logbook:
    """Past `most` entries or ten times as many bursts, those that ended first are dropped."""

    def __init__(self, most: int = 2000) -> None:
        self.entries: dict[int, Entry] = {}  # by id, the latest to be heard last
        self.bursts: deque[Transmission] = deque(maxlen=10 * most)
        self.windows = self.dropped = self.start = self.stop = 0
        self.artefacts: Counter[str] = Counter()  # by kind: the most that one window held
        self.latest: Scan | None = None
        self.waterfall, self._most = Waterfall(), most
        self._spectra: dict[Tuning, tuple[Scan, np.ndarray, int]] = {}

    def add(self, scan: Scan) -> list[FoundEmitter]:
        """Returns the emitters that are heard for the first time."""
        start, self.stop = scan.offset + 1 - scan.window, scan.offset + 1
        self.start = self.start if self.windows else start
        self.windows, self.latest = self.windows + 1, scan
        tuning = Tuning(scan.sample_rate, scan.frequency)
        self._add_spectrum(tuning, scan)
        self.waterfall.add(scan)
        self.artefacts |= Counter(each.kind for each in scan.artefacts)

        fresh = [each for each in scan.emitters if each.id not in self.entries]
        for emitter in scan.emitters:
            self._add_emitter(emitter, tuning, start)
        while len(self.entries) > self._most:
            del self.entries[next(iter(self.entries))]
            self.dropped += 1
        return fresh

    def _add_emitter(self, emitter: FoundEmitter, tuning: Tuning, start: int) -> None:
        entry = self.entries.pop(emitter.id, None)
        whole = Burst(start, self.stop, emitter.frequency, emitter.bandwidth)
        for burst in emitter.bursts or [whole]:
            low, high = burst.frequency - burst.bandwidth / 2, burst.frequency + burst.bandwidth / 2
            now = Transmission(emitter.id, burst.start, burst.stop, low, high)
            if entry is None or now.start != start or not entry.burst.carries_on(now):
                entry = entry or Entry(tuning, now.start, now)
                entry.burst, entry.bursts = now, entry.bursts + 1
                self.bursts.append(now)
        assert entry
        entry.add(emitter)
        self.entries[emitter.id] = entry

    def _add_spectrum(self, tuning: Tuning, scan: Scan) -> None:
        if np.isfinite(scan.spectrum).all():
            _, total, count = self._spectra.pop(tuning, (scan, 0, 0))
            self._spectra[tuning] = (
                scan,
                total + 10 ** (scan.spectrum.astype(float) / 10),
                count + 1,
            )
            if len(self._spectra) > _MOST_TUNINGS:
                del self._spectra[next(iter(self._spectra))]

    def mean_spectra(self) -> list[Scan]:
        """A scan of each tuning, with the mean of its spectra."""
        return [
            replace(scan, spectrum=10 * np.log10(total / count))
            for scan, total, count in self._spectra.values()
        ]

    def heard(self) -> list[tuple[FoundEmitter, Entry]]:
        """Each emitter's typical figures, lowest frequency first."""
        pairs = [(entry.typical(), entry) for entry in self.entries.values()]
        return sorted(pairs, key=lambda pair: pair[0].frequency)
