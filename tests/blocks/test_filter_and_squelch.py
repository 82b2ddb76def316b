import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, mmrank
from support import signals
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
    time_tag,
    wait_until,
)
from support.signals import line, scene


def power_db(samples):
    return 10 * np.log10(np.mean(abs(samples) ** 2))


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("mode", ["null", "enhance"])
def test_each_sample_is_projected_by_the_last_whole_window(mode, real):
    samples = scene(5, 5321, [20, 10], real=real)
    result = mmrank.track(samples, 400, 150)
    expected = samples * (mode == "null")
    for k, offset in enumerate(result.offset):
        onto = result.subspace(k) @ (result.subspace(k).conj().T @ samples[:, offset + 1 :])
        projected = onto if mode == "enhance" else samples[:, offset + 1 :] - onto
        expected[:, offset + 1 :] = projected.real if real else projected
    np.testing.assert_allclose(
        through(samples, mmrank.subspace_filter(5, 400, 150, mode, real=real))[0],
        expected,
        atol=1e-3,
    )


def test_rank_0_passes_samples_and_tags_unchanged():
    samples = scene(4, 9000)
    passed, sinks = through(
        samples, mmrank.subspace_filter(4, 1024, receiver="sdr"), [tag(5, "mine", 1)]
    )
    np.testing.assert_array_equal(passed, samples)
    assert [len(each.tags()) for each in sinks] == [1] * 4


def test_a_40_db_jammer_is_left_at_the_noise_floor():
    left = through(scene(8, 50000, [40], bearings=[30]), mmrank.subspace_filter(8, 1024))[0]
    assert power_db(left[:, 1024:]) == pytest.approx(10 * np.log10(7 / 8), abs=0.1)


def test_a_weak_signal_is_demodulated_only_after_the_nuller():
    bits = np.random.default_rng(3).integers(0, 2, (2, 30000))
    symbols = ((2 * bits[0] - 1) + 1j * (2 * bits[1] - 1)) / np.sqrt(2)
    wave = signals.response(line(8), -20)
    samples = (scene(8, 30000, [40], bearings=[33]) + 10 ** (5 / 20) * wave * symbols).astype(
        np.complex64
    )

    def error_rate(streams):
        beam = (wave.conj().T @ streams)[0]
        return np.mean(([beam.real > 0, beam.imag > 0] != bits)[:, 1024:])

    assert error_rate(samples) > 0.2
    assert error_rate(through(samples, mmrank.subspace_filter(8, 1024, above_snr_db=20))[0]) < 1e-4


@pytest.mark.parametrize("most", [1, 2])
def test_the_squelch_passes_bursts_and_marks_their_ends(most):
    samples = scene(4, 12000)
    samples[:, 2000:9000] = scene(4, 7000, [10], 1)
    samples[:, 4000:6000] = scene(4, 2000, [10, 10], 2)
    passed, sinks = through(samples, mmrank.rank_squelch(4, 1000, min_rank=most))
    first, last = {1: (2999, 9999), 2: (4999, 6999)}[most]
    time = np.arange(12000)
    np.testing.assert_array_equal(passed, samples * ((time >= first) & (time <= last)))
    for each in sinks:
        assert tags_of(each, "squelch_sob") == {first: most}
        assert tags_of(each, "squelch_eob") == {last: most - 1}


def test_a_bad_mode_is_refused():
    with pytest.raises(ValueError, match="mode must be one of 'null', 'enhance'"):
        mmrank.subspace_filter(4, 64, mode="boost")


@pytest.mark.parametrize("limit", [{"receiver": "sdr"}, {"dynamic_range_db": 10}])
def test_the_dynamic_range_limits_the_count_and_not_the_nulling(limit):
    top, nuller = gr.top_block(), mmrank.subspace_filter(6, 1000, **limit)
    feed(top, scene(6, 9000, [45, 22]), nuller)
    left, box = sink(top, nuller, 0, complex), inbox(top, nuller)
    finish(top)
    assert power_db(np.array(left.data()[1000:])) < 0
    assert {(each.rank, each.hidden) for each in estimates(box)} == {(1, 1)}


def test_enhancing_keeps_the_dynamic_range():
    kept = through(
        scene(6, 2000, [45, 22]), mmrank.subspace_filter(6, 1000, None, "enhance", receiver="sdr")
    )
    assert np.linalg.matrix_rank(kept[0][:, 1000:], tol=1) == 1
    assert not tags_of(kept[1][0], "nulled")


def test_filters_in_a_chain_add_up_what_they_null():
    samples, top = scene(6, 20000, [5], 1), gr.top_block()
    samples[:, 3000:] = scene(6, 17000, [5, 50, 30], 1)
    options = {"lookahead": True, "receiver": "ideal", "noise_tolerance_db": 1}
    chain = [mmrank.subspace_filter(6, 1000, above_snr_db=snr, **options) for snr in (40, 20)]
    chain.append(mmrank.rank_estimator(6, 1000, receiver="ideal", noise_tolerance_db=1))
    feed(top, samples, chain[0])
    for port in range(6):
        top.connect(*[(block, port) for block in chain])
    first, second = (sink(top, block, 5, complex) for block in chain[:2])
    rank = sink(top, chain[2])
    finish(top)
    assert tags_of(first, "nulled") == {3000: 1}
    assert [(each.offset, pmt.to_long(each.value)) for each in second.tags()] == [(3000, 2)]
    assert rank.data() == [1] * 20


def test_a_held_count_keeps_its_subspace_in_the_filter_and_the_tags():
    samples = scene(4, 9000)
    samples[:, :4000] = scene(4, 4000, [20], bearings=[20])
    wave = signals.response(line(4), 20) / 2
    options = {"hold": 4, "receiver": "ideal", "noise_tolerance_db": 1}
    left, sinks = through(samples, mmrank.subspace_filter(4, 1000, above_snr_db=10, **options))
    assert tags_of(sinks[0], "nulled") == {1000: 1, 8000: 0}
    assert abs(wave.conj().T @ left[:, 1000:8000]).max() < 0.2

    tagged = tags_of(count(samples, 1000, **options).streams[0], "subspace")
    assert [len(each) for each in tagged.values()] == [4] * 7 + [0] * 2
    for offset in (4999, 5999, 6999):
        np.testing.assert_array_equal(tagged[offset], tagged[3999])


@pytest.mark.parametrize("lookahead", [False, True])
@pytest.mark.parametrize("delays", [(0, 300, 0, 120.4), (7, -40, 0, 3), (-2, -3, -4, -5)])
def test_tags_stay_on_their_samples_when_delays_are_undone(delays, lookahead):
    samples = scene(4, 6000)
    samples[:, 2000] = 100
    calibration = mmrank.Calibration(4, delays=delays)
    nuller = mmrank.subspace_filter(4, 500, lookahead=lookahead, max_rank=0)
    nuller.set_calibration(calibration)
    left, sinks = through(samples, nuller, [time_tag(2000, 5, 0.25)])
    for channel, each in zip(left, sinks, strict=True):
        assert [found.offset for found in each.tags()] == [abs(channel).argmax()]


def test_delays_that_change_while_running_let_no_jammer_through():
    """The jammer is a tone, so that one dimension holds it with any delays."""
    tone = 300 * signals.response(line(4), 30) * np.exp(0.5j * np.pi * np.arange(4000))
    top, nuller = gr.top_block(), mmrank.subspace_filter(4, 1000, receiver="ideal")
    samples = (scene(4, 4000) + tone).astype(np.complex64)
    for port, channel in enumerate(samples):
        source = blocks.vector_source_c(channel, True, 1, [tag(0, "mark", 0)])
        top.connect(source, blocks.throttle(8, 1e6), (nuller, port))
    left = sink(top, nuller, 0, complex)
    with running(top):
        wait_until(lambda: left.nitems_read(0) > 5000)
        nuller.set_calibration(mmrank.Calibration(4, delays=(0, 41, 2, 7)))
        wait_until(lambda: tags_of(left, "discontinuity"))
        (jump,) = tags_of(left, "discontinuity")
        wait_until(lambda: left.nitems_read(0) > jump + 9000)
    assert jump % 1000 == 0 and abs(np.array(left.data()[1000:])).max() < 6
    assert {(offset >= jump, offset % 4000) for offset in tags_of(left, "mark")} == {
        (False, 0),
        (True, 41),
    }


@pytest.mark.parametrize("make", [mmrank.subspace_filter, mmrank.rank_squelch])
def test_the_last_estimate_comes_when_the_stream_ends_with_a_window(make):
    top, block = gr.top_block(), make(4, 500)
    feed(top, scene(4, 1000, [20]), block)
    box = inbox(top, block)
    finish(top)
    assert [each.offset for each in estimates(box)] == [499, 999]


@pytest.mark.parametrize("lookahead", [False, True])
def test_delays_that_are_learnt_take_effect_whatever_the_timing(lookahead):
    jammer = 30 * signals.noise(np.random.default_rng(4), 1, 80000).repeat(4, axis=0)
    samples = (signals.delayed(jammer, [0, 3.3, -2, 7.6]) + scene(4, 80000)).astype(np.complex64)

    def run(most_items):
        top, nuller = gr.top_block(), mmrank.subspace_filter(4, 2048, lookahead=lookahead)
        feed(top, samples, nuller, [tag(70000, "mark", 0)])
        left = sink(top, nuller, 0, complex)
        finish(top, most_items)
        return np.array(left.data()), left

    (left, tagged), (again, _) = run(10**7), run(500)
    np.testing.assert_allclose(left, again, atol=0.01)
    assert list(tags_of(tagged, "nulled").values())[-1] == 1
    assert list(tags_of(tagged, "mark")) == [70000 + 8 + 24]  # the latest channel, and the taps
    assert power_db(left[50000:]) < 0
