"""Says, with the remedy, where data breaks the white-noise model that the rules assume."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..receiver.calibration import Calibration
from ..receiver.measures import centred, covariance, dead_channels, measure_delay, noise_bandwidth
from ..theory.minimax import select_rank
from .decider import ROUNDING
from .noise_model import SILENCE
from .options import Options
from .rules.minimax import Minimax
from .settings import Settings


class Finding(NamedTuple):
    kind: str
    message: str


def can_check(samples: np.ndarray) -> bool:
    """Whether they are enough, not silent, and of a finite power."""
    return samples.shape[1] >= 256 and 0 < abs(samples).max() < 1e19


def check_samples(samples: np.ndarray, settings: Settings) -> list[Finding]:
    """Checks an unbroken stretch of raw samples, for faults that the options do not mend."""
    if not can_check(samples):
        return []
    raw = covariance(centred(samples))
    dead = dead_channels(raw.diagonal().real)
    findings = [*_dead(dead), *_copies(raw, dead)]
    usable = ~dead
    if findings and findings[-1].kind == "duplicate":
        return findings

    corrected = samples
    if (calibration := settings.options.calibration) is not None:
        margin = 0 if calibration.delays is None else int(abs(calibration.delays).max()) + 32
        corrected = calibration.apply(samples)[:, margin : samples.shape[1] - margin]
    if usable.sum() < 2 or not can_check(corrected):
        return findings
    capture = _Capture(corrected[usable], np.flatnonzero(usable), settings)
    if capture.has_noise:
        findings += _clipping(samples, usable)
        # A signal that is out of step looks like each channel's own noise.
        spread = [*capture.out_of_step()] or [*capture.uneven()]
        findings += [*capture.dc(), *spread, *capture.oversampled()]
    return findings


def _named(channels: np.ndarray) -> str:
    numbers = ", ".join(map(str, channels))
    return f"channel {numbers} is" if len(channels) == 1 else f"channels {numbers} are"


def _dead(dead: np.ndarray) -> Iterator[Finding]:
    if dead.any() and not dead.all():
        yield Finding(
            "dead",
            f"{_named(np.flatnonzero(dead))} dead, and left out of the count. "
            "Check the cable, the power and the gain",
        )


def _copies(raw: np.ndarray, dead: np.ndarray) -> Iterator[Finding]:
    scale = np.sqrt(np.where(dead, np.inf, raw.diagonal().real))
    is_copy = abs(raw) / np.outer(scale, scale) > 1 - ROUNDING
    # One noiseless signal makes every channel a multiple of the first.
    if is_copy.all():
        is_copy = raw == raw[0, 0]
    if len(pairs := np.argwhere(np.triu(is_copy, 1))):
        yield Finding(
            "duplicate",
            f"channel {pairs[0, 1]} is a duplicate of channel {pairs[0, 0]}, which inflates the "
            "count. Connect each input to a receiver of its own",
        )


def _is_clipped(values: np.ndarray) -> bool:
    """Whether values pile up at their extreme, where those of noise would thin out."""
    top = values.max()
    lower = values[values < top * (1 - 1e-6)]
    if len(lower) == 0:
        return False
    just_below = np.count_nonzero(lower >= min(lower.max(), 0.98 * top))
    return len(values) - len(lower) > max(8, len(values) / 1000, 2 * just_below)


def _clipping(samples: np.ndarray, usable: np.ndarray) -> Iterator[Finding]:
    clipped = [
        index
        for index in np.flatnonzero(usable)
        for x in [samples[index]]
        if any(map(_is_clipped, (x.real, -x.real, x.imag, -x.imag, abs(x))))
    ]
    if clipped:
        yield Finding(
            "clipping",
            f"{_named(np.array(clipped))} clipping, which adds false signals. Lower the gain",
        )


def _unevenness(eigenvalues: np.ndarray) -> float:
    """The likelihood ratio's statistic, per snapshot, against these all being equal."""
    return len(eigenvalues) * np.log(eigenvalues.mean()) - np.log(eigenvalues).sum()


def _eigenvalues(matrix: np.ndarray) -> np.ndarray:
    values = np.linalg.eigvalsh(matrix)[::-1]
    return np.maximum(values, ROUNDING * values[0] + SILENCE)


class _Capture:
    """The live channels as the rule sees them, and the faults that show in their statistics."""

    def __init__(self, samples: np.ndarray, channels: np.ndarray, settings: Settings) -> None:
        self._settings, self._channels = settings, channels
        self._means, self._samples = samples.mean(axis=1), centred(samples)
        self._whitening = np.eye(len(samples))
        if (
            calibration := settings.options.calibration
        ) and calibration.noise_covariance is not None:
            noise = calibration.noise_covariance[np.ix_(channels, channels)]
            self._whitening = np.linalg.inv(np.linalg.cholesky(noise))
        self._covariance = self._whitened(self._samples)
        self._eigenvalues = _eigenvalues(self._covariance)
        self.has_noise = self._eigenvalues[-1] > 2 * (ROUNDING * self._eigenvalues[0] + SILENCE)
        if not self.has_noise:
            return

        quietest = np.linalg.eigh(self._covariance)[1][:, : max(len(samples) // 4, 1)]
        self._bandwidth = noise_bandwidth(quietest.conj().T @ self._whitening @ self._samples)
        self._snapshots = max(self._bandwidth * samples.shape[1], 2)
        self._count = self._count_in(self._eigenvalues)

    def _whitened(self, samples: np.ndarray) -> np.ndarray:
        return self._whitening @ covariance(samples) @ self._whitening.conj().T

    def _count_in(self, eigenvalues: np.ndarray) -> int:
        """The signals that would often show in a window."""
        snapshots = int(min(self._snapshots, 4 * self._settings.model.snapshots))
        model = replace(self._settings.model, n=len(eigenvalues), snapshots=snapshots, bands=1)
        options = Options(noise_tolerance_db=10 * np.log10(self._settings.options.tolerance))
        return int(select_rank(eigenvalues, Minimax(model, options)(eigenvalues[None])[1][0]))

    def dc(self) -> Iterator[Finding]:
        means, n = self._whitening @ self._means, len(self._means)
        strength = (means.conj() @ np.linalg.solve(self._covariance, means)).real
        matters = (
            0.5 * np.sqrt(n / self._settings.model.snapshots) + self._settings.options.tolerance - 1
        )
        if not self._settings.options.remove_dc and strength > max(
            matters, (4 * n + 40) / self._snapshots
        ):
            yield Finding("dc", "a DC offset counts as a signal. Set remove_dc, or calibrate")

    def out_of_step(self) -> Iterator[Finding]:
        if self._count < 2 and len(self._samples) > 2:
            return
        measured = [measure_delay(x, self._samples[0]) for x in self._samples[1:]]
        delays = np.array([0] + [d.samples * (d.prominence > 5) for d in measured])
        bands = self._settings.windows.bands
        if abs(delays).max() < max(0.3, bands / 32):
            return
        aligned = Calibration(len(delays), delays=delays).apply(self._samples)
        after = _eigenvalues(self._whitened(centred(aligned)))
        # Signals at several frequencies can mimic a delay, but undoing it then explains little.
        rest = max(self._count_in(after), 1)
        is_simpler = rest < self._count and after[rest:].sum() < self._eigenvalues[rest:].sum()
        gathers = (
            after[1:].sum() / after[0] < 0.5 * self._eigenvalues[1:].sum() / self._eigenvalues[0]
        )
        if is_simpler or (gathers and abs(delays).max() > 8):
            worst = abs(delays).argmax()
            yield Finding(
                "delay",
                f"the channels are out of step (channel {self._channels[worst]} by "
                f"{delays[worst]:+.1f} samples), so one signal counts as several. "
                f"Calibrate on a reference capture, or count in {'more ' * (bands > 1)}sub-bands",
            )

    def uneven(self) -> Iterator[Finding]:
        """Whether a noise power for each channel explains some of the signals away."""
        n = len(self._eigenvalues)
        for rank in range(min(self._count, 8)):
            if (n - rank) ** 2 < n + 2:  # so few dimensions would fit anything
                return
            powers = self._noise_powers(rank)
            evened = _eigenvalues(self._covariance / np.sqrt(np.outer(powers, powers)))
            fits = _unevenness(evened[rank:]) < 0.25 * _unevenness(self._eigenvalues[rank:])
            if fits and self._count_in(evened) <= rank:
                spread = 10 * np.log10(powers.max() / powers.min())
                yield Finding(
                    "uneven",
                    f"the noise is uneven by {spread:.1f} dB between channels, which counts as "
                    "signals. Calibrate on a quiet capture, or raise noise_tolerance_db "
                    "(receiver 'sdr' sets 2)",
                )
                return

    def _noise_powers(self, rank: int) -> np.ndarray:
        """The diagonal that best fits the covariance outside `rank` signals."""
        powers = np.ones(len(self._covariance))
        for _ in range(6):
            scaled = self._covariance / np.sqrt(np.outer(powers, powers))
            values, vectors = np.linalg.eigh(scaled)
            noise = vectors[:, : len(values) - rank]
            seen = abs(noise) ** 2 @ values[: len(values) - rank]
            fit = np.linalg.lstsq(abs(noise @ noise.conj().T) ** 2, seen, rcond=None)[0]
            powers = powers * np.maximum(fit / fit.max(), 0.01)
        return powers

    def oversampled(self) -> Iterator[Finding]:
        options, model = self._settings.options, self._settings.model
        assumed = min(
            options.bandwidth, options.calibration.bandwidth if options.calibration else 1
        )
        spread = np.sqrt(model.n / model.snapshots)
        edge_rise = ((1 + spread * np.sqrt(assumed / self._bandwidth)) / (1 + spread)) ** 2
        is_sure = self._bandwidth < assumed * (0.85 - 4 / np.sqrt(self._samples.shape[1]))
        if is_sure and edge_rise > options.tolerance and model.bands == 1:
            yield Finding(
                "oversampled",
                f"the noise is oversampled: it fills {self._bandwidth:.0%} of the band, which "
                f"raises false alarms. Set bandwidth to {self._bandwidth:.2f}, or calibrate",
            )
