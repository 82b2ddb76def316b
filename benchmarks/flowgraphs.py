"""Sources for the flowgraph benchmarks, and the plain NumPy block that is their peer."""

import time
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, mmrank, pdu
from gnuradio.mmrank.blocks.plumbing.piece_source import Piece, PieceSource


def scene(n: int, length: int) -> np.ndarray:
    emitters = [mmrank.Emitter(-20, 10), mmrank.Emitter(35, 0)]
    return mmrank.simulate(mmrank.linear_array(n), emitters, length)[0]


def feed(top: Any, samples: np.ndarray, block: Any, length: int) -> None:
    """Repeats the samples. Only one channel needs a head to end the flowgraph."""
    for port, channel in enumerate(samples):
        head = [blocks.head(gr.sizeof_gr_complex, length)] if port == 0 else []
        top.connect(blocks.vector_source_c(channel, True), *head, (block, port))


def message_drain() -> Any:
    """A C++ block that looks at each PDU, and keeps none."""
    return pdu.pdu_filter(pmt.intern("offset"), pmt.PMT_T)


class paced_source(PieceSource):
    """Gives one frame again and again, at a radio's rate, as `kraken_source` would."""

    def __init__(self, frame: np.ndarray, sample_rate: float) -> None:
        super().__init__("paced_source", len(frame), real=False)
        self._frame, self._period, self._due = frame, frame.shape[1] / sample_rate, time.monotonic()

    def _next_piece(self) -> Piece:
        self._due += self._period
        time.sleep(max(self._due - time.monotonic(), 0))
        return self._frame, {}


class numpy_counter(gr.decim_block):
    """Covariance, eigenvectors and a fixed threshold, as a user would write them."""

    def __init__(self, n: int, window: int, hop: int) -> None:
        super().__init__("numpy_counter", [np.complex64] * n, [np.float32], hop)
        self.set_history(window - hop + 1)
        self._window, self._hop = window, hop

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        samples = np.array(inputs)
        for k in range(len(outputs[0])):
            window = samples[:, k * self._hop :][:, : self._window]
            values, _ = np.linalg.eigh(window @ window.conj().T / self._window)
            outputs[0][k] = np.count_nonzero(values > 1.2 * values[0])
        return len(outputs[0])
