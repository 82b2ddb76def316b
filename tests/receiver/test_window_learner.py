"""The learner as the emitter finder uses it: on whole windows, with no kernel."""

import numpy as np
import pytest
from gnuradio import mmrank
from gnuradio.mmrank.decision.options import Options
from gnuradio.mmrank.engine.window_learner import WindowLearner
from support.receivers import FLAWS, SCENES, received, ring, stations_at
from support.signals import delayed

WINDOW = 16384


def heard(samples, learner=None, **options):
    learner = learner or WindowLearner(len(samples), WINDOW, False, Options().changed(options))
    for start in range(0, samples.shape[1], WINDOW):
        learner.hear(samples[:, start : start + WINDOW])
    return learner


def noise_db(learner):
    powers = learner.state.calibration.noise_covariance.diagonal().real
    return 10 * np.log10(powers / powers[0])


def test_it_learns_what_the_counter_learns():
    delays = np.array([0, 40, -7, 300, 12])
    samples = delayed(received(SCENES["strong"], first_gain_db=-6, filled=0.8), delays)
    state = (learner := heard(samples.astype(np.complex64))).state
    assert noise_db(learner)[1:] == pytest.approx([6] * 4, abs=0.2)
    assert state.calibration.delays == pytest.approx(delays, abs=0.1)
    assert state.is_flawed and 1e-4 < state.leakage < 4e-3 and learner.findings == {}


def test_white_noise_is_allowed_nothing():
    state = heard(received(SCENES["narrow"])).state
    assert (state.is_flawed, state.leakage, state.tolerance) == (False, 0, 1)
    assert state.calibration.noise_covariance is None and state.live.all()


@pytest.mark.parametrize("step_db", [6, -2])
def test_it_follows_a_step_of_gain(step_db):
    samples = received(SCENES["far apart"], length=11 * WINDOW, **FLAWS["zero-IF"])
    before = noise_db(heard(samples[:, : 3 * WINDOW]))
    samples[2, 70000:] *= 10 ** (step_db / 20)
    assert noise_db(heard(samples)) - before == pytest.approx([0, 0, step_db, 0, 0], abs=0.3)


def test_only_another_receiver_starts_it_afresh():
    learner = heard(received([], **FLAWS["dongles"]))
    known = learner.state
    learner.configure(Options().changed({"min_snr_db": 5, "hold": 3}))
    learner.mark_break()
    assert learner.state is known
    learner.configure(Options().changed({"calibration": mmrank.Calibration(5)}))
    assert learner.state.calibration.noise_covariance is None


def test_a_command_s_calibration_outlasts_a_change_of_options():
    learner = heard(samples := received([], first_gain_db=-6), receiver="ideal")
    learner.prepare("learn_noise", 20000)()
    heard(samples, learner).configure(Options().changed({"receiver": "ideal", "hold": 2}))
    assert noise_db(learner)[1:] == pytest.approx([6] * 4, abs=0.2)


def test_a_spur_is_no_part_of_a_usual_band_s_noise():
    samples = received([], filled=0.8, first_gain_db=-3)
    samples[2] += 2 * np.exp(2j * np.pi * 0.31 * np.arange(samples.shape[1]))
    assert noise_db(heard(samples))[1:] == pytest.approx([3] * 4, abs=0.3)


def test_a_narrow_filter_s_own_noise_is_learnt():
    rounding = np.array([[1], [8], [1], [3], [1]]) * 1e-3 * received([], seed=1)
    samples = (received([], filled=0.1, first_gain_db=-3) + rounding).astype(np.complex64)
    assert noise_db(heard(samples))[1:] == pytest.approx([3] * 4, abs=0.6)


def test_a_signal_that_fills_the_pass_band_leaves_the_noise_well_measured():
    samples = received([(23, 10, -0.01, 0.22)], noise_spread_db=4, filled=0.25)
    assert heard(samples).state.calibration.noise_snapshots > 3000


def test_the_wave_s_own_transit_is_not_blamed_on_the_receiver():
    samples = delayed(received(SCENES["whole band"]), [0, 0.3, 0.5, 0.3, 0]).astype(np.complex64)
    assert heard(samples).state.calibration.delays is not None
    learner = WindowLearner(5, WINDOW, False, Options())
    learner.configure(Options(), transit=0.6)
    assert heard(samples, learner).state.calibration.delays is None


@pytest.mark.parametrize("seed", range(3))
def test_an_echo_is_neither_a_delay_nor_shared_noise(seed):
    direct, echo = (stations_at(ring(5), [(15, b, 0, 0.75)], 49152, seed) for b in (40, -100))
    samples = received([], seed=seed, **FLAWS["zero-IF"]) + direct + np.roll(echo, 5, axis=1) / 2
    calibration = heard(samples.astype(np.complex64)).state.calibration
    assert calibration.delays is None and np.count_nonzero(calibration.noise_covariance) == 5


@pytest.mark.parametrize(
    ("kind", "row", "live"), [("dead", 0, False), ("duplicate", 1, False), ("nan", np.nan, True)]
)
def test_it_names_a_faulty_channel(kind, row, live):
    samples = received(SCENES["narrow"])
    samples[3] = row * samples[0]
    learner = heard(samples)
    assert "channel 3" in learner.findings[kind].message
    assert learner.state.live.tolist() == [True, True, True, live, True]
