"""An array that hears emitters in white noise."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..arrays.geometry import as_positions, steering

WAVEFORMS = ("gaussian", "qpsk", "tone")


@dataclass(frozen=True)
class Emitter:
    """A signal that is on from sample `start` until just before `stop`.

    `bearing` is in degrees at `start`, and moves by `drift` degrees per sample. `snr_db` is per
    element. `frequency` and `bandwidth` are in cycles per sample; QPSK's bandwidth is its
    symbol rate.
    """

    bearing: float
    snr_db: float
    start: int = 0
    stop: int | None = None
    drift: float = 0.0
    waveform: str = "gaussian"
    frequency: float = 0.0
    bandwidth: float = 1.0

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

    def is_on(self, time: np.ndarray) -> np.ndarray:
        return (time >= self.start) & (time < (np.inf if self.stop is None else self.stop))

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

    def next(self, time: np.ndarray, frequency: float) -> np.ndarray:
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
    ) -> None:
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

    def next(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The next samples, channels by time, and how many emitters are on at each."""
        time = np.arange(self.time, self.time + count)
        self.time += count
        clock = time % self._period
        samples = _gaussian(self._noise, (count, len(self.positions)), self.real).T.copy()
        rank = np.zeros(count, np.float32)
        for index, emitter in enumerate(self.emitters):
            is_on = emitter.is_on(clock)
            signal = self._waveform(index, emitter).next(time, emitter.frequency)
            if is_on.any():
                signal = (signal * is_on * 10 ** (emitter.snr_db / 20)).astype(samples.dtype)
                bearing = emitter.bearing_at(clock if emitter.drift else clock[:1])
                samples += self._response(bearing).astype(samples.dtype) * signal
                rank += is_on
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
) -> tuple[np.ndarray, np.ndarray]:
    """What `array_source` gives: the samples, channels by time, and the true rank at each."""
    return Scene(positions, emitters, noise_power, seed, real).next(
        checks.whole("length", length, 1)
    )
