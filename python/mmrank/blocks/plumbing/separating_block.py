"""What `beamformer` and `emitter_tuner` share: a counter, and the separator that follows it."""

from typing import Any

from gnuradio import blocks, gr

from ... import _native
from ...arrays.direction_finder import DirectionFinder
from ...decision.model_check import Finding
from ...decision.windows import Windows
from ...listening.planner import SeparationPlanner
from . import lifetime
from .base import shared_length
from .counting_block import CountingBlock


class SeparatingBlock(CountingBlock):
    """`is_tuner` is as for the C++ separator, and `planning` goes to its planner."""

    def __init__(
        self,
        name: str,
        windows: Windows,
        num_outputs: int,
        antennas: DirectionFinder | None,
        options: dict[str, Any],
        *,
        is_tuner: bool = False,
        **planning: Any,
    ) -> None:
        super().__init__(name, windows, [gr.sizeof_gr_complex] * num_outputs, options)
        n = windows.num_inputs
        if is_tuner:  # the tuner's own filter is no news, and no fault of the receiver
            self._selector.log.set_level("warn")
            self.counter.findings["oversampled"] = Finding("oversampled", "by the tuner's filter")
        separator = _native.separator(n, windows.window, num_outputs, is_tuner)
        self.planner = SeparationPlanner(
            self.counter, separator, antennas, gr.logger(name), **planning
        )

        block, drain = _native.separating_block(separator), blocks.null_sink(gr.sizeof_gr_complex)
        self._connect_inputs(block)
        self.connect(self._selector, (block, n))
        # Samples wait in the input buffers for their count, so short ones wake Python often.
        # But a tuner's are slow, and when a sound device sets the pace, they delay a retune.
        length = shared_length(min(8 * windows.window, 1 << 18) if is_tuner else 1 << 18, n)
        self._eigen.set_relative_rate(2 / max(length, 8192))
        for port in range(num_outputs):
            block.set_min_output_buffer(port, length // 4)
            self.connect((block, port), (drain, port))  # so that any output may stay unconnected
            self.connect((block, port), (self, port))
        lifetime.keep(block)
