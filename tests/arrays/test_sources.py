import numpy as np
import pytest
from gnuradio import mmrank
from gnuradio.mmrank.arrays.bearings import SPECTRUM_ANGLES, BearingSearch
from gnuradio.mmrank.arrays.doubts import array_doubts
from gnuradio.mmrank.arrays.geometry import to_compass
from gnuradio.mmrank.arrays.response import ArrayResponse
from support import signals
from support.signals import line

RING = mmrank.circular_array(5, 0.29, clockwise=True)
METHODS = pytest.mark.parametrize("method", ["music", "root_music", "esprit"])


def exact(positions, angles, snr_db, noise=None):
    """The subspace and the eigenvalues' SNRs of an endless window, in the antennas' coordinates."""
    n, rank = len(positions), len(angles)
    colouring = np.linalg.cholesky(np.eye(n) if noise is None else noise)
    waves = signals.response(positions, angles) * 10 ** (np.array(snr_db) / 20)
    vectors, roots, _ = np.linalg.svd(np.linalg.solve(colouring, waves))
    return np.linalg.qr(colouring @ vectors[:, :rank])[0], rank, 10 * np.log10(roots**2 / n)


@METHODS
@pytest.mark.parametrize("whitened", [False, True])
def test_close_sources_keep_their_own_snrs(method, whitened):
    mixing = np.diag([1, 2, 0.5, 1, 1.5, 1]) + 0.2j * np.random.default_rng(0).normal(size=(6, 6))
    noise = mixing @ mixing.conj().T * 6 / np.linalg.norm(mixing) ** 2 if whitened else None
    heard = exact(line(6), [-40, 10, 14], [3, 12, 20], noise)
    found = BearingSearch(line(6), method).find(*heard, noise)
    assert found.bearing == pytest.approx([14, 10, -40], abs=1e-3)
    assert found.snr_db == pytest.approx([20, 12, 3], abs=0.01)
    assert found.fit == pytest.approx(1)


def test_the_fit_and_the_spectrum_are_musics():
    basis, *rest = exact(RING[[0, 2, 1, 3, 4]], [110, -20], [10, 5])
    found = BearingSearch(RING).find(basis, *rest, with_spectrum=True)

    def share(angles):
        return (abs(basis.conj().T @ signals.response(RING, angles)) ** 2).sum(axis=0) / 5

    assert found.fit == pytest.approx(share(found.bearing))
    assert found.fit.max() == pytest.approx(share(np.arange(0, 360, 0.01)).max())
    outside = 1 - share(SPECTRUM_ANGLES)
    assert found.spectrum == pytest.approx(10 * np.log10(outside.min() / outside), abs=1e-3)


@METHODS
def test_each_window_has_its_own_rank_and_wavelength(method):
    scales, subspaces = np.array([0.5, 1, 0.9, 0.7]), np.full((4, 4, 4), np.nan, complex)
    for row, angles in ((0, [40]), (2, [40, -10])):
        heard = exact(line(4) * scales[row], angles, [20, 0][: len(angles)])
        subspaces[row, :, : len(angles)] = heard[0]
    snr_db = np.tile([20.0, 0, 0, 0], (4, 1))
    search = BearingSearch(ArrayResponse(line(4), frequency=1e6, sample_rate=1e6), method)
    found = search.find(subspaces, [1, -1, 2, 4], snr_db, offset=scales - 1)
    listed = [[round(source.bearing, 2) for source in found.sources(row)] for row in range(4)]
    assert listed == [[40], [], [40, -10], []]


def test_music_separates_exact_waves_a_degree_apart():
    for first in np.arange(20, 21, 0.13):
        waves = signals.response(line(8), [first, first + 1])
        assert mmrank.bearings(waves, line(8)) == pytest.approx([first, first + 1], abs=1e-3)


@METHODS
@pytest.mark.parametrize("dead", range(5))
def test_every_method_allows_for_a_dead_channel(method, dead):
    samples = signals.scene(5, 8192, [15, 10], bearings=[10, -30])
    samples[dead] *= 1e-3
    result = mmrank.track(samples, 8192)
    found = BearingSearch(line(5), method).find(result.eigenvectors, result.rank, result.snr_db)
    assert found.bearing[0] == pytest.approx([10, -30], abs=0.5)
    assert found.snr_db[0] == pytest.approx([15, 10], abs=0.5)
    assert found.fit.min() > 0.99


def test_what_one_channel_hears_fits_no_wave():
    assert BearingSearch(RING).find(np.eye(5), 1, np.zeros(5)).fit == pytest.approx([0.2])


def test_the_compass_runs_clockwise_from_north():
    assert to_compass(np.array([0, -90, 90, 180, 1e-15]), 0).tolist() == [0, 90, 270, 180, 0]
    assert to_compass(-20, 350) == 10


@pytest.mark.parametrize(
    ("positions", "kinds"),
    [
        (line(2), []),
        (line(8), []),
        (RING, []),
        (mmrank.circular_array(8, 0.65), []),
        (np.array([[0, 0], [0, 0.5], [0, 2], [0, 3]]), []),
        (np.array([[0, 0], [0.5, 0], [0, 0.5], [0.5, 0.5]]), []),
        (np.array([[0, 0], [0.6, 0], [0, 0.6], [0.6, 0.6]]), ["ambiguous_array"]),
        (mmrank.linear_array(4, 0.52), ["ambiguous_array"]),
        (mmrank.linear_array(4, 30)[:, ::-1], ["ambiguous_array"]),
        (mmrank.circular_array(3, 0.4), ["ambiguous_array"]),
        (mmrank.circular_array(5, 0.1), ["small_array"]),
    ],
)
def test_only_an_unfit_array_is_doubted(positions, kinds):
    assert list(array_doubts(positions, "add --metres")) == kinds


def test_track_gives_the_sources_of_a_window_or_a_band():
    samples = signals.scene(5, 8192, [20, 5], bearings=[100, -60], positions=RING)
    for sources in (
        mmrank.track(samples, 4096).sources(-1, RING),
        mmrank.track_bands(samples, 2, 4096).sources(0, RING, band=1),
    ):
        found = [[each.bearing, each.snr_db] for each in sources]
        np.testing.assert_allclose(found, [[100, 20], [-60, 5]], atol=0.6)
    with pytest.warns(UserWarning, match="real"):
        mmrank.track(samples.real, 4096).sources(0, RING)
    with pytest.raises(ValueError, match="each of 5 inputs"):
        mmrank.track(samples, 4096).sources(0, line(4))


@METHODS
def test_counted_leakage_does_not_drag_a_strong_bearing(method):
    rng, search = np.random.default_rng(0), BearingSearch(line(4), method)
    waves = signals.noise(rng, 50, 4, 3)
    waves[..., :1] = signals.response(line(4), [25]) + 0.1 * waves[..., :1]
    basis, snr_db = np.linalg.qr(waves)[0], np.tile([40.0, 3, 0], (50, 1))
    alone, found = (search.find(basis, np.full(50, rank), snr_db) for rank in (1, 3))
    is_unexplained = alone.fit[:, 0] < 0.999  # a wave 37 dB down could not do this
    assert is_unexplained.mean() > 0.9
    assert found.bearing[is_unexplained, 0] == pytest.approx(alone.bearing[is_unexplained, 0])
    assert found.snr_db[is_unexplained] == pytest.approx(snr_db[is_unexplained], abs=0.3)


def test_a_true_weak_neighbour_is_still_allowed_for():
    found = BearingSearch(line(6)).find(*exact(line(6), [10, 20], [30, 2]))
    assert found.bearing == pytest.approx([10, 20], abs=1e-4)
    assert found.snr_db == pytest.approx([30, 2], abs=0.01)
