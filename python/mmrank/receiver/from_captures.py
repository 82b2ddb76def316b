"""Makes a calibration from captures."""

import warnings
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..arrays.geometry import as_positions, steering
from .calibration import Calibration, in_step
from .measures import centred, covariance, dead_channels, noise_bandwidth
from .reference_delays import NoSourceError, measure_lags

# The noise bandwidth of the kernel's fractional-delay filter.
_INTERPOLATED_BANDWIDTH = 0.92


def calibrate(
    quiet: ArrayLike | None = None,
    reference: ArrayLike | None = None,
    *,
    bearing: float | None = None,
    positions: ArrayLike | None = None,
    splitter: bool = False,
) -> Calibration:
    """Measures a receiver from one or both of two captures, each channels by time.

    Args:
        quiet: noise alone. It gives the DC offsets, the noise covariance and its bandwidth.
        reference: one source that all the channels hear. A wideband one gives their delays. With
            `bearing` or `splitter` any source, even a tone, gives their gains and phases.
        bearing: of that source, in degrees anticlockwise from +x. It needs `positions`.
        positions: each element's (x, y), in wavelengths.
        splitter: the reference was fed to every input alike, through equal cables.
    """
    if quiet is None and reference is None:
        raise ValueError("calibrate needs a quiet capture, a reference capture, or both")
    if checks.flag("splitter", splitter):
        if bearing is not None or reference is None:
            raise ValueError("splitter needs a reference capture, and takes no bearing")
    elif (bearing is None) != (positions is None) or (bearing is not None and reference is None):
        raise ValueError("bearing and positions go together, and need a reference capture")
    if reference is None:
        noise = _capture("quiet", quiet)
        return with_noise(Calibration(len(noise)), noise)

    source = _capture("reference", reference)
    expected = np.ones(len(source)) if splitter else None
    if bearing is not None and positions is not None:
        positions = as_positions("positions", positions, len(source))
        expected = steering(positions, checks.number("bearing", bearing))
    return _from_reference(source, quiet, expected)


def _from_reference(
    source: np.ndarray, quiet: ArrayLike | None, expected: np.ndarray | None
) -> Calibration:
    """`expected` is what the source gives each element of a perfect receiver, if that is known."""
    try:
        lags = measure_lags(centred(source))
    except NoSourceError:
        if expected is None or not _is_steady_carrier(source, quiet):
            raise
        lags = None
    delays = lags.worth_keeping() if lags else None
    if lags and delays is None and expected is None:
        too_narrow = (
            "reference holds a source too narrow or weak to show delays: use a wideband one, "
            "or for gains and phases give its bearing or say that it came through a splitter"
        )
        if quiet is None and np.isinf(lags.errors).any():
            raise ValueError(too_narrow)
        warnings.warn(too_narrow, stacklevel=3)

    is_filtered = delays is not None and (delays % 1).any()
    calibration = Calibration(
        len(source), delays=delays, bandwidth=_INTERPOLATED_BANDWIDTH if is_filtered else 1.0
    )
    if quiet is not None:
        calibration = with_noise(calibration, quiet)
    if expected is None:
        return calibration
    if not np.iscomplexobj(source):
        raise ValueError(
            "bearing and splitter need complex samples: real ones carry no phase to correct"
        )
    if lags:
        heard = covariance(_corrected("reference", calibration, source))
    else:
        if quiet is None:
            warnings.warn(
                "the reference is a steady carrier at 0 Hz, which cannot be told from the "
                "receiver's own DC: tune a little to one side, or add a quiet capture",
                stacklevel=3,
            )
        heard = covariance(calibration.apply(source).astype(complex))
    return _with_gains(calibration, heard, expected)


def _is_steady_carrier(source: np.ndarray, quiet: ArrayLike | None) -> bool:
    """Whether the source lies in the channels' means, well above the noise and any known DC."""
    means, noise = source.mean(axis=1, dtype=complex), centred(source).var(axis=1)
    if quiet is not None and len(known := _capture("quiet", quiet)) == len(source):
        means -= known.mean(axis=1, dtype=complex)
    live = ~dead_channels(abs(means) ** 2 + noise)
    return bool(live.sum() > 1 and (abs(means) ** 2 > 4 * noise)[live].all())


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
    corrected = in_step(samples, calibration)
    if corrected.shape[1] < 32:
        raise ValueError(f"{name} is too short for the delays between the channels")
    return centred(corrected)


def _with_gains(calibration: Calibration, heard: np.ndarray, expected: np.ndarray) -> Calibration:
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
