"""The default rule: the paper's threshold equation, with better inputs."""

from functools import lru_cache

import numpy as np
from scipy.special import log_ndtr, ndtri

from ...theory.laws import Law, null_law, phase_transition, spiked_law
from ...theory.minimax import balance_risks, cumulative
from ...theory.roots import falling_root
from ...theory.tracy_widom_law import upper_quantile
from ..noise_floor import noise_pool
from ..noise_model import NoiseModel
from ..options import Options
from .costs import exclusion_costs, min_signal

# The risk that the automatic λ0 leaves at unit costs. With the misses, and the error of the
# noise power, the count of such a signal is wrong in under 1% of windows.
RISK = 0.0045


class Minimax:
    def __init__(self, model: NoiseModel, options: Options) -> None:
        self._last = model.nonzero - 1
        self._known_noise = options.noise_power
        self._floor = noise_pool(model, options.tolerance)
        self.unit_thresholds = options.tolerance * _unit_thresholds(
            model,
            min_signal(model.n, options),
            options.inclusion_cost,
            exclusion_costs(model.n, options),
        )

    def __call__(self, eigenvalues: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self._known_noise:
            noise = np.full(len(eigenvalues), self._known_noise)
            return noise, noise[:, None] * self.unit_thresholds
        noise = self._floor.estimate(eigenvalues)
        thresholds = noise[:, None] * self.unit_thresholds
        # One eigenvalue must be left to measure the noise in, so the last never counts.
        np.maximum(
            thresholds[:, self._last], eigenvalues[:, self._last], out=thresholds[:, self._last]
        )
        return noise, thresholds


def noise_law(model: NoiseModel) -> Law:
    """Theorem 1 for each test, in the dimensions that the signals before it leave."""
    # Half a dimension less makes the real law as accurate as the complex one (Ma, 2008).
    inputs, snapshots = (size - model.real / 2 for size in model.sizes_left())
    law = null_law(inputs, snapshots)
    return Law(*(part * snapshots / model.snapshots for part in law))


def miss_score(model: NoiseModel, signal: np.ndarray, threshold: np.ndarray) -> np.ndarray:
    """For each test, the normal score of a signal's eigenvalue staying under the threshold.

    Theorem 2 is applied to the cube root, which takes out the skew of a short window.
    """
    inputs, snapshots = model.sizes_left()
    law = spiked_law(signal, inputs, snapshots, model.real)
    third = np.maximum(law.scale / law.centre / 3, 1e-30)
    return (np.cbrt(threshold * model.snapshots / snapshots / law.centre) - 1) / third + third


def weakest_signal(
    model: NoiseModel, threshold: np.ndarray, miss: np.ndarray | float
) -> np.ndarray:
    """For each test, the signal that the threshold misses this often."""
    least = phase_transition(*model.sizes_left())
    log_excess = falling_root(
        lambda x: miss_score(model, least + np.exp(x), threshold) - ndtri(miss), reach=30
    )
    return least + np.exp(log_excess)


@lru_cache(maxsize=64)
def _unit_thresholds(
    model: NoiseModel, given_signal: float | None, inclusion_cost: float, costs: tuple[float, ...]
) -> np.ndarray:
    null, (inputs, snapshots) = noise_law(model), model.sizes_left()
    signal = weakest_signal(model, null.at(upper_quantile(RISK, model.beta)), RISK / inputs)
    if given_signal is not None:
        signal = np.where(given_signal > phase_transition(inputs, snapshots), given_signal, signal)
    thresholds = balance_risks(
        null,
        lambda threshold: log_ndtr(miss_score(model, signal, threshold)),
        inclusion_cost,
        cumulative(np.array(costs))[: model.nonzero],
        model.real,
    )
    return np.pad(thresholds, (0, model.n - model.nonzero), mode="edge")
