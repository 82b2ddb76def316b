"""The object that `find_emitters`, the block and the command share."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

from ..arrays.geometry import to_compass
from .aiming import Aimer, Heard
from .faults import without_faults
from .front import Front
from .identities import Identities
from .joining import joined
from .occupancy import Occupancy
from .outline import outline
from .results import Burst, FoundEmitter, Scan
from .search import Search
from .traces import find_traces

# An id outlasts the longer of these two silences.
_PATIENCE_WINDOWS, _PATIENCE_SECONDS = 32, 10.0


class Finder:
    """Takes a stream in pieces of any size. It knows nothing of the scheduler."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self._identities = Identities(search.num_inputs)
        self._held: list[np.ndarray] = []
        self._begin(search)

    def change(self, search: Search) -> None:
        """A retune starts afresh. If this raises ValueError, nothing has changed."""
        old = self.search
        if not search.hears_as(old):
            self._begin(search)
        if (search.sample_rate, search.frequency) != (old.sample_rate, old.frequency):
            self._identities.forget()
        self.search = search

    def _begin(self, search: Search) -> None:
        front, positions = Front(search), search.wavelengths
        aimer = None if positions is None else Aimer(positions, search.options.is_auto)
        self._front, self._aimer, self._positions = front, aimer, positions

    def mark_break(self) -> None:
        """The next piece does not follow on from the last, and begins a window."""
        self._held.clear()

    def feed(self, samples: np.ndarray, offset: int) -> Iterator[Scan]:
        """Gives the windows that these samples complete. `offset` is the index of the first."""
        window, done = self.search.window, 0
        while (stop := done + window - sum(each.shape[1] for each in self._held)) <= samples.shape[
            1
        ]:
            last, earlier, self._held = samples[:, done:stop], self._held, []
            yield self._scan(np.hstack([*earlier, last]) if earlier else last, offset + stop - 1)
            done = stop
        if done < samples.shape[1]:
            self._held.append(samples[:, done:].copy())

    def _scan(self, samples: np.ndarray, offset: int) -> Scan:
        search = self.search
        spectrum, occupancy = self._front.hear(samples)
        if occupancy is None:
            self._identities.pass_window()
        high = search.frequency + search.sample_rate / 2
        low = search.frequency if search.real else high - search.sample_rate
        heard = [] if occupancy is None else self._emitters(samples, occupancy)
        whole = offset + 1 - search.window, offset + 1
        return Scan(
            offset,
            search.window,
            search.sample_rate,
            search.frequency,
            [
                replace(each, bursts=(Burst(*whole, each.frequency, each.bandwidth),))
                for each in heard
            ],
            (10 * np.log10(spectrum + 1e-30)).astype(np.float32),
            search.span or (low, high),
            self._positions,
            search.heading,
            waterfall=np.tile(10 * np.log10(spectrum + 1e-30), (4, 1)).astype(np.float32),
        )

    def _emitters(self, samples: np.ndarray, occupancy: Occupancy) -> list[FoundEmitter]:
        search, front, grid = self.search, self._front, self._front.grid
        if search.real:  # the negative frequencies only mirror the others
            occupancy.rank[: grid.bands // 2] = 0
        traces = joined(find_traces(occupancy, grid.frames), occupancy)
        images, splatter = partial(front.images.share, samples), front.allowances.splatter
        traces = without_faults(traces, occupancy.level, front.colouring, splatter, images)
        if not traces:
            self._identities.pass_window()
            return []

        heard = Heard.of(traces, front.colouring, grid)
        lows, highs, energies = np.array([outline(trace) for trace in traces]).T
        signatures = heard.signature
        directions: list[tuple[Any, Any]] = [(None, None)] * len(traces)
        if self._aimer:
            relative_rate = search.sample_rate / search.frequency if search.is_tuned else 0
            aim = self._aimer.aim(heard, relative_rate)
            signatures = aim.signature
            directions = list(zip(aim.bearing.tolist(), aim.fit.tolist(), strict=True))
            # Only their bearings tell how mixtures share their power.
            for home in {each.home.first for each in traces if each.is_mixture}:
                rows = heard.is_mixture & [each.home.first == home for each in traces]
                energies[rows] = energies[rows].sum() * aim.share[rows] / aim.share[rows].sum()

        edges = grid.frequency(np.column_stack([lows - 0.5, highs + 0.5]))
        patience = max(_PATIENCE_WINDOWS, _PATIENCE_SECONDS * search.sample_rate / search.window)
        ids, times = self._identities.name(edges, signatures, heard.subspace(signatures), patience)

        centres, widths = grid.frequency((lows + highs) / 2), (highs - lows) / grid.bands
        centres[centres > 0.5] -= 1
        levels = np.array([each.power @ occupancy.level / each.energy for each in traces])
        per_element = energies / (search.num_inputs * grid.bands)
        figures = [
            search.frequency + search.sample_rate * centres,
            search.sample_rate * widths,
            10 * np.log10(per_element / widths),
            10 * np.log10(per_element * levels * heard.gain * (1 + search.real)),
        ]
        signatures = (signatures * np.exp(-1j * np.angle(signatures[:, :1]))).astype(np.complex64)
        rows = zip(ids.tolist(), np.array(figures).T.tolist(), directions, signatures, strict=True)
        emitters = [self._emitter(*row) for row in compress(rows, times >= search.options.hold)]
        return sorted(filter(self._is_wanted, emitters), key=lambda each: each.frequency)

    def _emitter(
        self, name: int, figures: list[float], direction: tuple[Any, Any], signature: np.ndarray
    ) -> FoundEmitter:
        (frequency, bandwidth, snr_db, power_db), (bearing, fit) = figures, direction
        heading = self.search.heading
        compass = None if bearing is None or heading is None else to_compass(bearing, heading)
        return FoundEmitter(
            name, frequency, bandwidth, snr_db, power_db, bearing, fit, compass, signature[:, None]
        )

    def _is_wanted(self, emitter: FoundEmitter) -> bool:
        span, weakest = self.search.span, self.search.options.min_snr_db
        return (span is None or span[0] <= emitter.frequency <= span[1]) and (
            weakest is None or emitter.snr_db >= weakest
        )
