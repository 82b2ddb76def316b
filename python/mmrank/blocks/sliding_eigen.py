"""The C++ block, with the same argument checks and options as the rest."""

from typing import Any

from .. import _native
from ..decision.options import FRONT_END_OPTIONS, Options
from ..decision.settings import Settings
from ..decision.windows import Windows
from .plumbing.base import buffer_items


class sliding_eigen(_native.sliding_eigen):
    """Sliding covariance R[i,j] = mean(x_i conj(x_j)) of n streams, and its eigendecomposition.

    For each window of samples [k*hop, k*hop + window), output 0 is the eigenvalues, float32[n],
    descending. Output 1 (optional) is the eigenvectors, complex64[n*n], one after another.
    Output 2 (optional) is the covariance, complex64[n*n], column-major.

    It takes the options that act before the eigendecomposition: `remove_dc`, `calibration`,
    `forward_backward`, `subarrays` and `positions`. Give the same to `rank_selector`.

    Args:
        num_inputs: the number of antennas, from 2 to 256.
        window: samples in each window.
        hop: samples from one window to the next; None for the window.
        real: whether the samples are float32, and not complex64.
        bands: above 1, the number of frequency bands. `window` and `hop` then count frames of so
            many samples.
    """

    def __init__(
        self,
        num_inputs: int,
        window: int,
        hop: int | None = None,
        real: bool = False,
        *,
        bands: int = 1,
        **options: Any,
    ) -> None:
        if unknown := sorted(options.keys() - set(FRONT_END_OPTIONS)):
            raise ValueError(
                f"{unknown[0]} is not an option of sliding_eigen: "
                f"it takes {', '.join(FRONT_END_OPTIONS)}"
            )
        settings = Settings(
            Windows.checked(num_inputs, window, hop, real, bands), Options().changed(options)
        )
        super().__init__(settings.layout, settings.front_end)
        signature = self.output_signature()
        for port in range(3):
            self.set_min_output_buffer(port, buffer_items(signature.sizeof_stream_item(port)))
