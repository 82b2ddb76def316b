"""What is learnt of antennas that NEC-2 solved, and what must not be."""

import numpy as np
import pytest
from gnuradio import mmrank
from gnuradio.mmrank.arrays.direction_finder import DirectionFinder
from support import signals
from support.antennas import DIPOLES, LINE, MAST, NAMES, ROOF, Array, apart

ERROR = 1e-5  # the share of a strong station's signature that is noise
OFFSETS = np.linspace(-0.35, 0.35, 9)


def located(positions, signatures, offsets=0, **tuning):
    finder = DirectionFinder(positions)
    finder.tune(**tuning)
    found = finder.locate(np.atleast_2d(signatures), ERROR, offsets)
    finder.finish()
    return finder, found


@pytest.mark.parametrize("name", [None, *NAMES])
def test_bearings_hold_through_echoes_and_know_their_error(name):
    rows = []
    for seed in range(6):
        array = Array(name, seed)
        bearings, signatures = array.stations(9, echoed=3)
        finder, found = located(array.positions, signatures, OFFSETS)
        assert not finder.doubts and ("couple" in (finder.lesson or "")) == bool(name)
        rows.append([apart(found.bearing, bearings), found.uncertainty, found.fit, found.echo])
    error, uncertainty, fit, echo = np.swapaxes(rows, 0, 1)
    assert np.mean(error < 3) >= 0.92 and np.median(fit) > 0.98
    assert np.mean(error < 2 * uncertainty) >= 0.9 and np.median(uncertainty) < 2
    assert np.isfinite(echo[:, :3]).mean() > 0.75 and np.isfinite(echo[:, 3:]).mean() < 0.06


@pytest.mark.parametrize("name", [DIPOLES, MAST, LINE])
def test_a_lone_station_is_enough_and_is_never_moved_for_the_worse(name):
    for seed in range(8):
        array = Array(name, seed)
        (bearing,), (signature,) = array.stations(1)
        finder, found = located(array.positions, signature)
        ideal = mmrank.bearings(signature, array.positions)
        assert found.fit > 0.99 and not finder.doubts
        assert apart(found.bearing, bearing) < apart(ideal, bearing) + 1


def test_a_mast_is_learnt_where_the_ring_hears_nothing_in_common():
    """At this radius J0 is zero, so no n by n matrix gives what the mast scatters."""
    array = Array(MAST)
    finder, _ = located(array.positions, array.stations(9)[1])
    assert "scatters" in finder.lesson
    for bearing in range(0, 360, 25):
        wave, truth = finder.response.steering(bearing), array.hears(bearing)
        assert abs(np.vdot(wave, truth)) ** 2 > 0.99 * 6 * np.vdot(truth, truth).real


@pytest.mark.parametrize("cables", [0, 1])
def test_ideal_antennas_are_left_alone(cables):
    array = Array(None, cables=cables)
    signatures = array.stations(9)[1]
    finder, found = located(array.positions, signatures, OFFSETS)
    plain = [mmrank.bearings(each, array.positions)[0] for each in signatures]
    assert found.bearing == pytest.approx(plain) and finder.response.coupling is None


def test_only_auto_learns():
    array = Array(DIPOLES)
    finder, found = located(array.positions, array.stations(9)[1], learns=False)
    assert finder.lesson is None and np.median(found.fit) < 0.9


@pytest.mark.parametrize("name", [None, DIPOLES, ROOF])
def test_swapped_cables_are_not_learnt_away(name):
    for seed in range(3):
        array = Array(name, seed)
        signatures = np.array([array.hears(each) for each in range(10 * seed, 360, 40)])
        finder, _ = located(array.positions, signatures[:, [0, 2, 1, 3, 4]], OFFSETS)
        assert finder.lesson is None and "poor_fit" in finder.doubts


def test_a_swap_is_seen_even_from_a_station_nearly_between_its_antennas():
    array = Array(DIPOLES, cables=0.2)
    assert located(array.positions, array.hears(110.5))[0].lesson
    assert "poor_fit" in located(array.positions, array.hears(110.5)[[0, 2, 1, 3, 4]])[0].doubts


def test_uncalibrated_phases_do_not_pass_for_coupling():
    """These are the worst kind: even about one axis, as coupling is."""
    rng, ring = np.random.default_rng(0), Array(None).positions
    for phases in rng.uniform(-np.pi, np.pi, (12, 3)):
        signature = np.exp(1j * phases[[0, 1, 2, 2, 1]])
        fitted_anyway = located(ring, signature, learns=False)[1].fit > 0.9
        assert fitted_anyway or located(ring, signature)[0].lesson is None


@pytest.mark.parametrize("name", [None, DIPOLES])
def test_delays_that_no_narrow_station_shows_are_learnt_from_several(name):
    array, delays = Array(name), np.array([0, 0.2, -0.15, 0.1, -0.2])
    bearings, signatures = array.stations(9)
    late = signatures * np.exp(-2j * np.pi * np.outer(OFFSETS, delays))
    finder, found = located(array.positions, late, OFFSETS)
    assert apart(found.bearing, bearings).max() < 1.5
    assert finder.stored_in(mmrank.Calibration(5)).delays == pytest.approx(delays, abs=0.03)


@pytest.mark.parametrize(("n", "most"), [(5, 0.1), (4, 0.2)])
def test_delays_are_learnt_though_they_fit_fairly_well_or_send_stations_to_their_twins(n, most):
    rng, ring, errors = np.random.default_rng(0), mmrank.circular_array(n, 0.4), []
    for _ in range(10):
        bearings, delays = rng.uniform(-180, 180, 9), rng.uniform(-most, most, n)
        late = signals.response(ring, bearings).T * np.exp(-2j * np.pi * np.outer(OFFSETS, delays))
        errors += [*apart(located(ring, late, OFFSETS)[1].bearing, bearings)]
    assert np.mean(np.array(errors) < 1) > 0.93


@pytest.mark.parametrize("count", [2, 9])
def test_a_radius_that_is_a_little_out_is_no_delay_or_echo(count):
    for seed in range(4):
        array = Array(None, seed, cables=0)
        bearings, signatures = array.stations(count)
        finder, found = located(0.95 * array.positions, signatures, np.linspace(-0.3, 0.3, count))
        assert apart(found.bearing, bearings).max() < 0.5 and np.isnan(found.echo).all()
        assert finder.response.delays is None


def test_coupling_that_a_reference_hid_in_the_gains_is_found():
    array = Array(DIPOLES)
    calibration = mmrank.calibrate(
        reference=array.samples(array.hears(20)), bearing=20, positions=array.positions
    )
    signature = array.hears(-100) / calibration.gains
    assert apart(mmrank.bearings(signature, array.positions), -100) > 3
    assert apart(located(array.positions, signature, calibration=calibration)[1].bearing, -100) < 1


def test_each_tuning_keeps_its_own_lesson_until_the_phases_are_calibrated():
    array = Array(DIPOLES)
    finder = DirectionFinder(array.positions, frequency=400e6)
    finder.locate(array.stations(5)[1], ERROR, 0)
    learnt = finder.response
    finder.tune(300e6)
    assert finder.lesson is None
    assert finder.response.positions == pytest.approx(0.75 * array.positions)
    finder.tune(402e6)
    assert np.array_equal(finder.response.coupling, learnt.coupling)
    assert finder.response.positions == pytest.approx(1.005 * learnt.positions)
    finder.tune(402e6, calibration=mmrank.Calibration(5, gains=np.exp(1j * np.arange(5))))
    assert finder.lesson is None


def test_a_dead_channel_does_not_stop_the_learning():
    array = Array(NAMES[1])
    bearings, signatures = array.stations(6)
    finder, found = located(array.positions, signatures * (np.arange(7) != 3))
    assert finder.lesson and apart(found.bearing, bearings).max() < 1.5 and found.fit.min() > 0.99


def test_the_answers_do_not_depend_on_the_batches():
    array = Array(DIPOLES)
    signatures = array.stations(40)[1][array.rng.integers(0, 40, 150)]
    columns = (signatures / np.linalg.norm(signatures, axis=1, keepdims=True))[..., None]

    def bearings(cuts):
        finder, found = DirectionFinder(array.positions), []
        for part in np.split(columns, cuts):
            each = np.ones((len(part), 1))
            found.append(finder.follow(part, np.ones(len(part), int), each, 0.99999 * each).bearing)
        return np.concatenate([each.ravel() for each in found])

    assert np.array_equal(bearings([]), bearings([1, 2, 2, 30, 31, 77]))


def test_two_stations_on_one_channel_are_placed_once_the_ring_is_known():
    array, pair = Array(DIPOLES), [20, 110]
    mixed = [array.hears(20), 0.5 * array.hears(110)]
    result = mmrank.track(array.samples(*array.stations(5)[1], mixed), 4096, receiver="auto")
    assert apart([each.bearing for each in result.sources(-1, array.positions)], pair).max() < 1.5
    assert apart(mmrank.bearings(result.subspace(-1), array.positions), pair).max() > 3


@pytest.mark.parametrize("gains", [1, np.array([1, 1.3, 0.8, 1.1, 0.7])])
def test_a_mixture_gives_each_sender_its_signature_and_share(gains):
    ring = Array(None).positions
    waves = gains * signals.response(ring, [-70, 40]).T
    mixed = np.array([[1, 1j], [1j, 1]]) @ (waves * np.sqrt([[0.2], [0.8]]))
    found, signatures, shares = DirectionFinder(ring).resolve(mixed, ERROR, 0)
    assert found.bearing == pytest.approx([40, -70], abs=0.1)
    assert shares == pytest.approx([0.8, 0.2], abs=0.01)
    alike = abs((signatures.conj() * waves[::-1]).sum(axis=1)) / np.linalg.norm(waves, axis=1)
    assert alike == pytest.approx(1, abs=1e-3)


def test_one_waves_alias_does_not_take_anothers_place():
    line = mmrank.linear_array(5, 0.7)
    waves = signals.response(line, [50, 10]).T
    waves[1] *= 0.5 * np.exp(0.05j * np.array([1, -1, 0, 1, -1]))
    found = DirectionFinder(line).resolve(waves, ERROR, 0)[0]
    assert found.bearing[1] == pytest.approx(10, abs=1)
