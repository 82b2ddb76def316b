"""A simulated transmitter: where it is, what it sends, and when."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks
from .waveforms import WAVEFORMS


@dataclass(frozen=True)
class Emitter:
    """A signal that is on from sample `start` until just before `stop`.

    Args:
        bearing: in degrees, at `start`.
        snr_db: per element, against the noise of the whole sample rate.
        start: the first sample.
        stop: the first sample without it, or None for never.
        drift: of the bearing, in degrees per sample.
        waveform: "gaussian", "qpsk", "tone", or narrow FM that carries a voice-like hum ("fm"), a
            "melody" or a "siren". Those two sound right when the bandwidth is about 12.5 kHz.
        frequency: in cycles per sample.
        bandwidth: in cycles per sample. QPSK's is its symbol rate.
        keying: (on, off) in samples, to send bursts from `start` on.
        hops: with `keying`, what each burst in turn adds to `frequency`.
        echo: (bearing, level in dB) of a second path.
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
    hops: tuple[float, ...] | None = None
    echo: tuple[float, float] | None = None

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
            if not _is_pair(self.keying):
                raise ValueError("keying must be two lengths in samples: on, and off")
            for length in self.keying:
                checks.whole("keying", length, 1, 2**60)
        if self.hops is not None:
            if self.keying is None or np.ndim(self.hops) != 1 or not len(self.hops):
                raise ValueError("hops must be a list of frequencies, and needs keying")
            for hop in self.hops:
                checks.number("hops", hop, -0.5 - self.frequency, 0.5 - self.frequency)
        if self.echo is not None:
            if not _is_pair(self.echo):
                raise ValueError("echo must be a bearing in degrees, and a level in dB")
            checks.number("echo's bearing", self.echo[0])
            checks.number("echo's level", self.echo[1], -200, 200)

    def is_on(self, time: np.ndarray) -> np.ndarray:
        is_on = time >= self.start
        if self.stop is not None:
            is_on &= time < self.stop
        if self.keying is not None:
            on, off = map(int, self.keying)
            since = time - self.start
            is_on &= since - since // (on + off) * (on + off) < on  # NumPy's % is slow
        return is_on

    def bearing_at(self, time: Any) -> Any:
        return self.bearing + self.drift * (time - self.start)

    def frequency_at(self, time: np.ndarray) -> Any:
        if self.hops is None or self.keying is None:
            return self.frequency
        burst = (time - self.start) // sum(map(int, self.keying))
        return self.frequency + np.take(self.hops, burst % len(self.hops))


def _is_pair(value: Any) -> bool:
    return isinstance(value, list | tuple) and len(value) == 2


Emitters = Iterable[Emitter | Mapping[str, Any]]


def as_emitters(given: Emitters) -> list[Emitter]:
    try:
        return [each if isinstance(each, Emitter) else Emitter(**each) for each in given]
    except TypeError as error:
        raise ValueError(
            f"emitters must be a list of Emitter, or of their dictionaries: {error}"
        ) from None
