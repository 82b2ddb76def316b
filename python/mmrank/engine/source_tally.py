"""Gathers a run's bearings into the sources that it heard, in bounded memory."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..arrays.geometry import to_compass, turn_between
from ..arrays.response import ArrayResponse
from ..arrays.sources import SourceTable
from ..decision.settings import Settings
from .results import Results

_BINS = 1440  # round the circle
_STEP = 360 / _BINS
# Each bearing is blurred by the first of these, in degrees, that covers its own error.
_BLURS = np.array([0.5, 1, 2, 4, 8, 16])
_CHANCE = 1e-4  # that false alarms alone make a source
_LEAST_SURE_FIT = 0.8


class _Sums(NamedTuple):
    """Over some bearings. The later ones are weighted, so that a vague bearing counts less."""

    bearings: float
    windows: float
    weight: float
    along_x: float
    along_y: float
    snr_db: float
    fit: float
    uncertainty: float
    echo_x: float
    echo_y: float
    raised: float  # the weight of those with an elevation
    elevation: float

    @property
    def bearing(self) -> float:
        return float(np.degrees(np.arctan2(self.along_y, self.along_x)))

    @property
    def spread(self) -> float:
        length = np.hypot(self.along_x, self.along_y) / self.weight
        return float(np.degrees(np.sqrt(2 * max(1 - length, 0))))

    @property
    def echo(self) -> float | None:
        """If most bearings had one, from much the same direction."""
        if np.hypot(self.echo_x, self.echo_y) < self.weight / 2:
            return None
        return float(np.degrees(np.arctan2(self.echo_y, self.echo_x)))

    @property
    def mean_elevation(self) -> float | None:
        return self.elevation / self.raised if self.raised > self.weight / 2 else None

    @property
    def mean_snr_db(self) -> float:
        return self.snr_db / self.weight


class _Histogram:
    def __init__(self) -> None:
        self._by_blur = np.zeros((len(_BLURS), _BINS))
        self._sums = np.zeros((len(_Sums._fields), _BINS))

    def add(self, bearing: np.ndarray, blurs: np.ndarray, values: np.ndarray) -> None:
        """`blurs` index _BLURS, and `values` has a row for each field of _Sums."""
        bins = ((bearing + 180) / _STEP).astype(int) % _BINS
        np.add.at(self._by_blur, (blurs, bins), 1)
        self._sums += [np.bincount(bins, row, _BINS) for row in values]

    def background(self) -> float:
        """Bearings per degree, where there is no hill. A line fills only half of the circle."""
        return float(np.percentile(self._sums[0].reshape(36, -1).sum(axis=1), 65)) / 10

    def hills(self) -> list[tuple[_Sums, float]]:
        """Each one's sums, and its width in degrees."""
        from scipy import ndimage, signal  # slow to import

        blurred = np.array(
            [
                ndimage.gaussian_filter1d(counts, blur / _STEP, mode="wrap")
                for counts, blur in zip(self._by_blur, _BLURS, strict=True)
            ]
        )
        order = (np.arange(_BINS + 1) + blurred.sum(axis=0).argmin()) % _BINS
        blurred = blurred[:, order]
        density = blurred.sum(axis=0)
        peaks, facts = signal.find_peaks(density, prominence=0)
        peaks = peaks[facts["prominences"] > 0.6 * density[peaks]]
        edges = [0, *(low + density[low:high].argmin() for low, high in pairwise(peaks)), _BINS]
        floor, found = 2 * self.background() * _STEP, []
        for peak, (low, high) in zip(peaks, pairwise(edges), strict=False):
            # The hill's own stretch: far from its peak lie only strays.
            is_low = density <= min(max(floor, 0.003 * density[peak]), density[peak] / 2)
            low += np.flatnonzero(is_low[low:peak]).max(initial=0)
            high = peak + np.flatnonzero(is_low[peak:high]).min(initial=high - peak)
            sums = _Sums(*self._sums[:, order[low:high]].sum(axis=1).tolist())
            found += [(sums, (high - low) * _STEP)] * (sums.bearings > 0)
        return found


class SourceTally:
    """Each hill of sure bearings is a source. So is a hill of faint ones, if it is no chance."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._windows = settings, 0
        self._sure, self._faint = _Histogram(), _Histogram()
        self._first_heading: float | None = None

    def add(
        self,
        results: Results,
        found: SourceTable,
        response: ArrayResponse,
        headings: np.ndarray | None = None,
    ) -> None:
        """With each window's heading, or NaN, bearings are turned to the first that is known."""
        self._windows += len(results)
        is_heard = np.isfinite(found.bearing)
        for k in range(1, is_heard.shape[-1]):  # a signal with no dip of its own repeats a bearing
            is_heard[..., k] &= (found.bearing[..., :k] != found.bearing[..., k, None]).all(axis=-1)
        turns = self._turns(headings, is_heard.shape)
        is_heard &= np.isfinite(turns)
        if not is_heard.any():
            return
        bearing, snr_db, fit, explained, uncertainty, echo, elevation = (
            each[is_heard] for each in found[:-1]
        )
        errors = _expected_errors(response.positions, bearing, snr_db, results.snapshots)
        bearing, echo = (turn_between(each, turns[is_heard]) for each in (bearing, echo))
        blurs = np.searchsorted(_BLURS[:-1], 1.5 * errors)
        ones = is_new = np.ones(len(bearing))
        if results.windows.bands > 1:
            is_new = _first_in_window(np.nonzero(is_heard)[0], bearing, _BLURS[blurs])
        extras = [uncertainty, *_unit(echo), elevation > 0, elevation]
        weighted = np.nan_to_num([ones, *_unit(bearing), snr_db, fit, *extras])
        values = np.vstack([ones, is_new, weighted / _BLURS[blurs] ** 2])
        is_sure = (_far_above_threshold(results, found) & _stands_apart(response, found))[is_heard]
        is_sure &= explained > _LEAST_SURE_FIT
        for histogram, which in ((self._sure, is_sure), (self._faint, ~is_sure)):
            histogram.add(bearing[which], blurs[which], values[:, which])

    def sources(self, heading: float | None) -> list[dict[str, Any]]:
        """Strongest first."""
        heading = heading if self._first_heading is None else self._first_heading
        groups = [[sums] for sums, width in self._faint.hills() if self._is_no_chance(sums, width)]
        faint = list(groups)
        for sure, _ in self._sure.hills():
            if same := [group for group in faint if _is_same_source(sure, group[0])]:
                same[0].append(sure)
            else:
                groups.append([sure])
        heard = [self._describe(_Sums(*np.sum(each, axis=0).tolist()), heading) for each in groups]
        return sorted(heard, key=lambda source: -source["snr_db"])

    def _turns(self, headings: np.ndarray | None, shape: tuple[int, ...]) -> np.ndarray:
        """How far the array has turned. Until a heading is known, it is taken to stand still."""
        if headings is not None and self._first_heading is None and np.isfinite(headings).any():
            self._first_heading = float(headings[np.isfinite(headings)][0])
        if headings is None or self._first_heading is None:
            return np.zeros(shape)
        return np.broadcast_to(headings[:, None, None] - self._first_heading, shape)

    def _is_no_chance(self, faint: _Sums, width: float) -> bool:
        settings = self._settings
        if faint.windows > self._windows / 2 and width < 90:
            return True
        # Per degree. False alarms favour some directions, and some rules give more than is set.
        alarms = settings.options.false_alarm * self._windows * settings.windows.bands / 180
        expected = 2 * max(alarms, self._faint.background()) * max(width, 10)
        repeats = settings.model.stride * settings.options.hold  # windows that one alarm can fill
        return bool(special.gammainc(faint.bearings / repeats, expected / repeats) < _CHANCE)

    def _describe(self, sums: _Sums, heading: float | None) -> dict[str, Any]:
        bearing = round(sums.bearing, 2) + 0.0
        compass = {} if heading is None else {"compass": round(to_compass(bearing, heading), 2)}
        return {
            "bearing": bearing,
            **compass,
            "spread": round(sums.spread, 2),
            "snr_db": round(sums.mean_snr_db, 2),
            "fit": round(sums.fit / sums.weight, 3),
            "share": min(sums.windows / self._windows, 1.0),
            "uncertainty": round(sums.uncertainty / sums.weight, 2),
            "echo": sums.echo and round(sums.echo, 1),
            "elevation": sums.mean_elevation and round(sums.mean_elevation, 1),
        }


def _unit(degrees: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.cos(np.radians(degrees)), np.sin(np.radians(degrees))


def _is_same_source(sure: _Sums, faint: _Sums) -> bool:
    """A weak source's best windows lie anywhere in its hill, and a strong one's in the middle."""
    is_alike = sure.mean_snr_db < faint.mean_snr_db + 6
    reach = 3 * faint.spread / (1 if is_alike else np.sqrt(faint.bearings)) + 1
    return bool(abs(turn_between(sure.bearing, faint.bearing)) < reach)


def _expected_errors(
    positions: np.ndarray, bearing: np.ndarray, snr_db: np.ndarray, snapshots: float
) -> np.ndarray:
    """The Cramér-Rao bound for a lone source, in degrees."""
    across = np.array([-np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])
    breadth = (across * (np.cov(positions.T, bias=True) @ across)).sum(axis=0)
    snr = len(positions) * 10 ** (snr_db / 10)
    information = 2 * snapshots * (2 * np.pi) ** 2 * abs(breadth) * snr**2 / (1 + snr)
    return np.degrees(1 / np.sqrt(information + 1e-30))


def _far_above_threshold(results: Results, found: SourceTable) -> np.ndarray:
    """Which sources no false alarm could be, even in a single window."""
    n, width = results.eigenvalues.shape[-1], found.snr_db.shape[-1]
    noise = results.signal_noise_power[..., None]
    heard = np.minimum(
        results.signal_eigenvalues[..., :width] - noise, n * noise * 10 ** (found.snr_db / 10)
    )
    return heard > 3 * (results.thresholds[..., :width] - noise)


def _stands_apart(response: ArrayResponse, found: SourceTable) -> np.ndarray:
    """Which have no other source in their beam. There, one window's bearings can be far out."""
    waves = response.steering(np.nan_to_num(found.bearing)) * np.isfinite(found.bearing)
    alike = abs(np.einsum("n...i,n...j->...ij", waves.conj(), waves) / len(waves)) ** 2
    return (alike > 0.5).sum(axis=-1) == 1


def _first_in_window(window: np.ndarray, bearing: np.ndarray, blur: np.ndarray) -> np.ndarray:
    """Marks one bearing of each bunch in a window: a source may fill many of its bands."""
    order = np.lexsort((bearing, window))
    is_first = np.ones(len(order), bool)
    reach = 2 * np.maximum(blur[order][1:], blur[order][:-1])
    is_first[order[1:]] = (np.diff(window[order]) > 0) | (np.diff(bearing[order]) > reach)
    return is_first
