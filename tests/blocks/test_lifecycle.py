import gc
import itertools
import signal
import threading
import weakref
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr, mmrank
from support import signals
from support.commands import python
from support.flowgraphs import (
    count,
    estimates,
    feed,
    finish,
    inbox,
    running,
    sink,
    tag,
    tags_of,
    through,
    wait_until,
)


def test_every_block_of_one_long_connect_is_kept():
    script = """
import gc
from gnuradio import blocks, gr, mmrank

top, sink = gr.top_block(), blocks.vector_sink_f(2)
stages = lambda: (mmrank.rank_selector(2, 64), blocks.repeat(4, 2), blocks.stream_to_vector(4, 2))
source = blocks.vector_source_f([9, 1] * 30, False, 2)
top.connect(source, *(block for _ in range(40) for block in stages()), sink)
gc.collect()
top.run()
print(len(sink.data()))
"""
    assert python(script).stdout.split() == ["60"]


def test_blocks_made_inline_survive_garbage_collection():
    """In a process of its own, because the failure is a crash."""
    script = """
import gc
from gnuradio import blocks, gr, mmrank

def build():
    top, sinks = gr.top_block(), [blocks.vector_sink_f() for _ in range(2)]
    source = mmrank.array_source(mmrank.linear_array(2), [dict(bearing=9, snr_db=20)], 5000)
    eigen, estimator = mmrank.sliding_eigen(2, 500, 500), mmrank.rank_estimator(2, 500, 500, True)
    for port in range(2):
        top.connect((source, port), (eigen, port))
        top.connect((source, port), (estimator, port))
    top.connect(eigen, mmrank.rank_selector(2, 500, 500), sinks[0])
    top.connect(estimator, sinks[1])
    top.msg_connect(estimator, "estimate", mmrank.bearing_finder([[0, 0], [0, 0.5]]), "estimate")
    return top, sinks

graphs = [build() for _ in range(30)]
gc.collect()
for top, sinks in graphs[::29]:
    top.run()
    print([sum(sink.data()) for sink in sinks])
"""
    assert python(script).stdout.count("[10.0, 10.0]") == 2


@pytest.mark.parametrize("ending", ["pass", "top.stop()", "raise KeyboardInterrupt"])
def test_a_script_may_end_while_its_flowgraph_runs(ending):
    script = f"""
import time
from gnuradio import blocks, gr, mmrank

top, estimator = gr.top_block(), mmrank.rank_estimator(2, 256, passthrough=True)
for port in range(2):
    top.connect(blocks.null_source(8), (estimator, port))
top.start()
time.sleep(0.2)
{ending}
"""
    assert python(script, check=False).returncode == (-signal.SIGINT if "raise" in ending else 0)


def test_a_flowgraph_of_the_hosts_runs_on_at_exit():
    script = """
import atexit
from gnuradio import blocks, gr

theirs, sink = gr.top_block(), blocks.vector_sink_f()
theirs.connect(blocks.null_source(4), blocks.throttle(4, 1e5), blocks.head(4, 60000), sink)
atexit.register(lambda: (theirs.wait(), print(len(sink.data()))))

from gnuradio import mmrank

ours, estimator = gr.top_block(), mmrank.rank_estimator(2, 256)
for port in range(2):
    ours.connect(blocks.null_source(8), (estimator, port))
ours.start()
theirs.start()
"""
    assert python(script).stdout.split()[-1] == "60000"


def test_the_hosts_finalisers_are_left_to_python_and_may_use_our_blocks():
    script = """
import gc
from gnuradio import blocks, gr, mmrank

class Owner:
    ended = 0

    def __init__(self):
        self.cycle, self.top = self, gr.top_block()
        self.chain = blocks.null_source(8), mmrank.rank_selector(2, 64)
        self.top.connect(*self.chain)

    def __del__(self):
        self.top.disconnect(*self.chain)
        Owner.ended += 1

gc.disable()
Owner()
for _ in range(100):
    gr.top_block().connect(blocks.null_source(8), mmrank.rank_selector(2, 64))
print(Owner.ended)
gc.enable()
gc.set_threshold(1, 1, 1)
for _ in range(50):
    Owner()
gc.collect()
print(Owner.ended)
"""
    assert python(script).stdout.split() == ["0", "51"]


def test_blocks_of_a_dropped_flowgraph_are_let_go():
    def build():
        top, selector = gr.top_block(), mmrank.rank_selector(2, 64)
        top.connect(blocks.null_source(8), selector, blocks.null_sink(4))
        return weakref.ref(selector)

    first = build()
    gc.collect()
    for _ in range(100):
        build()
    gc.collect()
    assert first() is None


def test_finished_flowgraphs_give_their_buffers_back():
    def mappings_after(runs):
        for _ in range(runs):
            count(signals.scene(4, 600), 512)
        return len(Path("/proc/self/maps").read_text().splitlines())

    before = mappings_after(1)
    assert mappings_after(100) < before + 2000  # each has about 50


@pytest.mark.parametrize("make", [mmrank.subspace_filter, mmrank.rank_squelch])
def test_buffers_do_not_wait_for_the_garbage_collector(make):
    def segments_after(runs):
        for _ in range(runs):
            through(signals.scene(2, 100), make(2, 64, lookahead=True))
        return Path("/proc/self/maps").read_text().count(" rw-s ")

    gc.disable()
    try:
        before = segments_after(10)
        assert segments_after(15) <= before + 20  # each has over 20
    finally:
        gc.enable()


def test_a_second_run_starts_afresh_and_in_silence(log):
    top, estimator = gr.top_block(), mmrank.rank_estimator(4, 300, 100, True)
    samples = signals.scene(4, 5050, [5])
    sources = feed(top, samples, estimator)
    rank, box, stream = (
        sink(top, estimator),
        inbox(top, estimator),
        sink(top, estimator, 1, complex),
    )
    finish(top)
    first = rank.data(), [each.offset for each in estimates(box)], tags_of(stream, "rank")
    for source in sources:
        source.rewind()
    stream.reset()
    finish(top)
    assert (rank.data(), [each.offset for each in estimates(box)], tags_of(stream, "rank")) == (
        2 * first[0],
        2 * first[1],
        first[2],
    )
    assert "warning" not in log()


def endless(block):
    top = gr.top_block()
    source = mmrank.array_source(signals.line(4), [mmrank.Emitter(10, 10)], sample_rate=3e5)
    for port in range(4):
        top.connect((source, port), (block, port))
    return top, inbox(top, block)


def wait_for_more(box):
    seen = box.num_messages()
    wait_until(lambda: box.num_messages() > seen + 5)


def wait_for_offset(box, offset, times):
    wait_until(lambda: [each.offset for each in estimates(box)].count(offset) == times)


def test_lock_and_unlock_keep_the_grid():
    """unlock() drops samples, so these repeat each window, and any window counts the same."""
    top, estimator = gr.top_block(), mmrank.rank_estimator(4, 1000, passthrough=True)
    period, channels = signals.scene(4, 1000, [10]), blocks.vector_to_streams(8, 4)
    source = blocks.vector_source_c(period.T.ravel(), True, 4)
    top.connect(source, blocks.throttle(8 * 4, 3e5), channels)
    for port in range(4):
        top.connect((channels, port), (estimator, port))
    box = inbox(top, estimator)
    rank, stream = sink(top, estimator), sink(top, estimator, 1, complex)

    def wait_for_both():
        """The tags come after the messages, and lock() would drop those that are on their way."""
        seen = len(stream.tags())
        wait_for_more(box)
        wait_until(lambda: len(stream.tags()) > seen + 3 * 5)

    with running(top):
        for _ in range(4):
            wait_for_both()
            top.lock()
            top.connect(estimator, blocks.null_sink(4))
            top.unlock()
        wait_for_both()
    offsets = [each.offset for each in estimates(box)]
    assert offsets == list(range(999, 1000 * len(offsets), 1000))
    assert len(stream.tags()) >= 3 * 25
    samples = np.tile(period, len(rank.data()))
    assert rank.data() == mmrank.track(samples, 1000).rank.tolist()


def after_unlocks(block, first_output, length):
    """The samples that `block` takes after the last of some unlocks, and its outputs' sinks."""
    top = gr.top_block()
    source = mmrank.array_source(signals.line(4), [mmrank.Emitter(10, 10)], sample_rate=1e6)
    for port in range(4):
        top.connect((source, port), (block, port))
    box = inbox(top, block)
    with running(top):
        for _ in range(3):
            wait_for_more(box)
            top.lock()
            taken = [sink(top, source, port, complex) for port in range(4)]
            given = [sink(top, block, first_output + port, complex) for port in range(4)]
            top.unlock()
        wait_until(lambda: all(each.nitems_read(0) >= length for each in taken + given))
    return np.array([each.data()[:length] for each in taken], np.complex64), given


@pytest.mark.parametrize("window", [777, 50_001])
def test_tags_mark_their_own_windows_after_unlock(window):
    samples, given = after_unlocks(mmrank.rank_estimator(4, window, None, True), 1, 3 * window)
    expected, subspaces = mmrank.track(samples, window), tags_of(given[0], "subspace")
    assert list(subspaces)[:3] == expected.offset.tolist()
    for k, offset in enumerate(expected.offset):
        np.testing.assert_allclose(subspaces[offset], expected.subspace(k).T.ravel(), atol=1e-4)


def test_one_output_may_be_read_alone():
    samples, top = signals.scene(4, 3000, [10]), gr.top_block()
    estimator = mmrank.rank_estimator(4, 1000, passthrough=True)
    feed(top, samples, estimator, [tag(7, "mine", 1)])
    stream = sink(top, estimator, 3, complex)
    finish(top)
    assert np.array_equal(stream.data(), samples[2])
    assert tags_of(stream, "mine") == {7: 1}
    assert tags_of(stream, "rank") == {999: 1, 1999: 1, 2999: 1}


def test_the_filter_stays_in_step_after_unlock():
    samples, given = after_unlocks(mmrank.subspace_filter(4, 777), 0, 4000)
    expected = through(samples, mmrank.subspace_filter(4, 777))[0]
    np.testing.assert_allclose(
        [each.data()[777:4000] for each in given], expected[:, 777:], atol=1e-3
    )


@pytest.mark.parametrize("make", [mmrank.subspace_filter, mmrank.rank_squelch])
def test_lookahead_stays_in_step_after_unlock(make):
    options = {"lookahead": True, "hold": 3, "receiver": "ideal", "noise_tolerance_db": 2}
    samples, given = after_unlocks(make(4, 777, **options), 0, 5 * 777)
    expected = through(samples, make(4, 777, **options))[0]
    np.testing.assert_allclose([each.data()[: 5 * 777] for each in given], expected, atol=1e-3)


def test_stop_and_start_work_again_and_again():
    for block in (
        mmrank.subspace_filter(4, 1000),
        mmrank.rank_squelch(4, 1000),
        mmrank.rank_estimator(4, 1000),
    ):
        top, box = endless(block)
        for runs in (1, 2, 3):
            with running(top):
                wait_for_offset(box, 5999, runs)
        assert [each.offset for each in estimates(box)].count(999) == 3


def test_setters_may_race_from_other_threads():
    block = mmrank.subspace_filter(4, 500)
    top, box = endless(block)
    calibration = mmrank.calibrate(signals.scene(4, 20000))
    changes = [
        (block.set_rule, ["kn", "minimax"]),
        (block.set_calibration, [calibration, None]),
        (block.set_mode, ["enhance", "null"]),
    ]

    def flip(setter, values):
        for value in itertools.islice(itertools.cycle(values), 60):
            setter(value)

    with running(top):
        threads = [threading.Thread(target=flip, args=change) for change in changes]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        for _ in range(4):
            wait_for_more(box)
    assert np.median([each.rank for each in estimates(box)[-10:]]) == 1


def test_a_long_burst_of_estimates_comes_whole_and_leaves_no_thread():
    got = count(signals.scene(4, 40000, [10]), 16)
    assert [each.offset for each in got.estimates] == list(range(15, 40000, 16))
    assert not [each for each in threading.enumerate() if each.name.startswith("mmrank")]
