"""Stage 5: keeps each emitter's id from window to window."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..arrays.geometry import turn_between
from .channelise import Grid
from .group import HOP_MISFIT, are_alike
from .locate import Located
from .measure import Measures
from .signals import Signals, allowed_misfit, misfits, squared

MOST_REMEMBERED = 1024  # emitters that are silent
# The misfit that a signature may gain: over the longest silence, or within an unbroken burst.
_DRIFT, _UNBROKEN_MISFIT = 0.3, 0.5
# Multipath gives each part of a wide signal a signature of its own. One that was here a window ago
# with nearly the same edges is the same.
_WIDE, _SAME_EDGES = 0.05, 0.8
_HOP_PAUSE = 2  # windows: only a known hopper may return on another channel after a longer one
# Degrees. After a larger turn of the vehicle, compass bearings are compared, to within the second.
_TURN, _SAME_COMPASS = 1.0, 6.0


class Sightings(NamedTuple):
    """A row for each emitter. Frequencies are in cycles per sample, and what is unknown is NaN."""

    low: np.ndarray
    high: np.ndarray
    centre: np.ndarray  # the frequency at which the signature holds
    burst_width: np.ndarray
    burst_power: np.ndarray
    signature: np.ndarray
    spread: np.ndarray  # the share by which that is in error, or varies
    at_start: np.ndarray  # whether it was on at the window's first sample
    at_end: np.ndarray
    bearing: np.ndarray
    mirror: np.ndarray  # the other bearing that a line of antennas cannot tell from it
    uncertainty: np.ndarray
    heading: np.ndarray

    @classmethod
    def of(
        cls,
        measures: Measures,
        signals: Signals,
        located: Located,
        grid: Grid,
        heading: float | None,
    ) -> "Sightings":
        best = [signals.each[row] for row in measures.best]
        bearing, _, uncertainty, *_ = located.directions
        return cls(
            measures.frequency - measures.bandwidth / 2,
            measures.frequency + measures.bandwidth / 2,
            measures.centre,
            np.array([(each.high - each.low) / grid.bands for each in best]),
            np.array([each.power for each in best]),
            measures.signature,
            measures.error + measures.wander,
            np.array([runs[0].start == 0 for runs in measures.runs]),
            np.array([runs[-1].stop == grid.window for runs in measures.runs]),
            bearing,
            located.mirror,
            uncertainty,
            0 * bearing + (np.nan if heading is None else heading),
        )


class _History(NamedTuple):
    id: np.ndarray
    last_heard: np.ndarray
    times_heard: np.ndarray
    hops: np.ndarray


class EmitterTracker:
    """Global nearest-neighbour association, by signature, frequency and compass bearing."""

    def __init__(self) -> None:
        self._next_id, self._window = 1, 0
        self.has_overflowed = False
        self.forget()

    def forget(self) -> None:
        """No id is given out twice, even after this."""
        self._known: Sightings | None = None
        self._history = _History(*np.zeros((4, 0), int))

    def pass_window(self) -> None:
        """For a window in which nothing was heard."""
        self._window += 1

    def follow(
        self, heard: Sightings, subspaces: dict[int, np.ndarray], patience: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Takes one window's emitters. Gives their ids, and in how many windows each was heard.

        Args:
            subspaces: for each row that is a mixture, the orthonormal rows in which it lies.
            patience: the windows of silence that an id outlasts.
        """
        self._window += 1
        known, history = self._known, self._history
        ids, times, hops = np.zeros((3, len(heard.low)), int)
        silence = self._window - 1 - history.last_heard
        is_kept = silence <= patience
        hops += heard.high - heard.low > 2 * heard.burst_width
        if known is not None and is_kept.any():
            scores, is_hop = self._scores(known, heard, subspaces, silence, patience)
            new, old = linear_sum_assignment(scores * is_kept, maximize=True)
            is_match = (scores[new, old] > 0) & is_kept[old]
            new, old = new[is_match], old[is_match]
            ids[new], times[new], is_kept[old] = history.id[old], history.times_heard[old], False
            hops[new] |= history.hops[old] | is_hop[new, old]
            # One window with a scrap of a burst must not spoil what is known.
            heard = _with_better(heard, known, new, old)
        fresh = (ids == 0).nonzero()[0]
        ids[fresh] = self._next_id + np.arange(len(fresh))
        self._next_id += len(fresh)

        self._known = heard
        self._history = _History(ids, np.full(len(ids), self._window), times + 1, hops)
        if known is not None and len(silent := is_kept.nonzero()[0]):
            self.has_overflowed |= len(silent) > MOST_REMEMBERED
            silent = silent[:MOST_REMEMBERED]
            self._known = Sightings._make(_stacked(heard, known, silent))
            self._history = _History._make(_stacked(self._history, history, silent))
        return ids, times + 1

    def _scores(
        self,
        known: Sightings,
        heard: Sightings,
        subspaces: dict[int, np.ndarray],
        silence: np.ndarray,
        patience: float,
    ) -> tuple[np.ndarray, np.ndarray]:
        """New by old: 0 where they cannot be the same, and whether it would be a hop."""
        new = Sightings._make(each[:, None] for each in heard)
        common = np.minimum(new.high, known.high) - np.maximum(new.low, known.low)
        overlap = common / (np.maximum(new.high, known.high) - np.minimum(new.low, known.low))
        misfit = nearness = misfits(heard.signature, known.signature)
        if subspaces:
            misfit = misfit.copy()
            for row, basis in subspaces.items():
                misfit[row] = 1 - squared(basis @ known.signature.conj().T).sum(axis=0)

        allowed = allowed_misfit(new.spread + known.spread) + _DRIFT * silence / patience
        allowed += HOP_MISFIT * (new.centre - known.centre) ** 2
        is_recent = silence == 0
        is_unbroken = is_recent & new.at_start & known.at_end & (overlap > 0.5)
        is_same = misfit < np.maximum(allowed, _UNBROKEN_MISFIT * is_unbroken)
        is_same |= is_unbroken & (overlap > _SAME_EDGES) & (common > _WIDE)
        heading = heard.heading[0]
        if (
            not np.isnan(heading)
            and (has_turned := abs(turn_between(known.heading, heading)) > _TURN).any()
        ):
            off = _degrees_apart(new, known, heading - known.heading)
            limit = _SAME_COMPASS + 3 * np.hypot(new.uncertainty, known.uncertainty)
            is_same = np.where(has_turned, (off < limit) | (is_same & is_unbroken), is_same)
            nearness = np.where(has_turned, np.minimum(off / 90, 1), nearness)

        is_hop = common <= 0
        if (is_hop & is_same).any():
            could_hop = (self._history.hops > 0) | (silence <= _HOP_PAUSE)
            could_hop = could_hop & are_alike(
                new.burst_width, known.burst_width, new.burst_power, known.burst_power
            )
            is_same &= ~is_hop | could_hop
        return is_same * (
            4 * (1.01 - nearness) + np.maximum(overlap, 0) + ~is_hop + 0.1 * is_recent
        ), is_hop


def _degrees_apart(new: Sightings, known: Sightings, turned: np.ndarray) -> np.ndarray:
    """A vehicle that turns clockwise sees every bearing move anticlockwise."""
    pairs = (
        abs(turn_between(old + turned, now))
        for old in (known.bearing, known.mirror)
        for now in (new.bearing, new.mirror)
    )
    return np.fmin.reduce(list(pairs))


def _with_better(heard: Sightings, known: Sightings, new: np.ndarray, old: np.ndarray) -> Sightings:
    is_worse = allowed_misfit(heard.spread[new]) > 2 * allowed_misfit(known.spread[old])
    is_worse &= heard.burst_power[new] < known.burst_power[old] / 2
    if not is_worse.any():
        return heard
    kept = Sightings._make(each.copy() for each in heard)
    for name in set(Sightings._fields) - {"at_start", "at_end"}:
        getattr(kept, name)[new[is_worse]] = getattr(known, name)[old[is_worse]]
    return kept


def _stacked(
    first: tuple[np.ndarray, ...], second: tuple[np.ndarray, ...], rows: np.ndarray
) -> list[np.ndarray]:
    return [np.concatenate([one, other[rows]]) for one, other in zip(first, second, strict=True)]
