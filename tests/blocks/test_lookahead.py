"""The filter and the squelch, with each window acting on its own samples."""

import itertools

import numpy as np
import pytest
from gnuradio import blocks, gr, mmrank
from support.flowgraphs import feed, finish, running, sink, tag, tags_of, through, wait_until
from support.signals import scene

# Noise alone is then never counted, so the windows' counts are plain from the scene.
SURE = {"receiver": "ideal", "noise_tolerance_db": 3}
BLOCKS = [mmrank.rank_squelch, mmrank.subspace_filter]


def keyed(length, *bursts, snr_db=30, real=False):
    samples = scene(4, length, real=real)
    signal = scene(4, length, [snr_db], 1, real=real)
    for start, stop in bursts:
        samples[:, start:stop] = signal[:, start:stop]
    return samples


def check_bursts(samples, squelch, *bursts):
    passed, sinks = through(samples, squelch)
    is_open = np.zeros(samples.shape[1], bool)
    for start, stop in bursts:
        is_open[start:stop] = True
    np.testing.assert_array_equal(passed, np.where(is_open, samples, 0))
    for each in sinks:
        assert list(tags_of(each, "squelch_sob")) == [start for start, _ in bursts]
        assert list(tags_of(each, "squelch_eob")) == [stop - 1 for _, stop in bursts if stop]


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize(
    ("hop", "bursts"),
    [
        (500, [(0, 500), (2000, 2500), (3000, 3500), (5500, None)]),
        (250, [(0, 500), (1750, 2500), (2750, 3750), (5500, None)]),
        (300, [(0, 500), (1800, 2600), (2700, 3500), (5400, None)]),
        (1000, [(0, 1000), (2000, 4000)]),
    ],
)
def test_the_squelch_passes_every_sample_of_an_open_window(hop, bursts, real):
    samples = keyed(6123, (20, 120), (2120, 2230), (3130, 3280), (5800, None), real=real)
    squelch = mmrank.rank_squelch(4, 500, hop, lookahead=True, real=real, **SURE)
    check_bursts(samples, squelch, *bursts)


def test_open_windows_that_touch_make_one_burst():
    """The window between them, from 2250 to 2750, is closed."""
    squelch = mmrank.rank_squelch(4, 500, 250, lookahead=True, **SURE)
    check_bursts(keyed(5000, (2100, 2200), (2800, 2900)), squelch, (1750, 3250))


def test_at_hop_1_a_burst_reaches_a_window_to_each_side():
    squelch = mmrank.rank_squelch(4, 200, 1, lookahead=True, **SURE)
    check_bursts(keyed(2000, (900, 950), snr_db=80), squelch, (701, 1149))


def test_a_burst_that_lasts_hold_windows_passes_whole():
    """A shorter burst is left out, and a shorter gap is bridged."""
    samples = keyed(10000, (1000, 2000), (4000, 5500), (6500, 7000))
    check_bursts(samples, mmrank.rank_squelch(4, 500, lookahead=True, hold=3, **SURE), (4000, 7000))


def test_no_decision_closes_its_own_window_whatever_the_hold():
    samples = keyed(6000, (0, None))
    samples[2, 3100] = np.nan
    squelch = mmrank.rank_squelch(4, 500, lookahead=True, hold=3, **SURE)
    check_bursts(samples, squelch, (0, 3000), (3500, None))


@pytest.mark.parametrize(("hop", "real"), [(400, False), (150, False), (150, True), (700, False)])
@pytest.mark.parametrize("mode", ["null", "enhance"])
def test_each_window_projects_the_hop_at_its_middle(mode, hop, real):
    samples = scene(5, 5321, [20, 10], real=real)
    result, expected = mmrank.track(samples, 400, hop, **SURE), np.empty_like(samples)
    for k in range(len(result.offset)):
        first = k and k * hop + max(400 - hop, 0) // 2
        onto = result.subspace(k) @ (result.subspace(k).conj().T @ samples[:, first:])
        projected = onto if mode == "enhance" else samples[:, first:] - onto
        expected[:, first:] = projected.real if real else projected
    block = mmrank.subspace_filter(5, 400, hop, mode, lookahead=True, real=real, **SURE)
    np.testing.assert_allclose(through(samples, block)[0], expected, atol=1e-3)


@pytest.mark.parametrize("hold", [1, 3])
def test_a_jammer_is_nulled_from_its_first_sample_to_its_last(hold):
    nuller = mmrank.subspace_filter(4, 500, lookahead=True, hold=hold, **SURE)
    left, sinks = through(keyed(8000, (2300, 4100)), nuller)
    assert abs(left).max() < 5
    assert tags_of(sinks[1], "nulled") == {2000: 1, 4500: 0}


@pytest.mark.parametrize("length", [0, 1, 499])
def test_a_stream_shorter_than_a_window_keeps_its_length(length):
    samples = scene(4, length, [20])
    nulled = through(samples, mmrank.subspace_filter(4, 500, lookahead=True, hold=2))[0]
    np.testing.assert_array_equal(nulled, samples)
    passed = through(samples, mmrank.rank_squelch(4, 500, lookahead=True))[0]
    np.testing.assert_array_equal(passed, np.zeros_like(samples))


@pytest.mark.parametrize(("window", "hold"), [(300_000, 1), (1000, 400), (16, 30_000)])
def test_the_wait_may_be_longer_than_the_buffers(window, hold):
    samples = np.tile(scene(2, 7001, [40]), 90)
    marks = [tag(offset, "mark", offset) for offset in (0, 100_000, 630_089)]
    squelch = mmrank.rank_squelch(2, window, lookahead=True, hold=hold, **SURE)
    top, returned = gr.top_block(), blocks.vector_sink_c()
    feed(top, samples, squelch, marks)
    top.connect((squelch, 1), returned)
    finish(top)
    assert np.array_equal(returned.data(), samples[1])
    assert tags_of(returned, "mark") == {each.offset: each.offset for each in marks}


@pytest.mark.parametrize("make", BLOCKS)
def test_no_sample_is_lost_while_hold_changes(make):
    samples = np.tile(scene(2, 7001, [20] * (make is mmrank.rank_squelch)), 70)
    block, top = make(2, 2000, lookahead=True, **SURE), gr.top_block()
    feed(top, samples, block)
    returned, holds = sink(top, block, 0, complex), itertools.cycle([200, 1, 7, 10**9, 2])
    with running(top):
        wait_until(lambda: returned.nitems_read(0) == 490_070, lambda: block.set_hold(next(holds)))
    assert np.array_equal(returned.data(), samples[0])


def test_the_output_can_be_joined_with_the_input():
    samples, top = scene(2, 200_000), gr.top_block()
    nuller, difference = mmrank.subspace_filter(2, 50_000, lookahead=True, **SURE), blocks.sub_cc()
    top.connect(feed(top, samples, nuller)[0], (difference, 0))
    top.connect(nuller, (difference, 1))
    left = sink(top, difference, 0, complex)
    finish(top)
    assert len(left.data()) == 200_000 and not np.any(left.data())


@pytest.mark.parametrize("make", BLOCKS)
def test_lookahead_must_be_a_flag(make):
    with pytest.raises(ValueError, match="lookahead"):
        make(4, 64, lookahead="yes")
