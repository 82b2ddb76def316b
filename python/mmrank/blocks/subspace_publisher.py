"""The block that turns decisions into messages."""

from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import _native
from ..decision.decider import signal_quality
from ..decision.windows import Windows
from .plumbing import record
from .plumbing.base import PythonBlock

_ESTIMATE, _TIME, _RATE = map(pmt.intern, ("estimate", "rx_time", "rx_rate"))


class subspace_publisher(PythonBlock):
    """Publishes an `estimate` PDU for each window that `rank_selector` marks as due.

    Input 0 is the selector's decisions, and input 1 is `sliding_eigen`'s eigenvectors.
    """

    def __init__(
        self, num_inputs: int, window: int, hop: int | None = None, *, subarrays: int = 1
    ) -> None:
        self._windows = Windows.checked(num_inputs, window, hop)
        self._n = n = self._windows.dimension(subarrays)
        self._sizes = pmt.to_pmt({"num_inputs": n, "subarrays": int(subarrays)})
        super().__init__("subspace_publisher", [record.item(n), (np.complex64, (n * n,))], None)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.message_port_register_out(_ESTIMATE)
        self._clock: tuple[int, int, float] | None = None  # a window, its seconds, its fraction
        self._rate = 0.0
        self._window = 0  # the scheduler's own count starts again at unlock()

    def _begin_run(self) -> None:
        self._window = 0

    def _begin_streams(self) -> None:
        self._clock = None

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1, 1]

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        first, count = self.gateway.nitems_read(0), min(map(len, inputs))
        for tag in self.gateway.get_tags_in_window(0, 0, count):
            if tag.offset > first:  # its clock starts with the next call
                if pmt.eq(tag.key, _TIME) or pmt.eq(tag.key, _RATE):
                    count = min(count, tag.offset - first)
            elif pmt.eq(tag.key, _TIME):
                seconds, fraction = pmt.to_python(tag.value)
                self._clock = self._window, seconds, fraction
            elif pmt.eq(tag.key, _RATE):
                self._rate = pmt.to_double(tag.value)

        due = np.flatnonzero(inputs[0][:count, record.IS_DUE])
        if len(due) and not pmt.is_null(self.gateway.message_subscribers(_ESTIMATE)):
            self._publish(self._window + due, inputs[0][due], inputs[1][due])
        self._window += count
        self.gateway.consume_each(count)
        return 0

    def _publish(self, index: np.ndarray, records: np.ndarray, eigenvectors: np.ndarray) -> None:
        n, rank = self._n, records[:, record.RANK].astype(int)
        each_input, eigenvalues = np.full(len(index), n), record.eigenvalues(records)
        noise_power = records[:, record.NOISE_POWER].astype(float)
        snr_db, overlap = signal_quality(
            eigenvalues, noise_power, rank, records[:, [record.SNAPSHOTS]]
        )
        fields: dict[str, Any] = {
            "offset": self._windows.offset(index),
            "rank": rank,
            "noise_power": noise_power,
            "hidden": records[:, record.HIDDEN].astype(int),
            "eigenvalues": (eigenvalues, each_input),
            "thresholds": (record.thresholds(records), each_input),
            "snr_db": (snr_db, rank),
            "overlap": (overlap, rank),
        }
        if self._clock and self._rate:
            window, seconds, fraction = self._clock
            whole, fractions = np.divmod(fraction + (index - window) / self._rate, 1)
            fields["rx_time"] = (seconds + whole.astype(np.int64), fractions)
        _native.publish_rows(
            self.gateway, "estimate", len(index), self._sizes, fields, (eigenvectors, rank * n)
        )
