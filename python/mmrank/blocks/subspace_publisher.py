"""The block that turns decisions into messages."""

import numpy as np
from gnuradio import gr

from ..decision.windows import Windows
from .plumbing import record
from .plumbing.base import PythonBlock
from .plumbing.publishing import ESTIMATE, has_subscribers, publish
from .plumbing.window_tags import WindowTags


class subspace_publisher(PythonBlock):
    """Publishes an `estimate` PDU for each window that `rank_selector` marks as due.

    Input 0 is the selector's decisions, and input 1 is `sliding_eigen`'s eigenvectors.

    Args:
        num_inputs: the number of antennas, from 2 to 256.
        window: samples in each window.
        hop: samples from one window to the next; None for the window.
        subarrays: as the option of that name.
        bands: above 1, the number of frequency bands. `window` and `hop` then count frames of so
            many samples.
        follow_tags: False ignores the tags `rx_rate` and `rx_freq`, which GNU Radio's filters pass
            on unchanged. Estimates then have no frequency and no time.
    """

    def __init__(
        self,
        num_inputs: int,
        window: int,
        hop: int | None = None,
        *,
        subarrays: int = 1,
        bands: int = 1,
        follow_tags: bool = True,
    ) -> None:
        self._windows = windows = Windows.checked(num_inputs, window, hop, bands=bands)
        n = windows.dimension(subarrays)
        inputs = [record.item(n, windows.bands), (np.complex64, (windows.bands * n * n,))]
        super().__init__("subspace_publisher", inputs, None)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.message_port_register_out(ESTIMATE)
        self._reader = record.Reader(windows, n)
        self._tags = WindowTags(windows)
        self._tags.change_following(follow_tags)()
        self._begin_run()

    def _begin_run(self) -> None:
        self._window = 0  # the scheduler's own count starts again at unlock()
        self._tags.begin_run()

    def _begin_streams(self) -> None:
        self._tags.begin_streams()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1, 1]

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        offset = self._windows.offset(self._window)
        count = self._tags.read(self.gateway, min(map(len, inputs)), offset)
        records, vectors = (items[:count] for items in inputs)
        results = self._reader.read(records, vectors, self._window, self._tags.conditions)
        if has_subscribers(self.gateway):
            publish(self.gateway, results, record.is_due(records.reshape(*results.rank.shape, -1)))
        self._window += count
        self.gateway.consume_each(count)
        return 0
