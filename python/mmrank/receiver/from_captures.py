"""Makes a calibration from captures."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..arrays.geometry import as_positions, steering
from .calibration import Calibration
from .measures import centred, covariance, dead_channels, measure_delay, noise_bandwidth

# The noise bandwidth of the kernel's fractional-delay filter, and its reach in samples.
_INTERPOLATED_BANDWIDTH = 0.92
_INTERPOLATION_REACH = 24


def calibrate(
    quiet: ArrayLike | None = None,
    reference: ArrayLike | None = None,
    *,
    bearing: float | None = None,
    positions: ArrayLike | None = None,
) -> Calibration:
    """Measures a receiver from one or both of two captures, each channels by time.

    `quiet` holds noise alone, and gives the DC offsets, the noise covariance and its bandwidth.
    `reference` holds one source that all the channels hear, and gives their delays. With the
    source's `bearing` in degrees and the `positions` in wavelengths, it gives their gains too.
    """
    if quiet is None and reference is None:
        raise ValueError("calibrate needs a quiet capture, a reference capture, or both")
    if (bearing is None) != (positions is None) or (bearing is not None and reference is None):
        raise ValueError("bearing and positions go together, and need a reference capture")
    if reference is None:
        noise = _capture("quiet", quiet)
        return with_noise(Calibration(len(noise)), noise)

    source = _capture("reference", reference)
    calibration = _with_delays(centred(source))
    if quiet is not None:
        calibration = with_noise(calibration, quiet)
    if positions is not None:
        positions = as_positions("positions", positions, len(source))
        expected = steering(positions, checks.number("bearing", bearing))
        calibration = _with_gains(calibration, source, expected)
    return calibration


def with_noise(calibration: Calibration, quiet: ArrayLike) -> Calibration:
    """Keeps the delays and gains, and measures the rest from a quiet capture."""
    n, quiet = calibration.num_inputs, _capture("quiet", quiet)
    if len(quiet) != n:
        raise ValueError(f"quiet has {len(quiet)} channels, and reference has {n}")
    calibration = replace(calibration, dc=quiet.mean(axis=1, dtype=complex), noise_covariance=None)
    samples = _corrected("quiet", calibration, quiet)
    noise = covariance(samples)
    powers = noise.diagonal().real.copy()
    if not powers.any():
        raise ValueError("quiet holds no noise: every channel is constant")

    # Whitening would only amplify a dead channel's rounding.
    dead = dead_channels(powers)
    noise[dead] = noise[:, dead] = 0
    noise[dead, dead] = powers[~dead].mean()
    spread, directions = np.linalg.eigh(noise)
    if spread[0] < 1e-10 * spread[-1]:
        raise ValueError("quiet has a channel that copies others, so its noise cannot be whitened")

    bandwidth = noise_bandwidth((directions / np.sqrt(spread)).conj().T[:, ~dead] @ samples[~dead])
    snapshots = bandwidth * samples.shape[1]
    if snapshots < 4 * n:
        raise ValueError(
            f"quiet is too short: it has {snapshots:.0f} independent samples, and needs {4 * n}"
        )
    return replace(
        calibration, noise_covariance=noise, noise_snapshots=snapshots, bandwidth=bandwidth
    )


def _capture(name: str, value: ArrayLike | None) -> np.ndarray:
    samples = checks.samples(name, value)
    if samples.shape[1] < 32:
        raise ValueError(f"{name} is too short: it has {samples.shape[1]} samples, and needs 32")
    if not np.isfinite(samples).all():
        raise ValueError(f"{name} holds NaN or Inf")
    return samples


def _corrected(name: str, calibration: Calibration, samples: np.ndarray) -> np.ndarray:
    """The stretch that every corrected channel covers."""
    first, last = 0, samples.shape[1]
    if (delays := calibration.delays) is not None:
        reach = _INTERPOLATION_REACH if (delays % 1).any() else 0
        first, last = (
            reach + max(round(-delays.min()), 0),
            last - reach - max(round(delays.max()), 0),
        )
    if last - first < 32:
        raise ValueError(f"{name} is too short for the delays between the channels")
    return centred(calibration.apply(samples)[:, first:last])


def _with_delays(samples: np.ndarray) -> Calibration:
    dead = dead_channels(samples.var(axis=1))
    if dead.sum() >= len(samples) - 1:
        raise ValueError("reference holds no source: its channels are silent")
    first, *others = np.flatnonzero(~dead)
    delays, has_fraction = np.zeros(len(samples)), False
    for channel in others:
        delay = measure_delay(samples[channel], samples[first])
        if delay.prominence < 4.5 and delay.coherence < 0.5:
            raise ValueError(
                f"reference shows no source that channels {first} and {channel} share: "
                "use a stronger one, or a longer capture"
            )
        if delay.prominence < 1.8:
            raise ValueError(
                "reference holds a source too narrow to show a delay: use a wideband one"
            )
        delays[channel] = delay.samples
        has_fraction |= abs(delay.samples - round(delay.samples)) > max(5 * delay.error, 0.002)
    if has_fraction:
        return Calibration(len(samples), delays=delays, bandwidth=_INTERPOLATED_BANDWIDTH)
    return Calibration(len(samples), delays=delays.round())


def _with_gains(calibration: Calibration, source: np.ndarray, expected: np.ndarray) -> Calibration:
    if not np.iscomplexobj(source):
        raise ValueError("bearing needs complex samples: real ones carry no phase to correct")
    heard = covariance(_corrected("reference", calibration, source))
    noise = calibration.noise_covariance
    if noise is None:
        noise = _likelier_noise(heard)
    colouring = np.linalg.cholesky(noise)
    response = colouring @ np.linalg.eigh(_whitened(heard, colouring))[1][:, -1]

    dead = dead_channels(heard.diagonal().real)
    gains = response / expected
    gains /= np.exp(np.log(abs(gains[~dead])).mean() + 1j * np.angle(gains[~dead][0]))
    gains[dead] = 1
    return replace(calibration, gains=gains, noise_covariance=noise / np.outer(gains, gains.conj()))


def _whitened(heard: np.ndarray, colouring: np.ndarray) -> np.ndarray:
    return np.linalg.solve(colouring, np.linalg.solve(colouring, heard).conj().T)


def _likelier_noise(heard: np.ndarray) -> np.ndarray:
    """With no quiet capture: noise that follows each channel's gain, or else is equal in all."""
    powers = heard.diagonal().real
    following = np.diag(np.where(dead_channels(powers), 1, powers / np.median(powers)))

    def unevenness(noise: np.ndarray) -> float:
        floor = np.linalg.eigvalsh(_whitened(heard, np.sqrt(noise)))[:-1]
        return float(floor.std() / (abs(floor.mean()) + 1e-300))

    return min(following, np.eye(len(heard)), key=unevenness)
