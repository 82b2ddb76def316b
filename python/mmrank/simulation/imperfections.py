"""A receiver with the faults of a set of cheap dongles."""

import numpy as np

_LEVELS_DB = 3.0  # from the quietest channel to the loudest
_FILLED = 0.75  # the share of the band that the filter passes
LATENCY = 24  # of the filter, in samples
_DELAY = 0.05  # the most that a channel is early or late, in samples
_IMAGE_DB, _OFFSET = -42.0, 0.5


class ImperfectReceiver:
    """Uneven gains, a filter, slight delays, an I/Q image and DC. It leaves the phases alone.

    Its output is the same however the stream is cut.
    """

    def __init__(self, n: int, seed: int, real: bool) -> None:
        random = np.random.default_rng([seed, 1 << 30])
        gains = 10 ** (random.permutation(np.linspace(-0.5, 0.5, n)) * _LEVELS_DB / 20)
        time = np.arange(-LATENCY, LATENCY + 1) - random.uniform(-_DELAY, _DELAY, (n, 1))
        taps = np.sinc(_FILLED * time) * np.cos(np.pi * time / (2 * LATENCY + 2)) ** 2
        self._taps = (gains[:, None] * taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)
        turns = np.exp(2j * np.pi * random.random((2, n, 1)))
        self._image = 0 if real else 10 ** (_IMAGE_DB / 20) * turns[0]
        self._offsets = _OFFSET * random.random((n, 1)) * (turns[1].real if real else turns[1])
        self._past = np.zeros((n, 2 * LATENCY), np.float32)

    def receive(self, samples: np.ndarray) -> np.ndarray:
        """Takes samples whose noise has unit power."""
        joined = np.hstack([self._past, samples])
        self._past = joined[:, samples.shape[1] :]
        heard = np.array(
            [np.convolve(*pair, "valid") for pair in zip(joined, self._taps, strict=True)]
        )
        return (heard + self._image * heard.conj() + self._offsets).astype(samples.dtype)
