"""The simulated source."""

import math
import time

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import ArrayLike

from .. import checks
from ..simulation.emitter import Emitters, as_emitters
from ..simulation.scene import Scene
from .plumbing.base import WORK_DONE, PythonBlock, sample_type

_TICK = 0.02  # seconds
_RATE = pmt.intern("rx_rate")


class array_source(PythonBlock):
    """A simulated array: emitters in independent, seeded white noise.

    Outputs 0 to n - 1 are the elements. Output n (optional) is the true rank at each sample,
    float32.

    Args:
        positions: each element's (x, y), in wavelengths.
        emitters: a list of `Emitter`, or of dictionaries with its fields.
        length: the streams end after so many samples.
        period: the emitters' schedule starts again after so many samples.
        sample_rate: in Hz. The samples then come no faster than a radio's would, and the first
            has the tag `rx_rate`.
        noise_power: the noise's mean square in each channel.
        seed: the same seed gives the same samples.
        real: give float32 samples, and not complex64.
        imperfect: pass them through a receiver with uneven gains, a filter, slight delays, an
            I/Q image and DC.
        coupled: the antennas are half-wave dipoles that couple to each other, and not ideal.
    """

    def __init__(
        self,
        positions: ArrayLike,
        emitters: Emitters,
        length: int | None = None,
        *,
        period: int | None = None,
        sample_rate: float | None = None,
        noise_power: float = 1.0,
        seed: int = 0,
        real: bool = False,
        imperfect: bool = False,
        coupled: bool = False,
    ) -> None:
        self._scene = Scene(
            positions, emitters, noise_power, seed, real, period, imperfect, coupled
        )
        self._length = 2**62 if length is None else checks.whole("length", length, 0)
        self._rate = None if sample_rate is None else checks.positive("sample_rate", sample_rate)
        self._due = 0.0
        n = len(self._scene.positions)
        outputs = gr.py_io_signature(n, n + 1, [sample_type(real)] * n + [np.float32])
        super().__init__("array_source", None, outputs)

    def set_emitters(self, emitters: Emitters) -> None:
        self._scene.emitters = as_emitters(emitters)

    def set_noise_power(self, noise_power: float) -> None:
        """The emitters keep their SNR, so this acts as the receiver's gain."""
        self._scene.noise_power = checks.positive("noise_power", noise_power, 1e30)

    def _begin_run(self) -> None:
        self._scene.rewind()

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        count = min(len(outputs[0]), self._length - self._scene.time)
        if count == 0:
            return WORK_DONE
        if self._rate:
            # Short sleeps, so that a stop is prompt at any rate.
            count = min(count, math.ceil(self._rate * _TICK))
            if (early := self._due - time.monotonic()) > 0:
                time.sleep(min(early, _TICK))
                return 0
            self._due = max(self._due, time.monotonic() - 10 * _TICK) + count / self._rate
            if self.nitems_written(0) == 0:
                for port in range(len(self._scene.positions)):
                    self.add_item_tag(port, 0, _RATE, pmt.from_double(self._rate))
        samples, rank = self._scene.next(count)
        for output, values in zip(outputs, [*samples, rank], strict=False):
            output[:count] = values
        return count
