"""Gives each window of a radio the place and the heading of its own time."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

import numpy as np
from gnuradio import blocks, gr

from ..hardware.gpsd import Gpsd
from ..hardware.journey import Fix
from .radio import Radio

_Batch = TypeVar("_Batch")
_MOST_READINGS = 3000  # five minutes of them


class Drive(Generic[_Batch]):
    """Holds windows back until gpsd's next report, so that a turn can be interpolated.

    A radio's own clock may be absent, or count from anywhere. So a window's time is taken from
    when its samples left the source, or from their frame's stamp if that is a little earlier.
    """

    def __init__(self, gpsd: Gpsd, top: Any, radio: Radio) -> None:
        self._gpsd, self._tap = gpsd, blocks.null_sink(gr.sizeof_gr_complex)
        self._sample_rate, self._stamps = radio.sample_rate, radio.stamps
        top.connect((radio.source, 0), self._tap)
        self._readings: deque[tuple[float, int]] = deque(maxlen=_MOST_READINGS)  # time, samples
        self._held: deque[tuple[_Batch, np.ndarray, float]] = deque()

    @property
    def heading(self) -> float | None:
        """The latest."""
        return self._gpsd.at(time.monotonic()).heading

    def hold(self, batch: _Batch, middles: np.ndarray, sample_rate: float | None) -> None:
        """`middles` has the middle sample of each of its windows."""
        self._held.append((batch, middles, sample_rate or self._sample_rate or math.inf))

    def release(self) -> Iterator[tuple[_Batch, list[Fix]]]:
        """The batches that are ready, in order, with a fix for each window. Call it often."""
        self._readings.append((time.monotonic(), self._tap.nitems_read(0)))
        yield from self._released(lambda last: not self._gpsd.awaits_report(last))

    def release_all(self) -> Iterator[tuple[_Batch, list[Fix]]]:
        """After the stop. It may wait a moment for one more report."""

        def wait(last: float) -> bool:
            while self._gpsd.awaits_report(last):
                time.sleep(0.02)
            return True

        return self._released(wait)

    def _released(self, is_ready: Callable[[float], bool]) -> Iterator[tuple[_Batch, list[Fix]]]:
        while self._held:
            batch, middles, sample_rate = self._held[0]
            moments = self._moments(middles, sample_rate)
            if not is_ready(moments[-1]):
                return
            self._held.popleft()
            yield batch, [self._gpsd.at(moment) for moment in moments]

    def _moments(self, samples: np.ndarray, sample_rate: float) -> list[float]:
        moments = np.full(len(samples), self._readings[-1][0])
        for readings in (self._readings, self._stamps):
            while len(readings) > 1 and readings[0][1] < samples[0]:
                readings.popleft()
            moments = np.minimum(moments, _earliest(readings.copy(), samples, sample_rate))
        return moments.tolist()


def _earliest(
    readings: deque[tuple[float, int]], samples: np.ndarray, sample_rate: float
) -> np.ndarray:
    """Samples come late and in bursts, so this is the earliest that any later reading implies."""
    times, counts = np.array([*readings, (np.inf, 0)]).T
    starts = np.minimum.accumulate((times - counts / sample_rate)[::-1])[::-1]
    return starts[np.searchsorted(counts[:-1], samples)] + samples / sample_rate
