"""Finds a receiver's noise in its band covariances, with the signals on."""

from typing import NamedTuple

import numpy as np

from .background import is_like_waves, own_powers, split_background
from .floor import count_standing, decomposed, floor_under, powers_of, rescaled, whitened, whitening
from .spectra import Bands


class NoiseFit(NamedTuple):
    covariance: np.ndarray  # of the whole band, with what single channels hear
    shape: np.ndarray  # that of a usual band, at unit mean power
    levels: np.ndarray  # each band's noise is about this times the shape
    snapshots: float  # the independent samples behind the covariance
    bandwidth: float  # the share of the sample rate that it fills
    structure: str  # "even", "uneven" or "correlated"

    @property
    def is_ideal(self) -> bool:
        """Too nearly even and white to show that the receiver is a real one."""
        values = decomposed(self.covariance)[0]
        return self.bandwidth == 1 and values[0] < 1.08 * values[-1]


def fit_noise(bands: Bands) -> NoiseFit:
    """The channels must be alive, in step and free of DC, and each band needs 3n snapshots."""
    n = bands.covariances.shape[-1]
    # Rounding must not leave a band singular.
    stack = (
        bands.covariances * (1 + 1e-13 * np.eye(n))
        + 1e-30 * np.eye(n) * abs(bands.covariances).max()
    )
    bands = bands._replace(covariances=stack)
    is_background = _background_bands(bands)
    common = stack[is_background].sum(axis=0) / len(stack)
    common = common.real if bands.real else common
    weights = powers_of(rescaled(stack[is_background], powers_of(common))).mean(axis=1)
    snapshots = bands.snapshots_in(weights.sum() ** 2 / np.sum(weights**2) - 0.9)

    split = split_background(common, snapshots, bands.real, is_coloured=False)
    spectrum = _Spectrum(bands, _usual_shape(split.noise, stack[is_background], common))
    if spectrum.is_coloured and split.signals:
        split = split_background(common, snapshots, bands.real, is_coloured=True)
        spectrum = _Spectrum(bands, _usual_shape(split.noise, stack[is_background], common), True)

    others = ~is_background
    covariance = split.noise + spectrum.levels[others].sum() / len(stack) * spectrum.shape
    if split.structure == "correlated":
        clutter = spectrum.clutter(others)
        covariance = covariance + (clutter.real if bands.real else clutter)
    spurs, structure = spectrum.spurs(others), split.structure
    if (spurs > 0.02 * powers_of(covariance)).any():
        covariance = covariance + np.diag(spurs)
        structure = "uneven" if structure == "even" else structure
    elif structure == "even":
        covariance = powers_of(covariance).mean() * np.eye(n)
    return NoiseFit(
        covariance, spectrum.shape, spectrum.levels, snapshots, spectrum.bandwidth(), structure
    )


def _background_bands(bands: Bands) -> np.ndarray:
    """The bands, within the receiver's filter, that hold nothing but what all bands hold."""
    stack, n = bands.covariances, bands.covariances.shape[-1]
    correlations = rescaled(stack, powers_of(stack))
    coherence = -np.linalg.slogdet(correlations)[1]
    own = own_powers(stack)
    is_passed = _passband(np.exp(np.log(own).mean(axis=1)), coherence, bands)
    # Not by coherence: beneath a strong signal that fills the band, a second one lowers that.
    shared = np.log(powers_of(stack) / own).sum(axis=1) - coherence
    order = np.argsort(np.where(is_passed, shared, np.inf))
    plainest = np.isin(np.arange(len(stack)), order[: -(-is_passed.sum() // 5)])

    chosen = plainest
    for _ in range(3):
        deviations = whitened(correlations, correlations[chosen].mean(axis=0))
        deviations = deviations / powers_of(deviations).mean(axis=1)[:, None, None] - np.eye(n)
        reference = bands.snapshots_in(chosen.sum())
        fits = is_passed
        for reach in (0, len(stack) // 24, len(stack) // 8):  # a wide signal may be weak
            near = abs(np.subtract.outer(*2 * [np.arange(len(stack))])) <= reach
            count = np.maximum((members := near & fits).sum(axis=1), 1)
            mean = np.tensordot(members / count[:, None], deviations, 1)
            chance = (n * n + 6 * n) * (1 / bands.snapshots_in(count) + 1 / reference)
            fits = fits & (np.sum(abs(mean) ** 2, axis=(1, 2)) < chance + 0.002)
        if fits.sum() <= plainest.sum():
            return plainest
        chosen = fits
    return chosen


def _passband(levels: np.ndarray, coherence: np.ndarray, bands: Bands) -> np.ndarray:
    """Outside it a band holds only rounding, or what leaks in from its neighbours."""
    n = bands.covariances.shape[-1]
    usual = np.quantile(levels, 0.8)
    plain = np.sort(levels[coherence < coherence.min() + 2 * n * n / bands.snapshots + 0.1])
    if len(plain) > 3:  # a narrow filter leaves the usual band outside it
        usual = max(usual, plain[-3])
    return levels > usual / 4


def _usual_shape(noise: np.ndarray, stack: np.ndarray, common: np.ndarray) -> np.ndarray:
    """Without the spurs that a few of these bands may have."""
    ratios = powers_of(stack) / powers_of(common)
    usual = np.median(ratios / np.median(ratios, axis=1, keepdims=True), axis=0)
    if usual.min() < 0.85 * usual.max():
        noise = rescaled(noise, 1 / usual)
    return noise / powers_of(noise).mean()


class _Spectrum:
    """The floor in each band, once the noise's shape is whitened away."""

    def __init__(self, bands: Bands, shape: np.ndarray, is_coloured: bool = False) -> None:
        self.shape, self._snapshots, n = shape, bands.snapshots, len(shape)
        self._values, self._vectors = decomposed(whitened(bands.covariances, shape))
        self._standing = standing = count_standing(self._values, self._snapshots)
        # Each signal takes a snapshot from the noise.
        self._floors = floor_under(self._values, standing) / (1 - standing / self._snapshots)

        # One eigenvalue alone may be a signal's, so it only bounds the floor.
        is_sure = standing < n - 1
        if is_sure.mean() < 0.25:
            is_sure[:] = True
        places = np.arange(len(standing))
        between = np.interp(places, places[is_sure], self._floors[is_sure], period=len(places))
        self.levels = np.minimum(self._floors, 1.5 * between)
        self._scatter = 1 / np.sqrt(self._snapshots * np.median(n - standing[is_sure]))
        self.is_coloured = is_coloured or self._is_sloped(is_sure)

    def _is_sloped(self, among: np.ndarray) -> bool:
        """A signal too weak to stand out raises a band's floor, but not its least eigenvalue."""
        floors, least = np.sort(np.log(self._floors[among])), np.log(self._values[among, -1])
        middle, high = np.quantile(least, [0.5, 0.9])
        chance = self._scatter * (4 + 20 / len(floors))
        is_wide = high - floors[len(floors) // 10] > chance + 0.03
        return bool(is_wide or middle - floors[1 % len(floors)] > chance + 0.3)

    def bandwidth(self) -> float:
        """mean(S)² / mean(S²) of the spectrum S, less a little for the bands' blur."""
        if not self.is_coloured:
            return 1.0
        share = self.levels.mean() ** 2 / np.mean(self.levels**2) * (1 + self._scatter**2)
        return float(min(share - 0.3 * min(1 / len(self.levels), 1 - share), 0.995))

    def clutter(self, among: np.ndarray) -> np.ndarray:
        """The faint shared noise by which these bands differ from the usual one."""
        excess = self._values / self._floors[:, None] - 1
        is_faint = (excess < 1.5) & (among & (excess[:, 0] < 30))[:, None] & ~self._is_spur(excess)
        colouring = np.linalg.inv(whitening(self.shape))
        at_antennas = colouring / np.sqrt(powers_of(self.shape))[:, None]
        # A weak station is as faint as this noise, but every antenna hears it alike.
        for band in np.flatnonzero(is_faint[:, 0] & (excess[:, 0] > 0.6)):
            is_faint[band, 0] = not is_like_waves(at_antennas @ self._vectors[band, :, :1])
        weighted = self._vectors * (excess * self._floors[:, None] * is_faint)[:, None]
        total = np.einsum("bik,bjk->ij", weighted, self._vectors.conj()) / len(among)
        values, vectors = np.linalg.eigh(total)
        if is_like_waves(at_antennas @ vectors[:, -1:]):
            values[-1] = 0
        vectors = colouring @ vectors
        return (vectors * values) @ vectors.conj().T

    def _is_spur(self, excess: np.ndarray) -> np.ndarray:
        n, most = len(self.shape), np.max(abs(self._vectors) ** 2, axis=1)
        is_alone = (most > 1 - 0.25 * (1 - 1 / n) ** 2) & (excess * (1 - most) < 1)
        return is_alone & (np.arange(n) < self._standing[:, None])

    def spurs(self, among: np.ndarray) -> np.ndarray:
        """What each channel hears alone in these bands, as a power in the whole band."""
        excess = self._values / self._floors[:, None] - 1
        shares = abs(self._vectors) ** 2  # bands by channels by eigenvectors
        powers = excess * self._floors[:, None] * (self._is_spur(excess) & among[:, None])
        return np.einsum("bik,bk->i", shares, powers) * powers_of(self.shape) / len(among)
