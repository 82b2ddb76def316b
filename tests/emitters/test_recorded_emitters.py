"""The recordings are other people's, and are not in this project: see docs/accuracy.md."""

import numpy as np
import pytest
from gnuradio import mmrank


def find(samples, window=None):
    return mmrank.find_emitters(samples, window or samples.shape[1])


def covering(emitters, frequency):
    return [each for each in emitters if abs(each.frequency - frequency) < each.bandwidth / 2]


@pytest.mark.parametrize("number", [9, 49, 70, 82, 94, 106])
def test_one_emitter_covers_nflop(recordings, number):
    (found,) = find(mmrank.read_recording(recordings / f"nflop/signal{number}.mat"))
    (emitter,) = covering(found, -0.07)
    assert covering(found, 0.07) == [emitter] and len(found) <= 3


@pytest.mark.parametrize("number", [2, 3])
def test_two_emitters_cover_renew(recordings, number):
    (found,) = find(mmrank.read_recording(recordings / f"renew/mimo_60_145_try_{number}.mat"))
    assert len(found) == len(covering(found, -0.38)) == len(covering(found, 0.38)) == 2


@pytest.mark.parametrize("window", [2880, 5760, 11520, 86400])
def test_one_emitter_covers_each_frequency_of_iitp(recordings, window):
    packets = find(mmrank.read_recording(recordings / "iitp/samples.mat"), window)
    occupied = [-0.4, -0.33, -0.15, -0.08, 0.08, 0.15, 0.33, 0.4]
    counts = [[len(covering(found, frequency)) for frequency in occupied] for found in packets]
    assert np.mean(np.equal(counts, 1).all(axis=1)) >= 0.9


@pytest.mark.parametrize("name", ["lwa", "pocketsdr"])
def test_channels_that_share_nothing_hear_no_emitter(recordings, name):
    assert find(np.load(recordings / f"noise/{name}.npy")) == [[]]


def test_a_real_carrier_at_0_hz_is_listed_with_its_own_signature(recordings):
    """In two of the 13 its phase noise has rank 2, shows no sure signature, and is left as DC."""
    counts = []
    for path in recordings.glob("rfsoc/on_centre/*.npy"):
        (found,) = find(samples := np.load(path))
        mean = samples.mean(axis=1) / np.linalg.norm(samples.mean(axis=1))
        assert all(abs(np.vdot(mean, each.subspace)) ** 2 > 0.95 for each in found)
        counts.append(len(found))
    assert max(counts) == 1 and sum(counts) >= 11
