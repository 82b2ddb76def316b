"""The rules. Each gives a noise power and thresholds, and Algorithm 1 does the counting."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..noise_model import NoiseModel
from ..options import Options
from .information import aic, mdl
from .minimax import Minimax
from .paper import kritchman_nadler, paper


class Rule(Protocol):
    def __call__(self, eigenvalues: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Takes positive eigenvalues, a row for each window and band, in time order.

        Returns each row's noise power, and its thresholds in the eigenvalues' units.
        """


MAKERS: dict[str, Callable[[NoiseModel, Options], Rule]] = {
    "minimax": Minimax,
    "paper": paper,
    "kn": kritchman_nadler,
    "mdl": mdl,
    "aic": aic,
}
