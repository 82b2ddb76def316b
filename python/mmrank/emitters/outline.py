"""Where an emitter begins and ends."""

from .traces import Trace

# Its edges lie where it has fallen by 20 dB, past its last band within 12 dB of its peak. So a
# notch is inside, and the lobes of square pulses, 13 dB down, are outside.
_BODY, _EDGE = 10**-1.2, 10**-2.0


def outline(trace: Trace) -> tuple[float, float, float]:
    """Its two edges, in bands from the middle of band 0, and the power between them."""
    power = trace.power[trace.first : trace.stop].tolist()
    power += trace.power[: max(trace.stop - len(trace.power), 0)].tolist()  # past the band's edge
    low, high, total = _edges(power)
    return trace.first + low, trace.first + high, total


def _edges(power: list[float]) -> tuple[float, float, float]:
    peak, low, high = max(power), 0, len(power) - 1
    while power[low] < _BODY * peak:
        low += 1
    while power[high] < _BODY * peak:
        high -= 1
    while low > 0 and _EDGE * peak < power[low - 1] < power[low]:
        low -= 1
    while high + 1 < len(power) and _EDGE * peak < power[high + 1] < power[high]:
        high += 1
    total = sum(power[low : high + 1])
    if high - low < 2:
        middle = low + power[high] / total * (high - low)
        return middle - total / peak / 2, middle + total / peak / 2, total
    # An outer band is as full as it is strong, beside the next one in.
    below = min(power[low] / (power[low + 1] + 1e-300), 1)
    above = min(power[high] / (power[high - 1] + 1e-300), 1)
    return low + 0.5 - below, high - 0.5 + above, total
