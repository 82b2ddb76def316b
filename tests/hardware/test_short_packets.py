"""A live stream's windows gather, and nothing else waits for that."""

import numpy as np
import pytest
from gnuradio import blocks, gr, mmrank
from gnuradio.mmrank.blocks.plumbing import batching
from gnuradio.mmrank.blocks.plumbing.deciding_block import DecidingBlock
from gnuradio.mmrank.blocks.plumbing.piece_source import PieceSource
from support import signals
from support.flowgraphs import feed, finish, sink, wait_until

SAMPLES = signals.scene(3, 1024, [10])


@pytest.fixture(autouse=True)
def longer_than_any_test(monkeypatch):
    monkeypatch.setattr(batching, "_PERIOD", 100)


class Trickle(PieceSource):
    """Gives each of its 20 packets only when the one before has been taken in."""

    def __init__(self):
        super().__init__("trickle", 3, False)
        self.tap, self.given = blocks.null_sink(8), 0

    def _next_piece(self):
        wait_until(lambda: self.tap.nitems_read(0) == 1024 * self.given)
        if self.given == 20:
            raise StopIteration
        self.given += 1
        return SAMPLES, {}


def test_packets_are_decided_together_and_the_end_does_not_wait(monkeypatch):
    calls, work = [], DecidingBlock.general_work
    monkeypatch.setattr(
        DecidingBlock, "general_work", lambda *a: calls.append(work(*a)) or calls[-1]
    )
    top, source = gr.top_block(), Trickle()
    estimator = mmrank.rank_estimator(3, 1024, receiver="sdr")
    for port in range(3):
        top.connect((source, port), (estimator, port))
    top.connect(source, source.tap)
    rank = sink(top, estimator)
    finish(top)
    assert rank.data() == [1] * 20 and np.count_nonzero(calls) <= 4


def test_a_branch_that_waits_for_the_count_is_not_held_up():
    top, estimator = gr.top_block(), mmrank.rank_estimator(3, 1024, receiver="sdr")
    first, *_ = feed(top, np.tile(SAMPLES, 300), estimator)
    product = blocks.multiply_ff()
    top.connect(first, blocks.complex_to_real(), product)
    top.connect(estimator, blocks.repeat(4, 1024), (product, 1))
    gated = sink(top, product)
    finish(top)
    assert len(gated.data()) == 300 * 1024
