"""Each window's own count, from its eigenvalues and a rule."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..theory.minimax import select_rank
from .noise_model import SILENCE
from .rules import MAKERS
from .settings import Settings

NO_DECISION = -1
# Below this share of the largest eigenvalue lies the rounding of float32 samples.
ROUNDING = 1e-13
_ROWS_AT_ONCE = 2048  # keeps the temporaries in the cache


class Decisions(NamedTuple):
    """Each is windows by bands."""

    rank: np.ndarray
    noise_power: np.ndarray
    hidden: np.ndarray
    thresholds: np.ndarray


class Decider:
    """Takes windows in order. How they are cut into batches changes nothing."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self._empty = settings, 0
        self._make_rule()

    def configure(self, settings: Settings) -> None:
        """The noise estimate starts again, unless the options and the model stay."""
        before, self.settings = self.settings, settings
        if settings.options is not before.options or settings.model != before.model:
            self._make_rule()

    def decide(self, eigenvalues: np.ndarray, empty: int = 0) -> Decisions:
        """`eigenvalues` is windows by bands by n. The last `empty` of each hold no noise."""
        windows, bands, n = eigenvalues.shape
        if (empty := min(empty, n - 1)) != self._empty:
            self._empty = empty
            self._make_rule()
        rows, step = eigenvalues.reshape(-1, n), max(_ROWS_AT_ONCE // bands, 1) * bands
        parts = [self._decide(rows[at : at + step]) for at in range(0, len(rows), step)]
        whole = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        return Decisions(*(each.reshape(windows, bands, *each.shape[1:]) for each in whole))

    def _make_rule(self) -> None:
        settings = self.settings
        live = replace(settings.model, n=max(settings.dimension - self._empty, 2))
        self._rule = MAKERS[settings.options.rule](live, settings.options)

    def _decide(self, given: np.ndarray) -> Decisions:
        options, n = self.settings.options, self.settings.dimension
        eigenvalues = given.astype(float)
        undecided = None
        if not eigenvalues.max() < np.inf:
            undecided = ~np.isfinite(eigenvalues).all(axis=1)
            eigenvalues[undecided] = 0
        np.maximum(eigenvalues, eigenvalues[:, :1] * ROUNDING + SILENCE, out=eigenvalues)

        live = n - self._empty
        if live == 1:  # one channel cannot tell a signal from noise
            eigenvalues[:, 1] = eigenvalues[:, 0]
        noise, thresholds = self._rule(eigenvalues[:, : max(live, 2)])
        if self._empty:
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
        elif share := self.settings.learnt_leakage:
            thresholds[:, 1:] += eigenvalues[:, :1] * share  # it lies on top of the noise
            rank = select_rank(eigenvalues, thresholds)
        hidden = unlimited - rank

        if noise.min() < 1e10 * SILENCE:
            noise[noise < 1e10 * SILENCE] = 0
        if undecided is not None:
            rank[undecided], noise[undecided], thresholds[undecided] = NO_DECISION, np.nan, np.nan
        return Decisions(rank, noise, hidden, thresholds)
