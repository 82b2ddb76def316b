"""How many signals each band holds, and their subspace."""

from dataclasses import dataclass

import numpy as np

from .. import _native
from .band_rule import BandRule
from .vectors import vector_error

# Past the receiver's filter the noise has another make-up, so its level is taken to be at least
# this share of the passband's.
_LOWEST_LEVEL = 0.05
# A signature that turns by so much from band to band turns within a band too, which shows as a
# second eigenvalue of a tenth of that. This has a margin.
_TURN_LEAKAGE, _FASTEST_TURN = 0.5, 0.6
# A signal this far above the noise level is seen in band after band. A weaker one flickers.
_FIRM = 2.0
PRECISION_BANDS = 128  # spread evenly, are enough to watch the noise


@dataclass(frozen=True)
class Occupancy:
    """A row for each band. All is whitened, and in units of the band's noise level."""

    level: np.ndarray  # that noise level
    covariance: np.ndarray
    rank: np.ndarray
    vectors: np.ndarray  # in rows: the first `rank` are an orthonormal basis of the signals
    power: np.ndarray  # of all the signals together
    error: np.ndarray  # the expected share of that basis that is noise
    leakage: np.ndarray  # the power that the receiver's faults may add in any direction
    # The mean inverse of all the covariances. Signals change it little, and a change of noise much.
    precision: np.ndarray

    def rest(self) -> np.ndarray:
        """The covariances, with noise in the place of each signal."""
        rest = self.covariance.copy()
        _native.flatten(rest, self.vectors, self.rank)
        return rest

    def projectors(self, bands: np.ndarray) -> np.ndarray:
        rank = self.rank[bands]
        most = rank.max(initial=0)
        basis = self.vectors[bands, :most] * (np.arange(most) < rank[:, None])[..., None]
        return basis.swapaxes(1, 2) @ basis.conj()


def firm_occupancy(whitened: np.ndarray, rule: BandRule, known_level: float | None) -> Occupancy:
    """The signals that single bands show. `whitened` has each band's covariance, and is used up."""
    bands, n, _ = whitened.shape
    single, vectors = _native.decompose(whitened, True)
    eigenvalues = single.astype(float, order="F")  # NumPy is slow along a short last axis
    above, level = rule.noise_levels(eigenvalues)
    passband = np.partition(level, bands * 7 // 8)[bands * 7 // 8]
    lowest = known_level or max(_LOWEST_LEVEL * passband, 1e-13 * eigenvalues[:, 0].max(), 1e-300)
    if (added := np.maximum(lowest - level, 0)).any():
        eigenvalues += added[:, None]
        whitened.reshape(bands, -1)[:, :: n + 1] += added[:, None]
        above, level = rule.noise_levels(eigenvalues)
    eigenvalues /= level[:, None]
    whitened.view(float).reshape(bands, -1)[:] *= (1 / level)[:, None]

    step = max(bands // PRECISION_BANDS, 1)
    rows = vectors[::step].reshape(-1, n)
    inverses = (step / bands / np.maximum(eigenvalues[::step], 0.1)).astype(np.float32)
    precision = (rows * inverses.reshape(-1, 1)).T @ rows.conj()

    heard, (power, error) = np.flatnonzero(above), np.zeros((2, bands))
    leakage = rule.allowances.distortion * float(single[:, 0].sum(dtype=float)) / bands / level
    occupancy = Occupancy(
        level, whitened, np.zeros(bands, int), vectors, power, error, leakage, precision
    )
    if len(heard):
        _count(occupancy, heard, np.asfortranarray(eigenvalues[heard]), above[heard], rule)
    return occupancy


def _count(
    occupancy: Occupancy,
    bands: np.ndarray,
    eigenvalues: np.ndarray,
    above: np.ndarray,
    rule: BandRule,
) -> None:
    n = eigenvalues.shape[1]
    leakage = (eigenvalues[:, 0] - 1) * np.maximum(
        rule.allowances.leakage, _TURN_LEAKAGE * _turn(occupancy.vectors)[bands]
    )
    leakage += occupancy.leakage[bands]
    passes = (np.arange(n)[:, None] < np.minimum(above, rule.most)).T
    passes &= eigenvalues > np.maximum(rule.thresholds(eigenvalues, 1), 1 + leakage[:, None])
    passes = np.logical_and.accumulate(passes, axis=1)

    # Of each eigenvalue's runs along the bands, those are kept that are firm somewhere.
    begins = passes.copy("F")
    begins[1:] &= ~(passes[:-1] & (np.diff(bands) == 1)[:, None])
    run = begins.T.cumsum().reshape(n, -1).T
    firm = _FIRM * np.maximum((n - 1) * rule.gaps(1)[0], leakage)
    is_kept = np.zeros(run[-1, -1] + 1, bool)
    is_kept[run[passes & (eigenvalues > firm[:, None])]] = True
    passes = np.logical_and.accumulate(passes & is_kept[run], axis=1)

    signals = np.where(passes, eigenvalues - 1, np.inf)
    occupancy.rank[bands] = passes.sum(axis=1)
    occupancy.power[bands] = ((eigenvalues - 1) * passes).sum(axis=1)
    occupancy.error[bands] = vector_error(signals, n, rule.grid.frames).sum(axis=1)
    occupancy.leakage[bands] = leakage


def _turn(vectors: np.ndarray) -> np.ndarray:
    """The share of the strongest signature that is new in the more alike of its neighbours."""
    above = _native.shared_with_next(vectors, np.ones(len(vectors), int))
    below = np.concatenate([above[-1:], above[:-1]])
    return np.minimum(1 - np.maximum(above, below), _FASTEST_TURN)
