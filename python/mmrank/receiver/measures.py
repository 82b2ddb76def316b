"""Measurements on a capture, which calibration and the model check share."""

from typing import NamedTuple

import numpy as np
from scipy import fft

LONGEST_DELAY = 4096


def covariance(samples: np.ndarray) -> np.ndarray:
    return samples @ samples.conj().T / samples.shape[1]


def centred(samples: np.ndarray) -> np.ndarray:
    """In double precision, without each channel's mean."""
    precise = samples.astype(np.result_type(samples, float))
    return precise - precise.mean(axis=1, keepdims=True)


def dead_channels(powers: np.ndarray) -> np.ndarray:
    """Which channels are 30 dB or more below the median, as the kernel judges it."""
    median = np.sort(powers)[(len(powers) - 1) // 2]
    return powers <= max(1e-3 * median, 1e-14 * powers.max())


def noise_bandwidth(samples: np.ndarray) -> float:
    """The share of the samples that are in effect independent: mean(S)² / mean(S²).

    S is the spectrum. Its square is the product of two estimates from alternate frames, so
    their own scatter adds nothing to it.
    """
    size = int(np.clip(samples.shape[1] // 16, 2, 1024))
    pairs = samples.shape[1] // (2 * size)
    frames = samples[:, : 2 * pairs * size].reshape(len(samples), pairs, 2, size)
    taper = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2
    spectra = (abs(fft.fft(frames * taper)) ** 2).mean(axis=1)
    even, odd = np.moveaxis(spectra / (spectra.mean(axis=2, keepdims=True) + 1e-300), 1, 0)
    return float(1 / max((even * odd).mean(), 1))


class Delay(NamedTuple):
    samples: float  # by which the channel lags the reference
    error: float  # one standard deviation
    coherence: float  # the correlation at that delay, from 0 to 1
    prominence: float  # the peak over the correlation's usual level


def measure_delay(channel: np.ndarray, reference: np.ndarray) -> Delay:
    """Finds the peak of the cross-correlation, then climbs to its top between the samples."""
    length = len(reference)
    reach = min(LONGEST_DELAY + 1, length // 2)
    size = fft.next_fast_len(length + reach)
    lags = np.arange(-reach, reach + 1)
    cross = fft.fft(channel, size) * fft.fft(reference, size).conj()
    correlation = abs(fft.ifft(cross))[lags]
    whole = int(lags[correlation.argmax()])

    # Only the samples that both hold, or their ends would pull the peak.
    late = channel[max(whole, 0) : length + min(whole, 0)]
    early = reference[max(-whole, 0) : length + min(-whole, 0)]
    cross = fft.fft(late) * fft.fft(early).conj() / len(late)
    turns = 2 * np.pi * fft.fftfreq(len(late))
    fraction, sharpness, peak = 0.0, 0.0, 0.0
    for _ in range(6):  # Newton's method on log |correlation|
        terms = cross * np.exp(1j * turns * fraction)
        total = terms.sum() + 1e-300
        centre = (terms * turns).sum() / total
        peak, sharpness = abs(total), ((terms * turns**2).sum() / total - centre**2).real
        if sharpness > 0:
            fraction = float(np.clip(fraction - centre.imag / sharpness, -1, 1))

    coherence = min(float(peak / (np.linalg.norm(late) * np.linalg.norm(early) + 1e-300)), 1.0)
    information = 2 * len(late) * max(sharpness, 0) * coherence**2 + 1e-300
    return Delay(
        samples=whole + fraction,
        error=float(np.sqrt((1 - coherence**2) / information)),
        coherence=coherence,
        prominence=float(correlation.max() / (np.sqrt(np.mean(correlation**2)) + 1e-300)),
    )
