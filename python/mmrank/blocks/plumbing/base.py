"""What all the Python blocks share."""

import math
import mmap
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import gr

from ... import _native
from . import lifetime

WORK_DONE = -1


class PythonBlock(gr.basic_block):
    """A Python block that lives as long as its flowgraph, and knows when a new run begins."""

    def __init__(self, name: str, inputs: Any, outputs: Any) -> None:
        super().__init__(name, inputs, outputs)
        self.log = gr.logger(name)
        self._said: set[str] = set()
        self._heard_to_the_end: list[tuple[Any, Callable[[Any], None]]] = []
        self._run = _native.run_watch()
        self._input_types, self._output_types = (
            [(kind.base, kind.shape) for kind in ports] for ports in (self.in_sig(), self.out_sig())
        )

    def handle_general_work(
        self, room: int, counts: list[int], inputs: list[Any], outputs: list[Any]
    ) -> int:
        return self.general_work(
            _native.port_arrays(inputs, self._input_types, counts),
            _native.port_arrays(outputs, self._output_types, [room] * len(outputs)),
        )

    def say_once(self, warning: str, kind: str | None = None) -> None:
        if (kind or warning) not in self._said:
            self._said.add(kind or warning)
            self.log.warn(warning)

    def _lengthen_buffers(self, samples: int) -> None:
        """A call costs Python much the same, whatever its size."""
        for port in range(ports := len(self._output_types)):
            self.set_min_output_buffer(port, shared_length(samples, ports))

    def _hear_to_the_end(self, port: Any, handler: Callable[[Any], None]) -> None:
        """Adds a message input whose handler also gets those that still wait at the stop."""
        self.message_port_register_in(port)
        self.set_msg_handler(port, handler)
        self._heard_to_the_end.append((port, handler))

    def _take_waiting(self, port: Any) -> list[Any]:
        return [self.delete_head_nowait(port) for _ in range(self.nmsgs(port))]

    def _begin_run(self) -> None:
        """Forgets the run so far. It is not called after unlock()."""

    def _begin_streams(self) -> None:
        """Forgets the place in the streams, also after unlock(), which empties every buffer."""

    def start(self) -> bool:
        lifetime.running[id(self)] = self.gateway.alias()
        _native.keep_thread_state(True)
        if self._run.is_new_run(self.gateway):
            self._begin_run()
        self._begin_streams()
        # The scheduler records each buffer's size as a maximum, and would warn next time.
        for port in range(len(self._output_types)):
            if self.max_output_buffer(port) >= self.min_output_buffer(port) > 0:
                self.set_max_output_buffer(port, -1)
        return True

    def stop(self) -> bool:
        # The scheduler may hear of the end before it has delivered the last messages.
        for port, handler in self._heard_to_the_end:
            for message in self._take_waiting(port):
                handler(message)
        _native.keep_thread_state(False)
        lifetime.running.pop(id(self), None)
        return True

    def to_basic_block(self) -> Any:
        lifetime.keep(self)
        return super().to_basic_block()


def sample_type(real: bool) -> type:
    return np.float32 if real else np.complex64


def stream_signature(ports: int, real: bool) -> Any:
    return gr.io_signature(ports, ports, np.dtype(sample_type(real)).itemsize)


def shared_length(samples: int, ports: int) -> int:
    """The length of each port's buffer: `samples`, unless that would take over 16 MiB in all."""
    return min(samples, 1 << (21 - (ports - 1).bit_length()))


def buffer_items(item_size: int) -> int:
    """A buffer of per-window items: long enough to batch, and a whole number of pages."""
    per_page = mmap.PAGESIZE // math.gcd(item_size, mmap.PAGESIZE)
    wanted = max(min(4096, (4 << 20) // item_size), 65536 // item_size, 4)
    return math.ceil(wanted / per_page) * per_page
