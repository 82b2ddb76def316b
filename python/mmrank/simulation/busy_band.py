"""A stretch of band with twelve senders on five coupled antennas, for `scan` and `listen`."""

import math
from typing import Any

from ..arrays.geometry import circular_array
from .emitter import Emitter

SAMPLE_RATE, FREQUENCY = 1e6, 446e6
POSITIONS = circular_array(5, 0.4)


def _station(
    kilohertz: float, width: float, bearing: float, snr_db: float, *seconds: float, **more: Any
) -> Emitter:
    """`width` is in kHz, and `snr_db` within it. `seconds` are the start, and on and off."""
    start, *keying = (round(each * SAMPLE_RATE) for each in seconds or (0,))
    share = 1e3 * width / SAMPLE_RATE
    return Emitter(
        bearing,
        snr_db + 10 * math.log10(share),
        start,
        frequency=1e3 * kilohertz / SAMPLE_RATE,
        bandwidth=share,
        keying=(keying[0], keying[1]) if keying else None,
        **{"waveform": "fm", **more},
    )


_HOPS = tuple(1e3 * kilohertz / SAMPLE_RATE for kilohertz in (0, 90, 30, 120, 60))
STATIONS = [
    _station(-425, 25, 150, 18),
    _station(-362.5, 12.5, -35, 25, 0.2, 1.2, 0.6),
    _station(-250, 100, 75, 20, echo=(-150, -7)),
    _station(-125, 12.5, -120, 33),
    _station(-100, 12.5, 20, 2),  # weak, beside a strong one
    # Two radios take turns on one channel.
    _station(62.5, 12.5, 110, 22, 0, 0.03, 0.09),
    _station(62.5, 12.5, -95, 18, 0.06, 0.03, 0.09),
    # Two are on one channel at once. No two real crystals agree exactly.
    _station(175, 12.5, -70, 27, waveform="melody"),
    _station(175.13, 12.5, 45, 25, waveform="siren"),
    _station(237.5, 12.5, -160, 10, 0, 2.4, 0.8),
    _station(300, 20, -5, 24, 0, 0.04, 0.01, hops=_HOPS),
    _station(-37.5, 25, 175, 28, 0.1, 0.008, 0.3),  # a sensor's short packets
]
