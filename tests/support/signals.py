"""Array data in float64 NumPy, apart from the module's own simulator."""

import numpy as np
from scipy import signal


def noise(rng, *shape, real=False):
    if real:
        return rng.standard_normal(shape)
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)


def line(n):
    return np.column_stack([np.zeros(n), 0.5 * np.arange(n)])


def response(positions, degrees):
    angle = np.radians(degrees)
    return np.exp(
        2j * np.pi * (positions[:, :1] * np.cos(angle) + positions[:, 1:] * np.sin(angle))
    )


def scene(n, length, snr_db=(), seed=0, real=False, bearings=None, positions=None):
    """Unit noise and Gaussian signals: from `bearings`, or else in orthogonal directions."""
    rng = np.random.default_rng(seed)
    if bearings is None:
        directions = np.linalg.qr(noise(rng, n, n, real=real))[0][:, : len(snr_db)] * np.sqrt(n)
    else:
        directions = response(line(n) if positions is None else positions, bearings)
    signals = 10 ** (np.reshape(snr_db, (-1, 1)) / 20) * noise(rng, len(snr_db), length, real=real)
    return (directions @ signals + noise(rng, n, length, real=real)).astype(
        np.float32 if real else np.complex64
    )


def covariances(samples, window, hop):
    pieces = np.lib.stride_tricks.sliding_window_view(samples.astype(complex), window, axis=1)
    pieces = pieces[:, ::hop].transpose(1, 0, 2)
    return pieces @ pieces.conj().transpose(0, 2, 1) / window


def eigenvalues(samples, window, hop):
    return np.linalg.eigvalsh(covariances(samples, window, hop))[:, ::-1]


def delayed(samples, delays):
    turns = np.outer(delays, np.fft.fftfreq(samples.shape[1]))
    return np.fft.ifft(np.fft.fft(samples) * np.exp(-2j * np.pi * turns))


def low_passed(samples, share):
    return signal.oaconvolve(samples, signal.firwin(129, share)[None], "same", axes=1)


def share(ranks, wanted):
    return np.mean(np.asarray(ranks) == wanted)
