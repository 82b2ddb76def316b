"""Flawed receivers in float64 NumPy, apart from the module's own."""

import numpy as np
from scipy.special import j0

from .signals import delayed, low_passed, noise, response

FLAWS = {
    "flawless": {},
    "uneven": {"noise_spread_db": 0.6},
    "one weak": {"noise_spread_db": 1, "first_gain_db": -18},
    "oversampled": {"noise_spread_db": 3, "filled": 0.3},
    "dongles": {
        "noise_spread_db": 2,
        "filled": 0.8,
        "offset": 0.4,
        "most_delay": 0.25,
        "step": 0.3,
    },
    "zero-IF": {"noise_spread_db": 3, "filled": 0.85, "offset": 1.5, "image_db": -36},
    "coupled": {"noise_spread_db": 2, "filled": 0.9, "coupling": 0.08j},
}
SCENES = {
    "nothing": [],
    "weak": [(-11, 70, -0.03, 0.08)],
    "strong": [(28, -20, 0.03, 0.12)],
    "far apart": [(22, 50, 0.01, 0.1), (1, 175, -0.02, 0.06)],
    "narrow": [(16, 0, -0.09, 0.005), (11, 110, 0.06, 0.003), (8, -120, 0.1, 0.01)],
    "whole band": [(12, 140, 0, 1)],
}


def ring(n):
    angles = np.arange(n) * 2 * np.pi / n
    return 0.38 * np.column_stack([np.cos(angles), np.sin(angles)])


def stations_at(positions, stations, length, seed=0):
    """Each station is its SNR in dB, its bearing, its frequency and its bandwidth."""
    rng, heard = np.random.default_rng([seed, 1]), np.zeros((len(positions), length), complex)
    for snr_db, bearing, frequency, bandwidth in stations:
        spectrum, width = np.zeros(length, complex), max(round(bandwidth * length), 1)
        spectrum[:width] = noise(rng, width) * length / np.sqrt(width)
        wave = np.fft.ifft(np.roll(spectrum, round(frequency * length) - width // 2))
        heard += 10 ** (snr_db / 20) * response(positions, bearing) * wave
    return heard


def received(
    stations,
    n=5,
    length=49152,
    seed=0,
    *,
    noise_spread_db=0,
    first_gain_db=0,
    filled=1,
    offset=0,
    most_delay=0,
    step=0,
    image_db=-np.inf,
    coupling=0,
    ambient_db=None,
):
    rng, positions = np.random.default_rng([seed, 2]), ring(n)
    levels = 10 ** (rng.permutation(np.linspace(0, noise_spread_db, n))[:, None] / 20)
    x = (
        stations_at(positions, stations, length, seed)
        + noise(rng, n, length) * levels / levels.mean()
    )
    if ambient_db is not None:
        apart = np.linalg.norm(positions[:, None] - positions, axis=2)
        root = np.linalg.cholesky(j0(2 * np.pi * apart) + 1e-9 * np.eye(n))
        x += 10 ** (ambient_db / 20) * root @ noise(rng, n, length)
    x[1:] += coupling * x[:-1]
    x[0] *= 10 ** (first_gain_db / 20)
    if most_delay:
        x = delayed(x, rng.uniform(-most_delay, most_delay, n))
    if filled < 1:
        x = low_passed(x, filled)
    x += 10 ** (image_db / 20) * np.exp(2j * np.pi * rng.random((n, 1))) * x.conj()
    x += offset * noise(rng, n, 1)
    return (step * (x / step).round() if step else x).astype(np.complex64)
