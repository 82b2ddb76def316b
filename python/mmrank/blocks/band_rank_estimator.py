"""The one-piece counter for each of several bands."""

from typing import Any

from gnuradio import gr

from .. import checks
from ..decision.options import lists_options
from ..decision.windows import Windows
from .plumbing.base import shared_length
from .plumbing.counting_block import CountingBlock


@lists_options
class band_rank_estimator(CountingBlock):
    """Counts the signals in each of `bands` frequency bands, as `track_bands` does.

    The output is float32[bands] per window, lowest frequency first. Port `estimate` gives a PDU
    for each band, and port `cmd` takes a dictionary of options.

    Args:
        num_inputs: the number of antennas, from 2 to 256.
        bands: the number of frequency bands, from 2 to 4096.
        window: frames in each window. A frame is `bands` samples.
        hop: frames from one window to the next; None for the window.
        real: whether the samples are float32, and not complex64.
        publish_every: windows between tags and messages while the count stands. 0 gives only the
            changes, and None about one for each window length.
        follow_tags: as for `rank_estimator`.
    """

    def __init__(
        self,
        num_inputs: int,
        bands: int,
        window: int,
        hop: int | None = None,
        *,
        real: bool = False,
        **options: Any,
    ) -> None:
        windows = Windows.checked(
            num_inputs, window, hop, real, checks.whole("bands", bands, 2, 4096)
        )
        super().__init__("band_rank_estimator", windows, [gr.sizeof_float * windows.bands], options)
        self.connect(self._selector, self)
        # Short input buffers would give each band only a few frames in a call.
        self._eigen.set_relative_rate(2 / max(shared_length(1 << 17, windows.num_inputs), 1 << 15))
