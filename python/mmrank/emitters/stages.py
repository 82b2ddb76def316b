"""One window's way through the five stages."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays.direction_finder import DirectionFinder
from ..arrays.geometry import to_compass
from ..decision.options import Options
from ..engine.window_learner import ReceiverState
from .artefacts import carrier_among_dc, label_artefacts
from .channelise import Channeliser
from .detect import Detector, Tiles
from .group import group
from .locate import locate
from .measure import Measures, measure
from .results import Artefact, Burst, FoundEmitter
from .search import Search
from .signals import Signals
from .track import EmitterTracker, Sightings

# An id outlasts the longer of these two silences.
_PATIENCE_WINDOWS, _PATIENCE_SECONDS = 32, 10.0
_SPLATTER = 10**-1.7  # what "auto" allows a real receiver


class Heard(NamedTuple):
    powers: np.ndarray  # per element in each band, in a few rows of time
    emitters: list[FoundEmitter]
    artefacts: list[Artefact]
    is_crowded: bool = False  # the detector reached its limit


class Stages:
    """For one state of the receiver. The tracker and the direction finder outlast it.

    Args:
        options: those in force, with the calibration that a command may have made.
        samples: a window, which shows their scale.
    """

    def __init__(
        self, search: Search, options: Options, state: ReceiverState, samples: np.ndarray
    ) -> None:
        scale = float(np.median(abs(samples[state.live, :: search.window // 64])))
        self._channeliser = Channeliser(search.window, search.bands, search.real, state, scale)
        self._detector = Detector(self._channeliser, state, options)
        is_real = state.is_flawed and options.is_auto and options.dynamic_range_db is None
        self._splatter = max(self._detector.leakage, is_real * _SPLATTER)
        self._has_dc = state.calibration.dc is not None
        given = options.calibration and options.calibration.delays
        self._learnt_delays = self._channeliser.delays - (0 if given is None else given)

    def hear(
        self,
        samples: np.ndarray,
        start: int,
        search: Search,
        directions: DirectionFinder | None,
        tracker: EmitterTracker,
    ) -> Heard:
        """`start` is the index of the window's first sample."""
        channeliser = self._channeliser
        powers = channeliser.split(samples)
        tiles = self._detector.detect()
        is_crowded = len(tiles.rank) >= self._detector.most_tiles
        heard = Heard(powers, [], self._dc(tiles, search), is_crowded)
        if not tiles.rank.any():
            tracker.pass_window()
            return heard

        signals = Signals.of(tiles, self._detector, channeliser)
        senders = group(signals, channeliser.cells)
        kinds = label_artefacts(senders, signals, tiles, channeliser, self._splatter)
        if not self._has_dc and "dc" in kinds:
            carrier = carrier_among_dc(senders, kinds, signals, channeliser)
            kinds = [None if k == carrier else kind for k, kind in enumerate(kinds)]
        measures = measure(senders, signals, tiles, channeliser)
        if any(kinds):
            labelled = zip(kinds, _figures(measures, search), strict=True)
            heard.artefacts.extend(
                Artefact(kind, frequency, bandwidth, power_db)
                for kind, (frequency, bandwidth, _, power_db) in labelled
                if kind
            )
        if all(kinds):
            tracker.pass_window()
            return heard

        measures = measures.take([k for k in measures.frequency.argsort().tolist() if not kinds[k]])
        located = locate(directions, measures, signals, tiles, channeliser)
        sightings = Sightings.of(measures, signals, located, channeliser.grid, search.heading)
        patience = max(_PATIENCE_WINDOWS, _PATIENCE_SECONDS * search.sample_rate / search.window)
        ids, times = tracker.follow(sightings, located.subspaces, patience)
        emitters = self._emitters(ids.tolist(), measures, located.directions, start, search)
        heard.emitters.extend(
            each for each, k in zip(emitters, times, strict=True) if k >= search.options.hold
        )
        return heard

    def _dc(self, tiles: Tiles, search: Search) -> list[Artefact]:
        """It is listed if it would have stood above its band's noise."""
        bands, power = self._channeliser.grid.bands, self._channeliser.dc_power()
        if not power > tiles.levels[bands // 2] * self._channeliser.scale**2 > 0:
            return []
        width = search.sample_rate / bands
        return [Artefact("dc", search.frequency, width, 10 * math.log10(power / bands))]

    def _emitters(
        self, ids: list[int], measures: Measures, directions: np.ndarray, start: int, search: Search
    ) -> list[FoundEmitter]:
        rate, tuned, heading = search.sample_rate, search.frequency, search.heading
        # What "auto" undid is put back, since the user's samples still have it.
        turns = np.exp(-2j * np.pi * measures.centre[:, None] * self._learnt_delays)
        signatures = measures.signature * turns
        signatures = (signatures * np.exp(-1j * np.angle(signatures[:, :1]))).astype(np.complex64)
        emitters = []
        columns = ids, _figures(measures, search), directions.T.tolist(), signatures, measures.runs
        for name, figures, direction, signature, runs in zip(*columns, strict=True):
            bearing, fit, *extras = (None if math.isnan(each) else each for each in direction)
            compass = None if bearing is None or heading is None else to_compass(bearing, heading)
            bursts = tuple(
                Burst(start + first, start + stop, tuned + rate * frequency, rate * bandwidth)
                for first, stop, frequency, bandwidth in runs
            )
            fields: list[Any] = [*figures, bearing, fit, compass, signature[:, None]]
            fields += [*extras, bursts]
            emitters.append(FoundEmitter(name, *fields))
        return emitters


def _figures(measures: Measures, search: Search) -> list[list[float]]:
    """Each one's frequency, bandwidth, SNR and power, in Hz and dB."""
    columns = [
        search.frequency + search.sample_rate * measures.frequency,
        search.sample_rate * measures.bandwidth,
        10 * np.log10(measures.snr),
        # Real samples have half of their power at the negative frequencies.
        10 * np.log10(measures.power * (1 + search.real) + 1e-300),
    ]
    return np.array(columns).T.tolist()
