"""Whatever the samples are, the learner neither raises nor warns."""

import numpy as np
import pytest
from gnuradio import mmrank
from gnuradio.mmrank.decision.options import Options
from gnuradio.mmrank.engine.window_learner import WindowLearner
from support.signals import low_passed, noise


def odd_samples(rng):
    n, length = rng.choice([2, 3, 4, 7]), rng.choice([140, 700, 3000, 9000, 18000])
    x = noise(rng, n, length) * rng.choice([0, 1e-6, 1, 1])
    time = np.arange(length)
    for _ in range(rng.integers(5)):
        tone = np.exp(2j * np.pi * rng.choice([0, 1e-4, 0.25, 0.1234]) * time)
        wave = tone * (noise(rng, length) if rng.random() < 0.5 else 1)
        is_on = time // rng.choice([50, 900, length]) % 3 == 0
        x += 10 ** rng.uniform(-1, 4) * noise(rng, n, 1) * wave * is_on
    spoilers = [
        lambda: low_passed(x, rng.choice([0.01, 0.3])),
        lambda: np.sign(x.real) + 1j * np.sign(x.imag),
        lambda: x * 10 ** rng.uniform(-2, 0, (n, 1)),
        lambda: x * 10.0 ** rng.choice([-30, -20, 12]),
        lambda: x[rng.integers(n, size=n)],
        lambda: x * (rng.random(length) < 0.6),
        lambda: x * (time % 7 == 3),
        lambda: np.where(rng.random(x.shape) < 1e-3, rng.choice([np.nan, np.inf]), x),
        lambda: np.array([np.roll(row, rng.integers(200)) for row in x]),
    ]
    for spoil in spoilers:
        x = spoil() if rng.random() < 0.2 and np.isfinite(x).all() else x
    return x.real.astype(np.float32) if rng.random() < 0.2 else x.astype(np.complex64)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(60))
def test_odd_samples_are_taken(seed):
    samples = odd_samples(rng := np.random.default_rng(seed))
    n, length = samples.shape
    assert len(mmrank.track(samples, window := int(rng.choice([32, 128]))).rank) == length // window
    learner = WindowLearner(n, length, np.isrealobj(samples), Options())
    learner.hear(samples)
    learner.finish()
    assert 0 <= learner.state.leakage < 0.01 and learner.state.calibration.num_inputs == n
