"""Signals too weak for single bands, found in pools of bands."""

import numpy as np

from .. import _native
from .band_rule import BandRule
from .occupancy import Occupancy
from .vectors import squared, unit, vector_error

_MOST_ROUNDS = 8
# A signature is averaged over as many bands as bring its error down to this.
_WANTED_ERROR = 0.02


class FaintSearch:
    def __init__(self, rule: BandRule) -> None:
        self._rule, bands = rule, rule.grid.bands
        starts = [np.arange(0, bands - width + 1, max(width // 2, 1)) for width in rule.widths]
        counts = [len(each) for each in starts]
        self._starts, self._widths = np.concatenate(starts), np.repeat(rule.widths, counts)
        gaps = np.repeat([rule.gaps(width)[0] for width in rule.widths], counts)
        # The eigenvalues of a correlation matrix add up to n.
        self._limits = rule.n * gaps / (1 + gaps)

    def add_to(self, occupancy: Occupancy) -> None:
        """Each signal that is found adds a dimension to the bands that it covers."""
        if self._rule.most == 0:
            return
        rest = occupancy.rest()
        tried = np.zeros(len(self._starts), bool)
        for _ in range(_MOST_ROUNDS):
            changed = np.zeros(len(rest), bool)
            for pool in self._clear_pools(rest, tried):
                start, stop = self._starts[pool], self._starts[pool] + self._widths[pool]
                if changed[start:stop].any():
                    continue
                tried[pool] = True
                first, last, signature = _extent(rest, start, stop)
                if changed[first:last].any():
                    tried[pool] = False
                elif first < stop and start < last:
                    changed[first:last] = True
                    self._add(occupancy, rest, slice(first, last), signature)
            if not changed.any():
                return

    def _clear_pools(self, rest: np.ndarray, tried: np.ndarray) -> list[int]:
        """The narrowest come first, since a wide pool also shows what is narrow."""
        # Noise that is stronger in some channels is no wave, so only correlation counts.
        pools, correlations = _native.suspect_pools(rest, self._starts, self._widths, self._limits)
        if not len(pools):
            return []
        n, eigenvalues = rest.shape[1], _native.decompose(correlations, False)[0].astype(float)
        excess = eigenvalues[:, 0] - self._limits[pools]
        rows = np.flatnonzero((excess > 0) & ~tried[pools])
        rows = rows[np.argsort(-excess[rows])]
        clear = []
        for width in sorted(set(self._widths[pools[rows]].tolist())):
            these = rows[self._widths[pools[rows]] == width]
            noise = np.maximum(n - eigenvalues[these, :1], 1e-6) / (n - 1)
            relative = eigenvalues[these] / noise
            passes = relative[:, 0] > self._rule.thresholds(relative, width)[:, 0]
            clear += pools[these[passes]].tolist()
        return clear

    def _add(
        self, occupancy: Occupancy, rest: np.ndarray, bands: slice, signature: np.ndarray
    ) -> None:
        n, frames = len(signature), self._rule.grid.frames
        # The signature may turn along the bands, so each takes its own from those around it.
        pulls = rest[bands] @ signature - signature
        strength = max((pulls @ signature.conj()).real.mean(), 1e-9)
        needed = vector_error(strength, n, frames) / _WANTED_ERROR
        width = int(min(np.ceil(needed), len(pulls)))
        sums = np.concatenate([np.zeros((1, n)), pulls.cumsum(axis=0)])
        starts = np.clip(np.arange(len(pulls)) - width // 2, 0, len(pulls) - width)
        pulls = (sums[starts + width] - sums[starts]) / width
        vectors = unit(pulls + 1e-3 * strength * signature)
        # The noise level was measured with this signal in it.
        power = np.maximum((pulls @ signature.conj()).real, 0.01 * strength) * n / (n - 1)

        _native.flatten(rest[bands], vectors[:, None], np.ones(len(vectors), int))
        if strength < np.median(occupancy.leakage[bands]):
            return

        index = np.arange(bands.start, bands.stop)
        fresh = vectors - (occupancy.projectors(index) @ vectors[..., None])[..., 0]
        is_new = (squared(fresh).sum(axis=1) > 0.5) & (occupancy.rank[bands] < self._rule.most)
        index = index[is_new]
        occupancy.vectors[index, occupancy.rank[index]] = unit(fresh[is_new])
        occupancy.rank[index] += 1
        occupancy.power[index] += power[is_new]
        occupancy.error[index] += min(vector_error(strength, n, frames * width), 0.2)


def _extent(rest: np.ndarray, start: int, stop: int) -> tuple[int, int, np.ndarray]:
    """The likeliest run of bands for the signal that a pool shows, and its signature."""
    for _ in range(2):
        signature = _strongest(rest[start:stop])
        beam = _native.beam_powers(rest, signature[None, None])
        sums = np.concatenate([[0], (beam - 1).cumsum()])
        roots = np.sqrt(np.arange(1, len(sums)))
        for _ in range(2):
            stop = (
                start
                + 1
                + ((sums[start + 1 :] - sums[start]) / roots[: len(roots) - start]).argmax()
            )
            start = ((sums[stop] - sums[:stop]) / roots[stop - 1 :: -1]).argmax()
    return int(start), int(stop), _strongest(rest[start:stop])


def _strongest(covariances: np.ndarray) -> np.ndarray:
    return _native.decompose(covariances.sum(axis=0, keepdims=True), True)[1][0, 0].astype(complex)
