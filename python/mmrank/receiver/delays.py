"""Finds the delays between channels from whatever signals are on.

A delay turns the phase in proportion to the frequency, also within each signal's own band.
Stations on different frequencies and bearings can mimic a delay from one band to the next,
but not within one. So only the phase across narrow, unbroken groups of bands is evidence.
"""

import numpy as np
from scipy import fft

from .floor import decomposed, powers_of, quantile, rescaled
from .measures import LONGEST_DELAY
from .spectra import Bands, in_bands

_GROUPS = 8  # over all the occupied bands
_IN_STEP = 0.15  # a mean coherence over all bands, which no channel has when it is far out of step
_WORTHWHILE = 0.05  # the share of an eigenvalue by which a correction must move it


def find_delays(
    samples: np.ndarray, before: Bands, leakage: float, in_fractions: bool
) -> np.ndarray | None:
    """By how much each channel lags channel 0, if that is sure and matters.

    `before` are the samples' bands. A spread within the share `leakage` does not matter.
    The delays are whole samples if that is enough.
    """
    (n, length), count = samples.shape, len(before.covariances)
    if count < 16:
        return None
    stack = before.covariances
    at_no_lag = (stack[:, 0] / np.sqrt(powers_of(stack) * powers_of(stack)[:, :1])).mean(axis=0)
    whole = np.zeros(n, int) if abs(at_no_lag).min() > _IN_STEP else _correlation_peaks(samples)
    for _ in range(3):  # a band smears a delay that is long beside its frame
        if np.ptp(whole) > length / 2:
            return None
        bands = in_bands(samples, whole, count) if whole.any() else before
        if len(occupied := _occupied(bands)) < 3:
            return None
        narrow = _Groups(bands, occupied, _GROUPS)
        rest = narrow.fit(np.zeros(n))
        if abs(rest).max() < 1.5:
            break
        whole = whole + rest.round().astype(int)
    else:
        return None

    if not _is_clearer(_in_step(bands, rest), stack.mean(axis=0), leakage):
        return None
    rest = _polished(bands, occupied, narrow, rest)
    if whole.any():  # over as many samples
        before = in_bands(samples[:, : length - np.ptp(whole)], count=count)
    if not _is_better_everywhere(bands, rest, before, occupied):
        return None
    exact, rounded = _in_step(bands, rest), _in_step(bands, rest.round())
    if not (in_fractions and _is_clearer(exact, rounded, leakage)):
        rest = rest.round()
    return whole + rest


def _turned(stack: np.ndarray, frequencies: np.ndarray, delays: np.ndarray) -> np.ndarray:
    if not delays.any():
        return stack
    turns = np.exp(2j * np.pi * np.outer(frequencies, delays))
    return stack * turns[:, :, None] * turns.conj()[:, None, :]


def _in_step(bands: Bands, delays: np.ndarray) -> np.ndarray:
    """The whole band's covariance, with short delays undone."""
    count = len(stack := bands.covariances)
    return _turned(stack, np.arange(count) / count - 0.5, delays).mean(axis=0)


def _is_clearer(one: np.ndarray, other: np.ndarray, leakage: float) -> bool:
    """Whether the one covariance has its power in fewer dimensions, by enough to matter."""
    new, old = (decomposed(rescaled(each, powers_of(each)))[0] for each in (one, other))
    gains = np.append(new[0] - old[0], old[1:] - new[1:])
    # An echo also looks a little like a delay. A true one explains most of what stood out.
    needed = np.where(new < 4 * new[-1], _WORTHWHILE * new, new)
    return bool((gains > needed + leakage * new[0]).any())


def _correlation_peaks(samples: np.ndarray) -> np.ndarray:
    """Each channel's whole lag, where the correlation there is plainly above that at 0.

    It is the smoothed coherence transform (Knapp and Carter, 1976), so that a narrow station does
    not hide a wide one. The levelling stops short of the filter's stop band.
    """
    n, length = samples.shape
    step, reach = max(length // 256, 16), min(LONGEST_DELAY, length // 2)
    pieces = fft.next_fast_len(-(-length // step))
    step = fft.next_fast_len(step)
    spectra = fft.fft(samples, pieces * step).reshape(n, pieces, step)
    power = np.einsum("ijk,ijk->ij", *2 * [spectra.view(np.float32)])
    usual = quantile(power, 0.8)[:, None]
    spectra *= (np.maximum(power, usual)[:, :, None] + 1e-30) ** -0.5
    spectra = spectra.reshape(n, -1)

    found, is_placed = np.zeros(n, int), np.arange(n) == 0
    for attempt in range(2):  # two signals can cancel between one pair of antennas
        reference, others = np.flatnonzero(is_placed)[-attempt], np.flatnonzero(~is_placed)
        if len(others) == 0 or (attempt and (reference == 0 or not found.any())):
            break
        cross = fft.ifft(spectra[others] * spectra[reference].conj(), overwrite_x=True)
        cross = abs(np.hstack([cross[:, -reach:], cross[:, : reach + 1]]))
        peaks, usual = cross.max(axis=1), quantile(cross[:, :: 1 + reach // 512], 0.5)
        is_peak = peaks > (9.5 if np.isrealobj(samples) else 5.5) * usual
        peak_lags = np.where(peaks > 1.3 * cross[:, reach], cross.argmax(axis=1) - reach, 0)
        found[others[is_peak]] = found[reference] + peak_lags[is_peak]
        is_placed[others[is_peak]] = True
    return found


def _occupied(bands: Bands) -> np.ndarray:
    """The bands in which the channels share something, and which the filter passes."""
    stack, n = bands.covariances, bands.covariances.shape[-1]
    powers = powers_of(stack)
    squares, weights = stack.real**2 + stack.imag**2, 1 / powers[:, None]
    shared = ((weights @ squares * weights).sum(axis=(1, 2)) - n) / (n * (n - 1))
    level = powers.mean(axis=1)
    is_shared = shared * bands.snapshots > 1 + 12 / n
    return np.flatnonzero(is_shared & (level > quantile(level, 0.8) / 10))


class _Groups:
    """Runs of neighbouring bands, each with its frequencies measured from its own middle."""

    def __init__(self, bands: Bands, occupied: np.ndarray, count: int) -> None:
        n = bands.covariances.shape[-1]
        width = max(len(occupied) / count, 2, 6 * n / bands.snapshots)
        runs = np.split(occupied, np.flatnonzero(np.diff(occupied) > 1) + 1)
        cuts = [(len(run), int(max(len(run) // width, 1))) for run in runs]
        self.sizes = np.array([(size + k) // parts for size, parts in cuts for k in range(parts)])
        members = np.eye(len(self.sizes)).repeat(self.sizes, axis=1)
        middles = members @ occupied / self.sizes
        self._offsets = (occupied - middles @ members) / len(bands.covariances)
        self._weights = members * self._offsets ** np.arange(3)[:, None, None]
        self._stack, self._snapshots = bands.covariances[occupied], bands.snapshots * self.sizes

    def _moments(self, delays: np.ndarray, count: int) -> np.ndarray:
        """With the delays undone, each group's sums of offset^k times covariance."""
        turned = _turned(self._stack, self._offsets, delays).reshape(len(self._stack), -1)
        sums = self._weights[:count] @ turned.view(float)
        return sums.view(complex).reshape(count, -1, len(delays), len(delays))

    def costs(self, delays: np.ndarray) -> np.ndarray:
        """Each group's negative log likelihood.

        It is that of the correlation, since shifted channels hold a slightly different stretch.
        """
        (total,) = self._moments(delays, 1)
        return np.linalg.slogdet(rescaled(total, powers_of(total)))[1] * self._snapshots

    def fit(self, start: np.ndarray) -> np.ndarray:
        """Maximum likelihood, by Newton's method."""
        delays, longest_step = start.copy(), 0.1 / max(abs(self._offsets).max(), 1e-3)
        for _ in range(8):
            total, first, second = self._moments(delays, 3)
            weights = np.linalg.inv(total) * self.sizes[:, None, None]
            slope = -4 * np.pi * np.einsum("gij,gji->i", first, weights).imag
            links = 8 * np.pi**2 * np.einsum("gij,gji->ij", second, weights).real
            values, vectors = np.linalg.eigh((links - np.diag(links.sum(axis=1)))[1:, 1:])
            curves = abs(values) + 1e-9 * abs(values).max() + 1e-300
            step = vectors @ (vectors.T @ slope[1:] / curves)
            delays[1:] -= step * min(1, longest_step / (abs(step).max() + 1e-300))
            if step @ slope[1:] * self._snapshots[0] / self.sizes[0] < 2 * len(delays):
                break  # the likelihood gained no more than chance gives
        return delays


def _polished(bands: Bands, occupied: np.ndarray, narrow: _Groups, start: np.ndarray) -> np.ndarray:
    """Wider groups are more precise, and are believed as long as the narrow ones agree."""
    allowed = narrow.costs(start).sum() + 8 + 2 * len(start)
    for count in (1, 3):
        finer = _Groups(bands, occupied, count).fit(start)
        if narrow.costs(finer).sum() < allowed:
            return finer
    return start


def _is_better_everywhere(
    bands: Bands, rest: np.ndarray, before: Bands, occupied: np.ndarray
) -> bool:
    """Whether most groups gain by more than chance. Weak evidence shows only in wider ones."""
    chance = (8 + len(rest)) * (1 + bands.real)
    for count in (2 * _GROUPS, _GROUPS, _GROUPS // 2):
        groups = _Groups(bands, occupied, count)
        unmended = groups if before is bands else _Groups(before, occupied, count)
        gains = unmended.costs(0 * rest) - groups.costs(rest)
        gains = gains[groups.sizes >= max(groups.sizes.max() / 2, 2)]
        usual = np.median(gains) * len(gains) if len(gains) > 1 else 0
        if usual < -chance:
            return False
        if usual > chance and np.mean(gains > 0) >= 0.7:
            return True
    return False
