"""The grid of windows over the streams."""

from dataclasses import dataclass
from typing import Any

from .. import _native, checks

LONGEST_WINDOW = 2**26


@dataclass(frozen=True)
class Windows:
    """The streams and the grid of windows over them. A frame is `bands` samples."""

    num_inputs: int
    window: int
    hop: int
    real: bool
    bands: int

    @classmethod
    def checked(
        cls, num_inputs: Any, window: Any, hop: Any = None, real: Any = False, bands: Any = 1
    ) -> "Windows":
        return cls(
            checks.whole("num_inputs", num_inputs, 2, 256),
            checks.whole("window", window, 2, LONGEST_WINDOW),
            checks.whole("hop", window if hop is None else hop, 1, 2**40),
            checks.flag("real", real),
            checks.whole("bands", bands, 1, 4096),
        )

    def offset(self, index: Any) -> Any:
        """The last sample of window `index`."""
        return (index * self.hop + self.window) * self.bands - 1

    def count_in(self, samples: int) -> int:
        return max((samples // self.bands - self.window) // self.hop + 1, 0)

    def dimension(self, subarrays: Any) -> int:
        """The length of an eigenvector: the elements in one subarray."""
        return self.num_inputs - checks.whole("subarrays", subarrays, 1, self.num_inputs - 1) + 1

    def layout(self, subarrays: int = 1) -> _native.window_layout:
        return _native.window_layout(
            self.num_inputs, self.window, self.hop, self.real, self.bands, subarrays
        )
