"""Finds a receiver's noise in its band covariances, with the signals on.

The background is the bands that hold nothing but what all bands hold. A noise model is chosen for
their sum, and the other bands add their floors. Ratios that come from no stated probability were
tuned on the tests' simulated receivers and on recordings of RTL-SDRs and USRPs.
"""

from typing import NamedTuple

import numpy as np

from .floor import (
    count_standing,
    decomposed,
    floor_under,
    powers_of,
    quantile,
    rescaled,
    whitened,
    whitening,
)
from .noise_models import choose_model, is_like_waves, own_powers
from .spectra import Bands

_SHARED = ("coupled", "diffuse")
_STOP_BAND = 400  # under the highest floor


class NoiseFit(NamedTuple):
    covariance: np.ndarray  # of the whole band, with what single channels hear
    shape: np.ndarray  # that of a usual band, at unit mean power
    snapshots: float  # the independent samples behind the covariance
    bandwidth: float  # the share of the sample rate that it fills
    model: str
    is_tested: bool = False  # both as in Choice
    is_beyond_doubt: bool = False

    @property
    def is_shared(self) -> bool:
        return self.model in _SHARED

    @property
    def is_ideal(self) -> bool:
        """Too nearly even and white to show that the receiver is a real one."""
        values = decomposed(self.covariance)[0]
        return self.bandwidth == 1 and values[0] < 1.08 * values[-1]


def fit_noise(bands: Bands, for_whole_band: bool) -> NoiseFit:
    """The channels must be alive and in step."""
    stack = bands.covariances
    own = own_powers(stack)
    levels = np.exp(np.log(own).mean(axis=1))  # near each band's floor, whatever else it holds
    # Bands far below the highest floor add nothing to the whole band's, and may differ from it.
    is_felt = levels > for_whole_band * levels.max() / _STOP_BAND
    is_passed, is_background = _sorted_bands(bands, own, levels, is_felt)
    if 3 * is_background.sum() < is_passed.sum():
        # So few bands give a rough estimate. All of them do better, if a strict model holds.
        choice = choose_model(*_summed(bands, levels, is_passed), bands.real, is_coloured=False)
        if choice.is_tested:
            is_background = is_passed

    common, snapshots = _summed(bands, levels, is_background)
    choice = choose_model(common, snapshots, bands.real, is_coloured=False)
    # Spurs, which one channel hears in a few bands, are no part of a usual band's noise.
    ratios = powers_of(stack[is_background]) / powers_of(common)
    usual = quantile(ratios.T / np.exp(np.log(ratios).mean(axis=1)), 0.5)
    without_spurs = 1 / usual if usual.min() < 0.85 * usual.max() else np.ones(len(usual))
    spectrum = _Spectrum(
        bands, rescaled(choice.noise, without_spurs), is_coloured=not is_felt.all()
    )
    if spectrum.is_coloured and choice.signals:
        first, choice = choice, choose_model(common, snapshots, bands.real, is_coloured=True)
        if choice[:2] != first[:2]:
            spectrum = _Spectrum(bands, rescaled(choice.noise, without_spurs), is_coloured=True)

    others, model = ~is_background, choice.model
    covariance = choice.noise + spectrum.levels[others].sum() / len(stack) * spectrum.shape
    extra = spectrum.extra_noise(others, model in _SHARED)
    if model in _SHARED:
        covariance = covariance + (extra.real if bands.real else extra)
    else:
        by_chance = 0 if spectrum.is_coloured else 4 / np.sqrt(bands.snapshots * len(stack))
        if np.ptp(powers_of(extra) / powers_of(covariance)) > 0.02 + by_chance:
            covariance, model = covariance + np.diag(powers_of(extra)), "per channel"
    return NoiseFit(
        covariance, spectrum.shape, snapshots, spectrum.bandwidth(), model, *choice[-2:]
    )


def _summed(bands: Bands, levels: np.ndarray, among: np.ndarray) -> tuple[np.ndarray, float]:
    """These bands' part of the whole band's covariance, and the independent snapshots in it."""
    total, weights = bands.covariances[among].sum(axis=0) / len(among), levels[among]
    snapshots = bands.snapshots * weights.sum() ** 2 / np.sum(weights**2)
    return total.real if bands.real else total, snapshots


def _sorted_bands(
    bands: Bands, own: np.ndarray, levels: np.ndarray, is_felt: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Those within the receiver's filter, and of those, the ones that hold only what all hold.

    The second are found by a chi-squared test against the fifth of the bands that share least.
    """
    stack, n = bands.covariances, bands.covariances.shape[-1]
    correlations = rescaled(stack, powers_of(stack))
    coherence = -np.linalg.slogdet(correlations)[1]
    is_passed = _passband(levels, coherence, bands) & is_felt
    is_passed = is_passed if is_passed.any() else is_felt
    # Not by coherence: beneath a strong signal that fills the band, a second one lowers that.
    shared = np.log(powers_of(stack) / own).sum(axis=1) - coherence
    order = np.argsort(np.where(is_passed, shared, np.inf))
    plainest = order.argsort() < is_passed.sum() / 5

    chosen, places = plainest, np.arange(len(stack))
    for _ in range(2):
        relative = whitened(correlations, correlations[chosen].mean(axis=0))
        deviations = relative / powers_of(relative).mean(axis=1)[:, None, None] - np.eye(n)
        deviations = deviations.reshape(len(stack), -1).view(float)
        products, fits = deviations @ deviations.T, is_passed
        for reach in (0, len(stack) // 24, len(stack) // 8):  # a wide signal may be weak
            members = (abs(places - places[:, None]) <= reach) & fits
            count = np.maximum(members.sum(axis=1), 1)
            misfit = (members @ products * members).sum(axis=1) / count**2
            chance = (n * n + 6 * n) * (1 / count + 1 / chosen.sum()) / bands.snapshots
            fits = fits & (misfit < chance + 0.002)
        if fits.sum() <= plainest.sum():
            return is_passed, plainest
        if np.array_equal(fits, is_passed):
            return is_passed, fits
        chosen = fits
    return is_passed, chosen


def _passband(levels: np.ndarray, coherence: np.ndarray, bands: Bands) -> np.ndarray:
    """Outside it a band holds only rounding, or what leaks in from its neighbours."""
    n = bands.covariances.shape[-1]
    usual = quantile(levels, 0.8)
    plain = np.sort(levels[coherence < coherence.min() + 2 * n * n / bands.snapshots + 0.1])
    if len(plain) > 3:  # a narrow filter leaves the usual band outside it
        usual = max(usual, plain[-3])
    return levels > usual / 4


class _Spectrum:
    """The floor in each band, once the noise's shape is whitened away."""

    def __init__(self, bands: Bands, noise: np.ndarray, is_coloured: bool) -> None:
        shape = noise / powers_of(noise).mean()
        self.shape, self._snapshots, n = shape, bands.snapshots, len(shape)
        self._values, self._vectors = decomposed(whitened(bands.covariances, shape))
        self._standing = standing = count_standing(self._values, self._snapshots)
        # Each signal takes a snapshot from the noise.
        self.levels = floor_under(self._values, standing) / (1 - standing / self._snapshots)

        # One eigenvalue alone may be a signal's, so it says nothing of the filter.
        is_sure = standing < n - 1
        if is_sure.mean() < 0.25:
            is_sure[:] = True
        self._scatter = 1 / np.sqrt(self._snapshots * quantile(n - standing[is_sure], 0.5))
        self.is_coloured = is_coloured or self._is_sloped(is_sure)

    def _is_sloped(self, among: np.ndarray) -> bool:
        """A signal too weak to stand out raises a band's floor, but not its least eigenvalue."""
        floors, least = np.sort(np.log(self.levels[among])), np.log(self._values[among, -1])
        middle, high = quantile(least, 0.5), quantile(least, 0.9)
        chance = self._scatter * (4 + 20 / len(floors))
        is_wide = high - floors[len(floors) // 10] > chance + 0.03
        return bool(is_wide or middle - floors[1 % len(floors)] > chance + 0.3)

    def bandwidth(self) -> float:
        """mean(S)² / mean(S²) of the spectrum S, less a little for the bands' blur."""
        if not self.is_coloured:
            return 1.0
        share = self.levels.mean() ** 2 / np.mean(self.levels**2) * (1 + self._scatter**2)
        return float(min(share - 0.3 * min(1 / len(self.levels), 1 - share), 0.995))

    def extra_noise(self, among: np.ndarray, is_shared: bool) -> np.ndarray:
        """By how much these bands' noise differs from the usual shape, as part of the whole band.

        That is their floor, the spurs that one channel hears alone, and where the channels share
        noise, whatever else is as faint as that and is no wave.
        """
        n, vectors, levels = len(self.shape), self._vectors[among], self.levels[among, None]
        excess, most = self._values[among] / levels - 1, np.max(abs(vectors) ** 2, axis=1)
        is_spur = (most > 1 - 0.25 * (1 - 1 / n) ** 2) & (excess * (1 - most) < 1) & (excess > 0)
        is_noise = is_spur | (np.arange(n) >= self._standing[among, None])
        colouring = np.linalg.inv(whitening(self.shape))
        if is_shared:
            at_antennas = colouring @ vectors[..., :1] / np.sqrt(powers_of(self.shape))[:, None]
            is_noise |= excess < 1.5
            is_noise[:, 0] &= (excess[:, 0] < 0.6) | ~is_like_waves(at_antennas)
        columns = colouring @ vectors.swapaxes(0, 1).reshape(n, -1)
        return columns * (excess * levels * is_noise).ravel() @ columns.conj().T / len(among)
