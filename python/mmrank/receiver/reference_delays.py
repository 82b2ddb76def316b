"""The delays between channels, as far as a reference capture can show them."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy import fft

from .measures import Delay, dead_channels, measure_delay

# In samples. It turns the phase by 7° over half the sample rate.
_LARGEST_ERROR = 0.04
_SIGNIFICANT = 5  # standard deviations
# A tone's correlation has no peak: it is much the same at every delay.
_LEAST_PROMINENCE = 1.8


class NoSourceError(ValueError):
    """Two live channels have nothing in common."""


class Lags(NamedTuple):
    """By how many samples each channel lags the first live one."""

    samples: np.ndarray
    errors: np.ndarray  # one standard deviation: infinite for a tone, and 0 where there is no lag

    def worth_keeping(self) -> np.ndarray | None:
        """Those that hold for the whole band, in whole samples unless a fraction is proven.

        A rough one is kept only if it is certainly there: none would be worse at every frequency.
        """
        is_exact = self.errors <= _LARGEST_ERROR
        is_certain = abs(self.samples) > _SIGNIFICANT * self.errors
        if (is_rough := is_certain & ~is_exact).any():
            warnings.warn(
                f"the channels are up to {abs(self.samples[is_rough]).max():.1f} samples out of "
                f"step, which this reference shows only to {self.errors[is_rough].max():.2f}: the "
                "calibration holds near its frequency, and the whole band needs a wider reference",
                stacklevel=3,
            )
        elif not is_exact.all() and not is_certain.any():
            return None
        kept = np.where(is_exact | is_certain, self.samples, 0)
        has_fraction = abs(kept - kept.round()) > np.maximum(_SIGNIFICANT * self.errors, 0.002)
        return kept if has_fraction.any() else kept.round()


def measure_lags(samples: np.ndarray) -> Lags:
    """`samples` have no mean. Raises NoSourceError unless all the live channels share a source."""
    dead = dead_channels(samples.var(axis=1))
    if dead.sum() >= len(samples) - 1:
        raise NoSourceError("reference holds no source: its channels are silent")
    first, *others = np.flatnonzero(~dead)
    by_chance = np.clip(10 / np.sqrt(samples.shape[1]), 0.1, 0.5)
    lags = Lags(np.zeros(len(samples)), np.zeros(len(samples)))
    for channel in others:
        peak = measure_delay(samples[channel], samples[first])
        if peak.prominence < 4.5 and peak.coherence < by_chance:
            raise NoSourceError(
                f"reference shows no source that channels {first} and {channel} share: "
                "use a stronger one, or a longer capture"
            )
        lags.samples[channel], lags.errors[channel] = _refined(
            samples[channel], samples[first], peak
        )
    return lags


def _refined(channel: np.ndarray, first: np.ndarray, peak: Delay) -> tuple[float, float]:
    """The slope of the phase across the source's own band, and its error from the scatter.

    Outside that band, noise and the receiver's images would pull a narrow source's slope about.
    """
    if peak.prominence < _LEAST_PROMINENCE:
        return 0, np.inf
    whole, length = round(peak.samples), len(first)
    late = channel[max(whole, 0) : length + min(whole, 0)]
    early = first[max(-whole, 0) : length + min(-whole, 0)]
    turns = 2 * np.pi * fft.fftshift(fft.fftfreq(len(late)))
    cross = fft.fftshift(fft.fft(late) * fft.fft(early).conj())

    below = _turned(cross, turns, peak.samples - whole).real.cumsum()
    for tail in (0.02, 0.2):  # of the shared power, left out at each end
        band = slice(np.flatnonzero(below < tail).max(initial=0), np.argmax(below > 1 - tail) + 1)
        fraction, error = _slope(cross[band], turns[band], peak.samples - whole)
        if np.isfinite(error):
            return whole + fraction, error
    return 0, np.inf


def _turned(cross: np.ndarray, turns: np.ndarray, delay: float) -> np.ndarray:
    """The cross-spectrum with a delay taken out, scaled to a sum of 1."""
    terms = cross * np.exp(1j * turns * delay)
    return terms / (terms.sum() + 1e-300)


def _slope(cross: np.ndarray, turns: np.ndarray, delay: float) -> tuple[float, float]:
    """Newton's method, from a first guess at the delay."""
    for _ in range(4):
        terms = _turned(cross, turns, delay)
        aside = turns - (terms.real * turns).sum()
        sharpness = (terms.real * aside**2).sum()
        # On a narrow source's flat correlation, noise makes sharp little peaks of its own.
        if len(terms) < 16 or sharpness <= 6 * np.linalg.norm(terms.imag * aside**2):
            return 0, np.inf
        delay -= (terms.imag * aside).sum() / sharpness
    return delay, float(np.linalg.norm(terms.imag * aside) / sharpness)
