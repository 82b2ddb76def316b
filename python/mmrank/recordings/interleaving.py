"""How many channels one raw file interleaves, if the user has not said."""

import re

import numpy as np

from .binary import Encoding, Span, interleaved
from .recording import RecordingError

_PROBED, _MOST_TRIED = 1 << 16, 32
_SIGNIFICANT = 30  # times what chance would give
_COUNT_IN_NAME = re.compile(
    r"(?i)(?<![a-z])u[lcr]a[-_]?(\d+)|(?<![a-z\d])(\d+)[-_]?(?:ch|rx|ant|el)[a-z]*(?![a-z\d])"
)


def evident_channels(file: Span, encoding: Encoding) -> int:
    """The name and the samples must agree. One channel of symbols has a period too."""
    stream = interleaved(file, encoding, 1)
    period = _period(stream.read(0, min(stream.length, _PROBED))[0])
    named = {int(a or b) for a, b in _COUNT_IN_NAME.findall(file.path.name)}
    if period in named:
        return period
    raise RecordingError(
        file.name,
        "ambiguous: a raw file does not say how many channels it interleaves"
        + f", though it looks like {period}" * (period > 1)
        + ". Give --channels, or name one file for each channel",
    )


def _period(values: np.ndarray) -> int:
    """Each channel has its own power, and its own correlation with the next. 1 if none shows."""
    values = np.nan_to_num(values.astype(complex), posinf=0, neginf=0)
    products = np.stack([abs(values[:-1]) ** 2, values[:-1] * values[1:].conj()])
    explained = {}
    for period in range(2, min(_MOST_TRIED, len(values) // 64) + 1):
        frames = products[:, : products.shape[1] // period * period].reshape(2, -1, period)
        between = frames.mean(axis=1).var(axis=1).sum()
        if between > _SIGNIFICANT * frames.var(axis=1).mean(axis=1).sum() / frames.shape[1]:
            explained[period] = between
    # Every multiple of the period explains as much.
    most = max(explained.values(), default=0)
    return min((period for period, share in explained.items() if share > 0.9 * most), default=1)
