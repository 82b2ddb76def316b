"""The block that turns decisions into stream tags."""

import numpy as np
import pmt

from ..decision.windows import Windows
from ..engine.results import Conditions
from .plumbing import record
from .plumbing.window_follower import WindowFollower

_RANK, _SUBSPACE, _NOISE_POWER = map(pmt.intern, ("rank", "subspace", "noise_power"))


class rank_tagger(WindowFollower):
    """Passes n streams unchanged, with tags on the last sample of each window that is due.

    Input n is `rank_selector`'s decisions, and input n + 1 is `sliding_eigen`'s eigenvectors.
    The tags are `rank` (long), `subspace` (c32vector) and `noise_power` (double).
    """

    def __init__(
        self,
        num_inputs: int,
        window: int,
        hop: int | None = None,
        real: bool = False,
        *,
        subarrays: int = 1,
    ) -> None:
        windows = Windows.checked(num_inputs, window, hop, real)
        self._n = n = windows.dimension(subarrays)
        self._reader = record.Reader(windows, n)
        super().__init__("rank_tagger", windows, [record.item(n), (np.complex64, (n * n,))])

    def follow(self, ends: np.ndarray, items: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        records, eigenvectors = items
        if len(records):
            held = self._reader.read(records, eigenvectors, 0, Conditions())
            eigenvectors = held.eigenvectors.reshape(len(records), -1)
        for k in np.flatnonzero(record.is_due(records)):
            end, rank = int(ends[k]), int(records[k, record.RANK])
            subspace = eigenvectors[k, : max(rank, 0) * self._n].tolist()
            self.tag_all(end, _RANK, pmt.from_long(rank))
            self.tag_all(end, _SUBSPACE, pmt.init_c32vector(len(subspace), subspace))
            self.tag_all(end, _NOISE_POWER, pmt.from_double(float(records[k, record.NOISE_POWER])))
