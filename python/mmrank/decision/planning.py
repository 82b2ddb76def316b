"""What a rule's thresholds will find, and miss, before any sample is taken."""

from bisect import bisect_left
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from ..theory.laws import phase_transition
from ..theory.tracy_widom_law import log_sf
from .noise_floor import gaps
from .options import Options
from .rules import MAKERS
from .rules.minimax import miss_score, noise_law
from .settings import Settings
from .windows import LONGEST_WINDOW, Windows

MISS_RATE = 0.01  # at the weakest detectable SNR
# The share of windows in which a weak signal has just restarted the noise pool, in simulation.
UNPOOLED = 0.05


class Plan:
    """For the first signal, in white noise."""

    def __init__(self, settings: Settings) -> None:
        model, options = settings.model, settings.options
        thresholds = getattr(MAKERS[options.rule](model, options), "unit_thresholds", None)
        if thresholds is None:
            raise ValueError(f"the rule {options.rule!r} has no thresholds to plan with")
        if not np.isfinite(thresholds[0]):
            raise ValueError("with these costs, or this max_rank, no signal is ever counted")
        self._model, self.thresholds = model, thresholds
        standard = noise_law(model).standardise(thresholds[0])[0]
        self.false_alarm = float(np.exp(log_sf(standard, model.beta)))

        # Without its pool, the default rule finds a signal only if the gap below it is clear.
        self._unpooled = UNPOOLED if options.rule == "minimax" and not options.noise_power else 0
        rest = (model.n - 1) * (model.snapshots - 1) / model.snapshots
        self._gap_threshold = max(options.tolerance * gaps(model)[0, 0] * rest, thresholds[0])
        least = phase_transition(model.n, model.snapshots)
        self.transition_snr_db = float(10 * np.log10(least / model.n))

    @cached_property
    def weakest_snr_db(self) -> float:
        from scipy.optimize import brentq  # slow to import

        if self.miss_rate(-200) <= MISS_RATE:
            raise ValueError("with these costs, noise alone nearly always counts as a signal")
        return float(brentq(lambda level: self.miss_rate(level) - MISS_RATE, -200, 300))

    def miss_rate(self, snr_db: float) -> float:
        if snr_db <= self.transition_snr_db:
            return 1 - self.false_alarm
        model, signal = self._model, np.array(self._model.n * 10 ** (snr_db / 10))
        pooled = ndtr(miss_score(model, signal, self.thresholds[0])[0])
        # The mean of the other eigenvalues scatters too.
        alone = ndtr(miss_score(model, signal, self._gap_threshold)[0] * np.sqrt(1 - 1 / model.n))
        return float(min(pooled + self._unpooled * (alone - pooled), 1 - self.false_alarm))


def window_needed(snr_db: float, num_inputs: int, real: bool, options: Options) -> int:
    """The shortest window whose weakest detectable SNR is this or less."""
    automatic = replace(options, min_snr_db=None)

    def suffices(window: int) -> bool:
        return (
            Plan(
                Settings(Windows.checked(num_inputs, window, None, real), automatic)
            ).weakest_snr_db
            <= snr_db
        )

    windows = range(2, LONGEST_WINDOW + 1)
    if not suffices(windows[-1]):
        raise ValueError(
            f"no window up to 2^26 finds {snr_db:g} dB with {num_inputs} inputs"
            + ": the noise tolerance hides it" * (options.tolerance > 1)
        )
    return windows[bisect_left(windows, True, key=suffices)]
