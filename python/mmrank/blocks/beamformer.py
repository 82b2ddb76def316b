"""The block that gives each signal a stream of its own."""

from typing import Any

from numpy.typing import ArrayLike

from .. import checks
from ..arrays.direction_finder import DirectionFinder
from ..arrays.geometry import as_positions
from ..decision.options import lists_options
from ..decision.windows import Windows
from .plumbing.separating_block import SeparatingBlock


@lists_options
class beamformer(SeparatingBlock):
    """Separates the signals in n streams, and gives each its own output.

    An output is its signal as a mean antenna hears it, with the others nulled and less noise. A
    signal keeps its output, gain and phase while it lasts, and an output with no signal is zeros.
    Sample k of an output is sample k of the inputs, and comes once its window has ended.

    The tags `signal_start` and `signal_end` give each signal's number, and `mixed` says whether
    it cannot be told from another. The message ports are those of `rank_estimator`, and `cmd`
    also takes `bearing`.

    Args:
        num_inputs: the number of antennas.
        window: samples in each window. Signals are counted and separated in each.
        num_outputs: at most `num_inputs`. A signal that finds none free is still nulled.
        positions: each antenna's (x, y), in wavelengths. Signals that are like noise need them.
        bearing: in degrees. Output 0 is then the signal nearest to it, or a plain beam there
            if none is within that beam's half-power width.
        publish_every: as for `rank_estimator`.
        follow_tags: as for `rank_estimator`.
    """

    def __init__(
        self,
        num_inputs: int,
        window: int,
        num_outputs: int = 1,
        *,
        positions: ArrayLike | None = None,
        bearing: float | None = None,
        **options: Any,
    ) -> None:
        windows = Windows.checked(num_inputs, window)
        n, antennas = windows.num_inputs, None
        if positions is not None:
            antennas = DirectionFinder(as_positions("positions", positions, n))
        outputs = checks.whole("num_outputs", num_outputs, 1, n)
        super().__init__(
            "beamformer", windows, outputs, antennas, options | {"positions": positions}
        )
        self.counter.add_command("bearing", self.planner.change_bearing)
        self.set_bearing(bearing)

    def set_bearing(self, bearing: float | None) -> None:
        """Changes the bearing, in degrees, also while running. With None, no output is aimed."""
        self.configure(bearing=bearing)
