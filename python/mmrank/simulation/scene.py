"""An array that hears emitters in white noise."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..arrays.geometry import as_positions, steering
from .imperfections import LATENCY, ImperfectReceiver

WAVEFORMS = ("gaussian", "qpsk", "tone", "fm")
# What FM carries: a few tones, as a pitch and a deviation, each a share of the bandwidth. The
# slowest keeps the carrier from standing out, as speech does.
_FM_TONES = np.array([(0.004, 0.12), (0.05, 0.17), (0.09, 0.14), (0.15, 0.1)])


@dataclass(frozen=True)
class Emitter:
    """A signal that is on from sample `start` until just before `stop`.

    Args:
        bearing: in degrees, at `start`.
        snr_db: per element, against the noise of the whole sample rate.
        start: the first sample.
        stop: the first sample without it, or None for never.
        drift: of the bearing, in degrees per sample.
        waveform: "gaussian", "qpsk", "tone", or "fm" for a voice-like narrow FM.
        frequency: in cycles per sample.
        bandwidth: in cycles per sample. QPSK's is its symbol rate.
        keying: (on, off) in samples, to send bursts from `start` on.
    """

    bearing: float
    snr_db: float
    start: int = 0
    stop: int | None = None
    drift: float = 0.0
    waveform: str = "gaussian"
    frequency: float = 0.0
    bandwidth: float = 1.0
    keying: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        checks.number("bearing", self.bearing)
        checks.number("snr_db", self.snr_db, -200, 200)
        checks.whole("start", self.start, 0)
        if self.stop is not None:
            checks.whole("stop", self.stop, self.start)
        checks.number("drift", self.drift)
        checks.choice("waveform", self.waveform, WAVEFORMS)
        checks.number("frequency", self.frequency, -0.5, 0.5)
        checks.number("bandwidth", self.bandwidth, 0.001, 1)
        if self.keying is not None:
            if not isinstance(self.keying, list | tuple) or len(self.keying) != 2:
                raise ValueError("keying must be two lengths in samples: on, and off")
            for length in self.keying:
                checks.whole("keying", length, 1, 2**60)

    def is_on(self, time: np.ndarray) -> np.ndarray:
        is_on = (time >= self.start) & (time < (np.inf if self.stop is None else self.stop))
        if self.keying is not None:
            on, off = map(int, self.keying)
            is_on &= (time - self.start) % (on + off) < on
        return is_on

    def bearing_at(self, time: Any) -> Any:
        return self.bearing + self.drift * (time - self.start)


Emitters = Iterable[Emitter | Mapping[str, Any]]


def as_emitters(given: Emitters) -> list[Emitter]:
    try:
        return [each if isinstance(each, Emitter) else Emitter(**each) for each in given]
    except TypeError as error:
        raise ValueError(
            f"emitters must be a list of Emitter, or of their dictionaries: {error}"
        ) from None


def _gaussian(random: np.random.Generator, shape: tuple[int, ...], real: bool) -> np.ndarray:
    if real:
        return random.standard_normal(shape, np.float32)
    return random.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] * np.float32(
        0.5**0.5
    )


def _radians(turns: np.ndarray) -> np.ndarray:
    """Within one turn, where single precision is enough and its sines are many times as fast."""
    return (turns - np.floor(turns)).astype(np.float32) * np.float32(2 * np.pi)


class _Waveform:
    """One emitter's unit-power signal. It is the same however the stream is cut."""

    def __init__(self, seed: list[int], emitter: Emitter, real: bool) -> None:
        self._random, self._real = np.random.default_rng(seed), real
        self.kind = self._name, self._bandwidth = emitter.waveform, emitter.bandwidth
        self._phase = self._random.random()
        self._symbol, self._symbol_index = np.zeros(1), None
        reach = (
            0 if self._bandwidth == 1 or self._name != "gaussian" else round(8 / self._bandwidth)
        )
        taps = np.sinc(self._bandwidth * np.arange(-reach, reach + 1)) * np.blackman(2 * reach + 1)
        self._taps = taps / np.linalg.norm(taps)
        self._past = _gaussian(self._random, (2 * reach,), real)
        if self._name == "fm":
            spread, self._tone_phases = self._random.random((2, len(_FM_TONES), 1))
            self._pitches = self._bandwidth * _FM_TONES[:, :1] * (0.8 + 0.4 * spread)

    def next(self, time: np.ndarray, frequency: float) -> np.ndarray:
        if self._name == "fm":
            return self._fm(time, frequency)
        if self._name == "gaussian":
            white = np.concatenate([self._past, _gaussian(self._random, time.shape, self._real)])
            self._past = white[len(time) :]
            signal = np.convolve(white, self._taps, "valid")
        elif self._name == "qpsk":
            signal = self._symbols((time * self._bandwidth).astype(int))
        else:
            signal = np.ones(len(time))
        if frequency == 0:
            return signal
        turns = 2 * np.pi * ((frequency * time + self._phase) % 1)
        return signal * (np.sqrt(2) * np.cos(turns) if self._real else np.exp(1j * turns))

    def _fm(self, time: np.ndarray, frequency: float) -> np.ndarray:
        indices = (self._bandwidth * _FM_TONES[:, 1:] / self._pitches).astype(np.float32)
        message = (indices * np.sin(_radians(self._pitches * time + self._tone_phases))).sum(axis=0)
        phase = _radians(frequency * time + self._phase) + message
        if self._real:
            return np.sqrt(2) * np.cos(phase)
        return np.stack([np.cos(phase), np.sin(phase)], axis=-1).view(np.complex64)[:, 0]

    def _symbols(self, index: np.ndarray) -> np.ndarray:
        latest = index[0] - 1 if self._symbol_index is None else self._symbol_index
        signs = np.where(self._random.random((index[-1] - latest, 2)) < 0.5, -1.0, 1.0)
        fresh = signs[:, 0] if self._real else (signs[:, 0] + 1j * signs[:, 1]) / np.sqrt(2)
        symbols = np.concatenate([self._symbol, fresh])
        self._symbol, self._symbol_index = symbols[-1:], index[-1]
        return symbols[index - latest]


class Scene:
    def __init__(
        self,
        positions: ArrayLike,
        emitters: Emitters,
        noise_power: float,
        seed: int,
        real: bool,
        period: int | None = None,
        imperfect: bool = False,
    ) -> None:
        self._is_imperfect = checks.flag("imperfect", imperfect)
        self._period = 2**62 if period is None else checks.whole("period", period, 1)
        self.positions = as_positions("positions", positions)
        self.noise_power = checks.positive("noise_power", noise_power, 1e30)
        self.emitters = as_emitters(emitters)
        self._seed, self.real = checks.whole("seed", seed, 0), checks.flag("real", real)
        self.rewind()

    def rewind(self) -> None:
        self.time = 0
        self._noise = np.random.default_rng([self._seed, 0])
        self._waveforms: dict[int, _Waveform] = {}
        self._receiver = ImperfectReceiver(len(self.positions), self._seed, self.real)

    def next(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The next samples, channels by time, and how many emitters are on at each."""
        now = np.arange(self.time, self.time + count)
        time = now + LATENCY * self._is_imperfect
        self.time += count
        clock = time % self._period
        samples = _gaussian(self._noise, (count, len(self.positions)), self.real).T.copy()
        rank = np.zeros(count, np.float32)
        for index, emitter in enumerate(self.emitters):
            is_on = emitter.is_on(clock)
            rank += emitter.is_on(now % self._period) if self._is_imperfect else is_on
            if emitter.waveform == "fm" and not is_on.any():
                continue  # the others must keep their place in their random numbers
            signal = self._waveform(index, emitter).next(time, emitter.frequency)
            if is_on.any():
                signal = (signal * is_on * 10 ** (emitter.snr_db / 20)).astype(samples.dtype)
                bearing = emitter.bearing_at(clock if emitter.drift else clock[:1])
                samples += self._response(bearing).astype(samples.dtype) * signal
        if self._is_imperfect:
            samples = self._receiver.receive(samples)
        samples *= np.float32(self.noise_power**0.5)
        return samples, rank

    def _waveform(self, index: int, emitter: Emitter) -> _Waveform:
        known = self._waveforms.get(index)
        if known is None or known.kind != (emitter.waveform, emitter.bandwidth):
            self._waveforms[index] = _Waveform([self._seed, index + 1], emitter, self.real)
        return self._waveforms[index]

    def _response(self, bearing: np.ndarray) -> np.ndarray:
        response = steering(self.positions, bearing)
        if not self.real:
            return response
        # A real array has no phase. Cosine plus sine keeps each emitter to one dimension.
        folded = response.real + response.imag
        return folded / np.sqrt(np.mean(folded**2, axis=0))


def simulate(
    positions: ArrayLike,
    emitters: Emitters,
    length: int,
    *,
    noise_power: float = 1.0,
    seed: int = 0,
    real: bool = False,
    imperfect: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """What `array_source` gives: the samples, channels by time, and the true rank at each.

    Args:
        positions: each element's (x, y), in wavelengths.
        emitters: a list of `Emitter`, or of dictionaries with its fields.
        length: in samples.
        noise_power: the noise's mean square in each channel.
        seed: the same seed gives the same samples.
        real: give float32 samples, and not complex64.
        imperfect: pass them through a receiver with uneven gains, a filter, slight delays, an
            I/Q image and DC.
    """
    return Scene(positions, emitters, noise_power, seed, real, None, imperfect).next(
        checks.whole("length", length, 1)
    )
