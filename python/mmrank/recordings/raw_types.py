"""Which types of sample a file with no header could hold, judged by its bytes."""

import numpy as np

from .binary import Encoding, Span

_PROBED = 1 << 17  # bytes, at the start and again in the middle
_INTEGERS = ("ci16", "ci8", "cu8", "cu16", "ci32", "ci16_be")
_NAN = 0x7FC00000
_CLEAR_HEADROOM = 0.25  # bits in each byte


def probe(file: Span) -> np.ndarray:
    """Without silence, which is the same in every type."""
    starts = {0, file.size // 32 * 16 * (file.size > 2 * _PROBED)}
    data = b"".join(file.cut(at).head(min(_PROBED, (file.size - at) // 8 * 8)) for at in starts)
    words = np.frombuffer(data, np.uint64)
    return words[words != 0].view(np.uint8)


def likely_types(data: np.ndarray) -> list[str]:
    """The likeliest first. Nothing in the bytes tells real from complex."""
    for name, part in (("cf32", "<f4"), ("cf64", "<f8"), ("cf32_be", ">f4"), ("cf64_be", ">f8")):
        if _are_floats(data, np.dtype(part)):
            return [name]
    scores = {name: _headroom(data, Encoding.named(name)) for name in _INTEGERS}
    best = max(scores.values())
    likely = [name for name, score in scores.items() if score > max(0.9 * best, 0.1)]
    return sorted(likely, key=scores.__getitem__, reverse=True)


def better_types(data: np.ndarray, encoding: Encoding) -> list[str]:
    """Empty unless `encoding` looks wrong and others look right."""
    if len(data) < 256:
        return []
    likely = {name: Encoding.named(name) for name in likely_types(data)}
    if any(each and each.part == encoding.part for each in likely.values()):
        return []
    if encoding.part.kind == "f":
        # Any two floats make a plausible double, so doubles are doubted whenever floats fit.
        is_wrong = not _are_floats(data, encoding.part) or "cf32" in likely
    else:
        own = _headroom(data, encoding)
        rivals = [
            np.inf if each and each.part.kind == "f" else _headroom(data, each)
            for each in likely.values()
        ]
        is_wrong = own < _CLEAR_HEADROOM and max(rivals, default=0) > 2 * _CLEAR_HEADROOM
    return [("r" if encoding.real else "c") + name[1:] for name in likely] if is_wrong else []


def _are_floats(data: np.ndarray, part: np.dtype) -> bool:
    """Other types that are read as floats have exponents all over, and at both extremes."""
    words = data.view(part.str.replace("f", "u"))
    if part.itemsize == 8:
        exponents = (words[words << np.uint64(1) != 0] >> np.uint64(52)).astype(int) % 2048 - 1023
    else:
        # A double that was once a float or an integer ends in zeros.
        ends = (words & 0x1FFFFFFF).reshape(-1, 2).any(axis=0)
        if part.str[0] == "<" and ends.tolist() == [False, True]:
            return False
        words = words[(words << 1 != 0) & (words & 0x7FFFFFFF != _NAN)]
        exponents = (words >> 23 & 0xFF).astype(int) - 127
    return len(exponents) == 0 or np.mean(abs(exponents) > 64) < 0.02


def _headroom(data: np.ndarray, encoding: Encoding | None) -> float:
    """Unused bits in each byte. A converter leaves some, and a wrong type looks uniform."""
    assert encoding is not None
    values = encoding._replace(real=True).decode(data.copy()).astype(float)
    even, odd = np.mean(values.reshape(-1, 2) ** 2, axis=0) + 1e-30
    if encoding.part.itemsize == 1 and not 1 / 4 < even / odd < 4:
        return 0  # the two halves of a longer integer, since I and Q are equally strong
    if encoding.part.str[0] == ">" and not data[::2].any():
        return 0  # eight bits at the top of sixteen
    return float(-np.log2(1.5 * (even + odd)) / 2 / encoding.part.itemsize)
