"""The block that nulls or keeps the signal subspace."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import gr

from .. import _native, checks
from ..decision.quality import signal_quality
from ..decision.windows import Windows
from .plumbing import record
from .plumbing.base import PythonBlock
from .plumbing.counting_block import CountingBlock, sample_size

MODES = ("null", "enhance")


class subspace_filter(CountingBlock):
    """Projects n streams off ("null") or onto ("enhance") the latest signal subspace.

    With `above_snr_db`, only the signals above that SNR per element make up the subspace.
    A window's subspace applies from the sample after its last, and stays through windows with
    no decision. The message ports are those of `rank_estimator`.
    """

    def __init__(
        self,
        num_inputs: int,
        window: int,
        hop: int | None = None,
        mode: str = "null",
        *,
        above_snr_db: float | None = None,
        real: bool = False,
        **options: Any,
    ) -> None:
        windows = Windows.checked(num_inputs, window, hop, real)
        n = windows.num_inputs
        super().__init__("subspace_filter", windows, [sample_size(windows)] * n, options)
        settings, counter = self.counter.settings, _StrongSignals(n)
        projector = _native.subspace_projector(settings.layout, False)
        projector._set_front_end(settings.front_end)

        def change_mode(value: Any) -> Callable[[], None]:
            onto = checks.choice("mode", value, MODES) == "enhance"
            return lambda: projector.set_onto(onto)

        self.counter.on_front_end(lambda window, front_end: projector._set_front_end(front_end))
        self.counter.add_command("mode", change_mode)
        self.counter.add_command("above_snr_db", counter.change_limit)
        self.configure(mode=mode, above_snr_db=above_snr_db)
        self.connect((self._selector, 1), counter, (projector, n))
        self.connect((self._selector, 2), (projector, n + 1))
        self._pass_through(projector, 0)

    def set_mode(self, mode: str) -> None:
        self.configure(mode=mode)

    def set_above_snr_db(self, above_snr_db: float | None) -> None:
        self.configure(above_snr_db=above_snr_db)


class _StrongSignals(PythonBlock):
    """Turns each decision into the number of its signals that are above an SNR."""

    def __init__(self, n: int) -> None:
        super().__init__("strong_signals", [record.item(n)], [np.float32])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._limit: float | None = None

    def change_limit(self, value: Any) -> Callable[[], None]:
        limit = None if value is None else checks.number("above_snr_db", value)
        return lambda: setattr(self, "_limit", limit)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1]

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        records = inputs[0][: len(outputs[0])]
        rank = records[:, record.RANK]
        if (limit := self._limit) is not None:
            noise_power, snapshots = (
                records[:, record.NOISE_POWER].astype(float),
                records[:, [record.SNAPSHOTS]],
            )
            snr_db, _ = signal_quality(
                records[:, 5 : (5 + records.shape[1]) // 2], noise_power, rank, snapshots
            )
            rank = np.minimum(rank, (snr_db > limit).sum(axis=1))
        outputs[0][: len(records)] = rank
        self.consume_each(len(records))
        return len(records)
