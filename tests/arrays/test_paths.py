"""Echoes, elevation and uncertainty."""

import numpy as np
import pytest
from gnuradio import mmrank
from gnuradio.mmrank.arrays.direction_finder import DirectionFinder
from gnuradio.mmrank.arrays.response import steering_vector
from support import signals
from support.antennas import DIPOLES, ROOF, Array, apart

RING = mmrank.circular_array(5, 0.35)


def source(positions, signature, error=1e-5):
    finder = DirectionFinder(positions)
    finder.tune(learns=False)
    found = finder.locate(np.array([signature]), error, 0)
    return type(found)(*(each[None] for each in found)).sources(0)[0]


def echoed(positions, direct, echo, amplitude):
    return signals.response(positions, [direct, echo]) @ [1, amplitude]


@pytest.mark.parametrize("positions", [RING, signals.line(4), mmrank.circular_array(16, 1.2)])
@pytest.mark.parametrize("phase", [0, 2, 4])
def test_an_echo_is_separated_from_the_stronger_path(positions, phase):
    signature = echoed(positions, 40, -65, 0.6 * np.exp(1j * phase))
    found = source(positions, signature)
    assert [found.bearing, found.echo] == pytest.approx([40, -65], abs=0.05)
    assert found.snr_db == pytest.approx(-10 * np.log10(np.mean(abs(signature) ** 2)), abs=0.01)
    assert found.elevation is None and found.fit < 0.9


def test_three_antennas_give_no_echo_and_say_that_they_are_unsure():
    ring = mmrank.circular_array(3, 0.25)
    found = source(ring, echoed(ring, 40, -65, 0.6j))
    assert found.echo is None and apart(found.bearing, 40) < 2 * found.uncertainty


def test_four_antennas_do_not_guess_an_echo_from_their_own_errors():
    rng, line = np.random.default_rng(0), signals.line(4)
    signatures = signals.response(line, [20]).T + 0.3 * signals.noise(rng, 100, 4)
    assert sum(source(line, each).echo is not None for each in signatures) <= 3


def test_phase_errors_on_a_square_do_not_make_a_high_station_on_its_far_side():
    rng, square = np.random.default_rng(0), mmrank.circular_array(4, 0.4)
    bearings, finder = rng.uniform(-180, 180, 1000), DirectionFinder(square)
    signatures = signals.response(square, bearings).T * np.exp(0.15j * rng.normal(size=(1000, 4)))
    finder.tune(learns=False)
    found, level = (
        finder.locate(signatures, 1e-5, 0),
        [mmrank.bearings(x, square)[0] for x in signatures],
    )
    assert apart(found.bearing, level)[np.isfinite(found.elevation)].max() < 90


def test_a_taper_is_not_two_equal_waves():
    ring = mmrank.circular_array(5, 0.3)
    found = source(ring, echoed(ring, 76, 124, 1))
    assert found.echo is None and found.bearing == pytest.approx(100, abs=2)


@pytest.mark.parametrize(("elevation", "said"), [(0, None), (15, None), (25, 25), (70, 70)])
def test_only_a_plain_elevation_is_reported(elevation, said):
    found = source(RING, signals.response(np.cos(np.radians(elevation)) * RING, [-130])[:, 0])
    assert found.elevation == (said and pytest.approx(said, abs=0.1)) and found.echo is None
    assert found.bearing == pytest.approx(-130, abs=0.1) and found.fit > 0.99


@pytest.mark.parametrize(("name", "share", "within"), [(DIPOLES, 1, 4), (ROOF, 0.2, 15)])
def test_a_high_station_is_seen_on_real_antennas_or_else_is_unsure(name, share, within):
    """From above, a small roof's response differs from that at the horizon by up to a tenth."""
    array, bearings = Array(name), range(-130, 180, 30)
    finder = DirectionFinder(array.positions)
    assert np.isnan(finder.locate(array.stations(9)[1], 1e-5, 0).elevation).all()
    high = [finder.locate(array.hears(each, 45)[None], 1e-5, 0) for each in bearings]
    found = type(high[0])(*np.concatenate([each[:-1] for each in high], axis=1), None)
    assert np.mean(abs(found.elevation - 45) < within) >= share
    assert np.mean(apart(found.bearing, bearings) < 2 * found.uncertainty) > 0.8


@pytest.mark.parametrize("bearings", [[40], [40, -70]])
@pytest.mark.parametrize("snr_db", [-5, 20])
def test_on_perfect_antennas_the_uncertainty_is_that_of_the_noise(bearings, snr_db):
    levels = [snr_db] * len(bearings)
    samples = signals.scene(5, 512 * 200, levels, bearings=bearings, positions=RING)
    result = mmrank.track(samples, 512, receiver="ideal")
    found = [each for k in range(200) for each in result.sources(k, RING)]
    near = np.array([[s.bearing, s.uncertainty] for s in found if apart(s.bearing, 40) < 20])
    assert 0.85 < np.median(near[:, 1]) / np.sqrt(np.mean((near[:, 0] - 40) ** 2)) < 1.4
    assert all(each.echo is None and each.elevation is None for each in found)


def test_a_bearing_with_a_twin_or_at_the_end_of_a_line_is_unsure():
    def uncertainty(spacing, bearing):
        line = mmrank.linear_array(5, spacing)
        return source(line, signals.response(line, [bearing])[:, 0], 1e-3).uncertainty

    assert uncertainty(0.4, 0) < 0.5 and 2 < uncertainty(0.4, 90) < 10 and uncertainty(0.8, 50) > 30


def test_the_steering_vector_is_the_ideal_wave():
    assert steering_vector(RING, [10, 200]) == pytest.approx(signals.response(RING, [10, 200]))
    assert steering_vector(RING, 10, 60) == pytest.approx(signals.response(RING / 2, [10])[:, 0])
    with pytest.raises(ValueError, match="bearing must be finite"):
        steering_vector(RING, "north")
