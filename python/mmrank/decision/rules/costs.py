"""The options, as the inputs of the threshold equation."""

import numpy as np

from ..options import Options


def exclusion_costs(n: int, options: Options) -> tuple[float, ...]:
    """c_E(1..n). Past `max_rank` there is no signal to miss."""
    costs = np.resize(options.exclusion_costs, n)
    if options.max_rank is not None:
        costs[options.max_rank :] = 0
    return tuple(costs.tolist())


def min_signal(n: int, options: Options) -> float | None:
    """λ0, if the options give one."""
    return None if options.min_snr_db is None else n * 10 ** (options.min_snr_db / 10)
