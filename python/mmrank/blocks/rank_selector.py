"""The block that decides."""

import os
import sys
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import checks
from ..decision.decider import Decider, Decisions
from ..decision.options import FRONT_END_OPTIONS, Options
from ..decision.rank_watch import RankWatch
from ..decision.settings import Settings
from ..decision.windows import Windows
from .plumbing import record
from .plumbing.base import PythonBlock, buffer_items
from .plumbing.commands import OptionSetters, parse_command

_CMD, _DEAD_INPUTS = pmt.intern("cmd"), pmt.intern("dead_inputs")

# Checks a value, and returns what to call once every other value has passed too.
Command = Callable[[Any], Callable[[], None]]


class rank_selector(OptionSetters, PythonBlock):
    """Counts the signals in each window of `sliding_eigen`'s eigenvalues.

    Output 0 is the rank, float32, or -1 for no decision. Output 1 (optional) is the whole
    decision, for `subspace_publisher` and `rank_tagger`. It marks the windows to publish: the
    first, each change of rank, and every `publish_every` windows between (0 for none).

    Input 1 (optional) takes the eigenvectors, and output 2 passes them on. The later stages
    run faster on those, because both of their inputs then come at once.
    """

    def __init__(
        self,
        num_inputs: int,
        window: int,
        hop: int | None = None,
        real: bool = False,
        *,
        bands: int = 1,
        publish_every: int | None = None,
        **options: Any,
    ) -> None:
        settings = Settings(
            Windows.checked(num_inputs, window, hop, real, bands), Options().changed(options)
        )
        n, bands = settings.dimension, settings.windows.bands
        values, vectors = (np.float32, (bands * n,)), (np.complex64, (bands * n * n,))
        outputs = [(np.float32, (bands,)), record.item(n, bands), vectors]
        super().__init__(
            "rank_selector",
            gr.py_io_signature(1, 2, [values, vectors]),
            gr.py_io_signature(1, 3, outputs),
        )
        for port, item in enumerate(outputs):
            self.set_min_output_buffer(port, buffer_items(np.dtype(item).itemsize))
        self.message_port_register_in(_CMD)
        self.set_msg_handler(_CMD, self._handle_command)

        # A hierarchical block ties its other parts in through these three.
        self._commands: dict[str, Command] = {"publish_every": self._change_publishing}
        self._front_ends: list[Any] = []
        self._listener: Any = None

        self._lock = threading.RLock()
        self._begin(settings)
        self._change_publishing(publish_every)()

    def _begin(self, settings: Settings) -> None:
        self._decider, self._watch = Decider(settings), RankWatch(settings)
        self._dead = 0
        self._latest_rank, self._since_change = -2, 0

    @property
    def _settings(self) -> Settings:
        return self._decider.settings

    def configure(self, /, **changes: Any) -> None:
        with self._lock:
            actions = [
                self._commands[name](changes.pop(name))
                for name in self._commands
                if name in changes
            ]
            if changes:
                settings = self._settings.changed(changes)
                if changes.keys() & FRONT_END_OPTIONS:
                    for block in self._front_ends:
                        block._set_front_end(settings.front_end)
                self._decider.configure(settings)
            for action in actions:
                action()

    def _change_publishing(self, every: int | None) -> Callable[[], None]:
        windows = self._settings.windows
        if every is None:
            every = max(round(windows.window / windows.hop), 1)
        period = checks.whole("publish_every", every, 0) or 2**62
        return lambda: setattr(self, "_period", period)

    def _handle_command(self, message: Any) -> None:
        try:
            self.configure(**parse_command(message))
        except ValueError as error:
            self.log.error(f"cmd ignored: {error}")

    def _begin_streams(self) -> None:
        with self._lock:
            self._begin(self._settings)

    def start(self) -> bool:
        # A call costs much the same for one window as for hundreds, so this thread gives way
        # to those that move samples. On a busy core windows then gather, and on an idle one
        # none waits. Only on Linux has each thread a priority of its own.
        if sys.platform == "linux":
            os.nice(10)
        return super().start()

    def stop(self) -> bool:
        if self._listener:
            self._listener.finish()
        return super().stop()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        count = min(len(outputs[0]), *map(len, inputs))
        with self._lock:
            eigenvalues = inputs[0][:count].reshape(-1, self._settings.dimension)
            decisions = self._decider.decide(eigenvalues, self._dead_inputs(count))
            outputs[0][:count] = decisions.rank.reshape(count, -1)
            if len(outputs) > 1:
                self._write_records(
                    outputs[1][:count].reshape(len(eigenvalues), -1), eigenvalues, decisions
                )
            if len(outputs) > 2:
                outputs[2][:count] = inputs[1][:count] if len(inputs) > 1 else np.nan
            if self._listener:
                self._listener.poll()
            if finding := self._watch.add(decisions.rank, eigenvalues):
                self.say_once(finding.message, finding.kind)
            if self._dead:
                self.say_once(
                    f"dead channels left out of the count: {self._dead}. Check their cables", "dead"
                )
        self.gateway.consume_each(count)
        return count

    def _dead_inputs(self, count: int) -> np.ndarray:
        dead = np.full(count, self._dead)
        for tag in self.gateway.get_tags_in_window(0, 0, count, _DEAD_INPUTS):
            if pmt.is_integer(tag.value) and 0 <= pmt.to_long(tag.value) < self._settings.dimension:
                self._dead = dead[tag.offset - self.nitems_read(0) :] = pmt.to_long(tag.value)
        return dead

    def _write_records(
        self, records: np.ndarray, eigenvalues: np.ndarray, decisions: Decisions
    ) -> None:
        records[:, record.RANK] = decisions.rank
        records[:, record.NOISE_POWER] = decisions.noise_power
        records[:, record.HIDDEN] = decisions.hidden
        records[:, record.IS_DUE] = self._is_due(decisions.rank)
        records[:, record.SNAPSHOTS] = self._settings.model.snapshots
        record.eigenvalues(records)[:] = eigenvalues
        with np.errstate(over="ignore"):
            record.thresholds(records)[:] = decisions.thresholds

    def _is_due(self, rank: np.ndarray) -> np.ndarray:
        since_change = np.arange(self._since_change + 1, self._since_change + 1 + len(rank))
        if np.count_nonzero(rank != self._latest_rank):
            changed = rank != np.append(self._latest_rank, rank[:-1])
            since_change -= np.maximum.accumulate(since_change * changed)
        self._latest_rank, self._since_change = rank[-1], since_change[-1]
        return since_change % self._period == 0
