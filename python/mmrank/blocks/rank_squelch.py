"""The block that passes samples only while there are signals."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _native, checks
from ..decision.options import lists_options
from ..decision.windows import Windows
from .plumbing import lifetime
from .plumbing.counting_block import CountingBlock, sample_size
from .plumbing.window_follower import Planner, lengthen_buffers


@lists_options
class rank_squelch(CountingBlock):
    """Passes n streams while the count is at least `min_rank`, and gives zeros otherwise.

    With `lookahead`, a burst is every sample of the windows that have that count. Without, it
    runs from the last sample of the window that opens it to that of the window that closes it,
    so a short one is missed. A burst's first and last samples carry `squelch_sob` and
    `squelch_eob`, whose value is the count. The message ports are those of `rank_estimator`.

    Args:
        num_inputs: the number of antennas.
        window: samples in each window.
        hop: samples from one window to the next; None for the window.
        min_rank: the least number of signals that opens the squelch.
        lookahead: whether samples wait for their own window's count. That takes one window,
            and `hold` - 1 hops more.
        real: whether the samples are float32, and not complex64.
        publish_every: as for `rank_estimator`.
        follow_tags: as for `rank_estimator`.
    """

    def __init__(
        self,
        num_inputs: int,
        window: int,
        hop: int | None = None,
        min_rank: int = 1,
        *,
        lookahead: bool = False,
        real: bool = False,
        **options: Any,
    ) -> None:
        windows = Windows.checked(num_inputs, window, hop, real)
        n, lookahead = windows.num_inputs, checks.flag("lookahead", lookahead)
        super().__init__("rank_squelch", windows, [sample_size(windows)] * n, options)
        gate = _native.rank_gate(windows.layout(), lookahead)

        def change_min_rank(value: Any) -> Callable[[], None]:
            least = checks.whole("min_rank", value, 1, n)
            return lambda: gate.set_min_rank(least)

        self.counter.add_command("min_rank", change_min_rank)
        self.set_min_rank(min_rank)
        if lookahead:
            planner = Planner([np.float32], [np.float32], self.counter, gate, lookahead)
            self.connect(self._selector, planner, (gate, n))
        else:
            self.connect(self._selector, (gate, n))
        self._pass_through(gate, 0)
        lengthen_buffers(self._eigen, gate, n)
        lifetime.keep(gate)  # for its buffers' sake: the counter may hold it for long

    def set_min_rank(self, min_rank: int) -> None:
        """Changes the least number of signals that opens the squelch, also while running."""
        self.configure(min_rank=min_rank)
