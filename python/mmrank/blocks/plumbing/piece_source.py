"""The base of the sources whose samples come in large pieces."""

from typing import Any

import numpy as np
import pmt

from .base import WORK_DONE, PythonBlock, sample_type

Piece = tuple[np.ndarray, dict[str, Any]]  # channels by time, and its first sample's tags


class PieceSource(PythonBlock):
    def __init__(self, name: str, channels: int, real: bool) -> None:
        super().__init__(name, None, [sample_type(real)] * channels)
        self._lengthen_buffers(1 << 18)
        self._left = np.zeros((channels, 0))
        self._has_sent = False

    def _next_piece(self) -> Piece | None:
        """None while there is none yet. Raises StopIteration at the end."""
        raise NotImplementedError

    def _has_piece_waiting(self) -> bool:
        """Pieces that came together go on together, so that the blocks after this wake once."""
        return False

    def _begin_run(self) -> None:
        self._left, self._has_sent = self._left[:, :0], False

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        try:
            count = self._fill(outputs, 0)
        except StopIteration:
            return WORK_DONE
        while count < len(outputs[0]) and self._has_piece_waiting():
            count += self._fill(outputs, count)
        return count

    def _fill(self, outputs: list[np.ndarray], at: int) -> int:
        """Writes what fits of one piece from `at` on, and returns how much that is."""
        if self._left.shape[1] == 0:
            if (piece := self._next_piece()) is None:
                return 0
            (self._left, tags), self._has_sent = piece, True
            for key, value in tags.items():
                for port in range(len(outputs)):
                    self.add_item_tag(port, self.nitems_written(0) + at, pmt.intern(key), value)
        count = min(len(outputs[0]) - at, self._left.shape[1])
        for output, samples in zip(outputs, self._left, strict=False):
            output[at : at + count] = samples[:count]
        self._left = self._left[:, count:]
        return count


def setting_tags(
    sample_rate: float | None, frequency: float | None, is_break: bool
) -> dict[str, Any]:
    settings = {"rx_rate": sample_rate, "rx_freq": frequency}
    tags = {key: pmt.from_double(value) for key, value in settings.items() if value is not None}
    return tags | {"discontinuity": pmt.PMT_T} if is_break else tags
