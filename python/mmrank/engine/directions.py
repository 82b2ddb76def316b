"""Bearings for a counter's results."""

import numpy as np

from ..arrays.direction_finder import DirectionFinder
from ..arrays.sources import SourceTable
from .results import Results


def follow_results(finder: DirectionFinder, results: Results) -> SourceTable:
    """The sources of these windows, as windows by bands by sources. The finder learns from them."""
    conditions, bands = results.conditions, results.windows.bands
    finder.tune(conditions.frequency, conditions.sample_rate, results.calibration, results.is_auto)
    return finder.follow(
        results.eigenvectors.swapaxes(-1, -2),
        results.rank,
        *results.quality(),
        (np.arange(bands) - bands // 2) / bands if conditions.sample_rate else 0.0,
        results.noise_shape,
        results.settling,
    )
