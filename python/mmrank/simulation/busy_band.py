"""A stretch of band with ten stations on five antennas, for `gr-mmrank scan` to show."""

import math

from ..arrays.geometry import circular_array
from .scene import Emitter

SAMPLE_RATE, FREQUENCY = 1e6, 446e6
POSITIONS = circular_array(5, 0.4)


def _station(
    kilohertz: float, width: float, bearing: float, snr_db: float, *seconds: float
) -> Emitter:
    """`width` is in kHz, and `snr_db` within it. `seconds` are the start, and on and off."""
    start, *keying = (round(each * SAMPLE_RATE) for each in seconds or (0,))
    share = 1e3 * width / SAMPLE_RATE
    return Emitter(
        bearing,
        snr_db + 10 * math.log10(share),
        start,
        waveform="fm",
        frequency=1e3 * kilohertz / SAMPLE_RATE,
        bandwidth=share,
        keying=(keying[0], keying[1]) if keying else None,
    )


STATIONS = [
    _station(-400, 25, 150, 18),
    _station(-312.5, 12.5, -35, 25, 0.2, 1.2, 0.6),
    _station(-200, 100, 75, 20),
    _station(-75, 12.5, -120, 33),
    _station(-50, 12.5, 20, 2),  # weak, beside a strong one
    _station(62.5, 12.5, 110, 15, 0.8, 0.5, 0.9),
    _station(175, 25, -70, 24),
    _station(175, 25, 45, 20, 0.5, 2.0, 1.0),  # on the same frequency
    _station(287.5, 12.5, -160, 10, 0, 2.4, 0.8),
    _station(387.5, 25, -5, 28, 1.5, 1.0, 1.5),
]
