"""From a window's samples to what its bands hold, with the receiver's faults undone."""

from functools import partial

import numpy as np

from .. import _native
from ..receiver.calibration import Calibration
from ..receiver.measures import dead_channels
from .band_rule import BandRule
from .faint import FaintSearch
from .grid import Grid, shortest_window
from .images import ImageMeter
from .learning import Learner
from .occupancy import PRECISION_BANDS, Occupancy, firm_occupancy
from .search import Search
from .unsteady import PARTS, drop_unsteady


class Front:
    def __init__(self, search: Search) -> None:
        self._n, self._window, self._options = search.num_inputs, search.window, search.options
        resolution = search.resolution and search.resolution / search.sample_rate
        self._bands = Grid.of(self._n, self._window, resolution).bands
        self._kernel = _native.band_covariance(self._n, self._bands, search.real)
        self._learner = Learner(self._window, self._options, search.transit)
        self._dead: np.ndarray | None = None
        if not self._line_up(self._options.calibration or Calibration(self._n)):
            raise ValueError("window is too short for the delays of this calibration")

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

        is_new = self._dead is None or (dead != self._dead).any()
        occupancy = None if is_new else self._occupancy(covariances)
        snapshots = self.grid.snapshots(min(self._bands, PRECISION_BANDS))
        if occupancy is None or self._learner.doubts(occupancy.precision, snapshots):
            is_changed = self._learner.learn(samples) or occupancy is None
            if is_changed or occupancy is None:
                self._prepare(dead, covariances)
                occupancy = self._occupancy(self._measure(samples))
            self._learner.trust(occupancy.precision, is_changed)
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

    def _prepare(self, dead: np.ndarray, covariances: np.ndarray) -> None:
        calibration, live = (
            self._learner.calibration() or Calibration(self._n),
            np.flatnonzero(~dead),
        )
        self._line_up(calibration)

        noise = calibration.noise_covariance
        noise = np.eye(len(live)) if noise is None else noise[np.ix_(live, live)]
        heard = covariances[:, live[:, None], live]
        whitening, colouring = _square_roots(noise)
        if not self._learner.learnt:
            filled = _filled_directions(whitening @ heard @ whitening.conj().T)
            whitening, colouring = filled.conj().T @ whitening, colouring @ filled
        elif self._learner.learnt.whitens and _is_loud(whitening @ heard @ whitening.conj().T):
            # What then looks like noise that the channels share is the signal's own leakage.
            whitening, colouring = _square_roots(np.diag(noise.diagonal()))
        every = np.eye(self._n)[live]
        whitening, self.colouring = whitening @ every, every.T @ colouring
        self._whitening = None if np.array_equal(whitening, np.eye(self._n)) else whitening

        self.allowances = self._learner.allowances(calibration.noise_snapshots)
        self._rule = BandRule(len(whitening), self.grid, self._options, self.allowances)
        self._faint, self.images = FaintSearch(self._rule), ImageMeter(self.grid)
        self._dead = dead

    def _line_up(self, calibration: Calibration) -> bool:
        """Whole samples of delay move where each channel is read, and the rest turns each band.

        Returns False, and changes nothing, if too little of a window would be left.
        """
        lags = np.zeros(self._n) if calibration.delays is None else calibration.delays
        whole, gains = np.round(lags), calibration.gains
        starts = (whole - whole.min()).astype(int).tolist()
        if (common := self._window - max(starts)) < shortest_window(self._n, self._bands):
            return False
        self._starts, self.grid = starts, Grid.of(self._n, common, 1 / self._bands)
        self._correction = None
        if (lags != whole).any() or gains is not None:
            turns = np.exp(2j * np.pi * self.grid.centres[:, None] * (lags - whole))
            turns /= 1 if gains is None else gains
            self._correction = turns[:, :, None] * turns[:, None].conj()
        return True


def _square_roots(noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The whitening and its inverse, at unit mean power. Each channel stays nearly itself."""
    powers = noise.diagonal().real
    scales = np.sqrt(powers / powers.mean())
    spread, directions = np.linalg.eigh(noise / np.sqrt(np.outer(powers, powers)))
    roots = np.sqrt(spread)
    whitening = (directions / roots) @ directions.conj().T / scales
    return whitening, scales[:, None] * (directions * roots) @ directions.conj().T


def _is_loud(covariances: np.ndarray) -> bool:
    """Whether a signal is 20 dB above the noise in nearly all the bands."""
    eigenvalues = _native.decompose(covariances, False)[0]
    return bool(np.mean(eigenvalues[:, 0] > 100 * eigenvalues[:, -1]) > 0.85)


def _filled_directions(covariances: np.ndarray) -> np.ndarray:
    """Columns that leave out what holds not even noise, as when one channel copies another."""
    traces = np.einsum("bii->b", covariances).real + 1e-300
    spread, directions = np.linalg.eigh((covariances / traces[:, None, None]).sum(axis=0))
    is_filled = spread > 1e-9 * spread[-1]
    return directions[:, is_filled] if 2 <= is_filled.sum() < len(spread) else np.eye(len(spread))
