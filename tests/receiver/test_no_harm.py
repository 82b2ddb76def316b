"""What is learnt must never do worse than learning nothing."""

import numpy as np
import pytest
from gnuradio import mmrank
from gnuradio.mmrank.receiver import learner
from support.flowgraphs import through
from support.receivers import FLAWS, SCENES, received, ring, stations_at
from support.signals import delayed, line, low_passed, noise, response, share


def on_a_line(n, bearings, snr_db, seed, **flaws):
    heard = stations_at(line(n), [(snr_db, each, 0, 1) for each in bearings], 49152, seed)
    filled = flaws.pop("filled", 1)
    heard = heard + received([], n, seed=seed, **flaws)
    return low_passed(heard, filled) if filled < 1 else heard


@pytest.mark.parametrize(
    ("n", "bearings", "snr_db", "flaws"),
    [
        (4, (-30, 15), 0, {"noise_spread_db": 2, "filled": 0.8}),
        (4, (-20, 20), 10, {"noise_spread_db": 3, "filled": 0.7}),
        (3, (-20, 20), -5, {}),
        (4, (-30, 0, 30), -5, {}),
    ],
)
def test_plain_signals_that_fill_the_band_are_not_noise(n, bearings, snr_db, flaws):
    ranks = mmrank.track(on_a_line(n, bearings, snr_db, n, **flaws), 2048).rank
    assert share(ranks[16:], len(bearings)) >= 0.85


@pytest.mark.parametrize("spread_db", [0, 2])
@pytest.mark.parametrize("seed", range(3))
def test_senders_that_take_turns_are_not_shared_noise(seed, spread_db):
    rng = np.random.default_rng(seed)
    signatures = [response(ring(5), b) + 0.2 * noise(rng, 5, 1) for b in rng.uniform(0, 360, 9)]
    turns = np.hstack([each * noise(rng, 1024) for each in 5 * signatures])
    samples = turns + received([], 5, turns.shape[1], seed, noise_spread_db=spread_db)
    assert share(mmrank.track(samples, 1024).rank, 1) >= 0.93


@pytest.mark.parametrize("seed", [0, 5])
def test_a_full_array_leaves_no_channel_without_noise(seed):
    rng = np.random.default_rng(seed)
    stations = [(rng.uniform(-8, 15), rng.uniform(0, 360), k / 10, 0.01) for k in range(4)]
    samples = received(stations, seed=seed, noise_spread_db=2, filled=0.85, coupling=0.02)
    powers = learner.survey(samples[:, :32767], learner.Brief()).noise.covariance.diagonal().real
    assert 10 * np.ptp(np.log10(powers)) == pytest.approx(2, abs=0.3)


def test_real_carriers_that_take_turns_teach_no_delays(recordings):
    runs = [
        [np.fromfile(str(path).replace("rx1", f"rx{k}"), np.complex64) for k in range(1, 5)]
        for path in sorted(recordings.glob("aoa/trimmed_rx1*"))
    ]
    for first in (10, 40, 50):
        samples = np.hstack([np.array(run)[:, 1050:1950] for run in runs[first:] + runs[:first]])
        assert share(mmrank.track(samples, 900).rank, 1) >= 0.97


def test_a_real_carrier_at_0_hz_is_one_signal(recordings):
    paths = sorted(recordings.glob("rfsoc/on_centre/*.npy"))
    assert share(np.concatenate([mmrank.track(np.load(x), 1024).rank for x in paths]), 1) >= 0.97


def wandering(rng, rows, length, degrees):
    return np.exp(1j * np.radians(degrees) * rng.standard_normal((rows, length)))


def test_a_carrier_at_0_hz_is_told_from_dc_by_its_phase_noise():
    rng, samples = np.random.default_rng(1), received([], noise_spread_db=2, filled=0.8)
    carrier = 100 * wandering(rng, 1, 49152, 3) * wandering(rng, 5, 49152, 0.5)
    result = mmrank.track(samples + response(ring(5), 30) * carrier, 2048)
    assert share(result.rank, 1) >= 0.95 and result.snr_db[-1, 0] == pytest.approx(40, abs=3)


@pytest.mark.parametrize("bandwidth", [0.001, 0.2])
def test_each_channel_s_phase_noise_is_measured_as_leakage(bandwidth):
    rng = np.random.default_rng(2)
    drift = low_passed(rng.standard_normal((5, 49152)), 0.01).real
    turns = np.exp(1j * np.radians(2.5) * drift / drift.std() * np.arange(5)[:, None] / 3)
    strong = stations_at(ring(5), [(35, 20, 0.11, bandwidth)], 49152) * turns
    samples = strong + received([], noise_spread_db=2, filled=0.8)
    assert share(mmrank.track(samples, 2048).rank[16:], 1) == 1


def test_an_image_is_measured_as_leakage():
    samples = received([(32, 40, 0.2, 0.05)], noise_spread_db=2, filled=0.8, image_db=-32)
    assert share(mmrank.track(samples, 2048).rank[16:], 1) == 1


def test_two_antennas_null_a_jammer_that_is_a_little_out_of_step():
    rng = np.random.default_rng(3)
    jammer = delayed(31 * np.array([[1], [0.9j]]) * noise(rng, 65536), [0, 0.1])
    nuller = mmrank.subspace_filter(2, 4096, above_snr_db=20, lookahead=True)
    left = through((jammer + noise(rng, 2, 65536)).astype(np.complex64), nuller)[0]
    assert np.mean(np.abs(left)[..., 32768:] ** 2) < 1


@pytest.mark.parametrize(("flaws", "surveyed"), [("flawless", 8191), ("uneven", 32767)])
def test_learning_stops_early_only_on_white_noise(flaws, surveyed, monkeypatch):
    lengths, survey = [], learner.survey
    monkeypatch.setattr(
        learner, "survey", lambda x, *rest: lengths.append(x.shape[1]) or survey(x, *rest)
    )
    mmrank.track(received(SCENES["whole band"], **FLAWS[flaws]), 4096)
    assert max(lengths) == surveyed


@pytest.mark.parametrize("flaws", ["dongles", "zero-IF", "one weak"])
def test_a_faint_wave_that_fills_the_band_is_not_coupling(flaws):
    samples = received([(-14, 40, 0, 1)], length=65536, **FLAWS[flaws])
    assert share(mmrank.track(samples, 32768).rank, 1) == 1


def test_a_wide_weak_station_is_no_part_of_the_background():
    samples = received([(-9, 30, 0.1, 0.4)], seed=2, ambient_db=0, **FLAWS["dongles"])
    assert share(mmrank.track(samples, 4096).rank[8:], 1) == 1


def test_delays_that_narrow_stations_barely_show_are_allowed_as_leakage():
    stations = [(40, 30, 0.1, 0.003), (30, -70, -0.2, 0.003)]
    samples = received(stations, most_delay=20, noise_spread_db=2, filled=0.8)
    assert share(mmrank.track(samples, 2048).rank[16:], 2) == 1


def test_a_slight_roll_off_shows_a_receiver_to_be_a_real_one():
    samples = received([(35, 40, 0.2, 0.05)], filled=0.98, image_db=-40)
    assert share(mmrank.track(samples, 2048).rank[16:], 1) == 1


def test_a_channel_is_placed_though_two_signals_cancel_in_it():
    rng, turns = np.random.default_rng(4), np.array([[1, 1], [1, -1], [1, 1], [1j, 1], [1, 1j]])
    samples = delayed(3 * turns @ noise(rng, 2, 49152), [0, 300, -90, 41, 700])
    assert share(mmrank.track(samples + received([]), 2048).rank[16:], 2) >= 0.85


def test_the_stop_band_s_noise_is_not_taken_for_the_pass_band_s():
    rng = np.random.default_rng(5)
    wanted = low_passed(received([(15, 40, 0, 1)], 4, noise_spread_db=3), 0.03)
    rounding = np.array([[1e-4], [3e-3], [3e-3], [1e-3]]) * noise(rng, 4, 49152)
    assert share(mmrank.track(wanted + rounding, 8192).rank[4:], 1) == 1
