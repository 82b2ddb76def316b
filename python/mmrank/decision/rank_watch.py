"""The part of the model check that looks at ranks, and not at samples."""

import numpy as np

from .model_check import Finding
from .settings import Settings


class RankWatch:
    """Finds dead channels, and a rank that stays near the number of inputs."""

    def __init__(self, settings: Settings) -> None:
        model = settings.model
        self._last, self._rows_per_window = model.nonzero - 1, model.stride * model.bands
        self._enough = 8
        self._high = max(round(0.8 * self._last) if self._last > 4 else self._last, 2)
        self._decided = self._stuck = 0

    def add(
        self, rank: np.ndarray, eigenvalues: np.ndarray, dead: int, settings: Settings
    ) -> list[Finding]:
        """Takes the next windows."""
        findings = []
        if self._is_stuck(rank, eigenvalues) and not settings.settling:
            remedy = 'set receiver to "auto"'
            if settings.options.is_auto:
                remedy = "multipath is spreading them: count in bands, or find the emitters"
            message = (
                f"the count is stuck at {self._high} or more, near the most that this array can "
                f"show. Unless there are that many signals, {remedy}"
            )
            findings.append(Finding("stuck", message))
        if dead:
            message = f"dead channels left out of the count: {dead}. Check their cables"
            findings.append(Finding("dead", message))
        return findings

    def _is_stuck(self, rank: np.ndarray, eigenvalues: np.ndarray) -> bool:
        self._decided += rank.size
        if rank.max() >= self._high:
            # A floor far below the weakest signal shows a sound array that is simply full.
            weakest, floor = eigenvalues[..., self._last - 1], eigenvalues[..., self._last]
            is_full = (rank == self._last) & (floor < weakest / 10)
            self._stuck += np.count_nonzero((rank >= self._high) & ~is_full)
        if self._decided < self._enough * self._rows_per_window:
            return False
        is_stuck = self._stuck >= 0.9 * self._decided
        self._decided = self._stuck = 0
        if not is_stuck:
            # An array that has shown a low count is sound, and a high one is likelier true.
            self._enough = 1000
        return is_stuck
