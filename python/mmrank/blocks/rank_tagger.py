"""The block that turns decisions into stream tags."""

from .. import _native
from ..decision.windows import Windows


class rank_tagger(_native.rank_tagger):
    """Passes n streams unchanged, with tags on the last sample of each window that is due.

    Input n is `rank_selector`'s decisions, and input n + 1 is `sliding_eigen`'s eigenvectors.
    The tags are `rank` (long), `subspace` (c32vector) and `noise_power` (double). A held count
    keeps the subspace that it had.

    Args:
        num_inputs: the number of antennas.
        window: samples in each window.
        hop: samples from one window to the next; None for the window.
        real: whether the samples are float32, and not complex64.
        subarrays: the number of subarrays that `sliding_eigen` averages.
    """

    def __init__(
        self,
        num_inputs: int,
        window: int,
        hop: int | None = None,
        real: bool = False,
        *,
        subarrays: int = 1,
    ) -> None:
        windows = Windows.checked(num_inputs, window, hop, real)
        windows.dimension(subarrays)  # raises a clear error
        super().__init__(windows.layout(int(subarrays)))
