"""A capture's covariance in each of several frequency bands."""

from typing import NamedTuple

import numpy as np
from scipy import fft

_FRAME_WORTH = 0.947  # independent snapshots for each Hann frame, when they overlap by half


class Bands(NamedTuple):
    covariances: np.ndarray  # bands by n by n, lowest frequency first
    snapshots: float  # independent ones in each band
    real: bool = False  # the samples are, so the bands mirror one another

    def snapshots_in(self, count: float) -> float:
        """Neighbours share half of what they hear."""
        return self.snapshots * (count + 1) / 2


def in_bands(samples: np.ndarray, bands: int) -> Bands:
    """Their mean is the covariance of the whole band."""
    taper = np.sin(np.pi * np.arange(bands) / bands) ** 2
    taper *= (-1) ** np.arange(bands) / np.linalg.norm(taper)  # the signs put 0 Hz in the middle
    frames = np.lib.stride_tricks.sliding_window_view(samples, bands, axis=1)[:, :: bands // 2]
    spectra = fft.fft(frames * taper.astype(np.float32), overwrite_x=True)
    # Products in single precision would drown the noise beside a strong signal.
    rows = np.ascontiguousarray(spectra.transpose(2, 0, 1), complex)
    covariances = rows @ rows.conj().swapaxes(1, 2) / frames.shape[1]
    return Bands(covariances, _FRAME_WORTH * frames.shape[1], np.isrealobj(samples))
