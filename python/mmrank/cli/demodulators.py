"""GNU Radio's demodulators, wired for each of `listen`'s modes."""

import math
from typing import Any, NamedTuple

from gnuradio import analog, blocks
from gnuradio import filter as filters

_LOUDNESS = 0.7  # of full scale, at full deviation or modulation


class Mode(NamedTuple):
    """All are in Hz."""

    bandwidth: float
    highest_sound: float
    deviation: float | None  # None for AM


MODES = {
    "nfm": Mode(12.5e3, 3.4e3, 5e3),
    "wfm": Mode(190e3, 15e3, 75e3),
    "am": Mode(9e3, 4e3, None),
}


def demodulate(top: Any, channel: Any, mode: Mode, rate: int, decimation: int, flat: bool) -> Any:
    """Returns the block that gives the sound, at `rate`. The channel is `decimation` times faster.

    `flat` is for a decoder: it leaves out the de-emphasis, and keeps all that the channel holds.
    """
    channel_rate = rate * decimation
    if mode.deviation:
        sound = analog.quadrature_demod_cf(channel_rate / (2 * math.pi * mode.deviation))
        top.connect(channel, sound)
    else:
        sound = _envelope(top, channel, channel_rate)
    cutoff = min(mode.bandwidth / 2 if flat else mode.highest_sound, 0.42 * rate)
    taps = filters.firdes.low_pass(_LOUDNESS, channel_rate, cutoff, cutoff / 4)
    chain = [filters.fir_filter_fff(decimation, taps)]
    if mode.deviation and not flat:
        chain.append(analog.fm_deemph(rate))
    chain.append(analog.rail_ff(-1, 1))
    top.connect(sound, *chain)
    return chain[-1]


def _envelope(top: Any, channel: Any, rate: float) -> Any:
    """As a share of the carrier. An AGC would wind up on the zeros between transmissions."""
    envelope, share = blocks.complex_to_mag(), blocks.divide_ff()
    carrier = filters.single_pole_iir_filter_ff(50 / rate)
    sound = filters.dc_blocker_ff(round(rate / 100), True)
    top.connect(channel, envelope, share, analog.rail_ff(0, 2), sound)
    top.connect(envelope, carrier, blocks.add_const_ff(1e-30), (share, 1))
    return sound
