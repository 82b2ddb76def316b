"""Checks what a survey has found against doing nothing, on short stretches of its capture.

A survey sums a long capture, in which senders that take turns can add up to anything. A fault of
the receiver is there at every moment, so undoing a true one makes no moment worse.
"""

import numpy as np

from .floor import count_standing, decomposed, powers_of, quantile, rescaled, whitened
from .leakage import USUAL
from .noise_fit import NoiseFit
from .noise_models import own_powers, unique_variances

_MOMENTS, _LENGTH = 32, 256
# By how much a correction may seem worse by chance, in log likelihood for each sample.
_COHERENCE_MARGIN = 0.25
_MISFIT_MARGIN = 0.001  # for each channel: eigenvalues that are 4.5% out


def is_less_coherent(corrected: np.ndarray, uncorrected: np.ndarray) -> bool:
    """Whether the channels share less at a usual moment. Undoing a true delay never does that."""
    new, old = (
        quantile(np.linalg.slogdet(rescaled(stack, powers_of(stack)))[1], 0.5)
        for stack in map(_moments, (corrected, uncorrected))
    )
    return bool(new > old + _COHERENCE_MARGIN)


def checked_noise(samples: np.ndarray, fit: NoiseFit, expected: np.ndarray) -> NoiseFit:
    """The fit, unless the moments' floors are more level under white or per-channel noise."""
    stack, n, real = _moments(samples), len(samples), np.isrealobj(samples)
    snapshots = max(_LENGTH * fit.bandwidth, 4 * n)
    guess = np.diag(quantile(own_powers(stack).T, 0.5))
    values = np.array(
        [decomposed(whitened(stack, x))[0] for x in (expected, guess, fit.covariance)]
    )
    signals = count_standing(values, snapshots, real, USUAL).min(axis=0)
    if (freedom := np.mean((n - signals) ** 2 - 1)) < 2:
        return fit
    per_channel = np.diag(unique_variances(stack, signals, powers_of(guess)))
    values[1] = decomposed(whitened(stack, per_channel))[0]

    is_floor = np.arange(n) >= signals[:, None]
    means = np.mean(values, axis=-1, where=is_floor, keepdims=True)
    white, uneven, fitted = np.sum(np.log(means / values), axis=-1, where=is_floor).mean(axis=-1)
    # A Heywood case: with many signals, factor analysis can leave a channel without any noise.
    ratios = powers_of(per_channel) / powers_of(np.array([fit.covariance, expected]))
    if np.ptp(np.log10(ratios), axis=1).min() > 1:
        uneven = np.inf
    margin = _MISFIT_MARGIN * n / fit.bandwidth
    if fitted < min(white, uneven) + margin or min(white, uneven) > freedom / snapshots + margin:
        return fit
    model, noise = ("white", expected) if white < uneven + margin else ("per channel", per_channel)
    shape, snapshots = noise / powers_of(noise).mean(), len(stack) * snapshots
    level = np.mean(means[0]) * powers_of(expected).mean()
    return fit._replace(covariance=level * shape, shape=shape, snapshots=snapshots, model=model)


def _moments(samples: np.ndarray) -> np.ndarray:
    """The covariances of some short stretches, spread evenly over the capture."""
    n, length = samples.shape
    size = min(max(_LENGTH, 4 * n), length)
    count = min(length // size, _MOMENTS)
    stretches = samples[:, : length // count * count].reshape(n, count, -1)[..., :size]
    rows = np.ascontiguousarray(stretches.swapaxes(0, 1), complex)
    return rows @ rows.conj().swapaxes(1, 2) / size + 1e-13 * np.eye(n)
