"""What receiver="auto" has learnt."""

from dataclasses import dataclass, replace

import numpy as np

from . import leakage
from .calibration import Calibration
from .floor import powers_of
from .survey import Survey

# No real receiver's noise stays as it was measured. This many snapshots for each channel leave
# the floor about 0.45 dB wide, and no window is trusted to know it better.
_STEADY_SNAPSHOTS = 600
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
        fit, live = survey.noise, survey.live
        power = powers_of(fit.covariance).mean()
        noise = power * np.eye(len(live), dtype=fit.covariance.dtype)
        noise[np.ix_(live, live)] = power * fit.shape if in_bands else fit.covariance
        keeps_dc = not survey.is_dc or (given is not None and given.dc is not None)
        return cls(
            live,
            noise,
            fit.model != "white" and not (given and given.noise_snapshots),
            max(_rounded(fit.snapshots), 4 * len(live)),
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
        return _STEADY_SNAPSHOTS * len(self.noise) if self.is_flawed else np.inf

    @property
    def live_noise(self) -> np.ndarray:
        return self.noise[np.ix_(self.live, self.live)]

    def count_in(self, survey: Survey) -> int:
        # Stricter than any window, so that a misfit is mended before it is counted.
        snapshots = 1 / (1 / survey.snapshots + self.whitens / self.noise_snapshots)
        return survey.signals_over(
            self.live_noise, self.leakage, min(snapshots, 4 * self.most_snapshots)
        )

    def is_balanced_as(self, other: "Learnt") -> bool:
        """Whether the two share their noise among the channels alike, within their errors."""
        ratios = (powers_of(self.noise) / powers_of(other.noise))[self.live & other.live]
        error = np.sqrt(1 / self.noise_snapshots + 1 / other.noise_snapshots)
        return len(ratios) < 2 or bool(np.ptp(np.log(ratios)) < _BALANCE_DRIFT + 6 * error)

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
                + (", and is partly shared" if is_shared else "")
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


def _for_every_channel(values: np.ndarray | None, live: np.ndarray) -> np.ndarray | None:
    if values is None:
        return None
    every = np.zeros(len(live), values.dtype)
    every[live] = values
    return every


def _rounded(value: float) -> float:
    """Thresholds are cached by their sizes, so these should repeat."""
    return float(f"{value:.2g}")
