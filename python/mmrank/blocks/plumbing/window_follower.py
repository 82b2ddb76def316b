"""The Python side of the C++ blocks that pass samples on in step with their windows."""

from typing import Any

import numpy as np
from gnuradio import gr

from ... import _native
from ...decision.decider import NO_DECISION
from ...engine.counter import Counter
from .base import PythonBlock, buffer_items, shared_length


def lengthen_buffers(eigen: Any, follower: Any, num_inputs: int) -> None:
    """Samples wait in the input buffers for their decision, so short ones wake Python often.

    The scheduler makes a buffer twice as long as its readers' rates ask. Only `sliding_eigen`
    may ask: a follower's rate would lengthen its buffers of eigenvectors as well.
    """
    length = shared_length(1 << 18, num_inputs)
    eigen.set_relative_rate(min(eigen.relative_rate(), 2 / length))
    for port in range(num_inputs):  # short outputs would wake every neighbour often
        follower.set_min_output_buffer(port, length)


class Planner(PythonBlock):
    """Tells a follower what to do with each window: a count, and what goes with it.

    A count is reported `hold` - 1 windows after it began. So with `lookahead`, a window waits
    for that later report, or for the last one before a window with no decision or the end.
    """

    def __init__(
        self,
        inputs: list[Any],
        outputs: list[Any],
        counter: Counter,
        follower: Any,
        lookahead: bool,
    ) -> None:
        super().__init__("planner", inputs, outputs)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        for port, item in enumerate(outputs):
            self.set_min_output_buffer(port, buffer_items(np.dtype(item).itemsize))
        self._counter, self._follower, self._lookahead = counter, follower, lookahead
        self._waiting: list[np.ndarray] = []
        self._later = 0  # windows from one to the report that acts on it

    def describe(self, inputs: list[np.ndarray], hold: int) -> list[np.ndarray]:
        """What is known of each window as it comes. The first is its reported count."""
        return [inputs[0].copy()]

    def plan(self, known: list[np.ndarray], reporters: np.ndarray) -> list[np.ndarray]:
        """The outputs for the first windows of `known`, given whose report acts on each."""
        return [known[0][reporters]]

    def _begin_streams(self) -> None:
        self._waiting = []

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._ready(ninputs) else 1] * ninputs

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        room, hold = len(outputs[0]), self._counter.settings.options.hold
        if self._lookahead and hold - 1 != self._later:
            self._later = hold - 1
            self._follower.set_hold(hold)
        if not self._ready(len(inputs)) and (taken := min(room, *map(len, inputs))):
            fresh = self.describe([items[:taken] for items in inputs], hold)
            if self._waiting:
                fresh = [np.concatenate(pair) for pair in zip(self._waiting, fresh, strict=True)]
            self._waiting = fresh
            self.gateway.consume_each(taken)

        count = min(room, self._ready(len(inputs)))
        if count:
            planned = self.plan(self._waiting, self._reporters(count))
            for output, items in zip(outputs, planned, strict=True):
                output[:count] = items
            self._waiting = [field[count:] for field in self._waiting]
        return count

    def _ready(self, ports: int) -> int:
        waiting = len(self._waiting[0]) if self._waiting else 0
        if waiting > self._later:
            return waiting - self._later
        if waiting and any(_native.ends_after(self.gateway, port, 0) for port in range(ports)):
            return waiting
        return 0

    def _reporters(self, count: int) -> np.ndarray:
        window, reported = np.arange(count), self._waiting[0]
        if not self._later:
            return window
        gaps = np.append(np.flatnonzero(reported == NO_DECISION), len(reported))
        before_gap = gaps[np.searchsorted(gaps, window)] - 1
        return np.maximum(window, np.minimum(window + min(self._later, len(reported)), before_gap))
