"""The base of the blocks that pass samples on in step with their windows' results."""

from typing import Any

import numpy as np
from gnuradio import gr

from ...decision.windows import Windows
from .base import PythonBlock, sample_type


class WindowFollower(PythonBlock):
    """Takes n streams and then streams of one item per window, and gives the n streams again.

    It holds back nothing but a window's last sample, until that window's items come. So a
    window may be far longer than the buffers.
    """

    def __init__(self, name: str, windows: Windows, per_window: list[Any]) -> None:
        streams = [sample_type(windows.real)] * windows.num_inputs
        super().__init__(name, streams + per_window, streams)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._lengthen_buffers(1 << 16)
        self._windows = windows
        self._sample = self._window = 0

    def _begin_streams(self) -> None:
        self._sample = self._window = 0

    def follow(self, ends: np.ndarray, items: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        """Acts on the copied samples, in which windows end at these indices."""
        raise NotImplementedError

    def tag_all(self, index: int, key: Any, value: Any) -> None:
        offset = self.gateway.nitems_written(0) + index
        for port in range(self._windows.num_inputs):
            self.gateway.add_item_tag(port, offset, key, value)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        n = self._windows.num_inputs
        is_due = self._windows.offset(self._window) == self._sample
        return [1] * n + [int(is_due)] * (ninputs - n)

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        gateway, windows, n = self.gateway, self._windows, self._windows.num_inputs
        sample, window = self._sample, self._window
        known = windows.offset(window + min(map(len, inputs[n:]))) - sample
        count = min(known, len(outputs[0]), *map(len, inputs[:n]))
        ended = windows.count_in(sample + count) - window

        for port in range(n):
            outputs[port][:count] = inputs[port][:count]
            for tag in gateway.get_tags_in_window(port, 0, count):
                gateway.add_item_tag(port, tag)
        self.follow(
            windows.offset(np.arange(window, window + ended)) - sample,
            [items[:ended] for items in inputs[n:]],
            [stream[:count] for stream in outputs],
        )
        for port in range(len(inputs)):
            gateway.consume(port, count if port < n else ended)
        self._sample, self._window = sample + count, window + ended
        return count
