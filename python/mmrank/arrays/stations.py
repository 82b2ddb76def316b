"""The distinct signatures that an array has heard, from which its response is learnt."""

from typing import NamedTuple

import numpy as np

_CAPACITY = 24
_MOST_ERROR = 0.02  # a noisier signature shows nothing of the antennas
_ALIKE = 0.01  # signatures that differ by less than this share are one station's: about 4 degrees
_PRECISE = 0.0005  # an error below this is not worth improving on


class Stations(NamedTuple):
    """A row for each, oldest first."""

    signatures: np.ndarray  # of unit length
    errors: np.ndarray  # the share of each that is noise
    offsets: np.ndarray  # cycles per sample

    @classmethod
    def none(cls, n: int) -> "Stations":
        return cls(np.zeros((0, n), complex), np.zeros(0), np.zeros(0))

    @property
    def size(self) -> int:
        return len(self.errors)

    @property
    def is_full(self) -> bool:
        return self.size == _CAPACITY

    def take(self, which: np.ndarray | slice) -> "Stations":
        return Stations(*(each[which] for each in self))

    def news_in(self, heard: "Stations") -> np.ndarray:
        """The rows of `heard` that are new, or much clearer than what is known."""
        is_clearer = (self.errors > _PRECISE) & (heard.errors[:, None] < self.errors / 4)
        is_known = (self._matches(heard) & ~is_clearer).any(axis=1)
        return np.flatnonzero((heard.errors < _MOST_ERROR) & ~is_known)

    def joined(self, one: "Stations") -> "Stations":
        """With this station as the newest, in place of its like or of the oldest."""
        kept = self.take(~self._matches(one)[0]).take(slice(1 - _CAPACITY, None))
        return Stations(*map(np.concatenate, zip(kept, one, strict=True)))

    def _matches(self, heard: "Stations") -> np.ndarray:
        shared = heard.signatures @ self.signatures.conj().T
        reach = _ALIKE + 3 * (heard.errors[:, None] + self.errors)
        return shared.real**2 + shared.imag**2 > 1 - reach
