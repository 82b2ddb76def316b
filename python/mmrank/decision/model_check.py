"""Says, with the remedy, where a receiver has a fault that the options do not allow for."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..receiver.floor import count_standing, decomposed, powers_of, whitened
from ..receiver.survey import Survey
from ..receiver.wiring import clipped_channels, dead_and_copied
from .settings import Settings

_AUTO = 'set receiver to "auto"'


class Finding(NamedTuple):
    kind: str
    message: str


def check_samples(samples: np.ndarray, survey: Survey | None, settings: Settings) -> list[Finding]:
    """`survey` is that of these raw samples, if they allowed one."""
    if samples.shape[1] < 256 or not 0 < abs(samples).max() < 1e19:
        return check_numbers(samples)
    findings = list(_wiring(samples))
    if survey is None:
        return findings
    if len(clipped := clipped_channels(samples[:, :8192], survey.live)):
        message = f"{_named(clipped)} clipping, which adds false signals. Lower the gain"
        findings.append(Finding("clipping", message))
    allowance = _Allowance(survey, settings)
    return [
        *findings,
        *allowance.dc(),
        *allowance.delays(),
        *allowance.noise(),
        *allowance.bandwidth(),
    ]


def check_numbers(samples: np.ndarray) -> list[Finding]:
    if not len(bad := np.flatnonzero(~np.isfinite(samples).all(axis=1))):
        return []
    message = f"{_named(bad)} giving NaN or Inf, and windows that hold one have no answer"
    return [Finding("nan", f"{message}. Check the source, and the type of its samples")]


def _named(channels: np.ndarray) -> str:
    numbers = ", ".join(map(str, channels))
    return f"channel {numbers} is" if len(channels) == 1 else f"channels {numbers} are"


def _wiring(samples: np.ndarray) -> Iterator[Finding]:
    dead, copies = dead_and_copied(samples[:, :8192])
    if len(dead):
        yield Finding(
            "dead",
            f"{_named(dead)} dead, and left out of the count. "
            "Check the cable, the power and the gain",
        )
    if len(copies):
        yield Finding(
            "duplicate",
            f"channel {copies[0, 1]} is a duplicate of channel {copies[0, 0]}, which inflates the "
            "count. Connect each input to a receiver of its own",
        )


class _Allowance:
    """Holds each measurement against what the settings in force allow for."""

    def __init__(self, survey: Survey, settings: Settings) -> None:
        self._survey, self._settings, self._options = survey, settings, settings.options
        self._noise = np.eye(len(survey.heard))
        if settings.calibration and (noise := settings.calibration.noise_covariance) is not None:
            self._noise = noise[np.ix_(survey.live, survey.live)]
        # A fault this far above the floor begins to pass the threshold.
        self._spread = np.sqrt(len(self._noise) / settings.model.snapshots)
        self._matters = 0.7 * self._spread + self._options.tolerance - 1
        # What the user has given is not learnt, so "auto" would not mend it.
        self._given = self._options.calibration

    def dc(self) -> Iterator[Finding]:
        survey, offset = self._survey, self._survey.offset
        # A calibration with offsets of zero says that what lies at 0 Hz is a signal.
        has_none = self._given and self._given.dc is not None and not self._given.dc.any()
        if offset is None or self._settings.front_end.remove_dc or has_none:
            return
        turns = offset * offset[0].conj()
        is_in_phase = abs(turns.sum()) > 0.99 * abs(turns).sum()
        strength = (offset.conj() @ np.linalg.solve(survey.noise.covariance, offset)).real
        if strength < self._matters or not (survey.is_dc or is_in_phase):
            return
        cause = "a DC offset counts as a signal. Set remove_dc"
        if not survey.is_dc:
            cause = (
                "something at exactly 0 Hz counts as a signal. If it is a DC offset, set remove_dc"
            )
        yield Finding("dc", cause)

    def delays(self) -> Iterator[Finding]:
        survey, bands = self._survey, self._settings.windows.bands
        if self._options.is_auto or survey.delays is None or survey.out_of_step is None:
            return
        before, after = (self._count(each) for each in (survey.out_of_step, survey.heard))
        if before == after or (bands > 1 and np.ptp(survey.delays) < bands / 32):
            return
        worst = abs(survey.delays).argmax()
        yield Finding(
            "delay",
            f"the channels are out of step (channel {np.flatnonzero(survey.live)[worst]} by "
            f"{survey.delays[worst]:+.1f} samples), which makes the count wrong. "
            f"Calibrate on a reference capture, or {_AUTO}",
        )

    def noise(self) -> Iterator[Finding]:
        fit, live = self._survey.noise, len(self._noise) - self._survey.nulled
        if fit.model == "white" or (self._settings.learnt and self._settings.learnt.whitens):
            return
        values = decomposed(relative := whitened(fit.covariance, self._noise))[0]
        chance = 2 * np.sqrt(live / fit.snapshots) * fit.is_shared
        if np.sqrt(values[0] / values[-1]) - 1 < self._matters + chance:
            return
        spread = 10 * np.ptp(np.log10(powers_of(relative)))
        fault = f"uneven by {spread:.1f} dB between channels"
        if 2 * spread < 10 * np.log10(values[0] / values[-1]):
            fault = "partly shared between channels"
        remedy = f"Calibrate on a quiet capture, or {_AUTO}"
        if self._given and self._given.noise_snapshots:
            fault += " after the calibration"
            remedy = "Calibrate on a quiet capture again"
        yield Finding("uneven", f"the noise is {fault}, which counts as signals. {remedy}")

    def bandwidth(self) -> Iterator[Finding]:
        filled, assumed = self._survey.noise.bandwidth, self._settings.bandwidth
        edge_rise = ((1 + self._spread * np.sqrt(assumed / filled)) / (1 + self._spread)) ** 2
        is_sure = filled < 0.85 * assumed and self._settings.windows.bands == 1
        if is_sure and edge_rise > self._options.tolerance:
            yield Finding(
                "oversampled",
                f"the noise is oversampled: it fills {filled:.0%} of the band, which raises "
                f"false alarms. Set bandwidth to {filled:.2g}",
            )

    def _count(self, covariance: np.ndarray) -> int:
        survey = self._survey
        values = decomposed(whitened(covariance, survey.noise.covariance))[0]
        snapshots = min(survey.snapshots, 4 * self._settings.model.snapshots)
        share = self._options.leakage + (self._options.tolerance - 1) / values[0]
        return int(count_standing(values, snapshots, survey.real, share))
