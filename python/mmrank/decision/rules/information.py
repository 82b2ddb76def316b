"""Wax and Kailath's information criteria."""

import math

import numpy as np

from ..noise_model import NoiseModel, sums_from
from ..options import Options


def mdl(model: NoiseModel, options: Options) -> "InformationRule":
    return InformationRule(math.log(max(model.snapshots, model.n)) / 2, model, options)


def aic(model: NoiseModel, options: Options) -> "InformationRule":
    return InformationRule(1, model, options)


class InformationRule:
    """Minimises -log likelihood + penalty * parameters over the rank.

    With fewer snapshots than inputs the two swap roles, which leaves out the zero eigenvalues.
    """

    def __init__(self, penalty: float, model: NoiseModel, options: Options) -> None:
        self._model, self._options = model, options
        size, rank = model.nonzero, np.arange(model.nonzero)
        parameters = rank * (2 * size - rank + model.real) / (1 + model.real)
        self._penalties = penalty * parameters
        if options.max_rank is not None:
            self._penalties[options.max_rank + 1 :] = np.inf

    def __call__(self, eigenvalues: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        model, rows = self._model, np.arange(len(eigenvalues))
        filled, left = eigenvalues[:, : model.nonzero], np.arange(model.nonzero, 0, -1)
        means = sums_from(filled) / left
        unevenness = left * np.log(means) - sums_from(np.log(filled))
        weight = max(model.snapshots, model.n) * model.beta / 2
        rank = (weight * unevenness + self._penalties).argmin(axis=1)

        # A criterion has no threshold. The largest eigenvalue that it calls noise serves as one.
        noise = means[rows, rank]
        level = np.maximum(filled[rows, rank], noise * self._options.tolerance)
        if self._options.noise_power:
            noise = np.full(len(rows), self._options.noise_power)
        else:
            noise = noise * model.nonzero / model.n
        return noise, np.repeat(level[:, None], model.n, axis=1)
