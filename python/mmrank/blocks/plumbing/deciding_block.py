"""The block round a Counter: `rank_selector`, and the heart of the one-piece blocks."""

import os
import sys
from functools import partial
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ...decision.settings import Settings
from ...engine.counter import Counter
from ...engine.results import Results
from . import record
from .base import PythonBlock, buffer_items
from .batching import Batching
from .commands import parse_command
from .courier import Courier
from .publishing import ESTIMATE, Schedule, has_subscribers, publish
from .window_tags import WindowTags

_CMD = pmt.intern("cmd")
_LONG_BURST = 32  # messages


class DecidingBlock(PythonBlock):
    """It has `rank_selector`'s ports. With `publishes`, it has `subspace_publisher`'s too."""

    def __init__(
        self, name: str, settings: Settings, publish_every: int | None, publishes: bool
    ) -> None:
        n, bands = settings.dimension, settings.windows.bands
        values, vectors = (np.float32, (bands * n,)), (np.complex64, (bands * n * n,))
        outputs = [(np.float32, (bands,)), record.item(n, bands), vectors]
        super().__init__(
            name, gr.py_io_signature(1, 2, [values, vectors]), gr.py_io_signature(1, 3, outputs)
        )
        for port, item in enumerate(outputs):
            self.set_min_output_buffer(port, buffer_items(np.dtype(item).itemsize))
        self.message_port_register_in(_CMD)
        self.set_msg_handler(_CMD, self.obey)
        if publishes:
            self.message_port_register_out(ESTIMATE)

        self.counter = Counter(settings, self.log)
        self._schedule = Schedule(settings.windows, publish_every)
        self.counter.add_command("publish_every", self._schedule.change_period)
        self._tags = WindowTags(settings.windows)
        self.counter.add_command("follow_tags", self._tags.change_following)
        self._shape, self._publishes, self._is_new_run = (bands, n), publishes, True
        self._courier: Courier | None = None
        self._batching = Batching()

    def obey(self, message: Any) -> None:
        try:
            self.counter.configure(**parse_command(message))
        except ValueError as error:
            self.log.error(f"cmd ignored: {error}")

    def _begin_run(self) -> None:
        self._is_new_run = True
        self._tags.begin_run()

    def _begin_streams(self) -> None:
        self.counter.begin(self._is_new_run)
        self._is_new_run = False
        self._schedule.begin()
        self._tags.begin_streams()

    def start(self) -> bool:
        # A call costs much the same for one window as for hundreds, so this thread gives way
        # to those that move samples. On a busy core windows then gather, and on an idle one
        # none waits. Only on Linux has each thread a priority of its own.
        if sys.platform == "linux":
            if self._publishes and has_subscribers(self.gateway):
                self._courier = Courier()
            os.nice(10)
        return super().start()

    def stop(self) -> bool:
        courier, self._courier = self._courier, None
        if courier:
            courier.close()
        return super().stop()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        # Blocks that act on the samples wait for these decisions, and so get each at once.
        if len(outputs) == 1 and self._batching.has_waited(self.gateway):
            return 0
        gateway, (bands, n) = self.gateway, self._shape
        count = min(len(outputs[0]), *map(len, inputs))
        count = self._tags.read(gateway, count, self.counter.next_offset)
        eigenvalues = inputs[0][:count].reshape(count, bands, n)
        publishes = self._publishes and has_subscribers(gateway)
        vectors = np.empty((count, bands, 0, n), np.complex64)
        if self._publishes:
            vectors = inputs[1][:count].reshape(count, bands, n, n)

        done = 0
        for results in self.counter.decide(eigenvalues, vectors, self._tags.conditions):
            rows = slice(done, done := done + len(results))
            outputs[0][rows] = results.rank
            if publishes or len(outputs) > 1:
                due = self._schedule.due(results.rank)
                if len(outputs) > 1:
                    record.write(outputs[1][rows].reshape(len(results), bands, -1), results, due)
                if publishes:
                    self._publish(results, due)
        if len(outputs) > 2:
            outputs[2][:count] = inputs[1][:count] if len(inputs) > 1 else np.nan
        gateway.consume_each(count)
        return count

    def _publish(self, results: Results, due: np.ndarray) -> None:
        job = partial(publish, self.gateway, results, due)
        # On a busy core, a listener would interrupt this thread after every single message.
        if self._courier and np.count_nonzero(due) >= _LONG_BURST:
            self._courier.run(job)
        else:
            job()
