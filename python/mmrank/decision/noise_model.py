"""The white-noise problem that a window amounts to, and the sizes that its laws take."""

import math
from dataclasses import dataclass

import numpy as np

from ..theory.laws import beta_of

# Stands in for every eigenvalue of a silent or undecided window. It is far below float32.
SILENCE = 1e-60


@dataclass(frozen=True)
class NoiseModel:
    n: int
    snapshots: float  # independent ones: the paper's N
    real: bool
    stride: int = 1  # windows from one to the next that shares no sample with it
    bands: int = 1

    @property
    def beta(self) -> int:
        return beta_of(self.real)

    @property
    def nonzero(self) -> int:
        """How many eigenvalues noise fills."""
        return min(self.n, math.floor(self.snapshots))

    def sizes_left(self) -> tuple[np.ndarray, np.ndarray]:
        """The inputs and snapshots that remain to the noise after 0, 1, 2, ... signals."""
        taken = np.arange(self.nonzero)
        return self.n - taken, self.snapshots - taken


def sums_from(eigenvalues: np.ndarray) -> np.ndarray:
    """Column k is the sum from column k to the last, added from the smallest up."""
    return eigenvalues[:, ::-1].cumsum(axis=1)[:, ::-1]
