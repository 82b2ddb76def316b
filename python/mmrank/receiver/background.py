"""Splits what every band has in common into noise and signals that fill the whole band.

The spectrum cannot tell those two apart, so this goes by their structure across the antennas.
A signal is one dimension, which every antenna hears. Receiver noise is each channel's own.
Ambient noise and coupling are many dimensions, and all of them are weak.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from .floor import count_standing, decomposed, edges, powers_of, rescaled

_MOST_FACTORS = 6
_BY_CHANCE = 1e-7  # how often even noise may pass for uneven
_MILD_SPREAD = 1.6  # between the eigenvalues of noise that is only a little correlated
_MOST_CORRELATED = 3.0  # the mean of correlated noise's eigenvalues over the least
_MOST_AMBIENT = 30.0  # over the receiver's own noise


class Split(NamedTuple):
    noise: np.ndarray
    signals: int
    structure: str  # "even", "uneven" or "correlated"


def split_background(
    covariance: np.ndarray, snapshots: float, real: bool, is_coloured: bool
) -> Split:
    """Takes the noise for even unless the data rule that out."""
    n, values = len(covariance), decomposed(covariance)[0]
    standing = int(count_standing(values, snapshots, real))
    split = Split(values[standing:].mean() * np.eye(n), standing, "even")
    split = _uneven(covariance, snapshots, real, standing, is_coloured) or split
    if split.signals == 0:
        return split

    is_flawed = is_coloured or split.structure != "even"
    if not real and (ambient := _ambient(covariance, snapshots, split.signals, is_flawed)):
        return ambient
    return (is_flawed and _correlated(covariance, snapshots, real, split)) or split


def own_powers(covariance: np.ndarray) -> np.ndarray:
    """What the other channels cannot predict of each: its noise, or a little more."""
    return 1 / powers_of(np.linalg.inv(covariance))


def _uneven(
    covariance: np.ndarray, snapshots: float, real: bool, standing: int, is_coloured: bool
) -> Split | None:
    """A noise power for each channel, if that explains some of the signals away."""
    n, per_snapshot = len(covariance), snapshots * (1 if real else 2)
    as_even, rough = decomposed(covariance)[0], None
    for signals in range(min(max(standing, 1), _MOST_FACTORS + 1)):
        left = n - signals
        freedom = (left * (left + 1) // 2 if real else left**2) - n
        if freedom < (3 if real and signals and not is_coloured else 1):
            break
        powers = _fit_powers(covariance, signals)
        floor = decomposed(rescaled(covariance, powers))[0][signals:]
        misfit, even_misfit = _unevenness(floor), _unevenness(as_even[signals:])
        if per_snapshot * (even_misfit - misfit) < chdtri(n - 1, _BY_CHANCE):
            continue
        if even_misfit - misfit < 0.1 * _unevenness(powers):  # the signals hide most of it
            continue
        # A weak last signal can be traded for any pattern, but real noise would leave more.
        if signals and standing == signals + 1 < n - 1 and _is_uneven_throughout(powers):
            continue
        # Signals from mirrored bearings have a symmetric covariance, which fits too easily.
        is_doubtful = (
            signals and not is_coloured and (freedom < 4 or powers.max() > 1.25 * powers.min())
        )
        if is_doubtful and not _shows_in_powers(covariance, powers):
            continue
        if per_snapshot * misfit < chdtri(freedom, 1e-4):
            return Split(np.diag(powers * floor.mean()), signals, "uneven")
        chance = freedom / per_snapshot
        scatter = (1 + np.sqrt(left / snapshots)) ** 2
        is_mild = floor[0] < _MILD_SPREAD * scatter * floor[-1]
        is_mild &= misfit - chance < 0.6 * (even_misfit - chance)
        if rough is None and is_mild and standing >= signals + 2:
            rough = Split(
                np.diag(powers * floor.mean()), n - 1, "uneven"
            )  # for _correlated to look into
    return rough


def _fit_powers(covariance: np.ndarray, signals: int) -> np.ndarray:
    """The diagonal that best fits the covariance outside its strongest dimensions."""
    if signals == 0:
        return powers_of(covariance)
    powers = own_powers(covariance)
    for _ in range(8):
        values, vectors = decomposed(rescaled(covariance, powers))
        outside = vectors[:, signals:]
        seen = abs(outside) ** 2 @ values[signals:] / values[signals:].mean()
        projector = outside @ outside.conj().T
        step = np.linalg.lstsq(abs(projector) ** 2, seen - powers_of(projector), rcond=1e-3)[0]
        powers = powers * np.clip(1 + step, 0.5, 2)
        if abs(step).max() < 1e-3:
            break
    return powers


def _unevenness(eigenvalues: np.ndarray) -> float:
    """The log likelihood ratio, per snapshot, against these all being equal."""
    return len(eigenvalues) * np.log(eigenvalues.mean()) - np.log(eigenvalues).sum()


def _is_uneven_throughout(powers: np.ndarray) -> bool:
    """By over 1 dB, even without the channel that differs most."""
    logs = np.sort(10 * np.log10(powers))
    return bool(min(np.ptp(logs[1:]), np.ptp(logs[:-1])) > 1)


def _shows_in_powers(covariance: np.ndarray, noise_powers: np.ndarray) -> bool:
    """Waves add the same power to each channel, so uneven noise leaves the totals uneven."""
    totals, noise = (each - each.mean() for each in (powers_of(covariance), noise_powers))
    return bool(np.linalg.norm(totals) > 0.5 * np.linalg.norm(noise))


def _without_strongest(covariance: np.ndarray, powers: np.ndarray, signals: int) -> np.ndarray:
    values, vectors = decomposed(rescaled(covariance, powers))
    values[:signals] = values[signals:].mean()
    return rescaled((vectors * values) @ vectors.conj().T, 1 / powers)


def _correlated(covariance: np.ndarray, snapshots: float, real: bool, split: Split) -> Split | None:
    """On a flawed receiver, what lies below the last clear gap is noise, if it is weak."""
    n, powers = len(covariance), powers_of(split.noise)
    if split.structure == "even" and split.signals > n - 2:
        powers = own_powers(covariance)
    values, vectors = decomposed(rescaled(covariance, powers))
    signals = 0
    for count in range(1, n - 1):
        above, below = values[count - 1 : count + 1]
        is_clear = above - below > below - values[-1] and above > below * edges(1, snapshots)[1]
        # Among many weak dimensions, some gap is clear by chance.
        is_few = np.count_nonzero(values[:count] < 2 * below) < n - count
        if is_clear and (above > 2 * below or (is_few and is_like_waves(vectors[:, :count]))):
            signals = count
    floor = values[signals:]
    if signals >= split.signals or len(floor) < 2 or n == 2:
        return None
    if floor.mean() > (_MOST_CORRELATED if len(floor) > 2 else 1.15) * floor[-1]:
        return None
    return Split(_without_strongest(covariance, powers, signals), signals, "correlated")


def is_like_waves(subspace: np.ndarray) -> bool:
    """Whether every channel hears it about equally."""
    heard = np.linalg.norm(subspace, axis=1)
    return bool(heard.mean() ** 2 > 0.95 * np.mean(heard**2))


def _ambient(
    covariance: np.ndarray, snapshots: float, standing: int, is_flawed: bool
) -> Split | None:
    """Noise from all round has a real covariance, since each bearing has its opposite."""
    n, powers = len(covariance), powers_of(covariance)
    correlation = rescaled(covariance, powers)
    values, vectors = decomposed(correlation)
    has_even_powers = np.ptp(np.log(powers)) < 8 / np.sqrt(snapshots)
    for signals in (0, 1):
        left, spread = n - signals, standing - signals
        if spread < min(left - 1, 4) or left < 3 or (signals and values[0] < 3 * values[1]):
            continue
        excess = values[signals:] / values[standing:].mean() - 1
        # A few like signals end at once, and ambient noise tails off.
        if spread < left - 1 and excess[spread - 1] > 0.4 * excess[0]:
            continue
        level, is_weak = excess.mean(), excess.mean() < 0.8 * spread
        outside = np.eye(n)
        if signals:
            parts = np.column_stack([vectors[:, 0].real, vectors[:, 0].imag])
            outside = np.linalg.svd(parts)[0][:, 2:]
        if _is_real(outside.T @ correlation @ outside, snapshots):
            is_ambient = is_weak or (level < _MOST_AMBIENT and (is_flawed or not has_even_powers))
        else:
            is_ambient = (
                is_weak and n > 3 and not signals and _is_real(_unturned(correlation), snapshots)
            )
        if is_ambient:
            return Split(_without_strongest(covariance, powers, signals), signals, "correlated")
    return None


def _is_real(matrix: np.ndarray, snapshots: float) -> bool:
    n, matrix = len(matrix), matrix / powers_of(matrix).mean()
    by_chance = chdtri(n * (n - 1) / 2, 1e-4) / snapshots
    return np.sum(matrix.imag**2) < by_chance + 0.02 * np.sum((matrix.real - np.eye(n)) ** 2)


def _unturned(correlation: np.ndarray) -> np.ndarray:
    """With the channels' phases taken out, if it is real but for those. Squares lose the signs."""
    doubled = decomposed(correlation**2)[1][:, 0]
    turns = np.exp(-0.5j * np.angle(doubled))
    return correlation * np.outer(turns, turns.conj())
