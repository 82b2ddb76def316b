"""What the user asks of the emitter finder."""

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import checks
from ..arrays.geometry import as_positions, in_wavelengths
from ..decision.options import Options
from .channelise import bands_for, shortest_window

# The options that mean something else here than to the counter. None is for one that is not used.
OPTION_MEANINGS = {
    "false_alarm": "the share of windows in which noise alone may give a report",
    "min_snr_db": "weaker emitters are not listed, in dB per element within their own bandwidth",
    "hold": "windows in which an emitter must be heard before it is listed",
    "noise_power": "the least that the noise's mean square is taken to be",
    "max_rank": "the most emitters that can share a frequency at one time",
    "dynamic_range_db": "an emitter more dB than this below another, on its frequency and at the "
    "same time, is leakage; by default the receiver's",
    "remove_dc": None,
    "bandwidth": None,
    "forward_backward": None,
    "subarrays": None,
}
_BYTES_PER_SAMPLE = 32  # the window, its cells, and the sums of their tiles


@dataclass(frozen=True, eq=False)
class Search:
    """Checked. `find_emitters` says what each field means."""

    num_inputs: int
    window: int
    real: bool
    positions: np.ndarray | None = None
    metres: bool = False
    sample_rate: float = 1.0
    frequency: float = 0.0
    span: tuple[float, float] | None = None
    resolution: float | None = None
    heading: float | None = None
    options: Options = Options()  # noqa: RUF009 (frozen)

    @classmethod
    def checked(cls, num_inputs: Any, window: Any, real: Any, **given: Any) -> "Search":
        n = checks.whole("num_inputs", num_inputs, 2, 256)
        window = checks.whole("window", window, shortest_window(n), 2**26)
        _check_memory(n, window)
        return cls(n, window, checks.flag("real", real)).changed(given)

    @property
    def is_tuned(self) -> bool:
        """Whether each frequency in the band has a wavelength."""
        return self.frequency >= self.sample_rate / 2

    @property
    def wavelengths(self) -> np.ndarray | None:
        """The positions in wavelengths at the tuned frequency, if they can be known."""
        if self.positions is None or not self.metres:
            return self.positions
        return in_wavelengths(self.positions, self.frequency) if self.frequency > 0 else None

    @property
    def transit(self) -> float:
        """The most samples that a wave takes to cross the array, or 0 if that is unknown."""
        if (positions := self.wavelengths) is None or not self.is_tuned:
            return 0
        return float(np.hypot(*np.ptp(positions, axis=0))) * self.sample_rate / self.frequency

    @property
    def bands(self) -> int:
        resolution = self.resolution and self.resolution / self.sample_rate
        return bands_for(self.num_inputs, self.window, resolution)

    @property
    def options_with_positions(self) -> Options:
        """For the command `calibrate`, which needs them for a reference at a known bearing."""
        if (positions := self.wavelengths) is None:
            return self.options
        return replace(self.options, positions=positions)

    def has_antennas_of(self, other: "Search") -> bool:
        return self.metres == other.metres and np.array_equal(self.positions, other.positions)

    def changed(self, changes: dict[str, Any]) -> "Search":
        """A copy with these values. Raises ValueError if one is wrong."""
        checks_of = {
            "positions": lambda name, value: as_positions(name, value, self.num_inputs),
            "metres": checks.flag,
            "sample_rate": checks.positive,
            "frequency": checks.number,
            "span": _span,
            "resolution": checks.positive,
            "heading": checks.number,
        }
        absent = {"metres": False, "sample_rate": 1.0, "frequency": 0.0}
        own: dict[str, Any] = {
            name: absent.get(name) if changes[name] is None else check(name, changes[name])
            for name, check in checks_of.items()
            if name in changes
        }
        options = self.options.changed({k: v for k, v in changes.items() if k not in own})
        if options.forward_backward or options.subarrays > 1:
            raise ValueError(
                "forward_backward and subarrays separate the paths of one emitter, "
                "and the emitter finder keeps them together: use rank_estimator"
            )
        if options.calibration and options.calibration.num_inputs != self.num_inputs:
            raise ValueError(
                f"calibration is for {options.calibration.num_inputs} inputs, not {self.num_inputs}"
            )
        return replace(self, options=options, **own)


def _check_memory(num_inputs: int, window: int) -> None:
    needed = _BYTES_PER_SAMPLE * num_inputs * window
    if needed > (whole := os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")):
        raise ValueError(
            f"window is too long: {window} samples of {num_inputs} inputs need about "
            f"{needed / 1e9:.1f} GB of memory, and this machine has {whole / 1e9:.1f} GB"
        )


def _span(name: str, value: Any) -> tuple[float, float]:
    if not isinstance(value, list | tuple | np.ndarray) or np.shape(value) != (2,):
        raise ValueError(f"{name} must be two frequencies: the lowest and the highest")
    low, high = (checks.number(name, each) for each in value)
    if low >= high:
        raise ValueError(f"{name} must have its lowest frequency first, not {low:g} and {high:g}")
    return low, high
