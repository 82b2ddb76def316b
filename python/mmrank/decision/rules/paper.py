"""The two rules of the paper's simulations. Both take the last window's residual as the noise."""

import numpy as np

from ...theory.laws import null_law, phase_transition
from ...theory.minimax import minimax_thresholds
from ...theory.tracy_widom_law import upper_quantile
from ..noise_model import SILENCE, NoiseModel, sums_from
from ..options import Options
from .costs import exclusion_costs, min_signal


def paper(model: NoiseModel, options: Options) -> "ResidualRule":
    signal = min_signal(model.n, options)
    if signal is not None and signal <= phase_transition(model.n, model.snapshots):
        signal = None  # a dead channel has put it out of reach
    costs = exclusion_costs(model.n, options)
    thresholds = minimax_thresholds(
        model.n, model.snapshots, signal, options.inclusion_cost, costs, model.real
    )
    return ResidualRule(thresholds, model, options)


def kritchman_nadler(model: NoiseModel, options: Options) -> "ResidualRule":
    """Test i is Theorem 1's at a fixed false-alarm rate, on the n - i + 1 dimensions left."""
    null = null_law(np.arange(model.n, 0, -1), model.snapshots)
    thresholds = null.at(upper_quantile(options.false_alarm, model.beta))
    if options.max_rank is not None:
        thresholds[options.max_rank :] = np.inf
    return ResidualRule(thresholds, model, options)


class ResidualRule:
    def __init__(self, unit_thresholds: np.ndarray, model: NoiseModel, options: Options) -> None:
        self.unit_thresholds = options.tolerance * unit_thresholds
        self._known_noise = options.noise_power
        self._residuals = [0.0] * model.bands

    def __call__(self, eigenvalues: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self._known_noise:
            noise = np.full(len(eigenvalues), self._known_noise)
        else:
            noise = self._follow_residual(eigenvalues)
        return noise, noise[:, None] * self.unit_thresholds

    def _follow_residual(self, eigenvalues: np.ndarray) -> np.ndarray:
        """Each rank sets the next window's noise power, so this goes window by window."""
        n, bands = eigenvalues.shape[1], len(self._residuals)
        means = sums_from(eigenvalues) / np.arange(n, 0, -1)
        # An eigenvalue passes while the noise power is below its limit.
        limits = eigenvalues / np.maximum(self.unit_thresholds, 1e-100)
        noise = []
        for row, (mean, limit) in enumerate(zip(means.tolist(), limits.tolist(), strict=True)):
            residual = self._residuals[row % bands]
            power = residual if residual > 2 * SILENCE else mean[0]
            rank = 0
            while rank < n and limit[rank] > power:
                rank += 1
            # Rank n leaves no residual. The next window starts as the first did, from its mean.
            self._residuals[row % bands] = mean[rank] if rank < n else 0.0
            noise.append(power)
        return np.array(noise)
