"""What receiver="auto" has learnt, and when a new survey takes its place."""

from dataclasses import dataclass, replace

import numpy as np

from . import leakage
from .calibration import Calibration
from .floor import decomposed, edges, powers_of, whitened
from .survey import STEADY_SNAPSHOTS, Survey

_BALANCE_DRIFT = 0.1  # in the logarithm of a channel's noise power: about 0.45 dB


@dataclass(frozen=True, eq=False)
class Learnt:
    """Only what the user's calibration lacks. `delays` and `dc` are of its corrected samples."""

    live: np.ndarray
    noise: np.ndarray  # the covariance, for every channel
    whitens: bool  # by that
    noise_snapshots: float  # as many as would give a whole covariance this precisely
    bandwidth: float
    delays: np.ndarray | None
    dc: np.ndarray | None
    is_flawed: bool
    measured_leakage: float | None

    @classmethod
    def from_survey(cls, survey: Survey, given: Calibration | None, in_bands: bool) -> "Learnt":
        fit, live, n = survey.noise, survey.live, len(survey.heard)
        power = powers_of(fit.covariance).mean()
        noise = power * np.eye(len(live), dtype=fit.covariance.dtype)
        noise[np.ix_(live, live)] = power * fit.shape if in_bands else fit.covariance
        snapshots = fit.snapshots * (max(n / 2, 1) if fit.structure == "uneven" else 1)
        keeps_dc = not survey.is_dc or (given is not None and given.dc is not None)
        return cls(
            live,
            noise,
            fit.structure != "even" and not (given and given.noise_snapshots),
            max(_rounded(snapshots), 4 * len(live)),
            _rounded(fit.bandwidth),
            _for_every_channel(survey.delays, live),
            None if keeps_dc else _for_every_channel(survey.offset, live),
            survey.is_flawed,
            survey.leakage,
        )

    @property
    def leakage(self) -> float:
        """The share of the largest eigenvalue that may leak into the others."""
        return (self.measured_leakage or leakage.USUAL) if self.is_flawed else 0

    @property
    def most_snapshots(self) -> float:
        return STEADY_SNAPSHOTS * len(self.noise) if self.is_flawed else np.inf

    @property
    def live_noise(self) -> np.ndarray:
        return self.noise[np.ix_(self.live, self.live)]

    def count_in(self, survey: Survey) -> int:
        # Stricter than any window, so that a misfit is mended before it is counted.
        snapshots = 1 / (1 / survey.snapshots + self.whitens / self.noise_snapshots)
        return survey.count(self.live_noise, self.leakage, min(snapshots, 4 * self.most_snapshots))

    def updated(self, fresh: "Learnt", survey: Survey) -> "Learnt":
        """What was learnt stands while it still fits, so that a new signal stays a signal."""
        if self.measured_leakage:  # the signal that leaked most may come back
            fresh = replace(fresh, measured_leakage=max(self.leakage, fresh.measured_leakage or 0))
        is_same_receiver = (
            np.array_equal(self.live, fresh.live)
            and np.array_equal(self.delays, fresh.delays)
            and (self.dc is not None or fresh.dc is None)
            and abs(np.log(self.bandwidth / fresh.bandwidth)) < 0.2
        )
        if not is_same_receiver:
            return fresh
        kept = self
        if (
            self.is_flawed
            and fresh.measured_leakage
            and not 1 <= fresh.leakage / self.leakage < 1.3
        ):
            kept = replace(self, measured_leakage=fresh.measured_leakage)
        count = fresh.count_in(survey)
        # A short survey with few quiet bands can fit its own samples worse than the old one does.
        is_better = kept.floor_spread(survey, count) < fresh.floor_spread(survey, count)
        if kept.count_in(survey) <= count and (is_better or self.is_balanced_as(fresh)):
            return kept if self.is_flawed or not fresh.is_flawed else fresh
        return kept if self._lacks_only_waves(fresh, survey) else fresh

    def is_balanced_as(self, other: "Learnt") -> bool:
        """Whether the two share their noise among the channels alike, within their errors."""
        ratios = (powers_of(self.noise) / powers_of(other.noise))[self.live & other.live]
        error = np.sqrt(1 / self.noise_snapshots + 1 / other.noise_snapshots)
        return len(ratios) < 2 or bool(np.ptp(np.log(ratios)) < _BALANCE_DRIFT + 6 * error)

    def floor_spread(self, survey: Survey, signals: int) -> float:
        """1 if this noise leaves the survey's floor level."""
        values = survey.eigenvalues(self.live_noise)
        return float(values[signals] / values[-1])

    def _lacks_only_waves(self, fresh: "Learnt", survey: Survey) -> bool:
        """Whether the fresh noise is this and a few dimensions, none of them a single channel."""
        values, vectors = decomposed(whitened(fresh.live_noise, self.live_noise))
        n, snapshots = len(values), min(survey.snapshots, self.noise_snapshots, self.most_snapshots)
        low, high = edges(n, snapshots)
        added = vectors[:, values / high > values[-1] / low]
        return 0 < added.shape[1] <= min(n // 2, 3) and not holds_a_channel(added)

    def merged(self, given: Calibration | None, with_dc: bool) -> Calibration:
        """With the user's calibration. The kernel needs no `dc`: it takes out each window's."""
        base, n = given or Calibration(len(self.noise)), len(self.noise)
        changes: dict = {"bandwidth": min(base.bandwidth, self.bandwidth)}
        if self.whitens:
            changes |= {"noise_covariance": self.noise, "noise_snapshots": self.noise_snapshots}
        if self.delays is not None:
            changes["delays"] = self.delays + (np.zeros(n) if base.delays is None else base.delays)
        if with_dc and self.dc is not None:
            changes["dc"] = self.dc * (1 if base.gains is None else base.gains)
        return replace(base, **changes)

    def corrections(self) -> list[str]:
        parts = []
        if self.whitens:
            spread = 10 * np.ptp(np.log10(powers_of(self.live_noise)))
            is_shared = np.count_nonzero(self.noise) > len(self.noise)
            parts.append(
                f"the channels' noise differs by {spread:.1f} dB"
                + ", and is partly shared" * is_shared
            )
        if self.bandwidth < 1:
            parts.append(f"the noise fills {self.bandwidth:.0%} of the band")
        if self.dc is not None:
            parts.append("DC is taken out")
        if self.delays is not None:
            parts.append(f"channels up to {np.ptp(self.delays):.1f} samples apart are put in step")
        return parts

    def describe(self) -> str:
        """One line, in plain words."""
        parts = self.corrections()
        if self.is_flawed:
            range_db = -10 * np.log10(self.leakage)
            parts.append(f"what is {range_db:.0f} dB below the strongest signal is leakage")
        return "Learnt the receiver: " + ("; ".join(parts) or "nothing needs correcting") + "."


def holds_a_channel(subspace: np.ndarray) -> bool:
    """Whether one channel by itself lies nearly within these orthonormal columns."""
    return bool(np.sum(abs(subspace) ** 2, axis=1).max() > 0.8)


def _for_every_channel(values: np.ndarray | None, live: np.ndarray) -> np.ndarray | None:
    if values is None:
        return None
    every = np.zeros(len(live), values.dtype)
    every[live] = values
    return every


def _rounded(value: float) -> float:
    """Thresholds are cached by their sizes, so these should repeat."""
    return float(f"{value:.2g}")
