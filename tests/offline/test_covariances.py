import numpy as np
import pytest
from gnuradio import mmrank
from support import signals
from support.signals import covariances, line, scene, share


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"rule": "mdl", "hold": 2},
        {"subarrays": 2, "forward_backward": True, "positions": line(6)},
        {"calibration": mmrank.Calibration(6, gains=[1, 1j, 1, 1, -1, 1])},
    ],
)
def test_covariances_give_what_their_samples_give(options):
    samples = np.hstack([scene(6, 5000, [60, 0][:k], k, bearings=[-20, 30][:k]) for k in range(3)])
    expected = mmrank.track(samples, 500, **options)
    result = mmrank.track_covariances(covariances(samples, 500, 500), 500, **options)
    assert result.rank.tolist() == expected.rank.tolist()
    assert result.offset.tolist() == expected.offset.tolist()
    np.testing.assert_allclose(result.eigenvalues, expected.eigenvalues, rtol=2e-3)
    np.testing.assert_allclose(result.subspace(-1), expected.subspace(-1), atol=2e-3)


def test_one_matrix_is_one_window_with_sources():
    waves = signals.response(line(5), [25])
    result = mmrank.track_covariances(waves @ waves.conj().T + np.eye(5), 1e9)
    (source,) = result.sources(0, line(5))
    assert (source.bearing, source.snr_db) == pytest.approx((25, 0), abs=0.01)


def test_a_real_type_means_real_samples():
    stack = covariances(scene(4, 100 * 400, real=True), 100, 100).real
    assert share(mmrank.track_covariances(stack, 100).rank, 0) >= 0.98


def test_uneven_noise_is_learnt_from_one_matrix():
    samples = scene(6, 20000, [5], bearings=[10]) * np.array([[1], [2], [0.6], [1], [1.4], [1]])
    (matrix,) = covariances(samples, 20000, 20000)
    assert mmrank.track_covariances(matrix, 20000).rank == [1]
    assert mmrank.track_covariances(matrix, 20000, receiver="ideal").rank > [2]


def test_nan_gives_no_decision():
    stack = np.array([np.eye(3), np.full((3, 3), np.inf), np.zeros((3, 3))])
    assert mmrank.track_covariances(stack, 100).rank.tolist() == [0, -1, 0]


@pytest.mark.parametrize(
    ("given", "snapshots", "options", "cause"),
    [
        (np.ones((4, 4, 9)), 100, {}, "move the last axis"),
        (np.triu(np.ones((3, 3))), 100, {}, "not Hermitian"),
        (np.ones((3, 3)) - np.eye(3), 100, {}, "negative eigenvalue"),
        (np.eye(3), 1, {}, "snapshots must be"),
        (np.eye(3), 100, {"remove_dc": True}, "need samples"),
    ],
)
def test_what_is_no_covariance_is_refused(given, snapshots, options, cause):
    with pytest.raises(ValueError, match=cause):
        mmrank.track_covariances(given, snapshots, **options)
