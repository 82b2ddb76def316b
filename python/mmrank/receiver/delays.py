"""Finds the delays between channels from whatever signals are on.

A delay turns the phase in proportion to the frequency, also within each signal's own band.
Stations on different frequencies and bearings can mimic a delay from one band to the next,
but not within one. So only the phase across narrow, unbroken groups of bands is evidence.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from .floor import powers_of, rescaled
from .measures import LONGEST_DELAY
from .spectra import Bands, in_bands

_GROUPS = 8  # over all the occupied bands


class Delays(NamedTuple):
    samples: np.ndarray  # by which each channel lags channel 0
    is_gross: bool  # the channels hear different moments of the signal


def find_delays(samples: np.ndarray, look_closely: bool = True) -> Delays | None:
    """Takes channels of about unit power. Without `look_closely`, only gross delays are sought."""
    n, length = samples.shape
    whole = _correlation_peaks(samples)
    count = min(1 << int(np.log2(length / max(15, n))), 256, max((1 << 22) // n**2, 16))
    if count < 16 or not (look_closely or whole.any()):
        return None

    for _ in range(3):  # a band smears a delay that is long beside its frame
        bands = in_bands(shifted(samples, whole), count)
        if len(occupied := _occupied(bands)) < 3:
            return None
        rest = _Groups(bands, occupied, _GROUPS).fit(np.zeros(n))
        if abs(rest).max() < 1.5 or np.ptp(whole + rest) > length / 2:
            break
        whole, rest = whole + rest.round().astype(int), rest - rest.round()
    else:
        return None
    before = (
        in_bands(shifted(samples, 0 * whole)[:, : length - np.ptp(whole)], count)
        if whole.any()
        else bands
    )
    rest = _polished(bands, occupied, rest)
    if not _is_better_everywhere(bands, rest, before, occupied):
        return None
    return Delays(whole + rest, np.ptp(whole + rest) * len(occupied) / count > 1)


def shifted(samples: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """The stretch that all channels cover, once each is moved back by its whole lag."""
    if not lags.any():
        return samples
    starts, length = lags - lags.min(), samples.shape[1] - np.ptp(lags)
    return np.stack(
        [row[start : start + length] for row, start in zip(samples, starts, strict=True)]
    )


def _correlation_peaks(samples: np.ndarray) -> np.ndarray:
    """Each channel's whole lag, where the correlation there is plainly above that near 0."""
    n, length = samples.shape
    size, reach = fft.next_fast_len(length), min(LONGEST_DELAY, length // 2)
    spectra = fft.fft(samples, size)
    # Levelling the spectrum keeps a narrow station from hiding a wide one. It stops short of
    # the filter's stop band.
    starts = np.arange(0, size, step := max(size // 256, 16))
    power = np.add.reduceat(spectra.real**2 + spectra.imag**2, starts, axis=1)
    power = (
        np.maximum(power, np.quantile(power, 0.8, axis=1, keepdims=True).astype(np.float32)) + 1e-20
    )
    spectra *= (power**-0.5).repeat(step, axis=1)[:, :size]

    lags, found, is_placed = np.arange(-reach, reach + 1), np.zeros(n, int), np.arange(n) == 0
    for attempt in range(2):  # two signals can cancel between one pair of antennas
        reference, others = np.flatnonzero(is_placed)[-attempt], np.flatnonzero(~is_placed)
        if len(others) == 0 or (attempt and (reference == 0 or not found.any())):
            break
        cross = abs(
            fft.ifft(spectra[others] * spectra[reference].conj(), overwrite_x=True)[:, lags]
        )
        peaks, usual = cross.max(axis=1), np.median(cross, axis=1)
        is_peak = peaks > (9.5 if np.isrealobj(samples) else 5.5) * usual
        peak_lags = np.where(peaks > 1.3 * cross[:, reach], lags[cross.argmax(axis=1)], 0)
        found[others[is_peak]] = found[reference] + peak_lags[is_peak]
        is_placed[others[is_peak]] = True
    return found


def _occupied(bands: Bands) -> np.ndarray:
    """The bands in which the channels share something, and which the filter passes."""
    stack, n = bands.covariances, bands.covariances.shape[-1]
    powers = powers_of(stack) + 1e-30
    shared = (np.sum(abs(rescaled(stack, powers)) ** 2, axis=(1, 2)) - n) / (n * (n - 1))
    level = powers.mean(axis=1)
    is_shared = shared * bands.snapshots > 1 + 12 / n
    # A strong signal's skirts are shared too, but have the phase of its own frequency.
    is_shared &= level > 1e-3 * np.maximum.reduce([np.roll(level, k) for k in range(-8, 9)])
    return np.flatnonzero(is_shared & (level > np.quantile(level, 0.8) / 10))


class _Groups:
    """Runs of neighbouring bands, each with its frequencies measured from its own middle."""

    def __init__(self, bands: Bands, occupied: np.ndarray, count: int) -> None:
        n = bands.covariances.shape[-1]
        width = max(len(occupied) / count, 2, 6 * n / bands.snapshots)
        runs = np.split(occupied, np.flatnonzero(np.diff(occupied) > 1) + 1)
        pieces = [each for run in runs for each in np.array_split(run, max(len(run) // width, 1))]
        self.sizes = np.array([len(piece) for piece in pieces])
        self._starts = np.cumsum(self.sizes) - self.sizes
        self.offsets = np.concatenate([piece - piece.mean() for piece in pieces]) / len(
            bands.covariances
        )
        self._stack, self._snapshots = bands.covariances[occupied], bands.snapshots_in(self.sizes)

    def _moments(self, delays: np.ndarray, count: int) -> list[np.ndarray]:
        """With the delays undone, each group's sums of offset^k times covariance."""
        turns = np.exp(2j * np.pi * np.outer(self.offsets, delays))
        turned = self._stack * turns[:, :, None] * turns.conj()[:, None, :]
        weights = self.offsets[:, None, None]
        sums = [np.add.reduceat(turned * weights**k, self._starts) for k in range(count)]
        sums[0] *= 1 + 1e-12 * np.eye(len(delays))
        return sums

    def costs(self, delays: np.ndarray) -> np.ndarray:
        """Each group's negative log likelihood.

        It is that of the correlation, since shifted channels hold a slightly different stretch.
        """
        (total,) = self._moments(delays, 1)
        return np.linalg.slogdet(rescaled(total, powers_of(total)))[1] * self._snapshots

    def fit(self, start: np.ndarray) -> np.ndarray:
        """Newton's method on the sum of the costs."""
        delays, longest_step = start.copy(), 0.1 / max(abs(self.offsets).max(), 1e-3)
        for _ in range(8):
            total, first, second = self._moments(delays, 3)
            weights = np.linalg.inv(total) * self.sizes[:, None, None]
            slope = -4 * np.pi * np.einsum("gij,gji->i", first, weights).imag
            links = 8 * np.pi**2 * np.einsum("gij,gji->ij", second, weights).real
            values, vectors = np.linalg.eigh((links - np.diag(links.sum(axis=1)))[1:, 1:])
            curves = abs(values) + 1e-9 * abs(values).max() + 1e-300
            step = vectors @ (vectors.T @ slope[1:] / curves)
            delays[1:] -= step * min(1, longest_step / (abs(step).max() + 1e-300))
            if abs(step).max() < 1e-3:
                break
        return delays


def _polished(bands: Bands, occupied: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """Wider groups are more precise, and are believed as long as the narrow ones agree."""
    narrow = _Groups(bands, occupied, _GROUPS)
    allowed = narrow.costs(delays).sum() + 8 + 2 * len(delays)
    for count in (1, 3):
        finer = _Groups(bands, occupied, count).fit(delays)
        if narrow.costs(finer).sum() < allowed:
            return finer
    return delays


def _is_better_everywhere(
    bands: Bands, rest: np.ndarray, before: Bands, occupied: np.ndarray
) -> bool:
    """Whether most groups gain by more than chance. Weak evidence shows only in wider ones."""
    chance, before = (8 + len(rest)) * (1 + bands.real), before._replace(snapshots=bands.snapshots)
    for count in (2 * _GROUPS, _GROUPS, _GROUPS // 2):
        groups = _Groups(bands, occupied, count)
        gains = _Groups(before, occupied, count).costs(0 * rest) - groups.costs(rest)
        gains = gains[groups.sizes >= max(groups.sizes.max() / 2, 2)]
        usual = np.median(gains) * len(gains) if len(gains) > 1 else 0
        if usual < -chance:
            return False
        if usual > chance and np.mean(gains > 0) >= 0.7:
            return True
    return False
