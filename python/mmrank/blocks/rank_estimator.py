"""The one-piece counter."""

from typing import Any

from gnuradio import gr

from .. import checks
from ..decision.options import lists_options
from ..decision.windows import Windows
from .plumbing.counting_block import CountingBlock, sample_size
from .plumbing.window_follower import lengthen_buffers
from .rank_tagger import rank_tagger


@lists_options
class rank_estimator(CountingBlock):
    """Counts the signals in n streams, and finds their subspace.

    Output 0 is the rank, float32, one per window, or -1 for no decision. Port `estimate`
    gives PDUs, and port `cmd` takes a dictionary of options. Any output may stay
    unconnected.

    Args:
        num_inputs: the number of antennas, from 2 to 256.
        window: samples in each window.
        hop: samples from one window to the next; None for the window.
        passthrough: adds outputs 1 to n: the inputs, unchanged and tagged.
        real: whether the samples are float32, and not complex64.
        publish_every: windows between tags and messages while the count stands. 0 gives only the
            changes, and None about one for each window length.
        follow_tags: False ignores the tags `rx_rate` and `rx_freq`, which GNU Radio's filters pass
            on unchanged. Estimates then have no frequency and no time.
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
