"""Keeps each emitter's id from window to window."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from .vectors import squared

_MOST_REMEMBERED = 1024
_SAME_PLACE = 0.7  # the share of a remembered signature that must be heard again
# Multipath gives each part of a wide signal a signature of its own. One that was here a window ago
# with nearly the same edges is the same.
_WIDE, _SAME_EDGES = 0.05, 0.8


class _Memory(NamedTuple):
    id: np.ndarray
    edges: np.ndarray
    signature: np.ndarray
    last_heard: np.ndarray
    times_heard: np.ndarray


class Identities:
    def __init__(self, n: int) -> None:
        self._next_id, self._window, self._n = 1, 0, n
        self.forget()

    def forget(self) -> None:
        """No id is given out twice, even after this."""
        none = np.zeros(0, int)
        self._known = _Memory(none, np.zeros((0, 2)), np.zeros((0, self._n), complex), none, none)

    def pass_window(self) -> None:
        """For a window in which nothing was heard."""
        self._window += 1

    def name(
        self, edges: np.ndarray, signatures: np.ndarray, subspaces: np.ndarray, patience: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Takes one window's emitters. Gives their ids, and in how many windows each was heard.

        Args:
            edges: each one's lowest and highest frequency, in cycles per sample.
            signatures: unit rows.
            subspaces: orthonormal rows, then zeros, in which each signature is known to lie.
            patience: the windows of silence that an id outlasts.
        """
        self._window += 1
        known = self._known
        ids, times = np.zeros((2, len(edges)), int)
        is_kept = known.last_heard >= self._window - patience - 1
        if len(edges) and is_kept.any():
            scores = self._scores(edges, signatures, subspaces) * is_kept
            new, old = linear_sum_assignment(scores, maximize=True)
            is_match = scores[new, old] > 0
            new, old = new[is_match], old[is_match]
            ids[new], times[new], is_kept[old] = known.id[old], known.times_heard[old], False
        fresh = np.flatnonzero(ids == 0)
        ids[fresh] = self._next_id + np.arange(len(fresh))
        self._next_id += len(fresh)

        heard = _Memory(ids, edges, signatures, np.full(len(ids), self._window), times + 1)
        silent = np.flatnonzero(is_kept)[:_MOST_REMEMBERED]
        if len(silent):
            heard = _Memory(
                *(np.concatenate([new, old[silent]]) for new, old in zip(heard, known, strict=True))
            )
        self._known = heard
        return ids, times + 1

    def _scores(
        self, edges: np.ndarray, signatures: np.ndarray, subspaces: np.ndarray
    ) -> np.ndarray:
        """New by old, and 0 where they cannot be the same."""
        known = self._known
        inner, outer = (
            np.minimum(edges[:, None], known.edges),
            np.maximum(edges[:, None], known.edges),
        )
        common, whole = inner[..., 1] - outer[..., 0], outer[..., 1] - inner[..., 0]
        overlap, old = common / whole, known.signature.conj().T
        is_recent = known.last_heard == self._window - 1
        is_same = squared(subspaces @ old).sum(axis=1) > _SAME_PLACE
        is_same |= is_recent & (overlap > _SAME_EDGES) & (common > _WIDE)
        return (is_same & (common > 0)) * (overlap + squared(signatures @ old) + 0.5 * is_recent)
