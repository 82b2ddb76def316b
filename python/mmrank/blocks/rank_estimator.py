"""The one-piece counters."""

from typing import Any

from gnuradio import gr

from .. import checks
from ..decision.windows import Windows
from .plumbing.counting_block import CountingBlock, sample_size
from .plumbing.window_follower import lengthen_buffers
from .rank_tagger import rank_tagger


class rank_estimator(CountingBlock):
    """Counts the signals in n streams, and finds their subspace.

    Output 0 is the rank, float32, one per window, or -1 for no decision. With `passthrough`,
    outputs 1 to n are the inputs, unchanged and tagged. Port `estimate` gives PDUs, and port
    `cmd` takes a dictionary of options. Any output may stay unconnected.
    """

    def __init__(
        self,
        num_inputs: int,
        window: int,
        hop: int | None = None,
        passthrough: bool = False,
        *,
        real: bool = False,
        **options: Any,
    ) -> None:
        windows = Windows.checked(num_inputs, window, hop, real)
        n = windows.num_inputs
        streams = [sample_size(windows)] * n if checks.flag("passthrough", passthrough) else []
        super().__init__("rank_estimator", windows, [gr.sizeof_float, *streams], options)
        self.connect(self._selector, self)
        if passthrough:
            subarrays = self.counter.settings.options.subarrays
            tagger = rank_tagger(n, window, hop, real, subarrays=subarrays)
            self.connect((self._selector, 1), (tagger, n))
            self.connect((self._selector, 2), (tagger, n + 1))
            self._pass_through(tagger, 1)
            tagger.expect_drains()
            lengthen_buffers(self._eigen, tagger, n)


class band_rank_estimator(CountingBlock):
    """Counts the signals in each of `bands` frequency bands, as `track_bands` does.

    The output is float32[bands] per window, lowest frequency first. `window` and `hop` count
    FFT frames, one per `bands` samples.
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
