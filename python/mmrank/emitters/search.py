"""What the user asks of the emitter finder."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import checks
from ..arrays.geometry import as_positions, in_wavelengths
from ..decision.options import OPTION_NAMES, Options
from .grid import shortest_window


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
        return cls(n, window, checks.flag("real", real)).changed(given)

    @property
    def is_tuned(self) -> bool:
        """Whether each frequency in the band has a wavelength."""
        return self.frequency > self.sample_rate / 2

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

    def hears_as(self, other: "Search") -> bool:
        """Whether what was learnt of the receiver under the one holds under the other."""
        return (
            (self.sample_rate, self.frequency) == (other.sample_rate, other.frequency)
            and self.resolution == other.resolution
            and np.array_equal(self.wavelengths, other.wavelengths)
            and not self.options.differences(other.options, OPTION_NAMES)
        )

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


def _span(name: str, value: Any) -> tuple[float, float]:
    if not isinstance(value, list | tuple | np.ndarray) or np.shape(value) != (2,):
        raise ValueError(f"{name} must be two frequencies: the lowest and the highest")
    low, high = (checks.number(name, each) for each in value)
    if low >= high:
        raise ValueError(f"{name} must have its lowest frequency first, not {low:g} and {high:g}")
    return low, high
