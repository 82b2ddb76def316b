"""The item that `rank_selector` passes to the later stages: float32[5 + 2n] per window and band."""

import numpy as np

from ...decision.windows import Windows
from ...engine.hold import HeldSignals
from ...engine.results import Conditions, Results

# FLAGS is 1 if the window is due, plus twice one more than its own count.
RANK, NOISE_POWER, HIDDEN, FLAGS, SNAPSHOTS = range(5)
_SCALARS = 5


def item(n: int, bands: int = 1) -> tuple[type, tuple[int]]:
    return np.float32, (bands * (_SCALARS + 2 * n),)


def is_due(records: np.ndarray) -> np.ndarray:
    return records[..., FLAGS] % 2 == 1


def write(records: np.ndarray, results: Results, due: np.ndarray) -> None:
    """`records` is windows by bands by values."""
    n = results.eigenvalues.shape[-1]
    records[..., RANK] = results.rank
    records[..., NOISE_POWER] = results.noise_power
    records[..., HIDDEN] = results.hidden
    records[..., FLAGS] = due + 2 * (results.own_rank + 1)
    records[..., SNAPSHOTS] = results.snapshots
    records[..., _SCALARS:-n] = results.eigenvalues
    with np.errstate(over="ignore"):
        records[..., -n:] = results.thresholds


class Reader:
    """Makes results of a stream of these items, and of the eigenvectors that go with them."""

    def __init__(self, windows: Windows, n: int) -> None:
        self._windows, self._n, self._signals = windows, n, HeldSignals()

    def read(
        self, items: np.ndarray, vectors: np.ndarray, first_window: int, conditions: Conditions
    ) -> Results:
        n, shape = self._n, (len(items), self._windows.bands)
        records = items.reshape(*shape, -1)
        rank, own = records[..., RANK].astype(int), records[..., FLAGS].astype(int) // 2 - 1
        eigenvalues, noise_power = (
            records[..., _SCALARS:-n],
            records[..., NOISE_POWER].astype(float),
        )
        held = self._signals.keep(
            rank, own, eigenvalues, noise_power, vectors.reshape(*shape, -1, n)
        )
        return Results(
            self._windows,
            conditions,
            float(records[-1, 0, SNAPSHOTS]),
            None,
            False,
            self._windows.offset(np.arange(first_window, first_window + len(items))),
            own,
            records[..., HIDDEN].astype(int),
            noise_power,
            eigenvalues,
            records[..., -n:],
            rank,
            *held,
        )
