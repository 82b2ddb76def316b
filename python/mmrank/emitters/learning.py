"""Keeps up with the receiver, by the counter's own survey."""

from collections import deque
from dataclasses import replace

import numpy as np

from ..decision.options import Options
from ..receiver.calibration import Calibration
from ..receiver.learnt import Learnt
from ..receiver.survey import Known, survey
from .band_rule import Allowances

# What "auto" allows. The ranges are for leakage, splatter and distortion.
_TOLERANCE_DB = 0.4
_IDEAL_RANGES_DB, _REAL_RANGES_DB = (25, 25, np.inf), (25, 17, 50)
_SURVEYED_SAMPLES = 32768
_SURVEYED_BANDS = 512  # in a crowded band, the noise shows only between the stations
# The receiver is surveyed again once its whitened noise has moved this far, besides its scatter.
_MOVED = 0.07
# A survey costs as much as many windows, so each makes the next wait longer.
_LONGEST_WAIT, _OLDEST_SURVEY = 1 << 20, 1 << 27  # samples


class Learner:
    def __init__(self, window: int, options: Options, transit: float) -> None:
        """`transit` is the samples that a wave takes to cross the array, or 0 if unknown."""
        self._window, self._options, self._transit = window, options, transit
        self.learnt: Learnt | None = None
        # How the noise looked in the windows whose surveys agreed with what is learnt.
        self._usual: deque[np.ndarray] = deque(maxlen=16)
        self._age = self._wait = 0
        self._has_stepped = False

    def doubts(self, precision: np.ndarray, snapshots: float) -> bool:
        """Call it for each window, with its mean inverse covariance and that one's snapshots."""
        self._age += self._window
        if not self._options.is_auto:
            return False
        limit = _MOVED + 2 * len(precision) / np.sqrt(snapshots)
        if any(np.linalg.norm(precision - usual) < limit for usual in reversed(self._usual)):
            return self._age >= _OLDEST_SURVEY
        # A wave changes all the channels alike. A change of gain does not, and cannot wait.
        self._has_stepped = np.ptp((precision - self._usual[-1]).diagonal().real) > limit
        return self._has_stepped or self._age >= self._wait

    def trust(self, precision: np.ndarray, is_first: bool) -> None:
        if is_first:
            self._usual.clear()
        self._usual.append(precision)

    def learn(self, samples: np.ndarray) -> bool:
        """Returns whether that changed anything."""
        if not self._options.is_auto:
            return False
        before, given = self.learnt, self._options.calibration
        self._age, self._wait = 0, min(2 * self._wait + self._window, _LONGEST_WAIT)
        # The step may lie anywhere in this window, whose noise is then a blend of before and after.
        length = _SURVEYED_SAMPLES * (8 if self._has_stepped else 1)
        spare, self._has_stepped = max(self._window - length, 0) // 2, False
        middle = samples[:, spare : self._window - spare]
        known = Known(given, before and before.delays, most_bands=_SURVEYED_BANDS)
        if not (found := survey(middle, known)):
            return False
        fresh = Learnt.from_survey(found, given, in_bands=True)
        if fresh.delays is not None and np.ptp(fresh.delays) < 1.2 * self._transit:
            fresh = replace(fresh, delays=None)  # the wave's own, and not the receiver's
        if before is None or _has_new_levels(before, fresh):
            self.learnt = fresh
            return True
        self.learnt = after = before.updated(fresh, found)
        return after.noise is not before.noise

    def calibration(self) -> Calibration | None:
        """What was given, with what is learnt."""
        given = self._options.calibration
        return self.learnt.merged(given, with_dc=False) if self.learnt else given

    def allowances(self, noise_snapshots: float | None) -> Allowances:
        options, is_real = self._options, self.learnt and self.learnt.is_flawed
        tolerance = options.tolerance
        if is_real and options.noise_tolerance_db is None:
            tolerance = 10 ** (_TOLERANCE_DB / 10)
        if not options.is_auto or options.dynamic_range_db is not None:
            return Allowances(tolerance, options.leakage, options.leakage, 0, noise_snapshots)
        ranges_db = _REAL_RANGES_DB if is_real else _IDEAL_RANGES_DB
        leakage, splatter, distortion = (10 ** (-each / 10) for each in ranges_db)
        return Allowances(tolerance, leakage, splatter, distortion, noise_snapshots)


def _has_new_levels(before: Learnt, fresh: Learnt) -> bool:
    """The counter judges a survey by the count, which a busy band holds at its top regardless."""
    changes = np.log(fresh.noise.diagonal().real / before.noise.diagonal().real)
    scatter = 1 / np.sqrt(min(before.noise_snapshots, fresh.noise_snapshots))
    return bool(np.ptp(changes) > _MOVED + 3 * scatter)
