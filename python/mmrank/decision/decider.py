"""The decision object, which `track` and the blocks share."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..theory.laws import eigenvector_overlap, signal_strength
from ..theory.minimax import select_rank
from .noise_model import SILENCE
from .rules import MAKERS
from .settings import Settings

NO_DECISION = -1
# Below this share of the largest eigenvalue lies the rounding of float32 samples.
ROUNDING = 1e-13
_ROWS_AT_ONCE = 2048  # keeps the temporaries in the cache


class Decisions(NamedTuple):
    """A row for each window, or for each band of each window."""

    rank: np.ndarray
    noise_power: np.ndarray
    hidden: np.ndarray
    thresholds: np.ndarray


class Decider:
    """Takes windows in order. How they are cut into batches changes nothing."""

    def __init__(self, settings: Settings) -> None:
        self._hold = Hold(settings.windows.bands)
        self._dead = 0
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Takes new options. The noise estimate starts again, and the reported rank stands."""
        live = replace(settings.model, n=max(settings.dimension - self._dead, 2))
        self._rule = MAKERS[settings.options.rule](live, settings.options)
        self.settings = settings

    def decide(self, eigenvalues: np.ndarray, dead_inputs: np.ndarray) -> Decisions:
        """`eigenvalues` has one or more windows' rows. `dead_inputs` has a count per window."""
        bands, windows = self.settings.windows.bands, len(dead_inputs)
        cuts = {*range(0, windows, max(_ROWS_AT_ONCE // bands, 1)), windows}
        if np.count_nonzero(dead_inputs):
            cuts.update(np.flatnonzero(np.diff(dead_inputs)) + 1)
        parts = []
        for start, stop in pairwise(sorted(cuts)):
            if dead_inputs[start] != self._dead:
                self._dead = int(dead_inputs[start])
                self.configure(self.settings)
            parts.append(self._decide(eigenvalues[start * bands : stop * bands]))
        return (
            parts[0]
            if len(parts) == 1
            else Decisions(*map(np.concatenate, zip(*parts, strict=True)))
        )

    def _decide(self, given: np.ndarray) -> Decisions:
        options, n = self.settings.options, self.settings.dimension
        eigenvalues = given.astype(float)
        undecided = None
        if not eigenvalues.max() < np.inf:
            undecided = ~np.isfinite(eigenvalues).all(axis=1)
            eigenvalues[undecided] = 0
        np.maximum(eigenvalues, eigenvalues[:, :1] * ROUNDING + SILENCE, out=eigenvalues)

        live = n - self._dead
        if live == 1:  # one channel cannot tell a signal from noise
            eigenvalues[:, 1] = eigenvalues[:, 0]
        noise, thresholds = self._rule(eigenvalues[:, : max(live, 2)])
        if self._dead:
            thresholds = np.pad(
                thresholds, ((0, 0), (0, n - thresholds.shape[1])), constant_values=np.inf
            )
        if options.max_rank is not None:
            thresholds[:, options.max_rank :] = np.inf
        np.maximum(thresholds, eigenvalues[:, :1] * (2 * ROUNDING), out=thresholds)

        rank = unlimited = select_rank(eigenvalues, thresholds)
        if options.leakage:
            np.maximum(thresholds, eigenvalues[:, :1] * options.leakage, out=thresholds)
            rank = select_rank(eigenvalues, thresholds)
        hidden = unlimited - rank

        if noise.min() < 1e10 * SILENCE:
            noise[noise < 1e10 * SILENCE] = 0
        if undecided is not None:
            rank[undecided], noise[undecided], thresholds[undecided] = NO_DECISION, np.nan, np.nan
        return Decisions(self._hold.report(rank, options.hold), noise, hidden, thresholds)


class Hold:
    """Reports a new rank once it has lasted. The first rank, and no decision, never wait."""

    def __init__(self, bands: int) -> None:
        self._reported = np.full(bands, NO_DECISION)
        self._latest = np.full(bands, NO_DECISION)
        self._lasted = np.zeros(bands, int)

    def report(self, rank: np.ndarray, hold: int) -> np.ndarray:
        rank = rank.reshape(-1, len(self._latest))
        if hold == 1:
            self._reported = self._latest = rank[-1].copy()
            return rank.ravel()

        time = np.arange(len(rank))[:, None]
        before = np.vstack([self._latest, rank[:-1]])
        began = np.maximum.accumulate(np.where(rank != before, time, -self._lasted))
        lasted = time - began + 1
        accepted = (lasted >= hold) | (rank == NO_DECISION) | (before == NO_DECISION)
        source = np.maximum.accumulate(np.where(accepted, time + 1, 0))
        reported = np.take_along_axis(np.vstack([self._reported, rank]), source, axis=0)
        self._reported, self._latest, self._lasted = reported[-1].copy(), rank[-1], lasted[-1]
        return reported.ravel()


def signal_quality(
    eigenvalues: np.ndarray,
    noise_power: np.ndarray,
    rank: np.ndarray,
    snapshots: float | np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Each signal's per-element SNR in dB, and its eigenvector's overlap. NaN past the rank."""
    n, rank = eigenvalues.shape[-1], rank[..., None]
    noise_dimensions = np.maximum(n - rank, 1)
    relative = eigenvalues / np.maximum(noise_power[..., None], SILENCE)
    signal = signal_strength(relative, noise_dimensions, snapshots)
    signal[np.arange(n) >= rank] = np.nan
    return 10 * np.log10(signal / n), eigenvector_overlap(signal, noise_dimensions, snapshots)
