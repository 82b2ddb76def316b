"""Makes a calibration from captures."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..arrays import sweep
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
    references: Sequence[ArrayLike] | None = None,
    bearings: ArrayLike | None = None,
    frequency: float | None = None,
) -> Calibration:
    """Measures a receiver, and perhaps its antennas, from captures that are each channels by time.

    Args:
        quiet: noise alone. It gives the DC offsets, the noise covariance and its bandwidth.
        reference: one source that all the channels hear. A wideband one gives their delays. With
            `bearing` or `splitter` any source, even a tone, gives their gains and phases.
        bearing: of that source, in degrees anticlockwise from +x. It needs `positions`.
        positions: each element's (x, y), in wavelengths.
        splitter: the reference was fed to every input alike, through equal cables.
        references: in place of `reference`, a capture for each of `bearings`. With `positions`
            they give the antennas' whole response. The receiver's phases must hold throughout.
        bearings: in degrees: more of them than there are antennas, spread round the array.
        frequency: of those captures, in Hz. The response is then used only near it.
    """
    if references is not None or bearings is not None:
        if reference is not None or bearing is not None or checks.flag("splitter", splitter):
            raise ValueError(
                "references and bearings take the place of reference, bearing and splitter"
            )
        if references is None or bearings is None or positions is None:
            raise ValueError("references, bearings and positions go together")
        return _from_sweep(references, bearings, positions, quiet, frequency)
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
    if bearing is None or positions is None:
        return _from_reference(source, quiet, np.ones(len(source)) if splitter else None)
    positions = as_positions("positions", positions, len(source))
    bearing = checks.number("bearing", bearing)
    measured = _from_reference(source, quiet, steering(positions, bearing))
    return replace(measured, reference_bearing=bearing)


def _from_sweep(
    references: Sequence[ArrayLike],
    bearings: ArrayLike,
    positions: ArrayLike,
    quiet: ArrayLike | None,
    frequency: float | None,
) -> Calibration:
    try:
        angles = np.array([checks.number("bearings", each) for each in bearings])
        captures = list(references)
    except TypeError:
        raise ValueError("references and bearings must be lists") from None
    if len(captures) != len(angles) or not captures:
        raise ValueError(
            f"each reference needs a bearing: there are {len(angles)} for {len(captures)}"
        )
    places = as_positions("positions", positions)
    if lacking := sweep.shortfall(places, angles):
        raise ValueError(lacking)

    common, signatures = None, []
    for capture, angle in zip(captures, angles, strict=True):
        try:
            source = _capture("reference", capture)
            as_positions("positions", places, len(source))
            # The first gives the delays, which must be the same for all.
            own = _from_reference(source, quiet, np.ones(len(source)), common)
        except ValueError as error:
            raise ValueError(f"at bearing {angle:g}, {error}") from None
        common = common or own
        signatures.append(own.gains)
    assert common is not None
    measured = sweep.measure(places, angles, np.array(signatures).T)
    for doubt in filter(None, (measured.doubt, sweep.unmeasured(places, angles))):
        warnings.warn(doubt, stacklevel=3)
    return with_response(common, measured, places, frequency)


def with_response(
    calibration: Calibration,
    measured: sweep.Measured,
    positions: np.ndarray,
    frequency: float | None,
) -> Calibration:
    return replace(
        with_gains(calibration, measured.gains),
        response=measured.coupling,
        response_positions=positions,
        response_frequency=frequency,
        reference_bearing=None,
    )


def with_gains(calibration: Calibration, gains: np.ndarray) -> Calibration:
    """With other gains, and the same noise at the receiver's outputs."""
    noise, scale = (
        calibration.noise_covariance,
        (1 if calibration.gains is None else calibration.gains) / gains,
    )
    noise = None if noise is None else noise * np.outer(scale, scale.conj())
    return replace(calibration, gains=gains, noise_covariance=noise)


def _from_reference(
    source: np.ndarray,
    quiet: ArrayLike | None,
    expected: np.ndarray | None,
    earlier: Calibration | None = None,
) -> Calibration:
    """`expected` is what the source gives each element of a perfect receiver, if that is known.

    An `earlier` calibration's delays are kept.
    """
    try:
        lags = measure_lags(centred(source))
    except NoSourceError:
        if expected is None or not _is_steady_carrier(source, quiet):
            raise
        lags = None
    delays = earlier.delays if earlier else lags.worth_keeping() if lags else None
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
        if quiet is None and earlier is None:
            warnings.warn(
                "the reference is a steady carrier at 0 Hz, which cannot be told from the "
                "receiver's own DC: tune a little to one side, or add a quiet capture",
                stacklevel=3,
            )
        heard = covariance(calibration.apply(source).astype(complex))
    return _gains_from(calibration, heard, expected)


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


def _gains_from(calibration: Calibration, heard: np.ndarray, expected: np.ndarray) -> Calibration:
    noise = calibration.noise_covariance
    if noise is None:
        noise = _likelier_noise(heard)
    colouring = np.linalg.cholesky(noise)
    response = colouring @ np.linalg.eigh(_whitened(heard, colouring))[1][:, -1]

    dead = dead_channels(heard.diagonal().real)
    gains = response / expected
    gains /= np.exp(np.log(abs(gains[~dead])).mean() + 1j * np.angle(gains[~dead][0]))
    gains[dead] = 1
    return with_gains(replace(calibration, noise_covariance=noise), gains)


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
