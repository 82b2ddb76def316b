"""Measures a receiver from samples that may hold any signals."""

from typing import NamedTuple

import numpy as np

from .calibration import Calibration, in_step
from .delays import find_delays
from .floor import count_standing, decomposed, powers_of, rescaled, whitened, whitening
from .leakage import LEAST, measure_leakage
from .measures import dead_channels
from .moments import checked_noise, is_less_coherent
from .noise_fit import NoiseFit, fit_noise
from .noise_models import choose_model
from .offsets import is_a_carrier, steady_offset
from .spectra import Bands, in_bands

_LEAST_FOR_LEAKAGE = 16384  # samples, unless the noise is given
_UNEVEN = 1.25  # between the eigenvalues of a given noise covariance, beyond its own error
_LONGEST_TOTAL_DELAY = 16384
_SPIKE = 100  # over a channel's mean power


class Survey(NamedTuple):
    """All is of the samples after the given calibration, and `delays` are on top of its own."""

    live: np.ndarray  # which channels are not dead. The other fields have only those.
    heard: np.ndarray  # the covariance, in step and without an offset that `is_dc`
    snapshots: float
    real: bool
    noise: NoiseFit
    is_flawed: bool  # the receiver is a real one, and leaks
    leakage: float | None = None  # if a signal was strong enough to show it
    nulled: int = 0
    offset: np.ndarray | None = None  # a steady mean
    is_dc: bool = False  # and not a wave at 0 Hz
    delays: np.ndarray | None = None
    out_of_step: np.ndarray | None = None  # `heard`, before new delays were undone

    @property
    def is_flawless(self) -> bool:
        is_white = self.noise.model == "white" and self.noise.is_beyond_doubt
        return is_white and not (self.is_flawed or self.is_dc) and self.delays is None

    def signals_over(self, noise: np.ndarray, leakage: float, snapshots: float = np.inf) -> int:
        """The signals that stand out of such noise."""
        values = decomposed(whitened(self.heard, noise))[0][: len(noise) - self.nulled]
        return int(count_standing(values, min(self.snapshots, snapshots), self.real, leakage))


class Brief(NamedTuple):
    """What a survey is told."""

    calibration: Calibration | None = None  # the user's
    nulled: int = 0  # dimensions that a filter upstream has taken out
    in_fractions: bool = True  # whether a delay of part of a sample is worth undoing
    transit: float = 0  # the samples that a wave takes to cross the array, or 0 if unknown
    in_bands: bool = False  # the count is taken in bands, which may be crowded


def least_samples(num_inputs: int) -> int:
    return max(128, 16 * num_inputs + 32) - 1


def survey(samples: np.ndarray, brief: Brief, delays: np.ndarray | None = None) -> Survey | None:
    """`delays` are those learnt before. None if the samples are too few, or lack noise."""
    samples = _cleaned(samples)
    if brief.calibration:
        samples = in_step(samples, brief.calibration)
    if 2 * np.count_nonzero(samples[:, ::7].any(axis=0)) <= samples.shape[1] / 7:
        return None
    scale = float(abs(samples[:, ::7]).max())
    samples = samples * np.float32(1 / max(scale, 1e-38))
    live = ~dead_channels(samples[:, ::7].var(axis=1).astype(float))
    if live.sum() < 2 + brief.nulled:
        return None
    samples = samples if live.all() else samples[live]

    delays = None if delays is None else delays[live] - delays[live][0]
    if not (aligned := _aligned(samples, delays, brief.nulled)):
        return None
    found = _measured(*aligned, live, scale, brief, delays)
    more = (
        None if brief.nulled else find_delays(*aligned, LEAST * found.is_flawed, brief.in_fractions)
    )
    if more is None or not more.any():
        return found
    wanted = more if delays is None else more + delays
    is_the_receiver_s = 1.2 * brief.transit < np.ptp(wanted) < _LONGEST_TOTAL_DELAY
    better = _aligned(samples, wanted, 0) if is_the_receiver_s else None
    if not better or is_less_coherent(better[0], aligned[0]):
        return found
    return _measured(*better, live, scale, brief, wanted)._replace(out_of_step=found.heard)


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
    choice = choose_model(heard, snapshots, real, is_coloured=False)
    shape = choice.noise / powers_of(choice.noise).mean()
    fit = NoiseFit(choice.noise, shape, snapshots, 1.0, choice.model)
    return Survey(live, heard, snapshots, real, fit, not fit.is_ideal)


def _cleaned(samples: np.ndarray) -> np.ndarray:
    """With zeros for the moments that hold NaN, Inf or a spike."""
    with np.errstate(over="ignore", invalid="ignore"):
        parts = np.ascontiguousarray(samples).view(np.float32)
        peaks = np.maximum(parts.max(axis=1), -parts.min(axis=1))
        limits = _SPIKE / 2 * np.einsum("ij,ij->i", parts, parts) / samples.shape[1]
        if ((peaks**2 <= limits) & (limits < np.inf)).all():
            return samples
        sizes = abs(samples)
        is_bad = ~(sizes < 1e19).all(axis=0)
    sizes[:, is_bad] = 0
    squares = np.square(sizes, dtype=float)
    is_bad |= (squares > _SPIKE * squares.mean(axis=1, keepdims=True)).any(axis=0)
    return np.where(is_bad, np.float32(0), samples)


def _aligned(
    samples: np.ndarray, delays: np.ndarray | None, nulled: int
) -> tuple[np.ndarray, Bands] | None:
    if delays is not None:
        samples = in_step(samples, Calibration(len(samples), delays=delays))
    if samples.shape[1] < least_samples(len(samples)):
        return None
    bands = in_bands(samples)
    return None if _is_singular(bands.covariances.mean(axis=0), nulled) else (samples, bands)


def _is_singular(covariance: np.ndarray, nulled: int = 0) -> bool:
    values = decomposed(rescaled(covariance, powers_of(covariance) + 1e-300))[0]
    return bool(values[-1 - nulled] < 1e-11 * values[0])


def _measured(
    samples: np.ndarray,
    bands: Bands,
    live: np.ndarray,
    scale: float,
    brief: Brief,
    delays: np.ndarray | None,
) -> Survey:
    """The samples are those of the live channels, divided by `scale`."""
    length, given = samples.shape[1], brief.calibration
    heard = bands.covariances.mean(axis=0)
    heard = heard.real if bands.real else heard
    expected = np.eye(len(heard))
    if given and given.noise_covariance is not None:
        expected = given.noise_covariance[np.ix_(live, live)]
    noise = _noise_in(bands, heard, expected, brief)
    offset, is_dc = steady_offset(samples), False
    if offset is not None and not (is_dc := not is_a_carrier(offset, heard, noise, length)):
        heard = heard + np.outer(offset, offset.conj())
    varying = samples if offset is None else samples - offset[:, None].astype(samples.dtype)
    if not (noise.is_tested or brief.nulled):
        noise = checked_noise(varying if is_dc else samples, noise, expected)
    is_flawed = bool(
        not noise.is_ideal
        or (given and np.linalg.cond(expected) > _UNEVEN)
        or (delays is not None and (delays % 1).any())
    )
    leakage = None
    if is_flawed and (length > _LEAST_FOR_LEAKAGE or (given and given.noise_snapshots)):
        leakage = measure_leakage(varying, bands, noise.covariance)
    error = 1 / (length * noise.bandwidth) + (noise.model != "white") / noise.snapshots
    return Survey(
        live,
        heard * scale**2,
        1 / error,
        bands.real,
        noise._replace(covariance=noise.covariance * scale**2),
        is_flawed,
        leakage,
        brief.nulled,
        None if offset is None else offset * scale,
        is_dc,
        delays,
    )


def _noise_in(bands: Bands, heard: np.ndarray, expected: np.ndarray, brief: Brief) -> NoiseFit:
    """Noise that is as `expected` has it comes out as the model "white"."""
    bands = bands if brief.in_bands else bands.pooled(64 if len(heard) < 16 else 32)
    if not brief.nulled and np.array_equal(expected, np.eye(len(heard))):
        return fit_noise(bands, not brief.in_bands)
    stack, n, nulled = bands.covariances, len(heard), brief.nulled
    vectors = decomposed(heard)[1][:, n - nulled :]
    empty = vectors @ vectors.conj().T
    if nulled:  # a strong signal in their place keeps the fit out of those dimensions
        stack = stack + 1e3 * decomposed(stack)[0][:, -1 - nulled, None, None] * empty
    expected = expected / powers_of(expected).mean()
    stack = whitened(stack, expected)
    fit = fit_noise(bands._replace(covariances=stack), not brief.in_bands)
    colouring = np.linalg.inv(whitening(expected))

    def restored(noise: np.ndarray) -> np.ndarray:
        noise, kept = colouring @ noise @ colouring.conj().T, np.eye(n) - empty
        noise = kept @ noise @ kept + powers_of(noise).mean() * empty
        return noise.real if bands.real else noise

    return fit._replace(covariance=restored(fit.covariance), shape=restored(fit.shape))
