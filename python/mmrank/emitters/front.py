"""From a window's samples to what its bands hold, with the receiver's faults undone."""

from collections import deque
from functools import partial

import numpy as np

from .. import _native
from ..decision.options import Options
from ..receiver.calibration import Calibration
from ..receiver.learnt import Learnt
from ..receiver.measures import dead_channels
from ..receiver.survey import Known, survey
from .band_rule import Allowances, BandRule
from .faint import FaintSearch
from .grid import Grid, shortest_window
from .images import ImageMeter
from .occupancy import PRECISION_BANDS, Occupancy, firm_occupancy
from .unsteady import PARTS, drop_unsteady

# What "auto" allows. The ranges are for leakage, splatter and distortion.
_TOLERANCE_DB = 0.4
_IDEAL_RANGES_DB, _REAL_RANGES_DB = (25, 25, np.inf), (25, 17, 50)
_SURVEYED_SAMPLES = 32768
# The receiver is surveyed again once its whitened noise has moved this far, besides its scatter.
_MOVED = 0.07
# A survey costs as much as many windows. After one that changed nothing, the next waits longer.
_LONGEST_WAIT, _OLDEST_SURVEY = 1 << 20, 1 << 27  # samples


class Front:
    def __init__(
        self, num_inputs: int, window: int, real: bool, resolution: float | None, options: Options
    ) -> None:
        self._n, self._window, self._options = num_inputs, window, options
        self._bands = Grid.of(num_inputs, window, resolution).bands
        self._kernel = _native.band_covariance(num_inputs, self._bands, real)
        self._given = options.calibration or Calibration(num_inputs)
        self.learns = options.is_auto
        self._learnt: Learnt | None = None
        self._dead: np.ndarray | None = None
        # How the noise looked in the windows whose surveys agreed with what is learnt.
        self._usual: deque[np.ndarray] = deque(maxlen=16)
        self._age = self._wait = 0
        self._line_up(self._given)

    def hear(self, samples: np.ndarray) -> tuple[np.ndarray, Occupancy | None]:
        """Gives each band's mean power, and what it holds unless the samples cannot tell."""
        covariances = self._measure(samples)
        powers = covariances.reshape(self._bands, -1)[:, :: self._n + 1].real.copy()
        spectrum, totals = powers.sum(axis=1) / self._n, powers.sum(axis=0)
        # Of a constant, only the rounding is left.
        rounding = 1e-9 * self._bands * abs(samples[:, 0].astype(complex)) ** 2
        if not np.isfinite(totals).all():
            return spectrum, None
        if (dead := dead_channels(totals) | (totals < rounding)).sum() > self._n - 2:
            return spectrum, None

        self._age += self._window
        is_new = self._dead is None or (dead != self._dead).any()
        occupancy = None if is_new else self._occupancy(covariances)
        if occupancy is None or self._is_in_doubt(occupancy):
            if self._learn(samples) or occupancy is None:
                self._prepare(dead, covariances)
                occupancy = self._occupancy(self._measure(samples))
            self._usual.append(occupancy.precision)
        self._faint.add_to(occupancy)
        drop_unsteady(occupancy, self.grid.frames, partial(self._measure_parts, samples))
        return spectrum, occupancy

    def _measure(self, samples: np.ndarray, part: int = 0, parts: int = 1) -> np.ndarray:
        frames = self.grid.frames // parts
        starts = [start + part * frames * self._bands for start in self._starts]
        covariances = self._kernel.measure(samples, starts, frames)
        if self._correction is not None:
            covariances *= self._correction
        return covariances

    def _measure_parts(self, samples: np.ndarray, bands: np.ndarray) -> np.ndarray:
        parts = (self._measure(samples, part, PARTS)[bands] for part in range(PARTS))
        return np.array([self._whitened(each) for each in parts])

    def _whitened(self, covariances: np.ndarray) -> np.ndarray:
        """As two long products, which are far faster than two for each band."""
        if (whitening := self._whitening) is None:
            return covariances
        right, (bands, n, _) = whitening.conj().T, covariances.shape
        half = (covariances.reshape(-1, n) @ right).reshape(bands, n, -1)
        half = np.conjugate(half.swapaxes(1, 2), order="C")
        return (half.reshape(-1, n) @ right).reshape(bands, len(whitening), -1)

    def _occupancy(self, covariances: np.ndarray) -> Occupancy:
        return firm_occupancy(self._whitened(covariances), self._rule, self._options.noise_power)

    def _is_in_doubt(self, occupancy: Occupancy) -> bool:
        if not self.learns or self._age < self._wait:
            return False
        limit = _MOVED + 2 * self._n / np.sqrt(
            self.grid.snapshots(min(self._bands, PRECISION_BANDS))
        )
        return self._age >= _OLDEST_SURVEY or all(
            np.linalg.norm(occupancy.precision - usual) > limit for usual in reversed(self._usual)
        )

    def _learn(self, samples: np.ndarray) -> bool:
        """Surveys the receiver, as the counter does. Returns whether that changed anything."""
        if not self.learns:
            return False
        before, given = self._learnt, self._options.calibration
        spare = max(self._window - max(_SURVEYED_SAMPLES, 64 * self._n), 0) // 2
        found = survey(
            samples[:, spare : self._window - spare], Known(given, before and before.delays)
        )
        if found:
            fresh = Learnt.from_survey(found, given, in_bands=True)
            self._learnt = before.updated(fresh, found) if before else fresh
        is_changed = self._learnt is not before
        self._age, self._wait = 0, min(2 * self._wait + self._window, _LONGEST_WAIT)
        if is_changed and before is None:
            self._wait = 0
        return is_changed

    def _prepare(self, dead: np.ndarray, covariances: np.ndarray) -> None:
        options, learnt, live = self._options, self._learnt, np.flatnonzero(~dead)
        calibration = learnt.merged(options.calibration, with_dc=False) if learnt else self._given
        self._line_up(calibration)

        noise = calibration.noise_covariance
        noise = np.eye(len(live)) if noise is None else noise[np.ix_(live, live)]
        whitening, colouring = _square_roots(noise)
        if not learnt:
            filled = _filled_directions(
                whitening @ covariances[:, live[:, None], live] @ whitening.conj().T
            )
            whitening, colouring = filled.conj().T @ whitening, colouring @ filled
        every = np.eye(self._n)[live]
        whitening, self.colouring = whitening @ every, every.T @ colouring
        self._whitening = None if np.array_equal(whitening, np.eye(self._n)) else whitening

        self.allowances = self._allow(calibration.noise_snapshots)
        self._rule = BandRule(len(whitening), self.grid, options, self.allowances)
        self._faint, self.images = FaintSearch(self._rule), ImageMeter(self.grid)
        self._dead = dead
        self._usual.clear()

    def _allow(self, noise_snapshots: float | None) -> Allowances:
        options, is_real = self._options, self._learnt and self._learnt.is_flawed
        tolerance = options.tolerance
        if is_real and options.noise_tolerance_db is None:
            tolerance = 10 ** (_TOLERANCE_DB / 10)
        if not self.learns or options.dynamic_range_db is not None:
            return Allowances(tolerance, options.leakage, options.leakage, 0, noise_snapshots)
        shares = [10 ** (-each / 10) for each in (_REAL_RANGES_DB if is_real else _IDEAL_RANGES_DB)]
        return Allowances(tolerance, shares[0], shares[1], shares[2], noise_snapshots)

    def _line_up(self, calibration: Calibration) -> None:
        """Whole samples of delay move where each channel is read, and the rest turns each band."""
        lags = np.zeros(self._n) if calibration.delays is None else calibration.delays
        whole, gains = np.round(lags), calibration.gains
        starts = (whole - whole.min()).astype(int).tolist()
        if (common := self._window - max(starts)) < shortest_window(self._n, self._bands):
            if calibration is self._given:
                raise ValueError(f"window is too short for a delay of {max(starts)} samples")
            return
        self._starts, self.grid = starts, Grid.of(self._n, common, 1 / self._bands)
        self._correction = None
        if (lags != whole).any() or gains is not None:
            turns = np.exp(2j * np.pi * self.grid.centres[:, None] * (lags - whole))
            turns /= 1 if gains is None else gains
            self._correction = turns[:, :, None] * turns[:, None].conj()


def _square_roots(noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The whitening and its inverse, at unit mean power. Each channel stays nearly itself."""
    powers = noise.diagonal().real
    scales = np.sqrt(powers / powers.mean())
    spread, directions = np.linalg.eigh(noise / np.sqrt(np.outer(powers, powers)))
    roots = np.sqrt(spread)
    whitening = (directions / roots) @ directions.conj().T / scales
    return whitening, scales[:, None] * (directions * roots) @ directions.conj().T


def _filled_directions(covariances: np.ndarray) -> np.ndarray:
    """Columns that leave out what holds not even noise, as when one channel copies another."""
    traces = np.einsum("bii->b", covariances).real + 1e-300
    spread, directions = np.linalg.eigh((covariances / traces[:, None, None]).sum(axis=0))
    is_filled = spread > 1e-9 * spread[-1]
    return directions[:, is_filled] if 2 <= is_filled.sum() < len(spread) else np.eye(len(spread))
