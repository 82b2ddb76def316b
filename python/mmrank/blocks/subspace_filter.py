"""The block that nulls or keeps the signal subspace."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _native, checks
from ..decision.decider import NO_DECISION
from ..decision.options import lists_options
from ..decision.quality import signal_quality
from ..decision.windows import Windows
from ..engine.counter import Counter
from ..engine.hold import HeldSignals, Hold
from ..engine.results import Conditions
from .plumbing import lifetime, record
from .plumbing.counting_block import CountingBlock, sample_size
from .plumbing.window_follower import Planner, lengthen_buffers

MODES = ("null", "enhance")


@lists_options
class subspace_filter(CountingBlock):
    """Projects n streams off ("null") or onto ("enhance") the signal subspace.

    With `lookahead`, a window's subspace applies to its own samples. Without, it applies from
    the sample after its last, so a new jammer gets through for up to a window. It stays through
    windows with no decision. Nulling also removes what the dynamic range leaves out of the
    count. The tag `nulled` tells a counter downstream how many dimensions are gone. The message
    ports are those of `rank_estimator`. It needs the whole array, so `subarrays` must be 1.

    Args:
        num_inputs: the number of antennas.
        window: samples in each window.
        hop: samples from one window to the next; None for the window.
        mode: "null" or "enhance".
        above_snr_db: only signals above this SNR, in dB per element, make up the subspace;
            None for every signal.
        lookahead: whether samples wait for their own window's subspace. That takes one window,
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
        mode: str = "null",
        *,
        above_snr_db: float | None = None,
        lookahead: bool = False,
        real: bool = False,
        **options: Any,
    ) -> None:
        windows = Windows.checked(num_inputs, window, hop, real)
        n, lookahead = windows.num_inputs, checks.flag("lookahead", lookahead)
        super().__init__("subspace_filter", windows, [sample_size(windows)] * n, options)
        make = _native.subspace_projector
        projector = (make.make_lookahead if lookahead else make)(
            self.counter.settings.layout, False
        )
        planner = _SubspacePlanner(self.counter, projector, lookahead)

        self.counter.on_front_end(projector.set_front_end_from)
        self.counter.add_command("mode", planner.change_mode)
        self.counter.add_command("above_snr_db", planner.change_limit)
        self.configure(mode=mode, above_snr_db=above_snr_db)
        for port in range(2):
            self.connect((self._selector, 1 + port), (planner, port), (projector, n + port))
        self._pass_through(projector, 0)
        lengthen_buffers(self._eigen, projector, n)
        lifetime.keep(projector)  # for its buffers' sake: the counter may hold it for long

    def set_mode(self, mode: str) -> None:
        """Changes to "null" or "enhance", also while running."""
        self.configure(mode=mode)

    def set_above_snr_db(self, above_snr_db: float | None) -> None:
        """Changes the least SNR, in dB per element, also while running. None takes every signal."""
        self.configure(above_snr_db=above_snr_db)


class _SubspacePlanner(Planner):
    """Turns decisions and eigenvectors into the dimensions to project by, and their vectors."""

    def __init__(self, counter: Counter, projector: Any, lookahead: bool) -> None:
        self._n = n = counter.settings.dimension
        vectors = (np.complex64, (n * n,))
        super().__init__(
            [record.item(n), vectors], [np.float32, vectors], counter, projector, lookahead
        )
        self._nulls = True
        self._limit: float | None = None

    def change_mode(self, value: Any) -> Callable[[], None]:
        nulls = checks.choice("mode", value, MODES) == "null"

        def change() -> None:
            self._nulls = nulls
            self._follower.set_onto(not nulls)

        return change

    def change_limit(self, value: Any) -> Callable[[], None]:
        limit = None if value is None else checks.number("above_snr_db", value)
        return lambda: setattr(self, "_limit", limit)

    def _begin_run(self) -> None:
        # Samples may go out before the kernel has named its first front end.
        self._follower.set_front_end(self._counter.settings.front_end)

    def _begin_streams(self) -> None:
        super()._begin_streams()
        self._reader = record.Reader(self._counter.settings.windows, self._n)
        self._hold, self._signals = Hold(1, self._n), HeldSignals()

    def describe(self, inputs: list[np.ndarray], hold: int) -> list[np.ndarray]:
        records, vectors = inputs[0], inputs[1][:, None].copy()
        results = self._reader.read(records, vectors[..., :0], 0, Conditions())
        own = used = results.own_rank
        if self._nulls:  # a jammer's leakage jams too, and so does a second, weaker jammer
            own = used = np.where(own == NO_DECISION, own, own + results.hidden)
        if (limit := self._limit) is not None:
            snapshots = records[:, record.SNAPSHOTS, None, None]
            snr_db, _ = signal_quality(results.eigenvalues, results.noise_power, own, snapshots)
            used = np.minimum(own, (snr_db > limit).sum(axis=-1))
        held = self._hold.report(own, hold)
        known = [held, own, used, vectors, *self._signals.keep(held, own, used, vectors)]
        return [field[:, 0] for field in known]

    def plan(self, known: list[np.ndarray], reporters: np.ndarray) -> list[np.ndarray]:
        held, own, own_used, own_vectors, held_used, held_vectors = known
        count = len(reporters)
        is_own = own[:count] == held[reporters]
        return [
            np.where(is_own, own_used[:count], held_used[reporters]),
            np.where(is_own[:, None], own_vectors[:count], held_vectors[reporters]),
        ]
