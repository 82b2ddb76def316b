"""What a rule's thresholds will find, and miss, before any sample is taken."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from ..theory.laws import phase_transition
from ..theory.tracy_widom_law import log_sf
from .options import Options
from .rules import MAKERS
from .rules.minimax import miss_score, noise_law, weakest_signal
from .setup import Setup, Windows

MISS_RATE = 0.01  # at the weakest detectable SNR


class Plan:
    """For the first signal, in white noise whose power is known."""

    def __init__(self, setup: Setup) -> None:
        self._model = model = setup.model
        thresholds = getattr(
            MAKERS[setup.options.rule](model, setup.options), "unit_thresholds", None
        )
        if thresholds is None:
            raise ValueError(f"the rule {setup.options.rule!r} has no thresholds to plan with")
        if not np.isfinite(thresholds[0]):
            raise ValueError("with these costs, or this max_rank, no signal is ever counted")
        self.thresholds: np.ndarray = thresholds
        self.false_alarm = float(
            np.exp(log_sf(noise_law(model).standardise(thresholds[0])[0], model.beta))
        )
        self.weakest_snr_db = self._snr_db(weakest_signal(model, thresholds[0], MISS_RATE)[0])
        self.transition_snr_db = self._snr_db(phase_transition(model.n, model.snapshots))

    def miss_rate(self, snr_db: float) -> float:
        if snr_db <= self.transition_snr_db:
            return 1 - self.false_alarm
        signal = np.array(self._model.n * 10 ** (snr_db / 10))
        missed = ndtr(miss_score(self._model, signal, self.thresholds[0])[0])
        return float(min(missed, 1 - self.false_alarm))

    def _snr_db(self, signal: float) -> float:
        return float(10 * np.log10(signal / self._model.n))


def window_needed(snr_db: float, num_inputs: int, real: bool, options: Options) -> int:
    """The shortest window whose weakest detectable SNR is this or less."""
    automatic = replace(options, min_snr_db=None)

    def suffices(window: int) -> bool:
        return (
            Plan(Setup(Windows.checked(num_inputs, window, None, real), automatic)).weakest_snr_db
            <= snr_db
        )

    windows = range(2, 2**26 + 1)
    if not suffices(windows[-1]):
        raise ValueError(
            f"no window up to 2^26 finds {snr_db:g} dB with {num_inputs} inputs"
            + ": the noise tolerance hides it" * (options.tolerance > 1)
        )
    return windows[bisect_left(windows, True, key=suffices)]
