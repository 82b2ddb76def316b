"""Stations that share a channel, in float64 NumPy, and how well an output holds each."""

import numpy as np
from scipy import signal

from .receivers import ring
from .signals import noise, response


def _smooth(rng, length, width):
    """Real noise of unit power, below `width` cycles per sample."""
    sound = signal.sosfilt(signal.butter(4, 2 * width, output="sos"), rng.standard_normal(length))
    return sound / sound.std()


def _symbols(rng, length, points, samples_each=4):
    chosen = rng.choice(points, length // samples_each + 1)
    return signal.resample_poly(chosen.astype(complex), samples_each, 1)[:length]


def _fm(frequencies):
    return np.exp(2j * np.pi * np.cumsum(frequencies))


def _bits(rng, length, samples_each):
    return np.repeat(rng.integers(0, 2, length // samples_each + 1), samples_each)[:length]


_LEVELS = np.array([-3, -1, 1, 3])
WAVEFORMS = {
    "fm": lambda rng, length: _fm(0.04 * _smooth(rng, length, 0.05)),
    "fsk": lambda rng, length: _fm(0.1 * (_bits(rng, length, 5) - 0.5)),
    "am": lambda rng, length: 1 + 0.3 * _smooth(rng, length, 0.1) + 0j,
    "bpsk": lambda rng, length: _symbols(rng, length, [-1, 1]),
    "qpsk": lambda rng, length: _symbols(rng, length, [1, 1j, -1, -1j]),
    "16-qam": lambda rng, length: _symbols(
        rng, length, np.add.outer(_LEVELS, 1j * _LEVELS).ravel()
    ),
    "keyed": lambda rng, length: _bits(rng, length, 8) + 0j,
    "tone": lambda rng, length: np.ones(length, complex),
    "gaussian": noise,
}


def waves_of(rng, kinds, length, mistuning=0.02):
    """A row of unit power for each, up to `mistuning` cycles per sample off centre."""
    waves = np.array([WAVEFORMS[kind](rng, length) for kind in kinds])
    turns = rng.uniform(-mistuning, mistuning, (len(kinds), 1)) * np.arange(length)
    waves = waves * np.exp(2j * np.pi * (turns + rng.random((len(kinds), 1))))
    return waves / np.sqrt(np.mean(abs(waves) ** 2, axis=1, keepdims=True))


def heard(rng, mixing, waves, snr_db):
    """With unit noise. `mixing` has a column for each wave."""
    signals = (mixing * 10 ** (np.asarray(snr_db) / 20)) @ waves
    return (signals + noise(rng, *signals.shape)).astype(np.complex64)


def co_channel(kinds, seed, n=5, length=24000, snr_db=(12, 24)):
    """The samples and the waves. Each has an echo, and each channel its own phase and noise."""
    rng, count = np.random.default_rng([seed, 22]), len(kinds)
    bearings = 360 * ((np.arange(count) + rng.uniform(0, 0.5, count)) / count + rng.random())
    echoes = response(ring(n), bearings + rng.uniform(40, 320, count))
    mixing = response(ring(n), bearings) + 0.5 * np.exp(2j * np.pi * rng.random(count)) * echoes
    waves = waves_of(rng, kinds, length)
    gains = 10 ** (rng.uniform(-1, 1, (n, 1)) / 20) * np.exp(2j * np.pi * rng.random((n, 1)))
    samples = gains * heard(rng, mixing, waves, rng.uniform(*snr_db, count))
    return samples.astype(np.complex64), waves


def sinr_db(streams, wave):
    """Of the fixed weighted sum of the streams that is most like the wave."""
    streams = np.atleast_2d(streams).T.astype(complex)
    error = wave - streams @ np.linalg.lstsq(streams, wave, rcond=None)[0]
    return 10 * np.log10(max(np.vdot(wave, wave).real / np.vdot(error, error).real - 1, 1e-9))


def losses_db(rows, samples, waves):
    """How far each wave's best row is below the best that fixed weights allow."""
    return [sinr_db(samples, wave) - max(sinr_db(row, wave) for row in rows) for wave in waves]
