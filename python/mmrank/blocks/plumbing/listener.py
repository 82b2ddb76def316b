"""What a counting block learns from raw samples: the model check, and the noise on command."""

import threading
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from ... import checks
from ...decision.model_check import check_samples
from ...receiver.calibration import Calibration
from ...receiver.from_captures import with_noise
from ..rank_selector import rank_selector
from ..sliding_eigen import sliding_eigen

_CHECKED_SAMPLES = 8192
_MOST_VALUES = 1 << 24  # over all channels: 128 MiB


class Listener:
    def __init__(self, eigen: sliding_eigen, selector: rank_selector) -> None:
        self._eigen, self._selector = eigen, weakref.proxy(selector)
        self._windows = selector._settings.windows
        self._use: Callable[[np.ndarray], None] | None = None
        self._workers: list[threading.Thread] = []
        self._capture(_CHECKED_SAMPLES, self._check)

    def learn_noise(self, samples: Any) -> Callable[[], None]:
        """The command: True, or how many samples to learn from."""
        most = _MOST_VALUES // self._windows.num_inputs
        if samples is False:  # a push button's release
            return lambda: None
        if samples is True or samples is None:
            samples = min(max(32 * self._windows.window, 65536), most)
        count = checks.whole("learn_noise", samples, 256, most)
        return lambda: self._capture(count, self._learn)

    def poll(self) -> None:
        if self._use is not None and len(captured := self._eigen._take_capture()):
            use, self._use = self._use, None
            samples = captured.reshape(self._windows.num_inputs, -1)
            samples = samples.real.copy() if self._windows.real else samples
            # The streams must not wait for this.
            self._workers = [
                *filter(threading.Thread.is_alive, self._workers),
                threading.Thread(target=use, args=[samples]),
            ]
            self._workers[-1].start()

    def finish(self) -> None:
        for worker in self._workers:
            worker.join()

    def _capture(self, count: int, use: Callable[[np.ndarray], None]) -> None:
        self._eigen._start_capture(count)
        self._use = use

    def _check(self, samples: np.ndarray) -> None:
        for finding in check_samples(samples, self._selector._settings):
            self._selector.say_once(finding.message, finding.kind)

    def _learn(self, samples: np.ndarray) -> None:
        known = self._selector._settings.options.calibration or Calibration(len(samples))
        try:
            self._selector.configure(calibration=with_noise(known, samples))
            self._selector.log.info(f"learnt the noise from {samples.shape[1]} samples")
        except ValueError as error:
            self._selector.log.error(f"learn_noise failed: {error}")
