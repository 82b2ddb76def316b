"""Tells a second signal from one signature that moved during the window.

A channel's phase drifts, a sample slips, an emitter moves or a converter clips. Each shows as a
weak second eigenvalue, but most short parts of the window do not have it.
"""

from collections.abc import Callable

import numpy as np

from .. import _native
from .occupancy import Occupancy

PARTS = 4
_WEAK = 0.07  # of the power in its bands: above this it may be another emitter's burst
_LASTING = 0.35  # of its power, which a real signal has in the usual part


def drop_unsteady(
    occupancy: Occupancy, frames: int, measure_parts: Callable[[np.ndarray], np.ndarray]
) -> None:
    """`measure_parts` gives these bands' whitened covariances in each part of the window."""
    shared = np.flatnonzero(occupancy.rank > 1)
    if not len(shared):
        return
    parts, each = None, frames // PARTS
    for rank in range(min(occupancy.rank.max(), each // 2), 1, -1):
        if not len(rows := np.flatnonzero(occupancy.rank[shared] == rank)):
            continue
        bands = shared[rows]
        basis = occupancy.vectors[bands, :rank]
        power = _native.beam_powers(occupancy.covariance[bands], basis[:, -1:])[:, 0] - 1
        starts = np.flatnonzero(np.diff(bands, prepend=-2) > 1)
        whole = np.add.reduceat(power, starts)
        if not (is_weak := whole < _WEAK * np.add.reduceat(occupancy.power[bands], starts)).any():
            continue

        if parts is None:
            parts = measure_parts(shared) / occupancy.level[shared, None, None]
        # What the stronger signals cannot account for, within each part.
        inside = basis.conj() @ parts[:, rows] @ basis.swapaxes(1, 2) + 1e-6 * np.eye(rank)
        own = each / (each - rank + 1) / np.linalg.inv(inside)[..., -1, -1].real - 1
        usual = np.median(np.add.reduceat(own, starts, axis=1), axis=0)
        is_dropped = np.repeat(
            is_weak & (usual < _LASTING * whole), np.diff(starts, append=len(bands))
        )
        dropped = bands[is_dropped]
        occupancy.rank[dropped] -= 1
        occupancy.power[dropped] = np.maximum(occupancy.power[dropped] - power[is_dropped], 1e-3)
