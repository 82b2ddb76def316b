"""The item that `rank_selector` passes to the later stages: float32[5 + 2n] per window."""

import numpy as np

RANK, NOISE_POWER, HIDDEN, IS_DUE, SNAPSHOTS = range(5)
_SCALARS = 5


def item(n: int, bands: int = 1) -> tuple[type, tuple[int]]:
    return np.float32, (bands * (_SCALARS + 2 * n),)


def eigenvalues(records: np.ndarray) -> np.ndarray:
    return records[:, _SCALARS : (_SCALARS + records.shape[1]) // 2]


def thresholds(records: np.ndarray) -> np.ndarray:
    return records[:, (_SCALARS + records.shape[1]) // 2 :]
