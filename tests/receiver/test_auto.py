"""receiver="auto", with no options given."""

import numpy as np
import pytest
from gnuradio import gr, mmrank
from gnuradio.mmrank import Emitter
from support import signals
from support.flowgraphs import count, feed, finish, sink, tag
from support.receivers import FLAWS, SCENES, received, ring, stations_at
from support.signals import share

SETTLED = 32768


def settled(samples, window=1024, hop=None, after=SETTLED, **options):
    result = mmrank.track(samples, window, hop, **options)
    return result.rank[result.offset - window >= after - 1]


@pytest.mark.parametrize("flaws", FLAWS)
def test_it_counts_right_on_a_flawed_receiver(flaws):
    shares = {
        name: share(settled(received(scene, seed=seed, **FLAWS[flaws]), 2048, 512), len(scene))
        for seed, (name, scene) in enumerate(SCENES.items())
    }
    assert min(shares.values()) >= 0.9 and np.mean([*shares.values()]) >= 0.98, shares


@pytest.mark.parametrize(("n", "window", "length"), [(3, 65536, 131072), (12, 256, 40960)])
def test_it_holds_at_other_sizes(n, window, length):
    for scene in ("nothing", "strong", "whole band"):
        samples = received(SCENES[scene], n, length, **FLAWS["dongles"])
        assert share(settled(samples, window), len(SCENES[scene])) >= 0.95


@pytest.mark.parametrize("flaws", ["uneven", "one weak", "dongles"])
def test_three_antennas_tell_a_second_signal_from_leakage(flaws):
    scene = [(22, 40, 0.02, 0.1), (0, -110, -0.01, 0.08)]  # its eigenvalue is 30 dB down
    assert share(settled(received(scene, 3, 65536, **FLAWS[flaws]), 4096), 2) >= 0.95


@pytest.mark.parametrize("seed", range(4))
def test_a_signal_that_leaves_few_quiet_bands_does_not_unsettle_it(seed):
    samples = received([(23, 10, -0.01, 0.2)], 5, 65536, seed, noise_spread_db=4, filled=0.25)
    assert share(settled(samples, 2048), 1) == 1


@pytest.mark.parametrize(("flaws", "level_db"), [("flawless", -3), ("zero-IF", 0)])
def test_ambient_noise_is_not_counted(flaws, level_db):
    for scene in ("nothing", "far apart", "whole band"):
        samples = received(SCENES[scene], 6, ambient_db=level_db, **FLAWS[flaws])
        assert share(settled(samples), len(SCENES[scene])) >= 0.9


def test_a_weak_station_is_not_learnt_as_part_of_the_ambient_noise():
    captures = (
        received([(-11, 40, 0.02, 0.12)], 5, 65536, seed, ambient_db=0, **FLAWS["dongles"])
        for seed in range(10)
    )
    assert np.mean([share(settled(each, 4096), 1) for each in captures]) >= 0.9


@pytest.mark.parametrize("most_delay", [2, 500])
@pytest.mark.parametrize("scene", ["weak", "far apart", "whole band"])
def test_channels_are_put_in_step(scene, most_delay):
    samples = received(SCENES[scene], **FLAWS["zero-IF"], most_delay=most_delay)
    assert share(settled(samples, 2048, 512), len(SCENES[scene])) >= 0.95


def test_the_noise_is_learnt_within_8192_samples():
    samples = received(SCENES["narrow"], length=SETTLED, **FLAWS["zero-IF"])
    assert share(settled(samples, 512, after=8192), 3) >= 0.95


@pytest.mark.parametrize(("step_db", "at"), [(6, 20000), (-6, 30000), (-2, 70000)])
@pytest.mark.parametrize("scene", ["nothing", "far apart", "narrow"])
def test_it_follows_a_step_in_one_channel_s_gain(scene, step_db, at):
    samples = received(SCENES[scene], length=at + 98304, **FLAWS["dongles"])
    samples[3, at:] *= 10 ** (step_db / 20)
    assert share(settled(samples, after=at + 65536), len(SCENES[scene])) >= 0.95


@pytest.mark.parametrize("bandwidth", [0.05, 1])
def test_a_new_weak_signal_is_never_learnt_as_noise(bandwidth):
    samples = received([], length=200000, **FLAWS["coupled"])
    weak = signals.low_passed(stations_at(ring(5), [(-12, 30, 0, bandwidth)], 150000), 0.9)
    samples[:, 50000:] += weak * np.array([[1], [1.6], [1], [0.5], [1j]])  # unlike a plain wave
    assert share(settled(samples, 4096, after=50000), 1) >= 0.97


@pytest.mark.parametrize("flaws", ["uneven", "dongles", "zero-IF"])
@pytest.mark.parametrize("seed", range(3))
def test_a_station_beneath_a_signal_that_fills_the_band_is_not_learnt_as_noise(flaws, seed):
    scene = [(20, 30 + 50 * seed, 0, 1), (0, -90, 0.1, 0.2)]
    assert share(settled(received(scene, 6, seed=seed, **FLAWS[flaws]), 2048), 2) >= 0.9


def test_what_only_one_channel_hears_is_not_a_wave():
    samples = received(SCENES["weak"], **FLAWS["zero-IF"])
    samples[2] += 2 * np.exp(2j * np.pi * 0.31 * np.arange(samples.shape[1]))
    assert share(settled(samples, 2048), 1) == 1


IDEAL_SCENES = {
    "80 dB of range": [Emitter(-25, 80), Emitter(30, 0)],
    "a tone at 0 Hz": [Emitter(20, 0, waveform="tone")],
    "coherent tones": [Emitter(bearing, 10, waveform="tone") for bearing in (-30, 15)],
    "n - 1 signals": [Emitter(bearing, 0) for bearing in (-51, -17, 17, 51)],
    "two narrow": [Emitter(b, 15, frequency=b / 200, bandwidth=0.02) for b in (-40, 35)],
    "side by side": [Emitter(b, 15, frequency=b / 800, bandwidth=0.05) for b in (-40, 0, 40)],
    "moving": [Emitter(-20, 40, drift=1e-3)],
}


@pytest.mark.parametrize("name", IDEAL_SCENES)
def test_on_even_white_noise_it_is_ideal(name):
    samples = mmrank.simulate(signals.line(5), IDEAL_SCENES[name], 40960, seed=3)[0]
    auto, ideal = (mmrank.track(samples, 256, receiver=each).rank for each in ("auto", "ideal"))
    assert np.mean(auto == ideal) >= 0.99


def test_other_rules_learn_only_if_asked():
    samples = received(SCENES["strong"], **FLAWS["zero-IF"])
    assert share(settled(samples, rule="mdl"), 1) == 0
    assert share(settled(samples, rule="mdl", receiver="auto"), 1) == 1


def test_it_learns_only_what_was_not_given():
    samples = received([(30, 0, 0, 0.1), (5, 120, 0.2, 0.1)], **FLAWS["zero-IF"])
    assert share(settled(samples), 2) == 1
    assert share(settled(samples, dynamic_range_db=20), 1) == 1
    even = mmrank.Calibration(5, noise_covariance=np.eye(5), noise_snapshots=1e6)
    assert share(settled(samples[:, :], 4096, calibration=even, dynamic_range_db=60), 2) == 0


def test_bands_are_learnt_too():
    samples = received([(10, 40, 0.125, 0.02)], noise_spread_db=4, offset=1)
    usual = np.median(mmrank.track_bands(samples, 16, 256).rank[-4:], axis=0)
    assert usual.tolist() == [0] * 9 + [1] * 3 + [0] * 4


def eventful():
    samples = received(SCENES["far apart"], length=110000, **FLAWS["zero-IF"], most_delay=20)
    samples[1, 50000:] *= 2
    return samples


@pytest.mark.parametrize("most_items", [777, 10**7])
def test_a_stream_gives_the_same_however_it_is_cut(most_items):
    samples, top = eventful(), gr.top_block()
    estimator = mmrank.rank_estimator(5, 1000, 300)
    sources, rank = feed(top, samples, estimator), sink(top, estimator)
    for _ in range(2):  # a new run forgets what was learnt
        for source in sources:
            source.set_max_noutput_items(most_items)
            source.rewind()
        finish(top)
    assert rank.data() == 2 * mmrank.track(samples, 1000, 300).rank.tolist()


def test_it_says_what_it_learnt_and_returns_it(log):
    samples, top = received(SCENES["strong"], **FLAWS["one weak"], offset=1), gr.top_block()
    feed(top, samples, estimator := mmrank.rank_estimator(5, 1024))
    assert estimator.calibration() is None
    finish(top)
    assert log().count("Learnt the receiver: the channels' noise differs by 17.8 dB") == 1
    estimator.calibration().save("learnt.json")
    assert (
        mmrank.track(samples, 1024, calibration="learnt.json", receiver="ideal").rank == 1
    ).all()


def test_estimates_say_while_it_is_settling():
    got = count(received([], **FLAWS["uneven"]), 4096)
    assert [each.settling for each in got.estimates] == [True] * 7 + [False] * 5


def test_analyze_learns_first_so_a_short_file_is_right(command):
    np.save("x.npy", received(SCENES["far apart"], length=6000, **FLAWS["zero-IF"], most_delay=30))
    assert "samples apart are put in step" in command("analyze", "x.npy", "--no-plot").out
    assert command("analyze", "x.npy", "--json", "--no-plot").json()["shares"] == {"2": 1.0}


def test_suspended_samples_are_not_learnt_from():
    samples = received([], length=80000, **FLAWS["uneven"])
    samples[:, :20000] = 30 * received([], length=20000, first_gain_db=10)
    got = count(
        samples, 1000, tags=[tag(0, "noise_source", True), tag(20000, "noise_source", False)]
    )
    assert (got.rank[:20] == -1).all() and share(got.rank[30:], 0) >= 0.96


@pytest.mark.parametrize("seed", range(4))
def test_the_count_after_nulling_on_a_flawed_receiver(seed):
    scene = [(35, 30, 0, 1), (0, -90, 0.1, 0.2)]
    samples = received(scene, 6, 65536, seed=seed, noise_spread_db=3)
    top = gr.top_block()
    nuller = mmrank.subspace_filter(6, 1024, above_snr_db=20, lookahead=True)
    feed(top, samples, nuller)
    estimator = mmrank.rank_estimator(6, 2048)
    for port in range(6):
        top.connect((nuller, port), (estimator, port))
    rank = sink(top, estimator)
    finish(top)
    assert share(rank.data()[16:], 1) >= 0.9
