"""The one learner of the receiver. engine/schedule.py says which samples it is given."""

from dataclasses import replace

import numpy as np

from .floor import decomposed, edges, whitened
from .learnt import Learnt
from .survey import Brief, Survey, survey


class Learner:
    """Surveys come in rounds, each on one growing capture."""

    def __init__(self) -> None:
        self.learnt: Learnt | None = None
        self.settled: Learnt | None = None  # by the last whole round

    def learn(self, samples: np.ndarray, brief: Brief) -> Survey | None:
        """Takes the round's raw samples so far."""
        if found := survey(samples, brief, self.learnt.delays if self.learnt else None):
            fresh = Learnt.from_survey(found, brief.calibration, brief.in_bands)
            self.learnt = _better(self.settled, fresh, found, brief) if self.settled else fresh
        return found

    def settle(self) -> None:
        self.settled = self.learnt


def holds_a_channel(subspace: np.ndarray) -> bool:
    """Whether one channel by itself lies nearly within these orthonormal columns."""
    return bool(np.sum(abs(subspace) ** 2, axis=1).max() > 0.8)


def _better(known: Learnt, fresh: Learnt, found: Survey, brief: Brief) -> Learnt:
    """What is known stands while it still fits, so that a new signal stays a signal."""
    if known.measured_leakage:  # the signal that leaked most may come back
        fresh = replace(fresh, measured_leakage=max(known.leakage, fresh.measured_leakage or 0))
    is_same_receiver = (
        np.array_equal(known.live, fresh.live)
        and np.array_equal(known.delays, fresh.delays)
        and (known.dc is not None or fresh.dc is None)
        and (brief.in_bands or abs(np.log(known.bandwidth / fresh.bandwidth)) < 0.2)
    )
    if not is_same_receiver:
        return fresh
    if known.is_flawed and fresh.measured_leakage and not 1 <= fresh.leakage / known.leakage < 1.3:
        known = replace(known, measured_leakage=fresh.measured_leakage)
    # The fresh noise is checked against doing nothing: it must not add dimensions.
    added = fresh.count_in(found) - known.count_in(found)
    if added > 0 or (added == 0 and known.is_balanced_as(fresh)):
        return known if known.is_flawed or not fresh.is_flawed else fresh
    return known if _adds_only_waves(known, fresh, found.snapshots) else fresh


def _adds_only_waves(known: Learnt, fresh: Learnt, snapshots: float) -> bool:
    """Whether the fresh noise is the known and a few dimensions, none of them a single channel."""
    values, vectors = decomposed(whitened(fresh.live_noise, known.live_noise))
    low, high = edges(len(values), min(snapshots, known.noise_snapshots, known.most_snapshots))
    added = vectors[:, values / high > values[-1] / low]
    return 0 < added.shape[1] <= min(len(values) // 2, 3) and not holds_a_channel(added)
