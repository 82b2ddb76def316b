"""Measures a receiver from samples that may hold any signals."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from . import leakage
from .background import split_background
from .calibration import Calibration, in_step
from .delays import find_delays
from .floor import count_standing, decomposed, powers_of, rescaled, whitened
from .measures import dead_channels
from .noise_fit import NoiseFit, fit_noise
from .offsets import could_be_a_wave, steady_offset
from .spectra import Bands, in_bands

_LEAST_FOR_LEAKAGE = 16384  # samples, unless the noise is given
_LEAST_FOR_FINE_DELAYS = 6000  # samples, on a receiver that has shown no other flaw
_UNEVEN = 1.25  # between the eigenvalues of a given noise covariance, beyond its own error
_LONGEST_TOTAL_DELAY = 16384
# No real receiver's noise stays as it was measured. This many snapshots for each channel leave
# the floor about 0.45 dB wide, and no window is trusted to know it better.
STEADY_SNAPSHOTS = 600


@dataclass(frozen=True, eq=False)
class Survey:
    """All is of the samples after the given calibration, and `delays` are on top of its own."""

    live: np.ndarray  # which channels are not dead. The other fields have only those.
    heard: np.ndarray  # the covariance, in step and without an offset that `is_dc`
    snapshots: float
    real: bool
    noise: NoiseFit
    delays: np.ndarray | None
    offset: np.ndarray | None  # a steady mean
    is_dc: bool  # and not a wave at 0 Hz
    leakage: float | None  # if a signal was strong enough to show it
    nulled: int
    is_flawed: bool  # the receiver is a real one, and leaks
    out_of_step: np.ndarray | None = None  # `heard`, before new delays were undone

    def eigenvalues(self, noise: np.ndarray) -> np.ndarray:
        """Of what was heard, over such noise."""
        return decomposed(whitened(self.heard, noise))[0][: len(noise) - self.nulled]

    def count(self, noise: np.ndarray, share: float, snapshots: float = np.inf) -> int:
        """The signals that stand out of such noise, with this share of leakage."""
        values = self.eigenvalues(noise)
        return int(count_standing(values, min(self.snapshots, snapshots), self.real, share))


class Known(NamedTuple):
    """What a survey starts from."""

    calibration: Calibration | None = None
    delays: np.ndarray | None = None  # learnt before, for every channel
    nulled: int = 0
    allows_fractions: bool = True  # of a sample, in a delay
    most_bands: int = 64


def least_samples(num_inputs: int) -> int:
    return max(128, 16 * num_inputs) - 1


def survey(samples: np.ndarray, known: Known) -> Survey | None:
    """None if the samples cannot tell: too few, mostly zeros, or without any noise."""
    samples = _cleaned(samples)
    if known.calibration:
        samples = in_step(samples, known.calibration)
    live = (
        ~dead_channels(np.var(samples, axis=1, dtype=complex).real)
        if samples.size
        else np.zeros(0, bool)
    )
    if (
        live.sum() < 2 + known.nulled
        or 2 * np.count_nonzero(samples.any(axis=0)) < samples.shape[1]
    ):
        return None
    scale = float(abs(samples).max())
    surveyor = _Surveyor(samples[live] * np.float32(1 / scale), live, scale, known)
    start = None if known.delays is None else known.delays[live] - known.delays[live][0]
    first = surveyor.measure(start)
    return first and surveyor.with_delays_mended(first)


def survey_covariance(
    covariance: np.ndarray, snapshots: float, real: bool, calibration: Calibration | None
) -> Survey | None:
    """The little that one covariance can tell: how its noise is shared among the channels."""
    if calibration and calibration.noise_covariance is not None:
        return None
    if calibration and calibration.gains is not None:
        covariance = covariance / np.outer(calibration.gains, calibration.gains.conj())
    live = ~dead_channels(powers_of(covariance))
    heard = (covariance.real if real else covariance)[np.ix_(live, live)]
    if len(heard) < 2 or snapshots < 4 * len(heard) or _is_singular(heard):
        return None
    split = split_background(heard, snapshots, real, is_coloured=False)
    power = powers_of(split.noise).mean()
    fit = NoiseFit(
        split.noise, split.noise / power, np.array([power]), snapshots, 1.0, split.structure
    )
    return Survey(live, heard, snapshots, real, fit, None, None, False, None, 0, not fit.is_ideal)


def _is_singular(covariance: np.ndarray, nulled: int = 0) -> bool:
    values = decomposed(rescaled(covariance, powers_of(covariance) + 1e-300))[0]
    return bool(values[-1 - nulled] < 1e-11 * values[0])


def _cleaned(samples: np.ndarray) -> np.ndarray:
    """With zeros for the moments that hold NaN, Inf or a spike."""
    with np.errstate(over="ignore", invalid="ignore"):
        sizes = abs(samples)
        is_bad = ~(sizes < 1e19).all(axis=0)
    sizes[:, is_bad] = 0
    squares = np.square(sizes, dtype=float)
    is_bad |= (squares > 100 * squares.mean(axis=1, keepdims=True)).any(axis=0)
    return np.where(is_bad, np.float32(0), samples) if is_bad.any() else samples


class _Surveyor:
    """Works on the live channels, scaled to at most 1."""

    _latest: np.ndarray  # the samples of the last measurement, and their bands
    _bands: Bands

    def __init__(self, samples: np.ndarray, live: np.ndarray, scale: float, known: Known) -> None:
        self._samples, self._live, self._scale, self._known = samples, live, scale, known
        # Noise that is as a calibration has it then comes out even.
        self._colouring, self._was_flawed = None, False
        if known.calibration and (noise := known.calibration.noise_covariance) is not None:
            noise = noise[np.ix_(live, live)]
            values, vectors = decomposed(noise / powers_of(noise).mean())
            self._was_flawed = values[0] > _UNEVEN * values[-1]
            self._colouring = (vectors * np.sqrt(values)) @ vectors.conj().T

    def measure(self, delays: np.ndarray | None) -> Survey | None:
        samples, n = self._samples, len(self._samples)
        if delays is not None:
            samples = in_step(samples, Calibration(n, delays=delays))
        if (length := samples.shape[1]) < least_samples(n):
            return None
        offset = steady_offset(samples)
        if offset is not None:
            samples = samples - offset[:, None].astype(samples.dtype)
        count = 1 << int(np.log2(1.89 * length / max(4 * n, 24)))
        bands = in_bands(samples, min(count, self._known.most_bands))
        heard = bands.covariances.mean(axis=0)
        if _is_singular(heard, self._known.nulled):
            return None
        vectors = decomposed(rescaled(heard, powers_of(heard)))[1]
        quietest = vectors[:, -1 - self._known.nulled] / np.sqrt(powers_of(heard))
        steadiness = _steadiness(quietest.conj().astype(np.complex64) @ samples)
        bands = bands._replace(snapshots=max(bands.snapshots * steadiness, 3 * n))

        noise = self._fit(bands, heard)
        is_dc = offset is not None and not (
            noise.is_ideal and could_be_a_wave(offset, powers_of(noise.covariance).mean(), length)
        )
        is_flawed = (
            not noise.is_ideal or self._was_flawed or (delays is not None and (delays % 1).any())
        )
        given = self._known.calibration
        can_tell = is_flawed and (length > _LEAST_FOR_LEAKAGE or (given and given.noise_snapshots))
        share = leakage.measure_leakage(samples, bands, noise) if can_tell else None
        if offset is not None and not is_dc:
            heard = heard + np.outer(offset, offset.conj())
        self._latest, self._bands, power = samples, bands, self._scale**2
        return Survey(
            self._live,
            heard * power,
            1
            / (
                1 / (length * steadiness * noise.bandwidth)
                + (noise.structure != "even") / noise.snapshots
            ),
            bands.real,
            noise._replace(covariance=noise.covariance * power, levels=noise.levels * power),
            delays,
            None if offset is None else offset * self._scale,
            is_dc,
            share,
            self._known.nulled,
            bool(is_flawed),
        )

    def with_delays_mended(self, first: Survey) -> Survey:
        """Delays are undone only where they matter, and in whole samples if that is enough."""
        scales = self._scale / np.sqrt(powers_of(first.heard))
        samples = self._latest * scales[:, None].astype(np.float32)
        if self._known.nulled or not (found := find_delays(samples, self._may_be_spread(first))):
            return first
        wanted = found.samples + (0 if first.delays is None else first.delays)
        if abs(wanted).max() > _LONGEST_TOTAL_DELAY or not (best := self.measure(wanted)):
            return first
        if not (found.is_gross or _is_clearer(best, first)):
            return first
        whole = self.measure(wanted.round() if wanted.round().any() else None)
        if whole and not (self._known.allows_fractions and _is_clearer(best, whole)):
            best = whole
        return replace(best, out_of_step=first.heard)

    def _may_be_spread(self, survey: Survey) -> bool:
        """Whether the weakest signal might be a stronger one, spread by delays.

        It is not if single bands show it as strongly as the whole band does.
        """
        last = _strict_count(survey) - 1
        length = self._latest.shape[1]
        if last < 0 or not (survey.is_flawed or length > _LEAST_FOR_FINE_DELAYS):
            return False
        if (survey.leakage or 0) > 3 * leakage.LEAST:
            return True
        if last == 0:  # with few quiet bands, the spread may have passed for noise
            return survey.noise.snapshots < 0.3 * length * survey.noise.bandwidth
        stack = whitened(self._bands.covariances, survey.noise.shape)
        whole, each = np.linalg.eigvalsh(stack.mean(axis=0)), np.linalg.eigvalsh(stack).mean(axis=0)
        return whole[-1 - last] < 2 * whole[0] or each[-1 - last] < 0.9 * whole[-1 - last]

    def _fit(self, bands: Bands, heard: np.ndarray) -> NoiseFit:
        stack, n, nulled = bands.covariances, len(heard), self._known.nulled
        if nulled:  # a strong signal in their place keeps the fit out of those dimensions
            vectors = decomposed(heard)[1]
            empty = vectors[:, -nulled:] @ vectors[:, -nulled:].conj().T
            stack = stack + 1e3 * np.linalg.eigvalsh(stack)[:, nulled, None, None] * empty
        if (colouring := self._colouring) is not None:
            undo = np.linalg.inv(colouring)
            stack = undo @ stack @ undo
        fit = fit_noise(bands._replace(covariances=stack))

        def restored(noise: np.ndarray) -> np.ndarray:
            if colouring is not None:
                noise = colouring @ noise @ colouring
            if nulled:
                kept = np.eye(n) - empty
                noise = kept @ noise @ kept + powers_of(noise).mean() * empty
            return noise.real if bands.real else noise

        return fit._replace(covariance=restored(fit.covariance), shape=restored(fit.shape))


def _is_clearer(one: Survey, other: Survey) -> bool:
    """Whether less stands between the strongest signal and the floor, by enough to matter."""
    if _strict_count(one) < _strict_count(other, one):
        return True
    if one.leakage and other.leakage and other.leakage > max(1.5 * one.leakage, 3 * leakage.LEAST):
        return True
    values = [each.eigenvalues(one.noise.covariance) for each in (one, other)]
    levels = [each / np.median(each[-max(len(each) // 2, 1) :]) for each in values]
    between = slice(1, min(_strict_count(one) + 1, len(one.heard) - 1))
    allowed = leakage.USUAL / 6 * levels[0][0]
    return bool((levels[1] > 1.05 * levels[0] + allowed)[between].any())


def _strict_count(survey: Survey, noise_from: Survey | None = None) -> int:
    """With little leakage allowed: what is just within it now would pass it in some windows."""
    other = noise_from or survey
    share = leakage.USUAL / 3 * other.is_flawed
    return survey.count(other.noise.covariance, share, STEADY_SNAPSHOTS * len(survey.heard))


def _steadiness(noise: np.ndarray) -> float:
    """The share of the samples that count, when the noise's level changes among them."""
    size = max(len(noise) // 32, 64)
    powers = np.mean(
        abs(noise[: len(noise) // size * size].reshape(-1, size)).astype(float) ** 2, axis=1
    )
    return float(powers.mean() ** 2 / (np.mean(powers**2) + 1e-300))
