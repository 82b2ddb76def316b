"""A steady frequency for each emitter, on which two stations that hear it agree.

Maps tell transmitters apart by the exact frequency, so a measured one would draw a new line at
each poll, and never cross another station's.
"""

import math
from collections import deque
from dataclasses import dataclass, field
from statistics import median

from ...emitters.results import FoundEmitter

# All in Hz. Every channel of a 5, 6.25, 10, 12.5 or 25 kHz raster lies at least 625 Hz inside one
# narrow step. A wider signal's middle is less sure, and a slow stream's channels lie closer.
_NARROW_STEP, _WIDE_STEP, _WIDEST_NARROW = 6250, 25_000, 60e3
_SLOW_STEP, _FASTEST_SLOW = 500, 100e3
_HYSTERESIS = 0.04  # of a step
_MOST_SIGHTINGS, _MOST_EMITTERS = 64, 2000


@dataclass
class _Channel:
    frequency: float = math.inf
    middles: deque[float] = field(default_factory=lambda: deque(maxlen=_MOST_SIGHTINGS))
    widths: deque[float] = field(default_factory=lambda: deque(maxlen=_MOST_SIGHTINGS))


class Channels:
    def __init__(self) -> None:
        self._by_id: dict[int, _Channel] = {}  # the latest to be heard last

    def frequency(self, emitter: FoundEmitter, sample_rate: float) -> float:
        """Its median frequency so far, on a raster. Call it for each window that hears it."""
        channel = self._by_id.pop(emitter.id, _Channel())
        self._by_id[emitter.id] = channel
        if len(self._by_id) > _MOST_EMITTERS:
            del self._by_id[next(iter(self._by_id))]
        channel.middles.append(emitter.frequency)
        channel.widths.append(emitter.bandwidth)

        step = _NARROW_STEP if median(channel.widths) < _WIDEST_NARROW else _WIDE_STEP
        step = step if sample_rate > _FASTEST_SLOW else _SLOW_STEP
        middle = median(channel.middles)
        scatter = median(abs(each - middle) for each in channel.middles)
        doubt = max(_HYSTERESIS * step, 4 * scatter / len(channel.middles) ** 0.5)
        if abs(middle - channel.frequency) > step / 2 + doubt or channel.frequency % step != 0:
            channel.frequency = step * round(middle / step)
        return channel.frequency
