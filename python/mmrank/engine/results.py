"""The one result type. A Track, a PDU, a decision item and a report are each made from it."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from ..decision.quality import signal_quality
from ..decision.windows import Windows
from ..receiver.calibration import Calibration


class Conditions(NamedTuple):
    """What the source and the kernel say of some windows."""

    dead: int = 0  # silent channels
    nulled: int = 0  # dimensions that a filter upstream took out
    frequency: float | None = None  # Hz
    sample_rate: float | None = None  # Hz
    clock: tuple[int, int, float] | None = None  # a sample, and its seconds and fraction


@dataclass(frozen=True, eq=False)
class Results:
    """Some windows in a row, under the same options and conditions.

    Every array but `offset` is windows by bands, and the whole band is one band.
    """

    windows: Windows
    conditions: Conditions
    snapshots: float  # independent samples in a window
    noise_shape: np.ndarray | None  # the covariance that was whitened away, at unit mean power
    settling: bool  # the receiver is still being learnt
    # The user's or the last command's, without what "auto" has learnt.
    calibration: Calibration | None = field(default=None, kw_only=True)
    is_auto: bool = field(default=False, kw_only=True)

    offset: np.ndarray  # the window's last sample
    own_rank: np.ndarray
    hidden: np.ndarray
    noise_power: np.ndarray
    eigenvalues: np.ndarray
    thresholds: np.ndarray

    # These four are held. The last three are those of the window that gave the count.
    rank: np.ndarray
    signal_eigenvalues: np.ndarray
    signal_noise_power: np.ndarray
    eigenvectors: np.ndarray  # in rows. There are none if they were not asked for.

    def __len__(self) -> int:
        return len(self.offset)

    def quality(self, which: Any = ...) -> tuple[np.ndarray, np.ndarray]:
        """Each signal's SNR per element in dB, and its eigenvector's overlap. NaN past the rank."""
        return signal_quality(
            self.signal_eigenvalues[which],
            self.signal_noise_power[which],
            self.rank[which],
            self.snapshots,
        )

    def band_frequencies(self) -> np.ndarray | None:
        """The middle of each band, in Hz. Without a sample rate, each has the tuned frequency."""
        if (tuned := self.conditions.frequency) is None:
            return None
        bands = self.windows.bands
        return tuned + (np.arange(bands) - bands // 2) / bands * (self.conditions.sample_rate or 0)

    def times(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The whole seconds and the fraction at each offset, if the source has a clock."""
        clock, rate = self.conditions.clock, self.conditions.sample_rate
        if not (clock and rate):
            return None
        sample, seconds, fraction = clock
        whole, fractions = np.divmod(fraction + (self.offset - sample) / rate, 1)
        return seconds + whole.astype(np.int64), fractions

    def take(self, which: np.ndarray) -> "Results":
        """A copy of the windows with these indices, which owns its memory."""
        names = [each.name for each in fields(self)]
        arrays = names[names.index("offset") :]
        return replace(self, **{name: getattr(self, name)[which] for name in arrays})
