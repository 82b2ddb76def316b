"""A stretch of samples, gathered from the kernel's reports."""

import numpy as np

from .orders import Report


class Capture:
    def __init__(self) -> None:
        self._pieces: list[np.ndarray] = []
        self.length = 0
        self.unbroken = 0  # how many of the last samples run on into the coming ones

    def add(self, report: Report) -> None:
        samples = report.samples
        if self.length == 0:  # a radio may start with zeros
            is_heard = samples.any(axis=0)
            samples = samples[:, is_heard.argmax() if is_heard.any() else len(is_heard) :]
        if samples.shape[1]:
            self._pieces.append(samples)
            self.length += samples.shape[1]
        self.unbroken = 0 if report.breaks else self.unbroken + samples.shape[1]

    def samples(self) -> np.ndarray:
        if len(self._pieces) > 1:
            self._pieces = [np.concatenate(self._pieces, axis=1)]
        return self._pieces[0]
