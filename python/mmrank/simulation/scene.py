"""An array that hears emitters in white noise."""

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..arrays.coupling import dipole_coupling
from ..arrays.geometry import as_positions
from ..arrays.response import ArrayResponse
from .emitter import Emitter, Emitters, as_emitters
from .imperfections import LATENCY, ImperfectReceiver
from .waveforms import FM_WAVEFORMS, Waveform, gaussian

_NEVER = 2**62
_ECHO_PHASE = np.exp(1j)  # against the direct path, at the origin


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
        coupled: bool = False,
    ) -> None:
        self._is_imperfect = checks.flag("imperfect", imperfect)
        self._period = _NEVER if period is None else checks.whole("period", period, 1)
        self.positions = as_positions("positions", positions)
        self.noise_power = checks.positive("noise_power", noise_power, 1e30)
        self.emitters = as_emitters(emitters)
        self._seed, self.real = checks.whole("seed", seed, 0), checks.flag("real", real)
        coupling = None
        if checks.flag("coupled", coupled):  # the last column is for a mast, and there is none
            coupling = np.pad(dipole_coupling(self.positions), ((0, 0), (0, 1)))
        self._antennas = ArrayResponse(self.positions, coupling=coupling)
        self._responses: dict[int, tuple[Emitter, np.ndarray]] = {}
        self.rewind()

    def rewind(self) -> None:
        self.time = 0
        self._noise = np.random.default_rng([self._seed, 0])
        self._waveforms: dict[int, Waveform] = {}
        self._receiver = ImperfectReceiver(len(self.positions), self._seed, self.real)

    def next(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The next samples, channels by time, and how many emitters are on at each."""
        now = np.arange(self.time, self.time + count)
        time = now + LATENCY * self._is_imperfect
        self.time += count
        clock = time if self._period == _NEVER else time % self._period
        samples = gaussian(self._noise, (count, len(self.positions)), self.real).T.copy()
        rank = np.zeros(count, np.float32)
        emitters = self.emitters  # another thread may replace them
        signals = np.zeros((len(emitters), count), samples.dtype)
        responses = np.zeros((len(self.positions), len(emitters)), samples.dtype)
        for index, emitter in enumerate(emitters):
            is_on = emitter.is_on(clock)
            rank += emitter.is_on(now % self._period) if self._is_imperfect else is_on
            self._send(index, emitter, time, clock, is_on, signals[index])
            if emitter.drift:
                samples += self._response(emitter, clock).astype(samples.dtype) * signals[index]
            else:
                responses[:, index] = self._steady_response(index, emitter)
        samples += responses @ signals
        if self._is_imperfect:
            samples = self._receiver.receive(samples)
        samples *= np.float32(self.noise_power**0.5)
        return samples, rank

    def _send(
        self,
        index: int,
        emitter: Emitter,
        time: np.ndarray,
        clock: np.ndarray,
        is_on: np.ndarray,
        signal: np.ndarray,
    ) -> None:
        """Fills `signal` where the emitter is on."""
        span = slice(None)
        if emitter.waveform in FM_WAVEFORMS:  # the others must draw all their random numbers
            if not is_on.any():
                return
            span = slice(is_on.argmax(), len(is_on) - is_on[::-1].argmax())
        wave = self._waveform(index, emitter).next(time[span], emitter.frequency_at(clock[span]))
        np.copyto(signal[span], wave, "same_kind", is_on[span])

    def _waveform(self, index: int, emitter: Emitter) -> Waveform:
        known, kind = self._waveforms.get(index), (emitter.waveform, emitter.bandwidth)
        if known is None or known.kind != kind:
            self._waveforms[index] = Waveform([self._seed, index + 1], *kind, self.real)
        return self._waveforms[index]

    def _steady_response(self, index: int, emitter: Emitter) -> np.ndarray:
        if index not in self._responses or self._responses[index][0] is not emitter:
            self._responses[index] = emitter, self._response(emitter, np.zeros(1))[:, 0]
        return self._responses[index][1]

    def _response(self, emitter: Emitter, time: np.ndarray) -> np.ndarray:
        response = self._antennas.steering(emitter.bearing_at(time))
        if emitter.echo is not None:
            bearing, level_db = emitter.echo
            echo = self._antennas.steering(np.array([bearing])) * 10 ** (level_db / 20)
            response = response + _ECHO_PHASE * echo
        amplitude = 10 ** (emitter.snr_db / 20)
        if not self.real:
            return amplitude * response
        # A real array has no phase. Cosine plus sine keeps each emitter to one dimension.
        folded = response.real + response.imag
        return amplitude * folded / np.sqrt(np.mean(folded**2, axis=0))


def simulate(
    positions: ArrayLike,
    emitters: Emitters,
    length: int,
    *,
    noise_power: float = 1.0,
    seed: int = 0,
    real: bool = False,
    imperfect: bool = False,
    coupled: bool = False,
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
        coupled: the antennas are half-wave dipoles that couple to each other, and not ideal.
    """
    scene = Scene(positions, emitters, noise_power, seed, real, None, imperfect, coupled)
    return scene.next(checks.whole("length", length, 1))
