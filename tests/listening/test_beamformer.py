import numpy as np
import pytest
from gnuradio import blocks, gr, mmrank
from support import packets
from support.flowgraphs import Sender, feed, finish, running, sink, tag, tags_of, wait_until
from support.receivers import ring
from support.signals import delayed, response
from support.stations import heard, sinr_db, waves_of

RING, WINDOW = ring(5), 1024


def beams(samples, outputs, tags=(), most_items=10**7, window=WINDOW, **options):
    top, block = gr.top_block(), mmrank.beamformer(len(samples), window, outputs, **options)
    feed(top, samples, block, tags)
    sinks = [sink(top, block, port, complex) for port in range(outputs)]
    finish(top, most_items)
    return np.array([each.data() for each in sinks], np.complex64), sinks


def stations(snr_db, spans=(), length=30000, kind="fm", bearings=(20, 140, -90)):
    rng, count = np.random.default_rng(7), len(snr_db)
    waves = waves_of(rng, [kind] * count, length)
    for wave, (start, stop) in zip(waves, spans, strict=False):
        wave[:start] = wave[stop:] = 0
    return heard(rng, response(RING, np.array(bearings[:count])), waves, snr_db), waves


@pytest.mark.parametrize("most_items", [37, 1000, 10**7])
def test_block_and_function_agree_however_the_stream_is_cut(most_items):
    samples, _ = stations([25, 20], [(0, 30000), (9000, 22000)])
    samples = delayed(samples, [0, 2, 0, -5, 0]).astype(np.complex64)
    options = {"positions": RING, "calibration": mmrank.Calibration(5, delays=[0, 2, 0, -5, 0])}
    outputs, _ = beams(samples, 2, most_items=most_items, **options)
    assert np.array_equal(outputs, mmrank.separate(samples, WINDOW, **options))


def test_tags_mark_each_start_and_end_and_a_signal_returns_to_its_output():
    samples, waves = stations([20, 25, 30], [(0, 10000), (5000, 30000), (0, 0)])
    samples[:, 20000:] += 10 * response(RING, np.array([20])) * waves[1, 5000:15000].conj()
    outputs, sinks = beams(samples, 3, [tag(777, "note", 5)])
    assert tags_of(sinks[0], "signal_start") == {0: 1, 19456: 1}
    assert tags_of(sinks[0], "signal_end") == {10240: 1}
    assert tags_of(sinks[1], "signal_start") == {4096: 2} and not tags_of(sinks[1], "signal_end")
    assert not outputs[0, 10240:19456].any() and not outputs[2].any()
    assert [tags_of(each, "note") for each in sinks] == [{777: 5}] * 3


@pytest.mark.parametrize("dynamic_range_db", [None, 15])
def test_a_stronger_signal_with_no_output_is_nulled_even_if_it_hides_the_first(dynamic_range_db):
    samples, waves = stations([15, 40], [(0, 30000), (9000, 30000)])
    assert sinr_db(beams(samples, 1, dynamic_range_db=dynamic_range_db)[0][0], waves[0]) > 20


def test_hold_bridges_a_short_gap():
    samples, waves = stations([20])
    samples[:, 10240:11264] -= 10 * response(RING, np.array([20])) * waves[0, 10240:11264]
    assert tags_of(beams(samples, 1)[1][0], "signal_end") == {10240: 1}
    assert not tags_of(beams(samples, 1, hold=3)[1][0], "signal_end")


def test_mixed_signals_are_tagged_and_logged(log):
    samples, _ = stations([20, 20], kind="gaussian", bearings=(20, 60))
    assert [tags_of(each, "mixed") for each in beams(samples, 2)[1]] == [{WINDOW: True}] * 2
    assert log().count("cannot be told apart") == 1


@pytest.mark.parametrize("key", ["discontinuity", "rx_freq"])
def test_a_gap_or_a_retune_costs_only_its_window(key):
    before, first = stations([25, 20], length=10500)
    after, second = stations([25, 20], bearings=(-40, 80))
    tags = [tag(0, "rx_freq", 446e6), tag(10500, key, 433e6)]
    outputs, _ = beams(np.hstack([before, after]), 2, tags)
    assert min(map(sinr_db, outputs[:, :10240], first[:, :10240])) > 24
    for wave in second[:, 11264 - 10500 :]:
        assert max(sinr_db(each, wave) for each in outputs[:, 11264:]) > 24


@pytest.mark.parametrize(("length", "window"), [(500, 1024), (300_001, 290_000), (3000, 8)])
def test_the_output_is_as_long_as_the_input(length, window):
    samples, _ = stations([20], length=length)
    assert beams(samples, 2, window=window, receiver="ideal")[0].shape == (2, length)


def test_the_bearing_changes_while_running_and_after_unlock():
    tones = np.exp(2j * np.pi * np.outer([1, 5], np.arange(16384)) / 64)
    samples = heard(np.random.default_rng(0), response(RING, np.array([20, 140])), tones, [10, 30])
    top, block = gr.top_block(), mmrank.beamformer(5, WINDOW, 2, positions=RING, bearing=25)
    feed(top, samples, block, repeat=True)
    probe, sender = blocks.probe_signal_vc(64), Sender(top, block)
    top.connect(block, blocks.stream_to_vector(gr.sizeof_gr_complex, 64), probe)

    def hears(tone):
        power = abs(np.fft.fft(probe.level())) ** 2
        return power[tone] > 0.9 * power.sum()

    with running(top):
        wait_until(lambda: hears(1))
        sender.send({"bearing": 135})
        wait_until(lambda: hears(5))
        top.lock()
        top.unlock()
        block.set_bearing(15)
        wait_until(lambda: hears(1))


def test_dire_wolf_decodes_two_packet_stations_on_one_frequency(tmp_path):
    samples = packets.packets_on_air(tmp_path, 20, seed=0)
    assert max(packets.decoded(tmp_path, samples[:1])) <= 10
    assert min(packets.decoded(tmp_path, beams(samples, 2, window=2048)[0])) >= 19
