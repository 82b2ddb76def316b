import numpy as np
import pmt
import pytest
from gnuradio import gr, mmrank
from support import signals
from support.flowgraphs import feed, finish, inbox, messages
from support.signals import line, scene, share

METHODS = pytest.mark.parametrize("method", ["music", "root_music", "esprit"])
ANGLES = [-47.3, 12.6, 33.1]


@METHODS
def test_the_block_follows_the_count(method):
    samples = np.hstack([scene(8, 4096, [0] * k, k, bearings=ANGLES[:k]) for k in range(4)])
    top, estimator = gr.top_block(), mmrank.rank_estimator(8, 1024)
    finder = mmrank.bearing_finder(
        mmrank.linear_array(8, 0.15), method, frequency=299_792_458 / 0.3
    )
    feed(top, samples, estimator)
    top.msg_connect(estimator, "estimate", finder, "estimate")
    found, spectra = inbox(top, finder, "bearings"), inbox(top, finder, "spectrum")
    finish(top)
    assert found.num_messages() == 16
    for index, message in enumerate(messages(found)):
        assert pmt.f32vector_elements(pmt.cdr(message)) == pytest.approx(
            ANGLES[: index // 4], abs=1
        )
    assert np.argmax(pmt.f32vector_elements(pmt.cdr(spectra.get_message(5)))[90:270]) - 90 == -47


@pytest.mark.parametrize("count", [1, 2, 3])
def test_music_is_near_the_cramer_rao_bound(count):
    angles = np.array(ANGLES[:count])
    result = mmrank.track(scene(8, 1024 * 200, [0] * count, bearings=angles), 1024)
    errors = [
        mmrank.bearings(result.subspace(k), line(8)) - angles
        for k in np.flatnonzero(result.rank == count)
    ]

    # Stoica and Nehorai's bound for Gaussian signals, here of unit power.
    waves = signals.response(line(8), angles)
    slopes = waves * 1j * np.pi * np.arange(8)[:, None] * np.cos(np.radians(angles))
    outside = np.eye(8) - waves @ np.linalg.pinv(waves)
    gain = waves.conj().T @ np.linalg.solve(waves @ waves.conj().T + np.eye(8), waves)
    bound = np.linalg.inv(((slopes.conj().T @ outside @ slopes) * gain.T).real).diagonal() / 2048
    assert (np.sqrt(np.mean(np.radians(errors) ** 2, axis=0) / bound) < 1.5).all()


@pytest.mark.parametrize(
    "positions",
    [
        mmrank.circular_array(5, 0.4),
        mmrank.circular_array(5, 0.4, True),
        np.array([[0, 0], [0.4, 0.1], [0.1, 0.45], [-0.3, 0.2]]),
    ],
)
def test_a_planar_array_finds_bearings_all_round(positions):
    for angle in [*np.arange(-179.7, 180, 17.3), 180]:
        result = mmrank.track(
            scene(len(positions), 1024, [10], bearings=[angle], positions=positions),
            1024,
            max_rank=1,
        )
        assert (
            abs((mmrank.bearings(result.subspace(0), positions)[0] - angle + 180) % 360 - 180) < 1
        )


@METHODS
def test_an_exact_subspace_gives_exact_bearings(method):
    assert mmrank.bearings(signals.response(line(6), ANGLES), line(6), method) == pytest.approx(
        ANGLES, abs=1e-3
    )
    assert mmrank.bearings(np.zeros((6, 0)), line(6), method).shape == (0,)


def test_the_arrays_lie_as_documented():
    np.testing.assert_allclose(mmrank.linear_array(3, 0.5), [[0, 0], [0, 0.5], [0, 1]])
    np.testing.assert_allclose(mmrank.circular_array(4, 2)[:2], [[2, 0], [0, 2]], atol=1e-12)
    np.testing.assert_allclose(mmrank.circular_array(4, 2, clockwise=True)[1], [0, -2], atol=1e-12)


def test_a_method_for_lines_refuses_a_circle():
    with pytest.raises(ValueError, match="uniform linear array"):
        mmrank.bearing_finder(mmrank.circular_array(5, 0.4), "esprit")


SMOOTHINGS = pytest.mark.parametrize(
    "options",
    [{"forward_backward": True}, {"subarrays": 3}, {"subarrays": 2, "forward_backward": True}],
)


@SMOOTHINGS
def test_smoothing_parts_two_coherent_paths(options):
    paths = signals.response(line(8), [-20, 25]) @ [[3], [2.4j]]
    samples = scene(8, 512 * 100) + paths * scene(2, 512 * 100, seed=1)[0]
    assert share(mmrank.track(samples, 512).rank, 1) >= 0.97
    result = mmrank.track(samples, 512, positions=line(8), **options)
    assert share(result.rank, 2) >= 0.97
    assert mmrank.bearings(result.subspace(3), line(result.eigenvalues.shape[1])) == pytest.approx(
        [-20, 25], abs=1
    )


@SMOOTHINGS
@pytest.mark.parametrize(("n", "window"), [(8, 128), (5, 32)])
def test_smoothing_keeps_the_false_alarm_rate(options, n, window):
    assert (
        share(mmrank.track(scene(n, window * 4000), window, positions=line(n), **options).rank, 0)
        >= 0.99
    )


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"subarrays": 2}, "need positions"),
        ({"subarrays": 2, "positions": mmrank.circular_array(5, 0.4)}, "uniform linear array"),
        (
            {"forward_backward": True, "positions": mmrank.circular_array(5, 0.4)},
            "symmetric about its centre",
        ),
    ],
)
def test_smoothing_refuses_an_unfit_array(options, reason):
    with pytest.raises(ValueError, match=reason):
        mmrank.rank_estimator(5, 64, **options)


def two_paths(n, angles, amplitudes, length=512 * 40):
    paths = signals.response(line(n), angles) @ np.reshape(amplitudes, (2, 1))
    return scene(n, length) + paths * scene(2, length, seed=1)[0]


@SMOOTHINGS
@pytest.mark.parametrize("dead", range(8))
def test_smoothing_allows_for_a_dead_channel(options, dead):
    samples = two_paths(8, [-20, 25], [10, 8j])
    samples[dead] *= 1e-3
    result = mmrank.track(samples, 512, positions=line(8), **options)
    assert share(result.rank, 2) >= 0.95
    subspace = result.subspace(np.argmax(result.rank == 2))
    for method in ("music", "root_music", "esprit"):
        found = mmrank.bearings(subspace, line(len(subspace)), method)
        assert found == pytest.approx([-20, 25], abs=1)


@pytest.mark.parametrize("options", [{"forward_backward": True}, {"subarrays": 2}])
@pytest.mark.parametrize("dead", range(5))
def test_a_short_line_with_a_dead_channel_gives_up_smoothing_before_signals(options, dead):
    samples = scene(5, 2048 * 20, [15, 15], bearings=[-30, 10])
    samples[dead] = 0
    result = mmrank.track(samples, 2048, positions=line(5), **options)
    assert share(result.rank, 2) >= 0.9
    subspace = result.subspace(np.argmax(result.rank == 2))
    assert mmrank.bearings(subspace, line(len(subspace))) == pytest.approx([-30, 10], abs=1)


def test_an_element_at_which_two_paths_cancel_is_not_dead():
    samples = two_paths(
        5, [-20, 25], 100 * signals.response(line(5), [-20, 25])[1].conj() * [1, -1]
    )
    assert share(mmrank.track(samples, 512, positions=line(5), subarrays=2).rank, 2) >= 0.95
