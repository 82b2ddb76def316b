"""The option `hold`: the count that is reported, and the signals that go with it."""

import numpy as np

from ..decision.decider import NO_DECISION


class Hold:
    """Rises to the least of the last `hold` counts, and falls to the greatest.

    The first count, and no decision, never wait. Inside, "at least 1", "at least 2" and so on
    are each held by themselves, and the count is how many of them stand.
    """

    def __init__(self, bands: int, most: int) -> None:
        self._steps = np.arange(1, most + 1)
        self._counts: np.ndarray | None = np.full(bands, NO_DECISION)  # while nothing is held

    def report(self, counts: np.ndarray, hold: int) -> np.ndarray:
        """`counts` is windows by bands."""
        if hold == 1:
            self._counts = counts[-1].copy()
            return counts
        if self._counts is not None:
            self._reported = self._latest = self._claims(self._counts)
            self._lasted, self._counts = np.zeros(self._latest.shape, int), None

        claims, time = self._claims(counts), np.arange(len(counts))[:, None, None]
        before = np.concatenate([self._latest[None], claims[:-1]])
        began = np.maximum.accumulate(np.where(claims != before, time, -self._lasted))
        lasted = time - began + 1
        accepted = (lasted >= hold) | (claims == NO_DECISION) | (before == NO_DECISION)
        source = np.maximum.accumulate(np.where(accepted, time + 1, 0))
        reported = np.take_along_axis(np.concatenate([self._reported[None], claims]), source, 0)
        self._reported, self._latest, self._lasted = reported[-1], claims[-1], lasted[-1]
        return np.maximum(reported.sum(axis=-1), NO_DECISION)

    def _claims(self, counts: np.ndarray) -> np.ndarray:
        counts = counts[..., None]
        return np.where(counts == NO_DECISION, NO_DECISION, counts >= self._steps)


class HeldSignals:
    """Gives a held count what belongs to the latest window whose own count equalled it."""

    def __init__(self) -> None:
        self._latest: dict[int, list[np.ndarray]] = {}  # by count: a value for each band

    def keep(self, rank: np.ndarray, own: np.ndarray, *fields: np.ndarray) -> list[np.ndarray]:
        """All are windows by bands, and more. The fields are copied only if any is held."""
        if not np.count_nonzero(rank != own):
            last = [field[-1].copy() for field in fields]
            self._latest = dict.fromkeys(set(own[-1].tolist()), last)
            return list(fields)

        kept = [field.copy() for field in fields]
        time, bands = np.arange(len(own))[:, None], np.arange(own.shape[1])
        for count in np.union1d(rank, own).tolist():
            source = np.maximum.accumulate(np.where(own == count, time + 1, 0))
            window, band = np.nonzero((rank == count) & (own != count))
            earlier = self._latest.get(count, [field[0] for field in fields])
            self._latest[count] = []
            for field, before, to in zip(fields, earlier, kept, strict=True):
                choices = np.concatenate([before[None], field])
                to[window, band] = choices[source[window, band], band]
                self._latest[count].append(choices[source[-1], bands])
        return kept
