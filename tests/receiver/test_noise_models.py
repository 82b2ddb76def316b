"""The choice among the noise models, on exact covariances. Each case needs its own rule."""

import numpy as np
import pytest
from gnuradio import mmrank
from gnuradio.mmrank.receiver.noise_models import choose_model
from scipy.special import j0
from support.receivers import ring
from support.signals import line, noise, response


def waves(positions, bearings, snr_db):
    columns = np.hstack([response(positions, each) for each in bearings])
    return columns * 10 ** (np.array(snr_db) / 10) @ columns.conj().T


def uneven(n, spread_db):
    return np.diag(10 ** (np.roll(np.linspace(-0.5, 0.5, n), 1) * spread_db / 10))


def diffuse(n, level_db):
    apart = np.linalg.norm(ring(n)[:, None] - ring(n), axis=2)
    return uneven(n, 2) + 10 ** (level_db / 10) * j0(2 * np.pi * apart)


def through(matrix, covariance):
    return matrix @ covariance @ matrix.conj().T


def coupling(n, seed, strength=0.1):
    return np.eye(n) + strength / np.sqrt(n) * noise(np.random.default_rng(seed), n, n)


ROUGH = np.diag([1, 1.4, 0.7, 1.1j])  # antennas that are unlike one another
MIRRORED = (-51, -17, 17, 51)
# Each has the covariance, whether the spectrum is coloured, the model and the signals.
CASES = {
    "white noise": (np.eye(6), False, "white", 0),
    "a weak wave": (np.eye(6) + waves(ring(6), [40], -15), True, "white", 1),
    "a weak signal on unlike antennas": (
        np.eye(4) + through(ROUGH, waves(line(4), [20], -10)), False, "white", 1),
    "weak signals on unlike antennas": (
        np.eye(4) + through(ROUGH, waves(line(4), [-40, 0, 35], -9)), False, "white", 3),
    "one noisy channel": (np.diag([1, 1, 3, 1, 1.0]), False, "per channel", 0),
    "waves over uneven noise": (
        uneven(6, 4) + waves(ring(6), [10, 130], [20, -8]), False, "per channel", 2),
    "a weak channel": (
        through(np.diag([0.1, 1, 1, 1, 1]), np.eye(5) + waves(ring(5), [70], 10)),
        False, "per channel", 1),
    "two waves that factor analysis takes for one": (
        np.eye(3) + waves(line(3), [-30, 30], 0), True, "white", 2),
    "no freedom, on a real receiver": (
        uneven(4, 2) + waves(line(4), [-30, 15], 0), True, "coupled", 2),
    "no freedom, but the totals show the noise": (
        uneven(4, 3) + waves(line(4), [-20, 20], 10), False, "coupled", 2),
    "no freedom, and uneven gains": (
        through(np.sqrt(uneven(4, 8)), np.eye(4) + waves(line(4), [-30, 15], 10)),
        False, "coupled", 2),
    "a weak last wave, and even totals": (
        np.eye(4) + waves(line(4), [-40, 0, 35], [10, 10, -6]), True, "white", 3),
    "a weak last wave on unlike antennas": (
        np.eye(4) + through(ROUGH, waves(line(4), [-40, 0, 35], [10, 5, -8])), False, "white", 3),
    "coupled channels": (through(coupling(12, 1), uneven(12, 2)), True, "coupled", 0),
    "a wave over coupled channels": (
        through(coupling(8, 2), uneven(8, 1) + waves(ring(8), [20], -3)), True, "coupled", 1),
    "coupled channels with nothing on": (
        through(coupling(4, 2), uneven(4, 3)), True, "coupled", 0),
    "a wave over three coupled channels": (
        through(coupling(3, 1), uneven(3, 2) + waves(line(3), [60], 10)), False, "coupled", 1),
    "a wave hides some unevenness": (
        through(coupling(4, 4), uneven(4, 3) + waves(line(4), [-15], 0)), True, "coupled", 1),
    "coupled noise has steps by chance": (
        through(coupling(6, 3), uneven(6, 2) + waves(line(6), [-30], -5)), False, "coupled", 1),
    "a weak wave over uneven noise": (
        uneven(3, 2) + waves(line(3), [30], -8), False, "per channel", 1),
    "two weak waves over three channels": (
        uneven(3, 2) + waves(line(3), [-20, 20], -5), True, "white", 2),
    "ambient noise": (diffuse(5, 6), True, "diffuse", 0),
    "a wave over ambient noise": (diffuse(6, 6) + waves(ring(6), [50], 15), True, "diffuse", 1),
    "mirrored waves on too few antennas": (
        np.eye(4) + waves(line(4), [-30, 0, 30], -8), False, "white", 3),
    "mirrored waves end in a step": (
        np.eye(5) + waves(line(5), MIRRORED, 0), False, "white", 4),
    "mirrored waves end at once": (
        uneven(7, 2) + waves(line(7), MIRRORED, 0), True, "per channel", 4),
    "mirrored waves are too strong": (
        np.eye(5) + waves(line(5), MIRRORED, 15), True, "white", 4),
}  # fmt: skip


@pytest.mark.parametrize("name", CASES)
def test_the_model_and_the_signals(name):
    covariance, is_coloured, *wanted = CASES[name]
    assert [*choose_model(covariance + 0j, 25000, False, is_coloured)[:2]] == wanted


def test_factor_analysis_gives_each_channel_s_noise():
    truth = uneven(7, 6)
    found = choose_model(truth + waves(ring(7), [0, 100], [30, 3]), 25000, False, False).noise
    assert found == pytest.approx(truth, rel=0.01)


@pytest.mark.parametrize("real", [False, True])
def test_white_noise_is_seldom_refused(real):
    rng = np.random.default_rng(5)
    captures = (noise(rng, 6, 400).real if real else noise(rng, 6, 400) for _ in range(300))
    choices = [choose_model(x @ x.conj().T / 400, 400, real, False) for x in captures]
    assert {each[:2] for each in choices} == {("white", 0)}
    assert np.mean([each.is_beyond_doubt for each in choices]) == pytest.approx(0.95, abs=0.03)


def test_covariances_in_hand_get_the_same_models():
    covariance = uneven(6, 4) + waves(ring(6), [10, 130], [20, -3])
    assert mmrank.track_covariances(covariance, 25000).rank.tolist() == [2]
