"""The commands that calibrate while running."""

import numpy as np
import pytest
from gnuradio import gr, mmrank
from support import signals
from support.flowgraphs import estimates, feed, finish, inbox
from support.receivers import ring, stations_at

TURNS = np.exp(2j * np.pi * np.random.default_rng(0).random((5, 1)))


def last_estimate(samples, command, **options):
    top, estimator = gr.top_block(), mmrank.rank_estimator(5, 4096, **options)
    estimator.configure(**command)
    feed(top, samples.astype(np.complex64), estimator)
    box = inbox(top, estimator)
    finish(top)
    return estimates(box)


@pytest.mark.parametrize("how", [True, {"bearing": 70}])
def test_calibrate_undoes_the_phases_of_this_start(how):
    reference = stations_at(ring(5) * (how is not True), [(20, 70, 0.1, 0.001)], 65536)
    heard = np.hstack([reference, stations_at(ring(5), [(10, -130, 0, 0.5)], 16384)])
    samples = TURNS * (heard + signals.scene(5, heard.shape[1]))
    estimate = last_estimate(samples, {"calibrate": how}, positions=ring(5))[-1]
    assert mmrank.bearings(estimate.subspace, ring(5)) == pytest.approx([-130], abs=0.5)


def test_learn_noise_takes_effect_at_the_window_after_its_samples():
    samples = signals.scene(5, 40960) * np.array([[1], [2], [3], [4], [5]])
    got = last_estimate(samples, {"learn_noise": 20480}, receiver="ideal")
    assert [each.rank for each in got] == [4] * 5 + [0] * 5


def test_a_failed_calibration_is_logged_and_changes_nothing(log):
    got = last_estimate(signals.scene(5, 20480), {"calibrate": 8192})
    assert [each.rank for each in got] == [0] * 5 and "calibrate failed" in log()


@pytest.mark.parametrize(
    ("value", "cause"),
    [({"bearing": 0}, "needs the option positions"), ({"angle": 0}, "not angle")],
)
def test_a_bad_calibrate_command_is_refused(value, cause):
    with pytest.raises(ValueError, match=cause):
        mmrank.rank_estimator(5, 64).configure(calibrate=value)
