"""Signals of unit power. Each is the same however the stream is cut."""

from typing import Any

import numpy as np

FM_WAVEFORMS = ("fm", "melody", "siren")
WAVEFORMS = ("gaussian", "qpsk", "tone", *FM_WAVEFORMS)

# Pitches and deviations are shares of the bandwidth, and times are in its reciprocal.
# A voice is a few tones, as pitch and deviation. The slowest keeps the carrier from standing out.
_VOICE = np.array([(0.004, 0.12), (0.05, 0.17), (0.09, 0.14), (0.15, 0.1)])
_BLOCK = 128  # samples
_DEVIATION = 0.2
# Beethoven's Ode to Joy, in semitones above a C that is 523 Hz in a channel of 12.5 kHz.
_MELODY = 0.04186 * 2 ** (np.array([4, 4, 5, 7, 7, 5, 4, 2, 0, 0, 2, 4, 4, 2, 2, 2]) / 12)
_NOTE_LENGTH = 4000
_SIREN_PITCH, _SIREN_SWING, _SIREN_PERIOD = 0.1, 0.03, 20000


def gaussian(random: np.random.Generator, shape: tuple[int, ...], real: bool) -> np.ndarray:
    if real:
        return random.standard_normal(shape, np.float32)
    pairs = random.standard_normal((*shape, 2), np.float32)
    return pairs.view(np.complex64)[..., 0] * np.float32(0.5**0.5)


class Waveform:
    def __init__(self, seed: list[int], name: str, bandwidth: float, real: bool) -> None:
        self._random, self._real = np.random.default_rng(seed), real
        self.kind = self._name, self._bandwidth = name, bandwidth
        self._phase = self._random.random()
        self._symbol, self._symbol_index = np.zeros(1), None
        reach = 0 if bandwidth == 1 or name != "gaussian" else round(8 / bandwidth)
        taps = np.sinc(bandwidth * np.arange(-reach, reach + 1)) * np.blackman(2 * reach + 1)
        self._taps = taps / np.linalg.norm(taps)
        self._past = gaussian(self._random, (2 * reach,), real)
        if name == "fm":
            spread, self._tone_phases = self._random.random((2, len(_VOICE), 1))
            self._pitches = bandwidth * _VOICE[:, :1] * (0.8 + 0.4 * spread)
            steps = _radians(self._pitches * np.arange(_BLOCK))
            self._within_block = np.vstack([np.cos(steps), np.sin(steps)])

    def next(self, time: np.ndarray, frequency: Any) -> np.ndarray:
        """`frequency` is one value, or one for each time. Only FM may skip time between calls."""
        if self._name in FM_WAVEFORMS:
            return self._fm(time, frequency)
        if self._name == "gaussian":
            white = np.concatenate([self._past, gaussian(self._random, time.shape, self._real)])
            self._past = white[len(time) :]
            signal = np.convolve(white, self._taps, "valid")
        elif self._name == "qpsk":
            signal = self._symbols((time * self._bandwidth).astype(int))
        else:
            signal = np.ones(len(time))
        if np.isscalar(frequency) and frequency == 0:
            return signal
        turns = 2 * np.pi * ((frequency * time + self._phase) % 1)
        return signal * (np.sqrt(2) * np.cos(turns) if self._real else np.exp(1j * turns))

    def _fm(self, time: np.ndarray, frequency: Any) -> np.ndarray:
        phase = _radians(frequency * time + self._phase) + self._modulation(time)
        if self._real:
            return np.sqrt(2) * np.cos(phase)
        wave = np.empty(len(phase), np.complex64)
        wave.real, wave.imag = np.cos(phase), np.sin(phase)
        return wave

    def _modulation(self, time: np.ndarray) -> np.ndarray:
        """The carrier's phase, in radians."""
        if self._name != "fm":
            return (_melody if self._name == "melody" else _siren)(time * self._bandwidth)
        # sin(a + b) = sin a cos b + cos a sin b makes all the tones of all the blocks one product.
        indices = self._bandwidth * _VOICE[:, 1:] / self._pitches
        skipped = time[0] % _BLOCK
        blocks = np.arange(time[0] - skipped, time[-1] + 1, _BLOCK)
        starts = _radians(self._pitches * blocks + self._tone_phases)
        left = np.vstack([indices * np.sin(starts), indices * np.cos(starts)])
        phases = (left.T @ self._within_block).ravel()
        return phases[skipped : skipped + len(time)].astype(np.float32)

    def _symbols(self, index: np.ndarray) -> np.ndarray:
        latest = index[0] - 1 if self._symbol_index is None else self._symbol_index
        signs = np.where(self._random.random((index[-1] - latest, 2)) < 0.5, -1.0, 1.0)
        fresh = signs[:, 0] if self._real else (signs[:, 0] + 1j * signs[:, 1]) / np.sqrt(2)
        symbols = np.concatenate([self._symbol, fresh])
        self._symbol, self._symbol_index = symbols[-1:], index[-1]
        return symbols[index - latest]


def _melody(time: np.ndarray) -> np.ndarray:
    notes = time / _NOTE_LENGTH
    pitch = _MELODY.take(
        notes.astype(int) - len(_MELODY) * int(notes[0] / len(_MELODY)), mode="wrap"
    )
    loudness = np.minimum(8 * abs(np.sin(_radians(notes / 2))), 1)  # so that notes stand apart
    return (_DEVIATION / pitch).astype(np.float32) * loudness * np.sin(_radians(pitch * time))


def _siren(time: np.ndarray) -> np.ndarray:
    wail = _radians(time / _SIREN_PERIOD)
    pitch = _SIREN_PITCH + _SIREN_SWING * np.cos(wail)
    cycles = _SIREN_PITCH * time + _SIREN_SWING * _SIREN_PERIOD / (2 * np.pi) * np.sin(wail)
    return (_DEVIATION / pitch).astype(np.float32) * np.sin(_radians(cycles))


def _radians(turns: np.ndarray) -> np.ndarray:
    """Within one turn, where single precision is enough and its sines are many times as fast."""
    return (turns - np.floor(turns)).astype(np.float32) * np.float32(2 * np.pi)
