import numpy as np
import pytest
from gnuradio import mmrank
from gnuradio.mmrank import _native
from support.bands import RECEIVERS, WINDOW, Station, busy, hear, ring, score, wave

RING, SHORT = ring(5), 32768
PAIR = [Station(-0.2, 0.01, 20, 40), Station(0.1, 0.02, 10, -100)]


def find(stations, receiver="ideal", window=SHORT, seed=0, **options):
    samples = hear(stations, RING, seed, receiver, window)
    return mmrank.find_emitters(samples, window, RING, **options)[0]


def finds_just(stations, *arguments, **options):
    return score(find(stations, *arguments, **options), stations) == (len(stations), 0)


@pytest.mark.parametrize("real", [False, True])
def test_the_filter_bank_agrees_with_numpy(real):
    bands, frames, starts = 32, 300, [0, 5, 2]
    samples = hear([Station(0.2, 0.1, 70, 10)], ring(3), length=bands * (frames + 4))
    samples = np.ascontiguousarray(samples.real) if real else samples
    time = np.arange(4 * bands) + 0.5 - 2 * bands
    turn = np.pi * time / (2 * bands)
    taper = np.sinc(1.25 * time / bands) * (0.42 + 0.5 * np.cos(turn) + 0.08 * np.cos(2 * turn))
    index = np.add.outer(np.arange(frames) * bands, np.arange(4 * bands))
    cut = np.array([row[index + start] for row, start in zip(samples, starts, strict=True)])
    spectra = np.fft.fftshift(np.fft.fft(cut * taper / np.linalg.norm(taper))[..., ::4], -1)
    expected = np.einsum("itb,jtb->bij", spectra, spectra.conj()) / frames

    bank = _native.channeliser(3, bands, frames, real, [], [])
    bank.split(samples, [0, 1, 2], starts)
    beyond = abs(np.arange(bands) - bands // 2) > 2
    assert (
        abs(bank.cells() - spectra.transpose(1, 2, 0))[:, beyond].max() < 1e-5 * abs(spectra).max()
    )
    powers = np.einsum("bii->b", expected).real
    np.testing.assert_allclose(bank.powers(np.eye(3), 1)[0, beyond], powers[beyond], rtol=1e-3)

    found = _native.band_covariance(3, bands, real).measure(samples, starts, frames)
    beyond_dc = abs(np.arange(bands) - bands // 2) > 2
    errors = abs(found - expected).max(axis=(1, 2)) / abs(expected).max(axis=(1, 2))
    assert errors[beyond_dc].max() < 1e-3


def test_an_emitter_has_its_true_figures():
    samples = hear(PAIR, RING, length=WINDOW) / 10
    found = mmrank.find_emitters(samples, WINDOW, RING, sample_rate=2e6, frequency=1e9, heading=30)
    for emitter, station in zip(found[0], PAIR, strict=True):
        assert emitter.frequency == pytest.approx(1e9 + 2e6 * station.frequency, abs=1e3)
        assert emitter.bandwidth == pytest.approx(2e6 * station.bandwidth, rel=0.1)
        assert emitter.snr_db == pytest.approx(station.snr_db, abs=0.7)
        power_db = station.snr_db + 10 * np.log10(station.bandwidth) - 20
        assert emitter.power_db == pytest.approx(power_db, abs=0.5)
        assert emitter.bearing == pytest.approx(station.bearing, abs=0.3) and emitter.fit > 0.99
        assert emitter.compass == pytest.approx((30 - station.bearing) % 360, abs=0.3)
        assert abs(wave(RING, station.bearing).conj() @ emitter.subspace) ** 2 / 5 > 0.999


@pytest.mark.parametrize("receiver", RECEIVERS)
def test_a_busy_band_is_listed_whole(receiver):
    for seed in (1, 2):
        assert finds_just(busy(seed), receiver, WINDOW, seed)


@pytest.mark.parametrize("receiver", RECEIVERS)
def test_noise_and_dc_are_no_emitters(receiver):
    windows = mmrank.find_emitters(hear([], RING, 3, receiver, 24 * 8192), 8192)
    assert windows == [[]] * 24


@pytest.mark.parametrize("seed", [1, 3])
def test_the_noise_is_learnt_between_the_stations_of_a_crowded_band(seed):
    rng, frequencies = np.random.default_rng(seed), np.linspace(-0.35, 0.36, 40)
    stations = [
        mmrank.Emitter(bearing, rng.uniform(-15, 15), waveform="fm", frequency=at, bandwidth=0.008)
        for bearing, at in zip(rng.uniform(-180, 180, 40), frequencies, strict=True)
    ]
    samples = mmrank.simulate(RING, stations, WINDOW, seed=seed, imperfect=True)[0]
    (found,) = mmrank.find_emitters(samples, WINDOW, RING)
    assert [each.frequency for each in found] == pytest.approx(frequencies, abs=0.003)


def test_a_weak_station_beside_a_strong_one_keeps_its_id():
    stations = [Station(0.1, 0.005, 0, 40), Station(0.12, 0.005, 33, -70)]
    windows = mmrank.find_emitters(hear(stations, RING, 4, "usrp", 3 * WINDOW), WINDOW, RING)
    assert [score(each, stations) for each in windows] == [(2, 0)] * 3
    assert [[each.id for each in window] for window in windows] == [[1, 2]] * 3


@pytest.mark.parametrize(
    "stations",
    [
        [Station(0, 1, -17, 40)],
        [Station(0, 1, 10, 40), Station(0, 1, 0, -90)],
        [Station(0.1, 0.02, 20, 40), Station(0.1, 0.02, 17, -100), Station(0.1, 0.02, 15, 150)],
        [Station(0.1, 0.1, 20, 40), Station(0.15, 0.1, 17, -100)],
        [Station(0.1, 0.03, 20, 40), Station(0.13, 0.03, 17, -100), Station(0.16, 0.03, 20, 40)],
        [Station(0, 0.5, 10, 40), Station(0.1, 0.01, 45, -60), Station(-0.1, 0.02, 8, 170)],
        [Station(0, 0.5, -10, 40), Station(0.1, 0.01, 25, -60)],
        [Station(0, 0.01, 10, 40)],
        [Station(0.495, 0.03, 20, 40)],
    ],
    ids=[
        "faint",
        "two wide",
        "three in one",
        "overlapping",
        "abutting",
        "over wide",
        "over faint",
        "centre",
        "edge",
    ],
)
def test_each_station_is_one_emitter(stations):
    assert finds_just(stations)


@pytest.mark.parametrize("delays", [(3, 11), (30, 65)])
def test_echoes_are_the_same_emitter(delays):
    first = Station(0.05, 0.4, 25, 30)
    echoes = [first._replace(snr_db=23, bearing=115, delay=delays[0])]
    echoes.append(first._replace(snr_db=20, bearing=-130, delay=delays[1]))
    (emitter,) = find([first, *echoes])
    assert emitter.bandwidth == pytest.approx(0.4, abs=0.01) and emitter.fit < 0.95


def test_an_image_is_left_out_but_not_a_station_in_its_place():
    strong = Station(0.2, 0.03, 45, 40)
    assert finds_just([strong], "usrp")
    assert finds_just([strong, Station(-0.2, 0.03, 18, -100)], "usrp")


@pytest.mark.parametrize("waveform", ["qpsk", "tone", "fm"])
def test_skirts_are_left_out_but_not_a_station_among_them(waveform):
    strong = mmrank.Emitter(30, 30, waveform=waveform, bandwidth=0.02, frequency=0.1007)
    weak = mmrank.Emitter(-90, -12, waveform="fm", bandwidth=0.01, frequency=0.25)
    (found,) = mmrank.find_emitters(mmrank.simulate(RING, [strong, weak], SHORT)[0], SHORT, RING)
    assert [each.bearing for each in found] == pytest.approx([30, -90], abs=2)


def test_a_spur_in_one_channel_and_a_drifting_dc_are_left_out():
    samples = hear([], RING, length=SHORT)
    samples[2] += 3 * np.exp(1j * np.arange(SHORT))
    samples += wave(RING, 10)[:, None] * np.linspace(5, 6, SHORT)
    assert mmrank.find_emitters(samples, SHORT) == [[]]


def test_a_jump_of_phase_makes_no_second_emitter():
    samples = hear([Station(0.1, 0.2, 30, 40)], RING, length=SHORT)
    samples[1, 10000:] *= np.exp(0.6j)
    assert len(mmrank.find_emitters(samples, SHORT)[0]) == 1


def test_delays_between_the_channels_are_learnt():
    samples = hear([Station(0, 0.2, 25, 40)], RING, length=SHORT)
    samples[1], samples[3] = np.roll(samples[1], 300), np.roll(samples[3], -45)
    ((emitter,),) = mmrank.find_emitters(samples, SHORT, RING)
    assert emitter.bearing == pytest.approx(40, abs=0.5)

    stations = [Station(f, 0.004, 20, 1000 * f) for f in (-0.4, -0.31, -0.2, 0.13, 0.27, 0.35)]
    lags = np.outer([0, 0.25, -0.2, 0.1, -0.25], np.fft.fftfreq(SHORT))
    spectra = np.fft.fft(hear(stations, RING, length=SHORT)) * np.exp(-2j * np.pi * lags)
    assert score(mmrank.find_emitters(np.fft.ifft(spectra), SHORT, RING)[0], stations) == (6, 0)


def test_a_calibration_is_applied():
    gains = np.exp(1j * np.arange(5)) * [1, 2, 0.5, 1, 3]
    samples = hear(PAIR, RING, length=SHORT) * gains[:, None]
    calibration = mmrank.Calibration(5, gains=gains)
    (found,) = mmrank.find_emitters(samples, SHORT, RING, calibration=calibration)
    assert score(found, PAIR) == (2, 0)


def test_a_bearing_is_at_the_emitters_own_wavelength():
    line = mmrank.linear_array(5, 0.4)
    samples = hear([Station(0.4, 0.01, 20, 50)], line * 1.1, length=SHORT)
    tuning = {"sample_rate": 1e6, "frequency": 4e6}
    for positions, metres in ((line, False), (line * 299792458 / 4e6, True)):
        ((emitter,),) = mmrank.find_emitters(samples, SHORT, positions, metres=metres, **tuning)
        assert emitter.bearing == pytest.approx(50, abs=0.3)


def test_a_bearing_is_right_when_the_band_starts_at_0_hz():
    line = mmrank.linear_array(5, 0.25)
    samples = hear([Station(0.4, 0.01, 20, 30)], line * 1.8, length=SHORT)
    ((emitter,),) = mmrank.find_emitters(samples, SHORT, line, sample_rate=2e6, frequency=1e6)
    assert emitter.bearing == pytest.approx(30, abs=0.3)


def test_the_subspace_is_that_of_the_samples_whatever_was_learnt():
    samples = hear([Station(0.2, 0.2, 25, 40)], RING, length=SHORT)
    samples[1] = np.roll(samples[1], 2)
    ((emitter,),) = mmrank.find_emitters(samples, SHORT, RING)
    middle = np.fft.fft(samples)[:, abs(np.fft.fftfreq(SHORT) - 0.2) < 0.005]
    assert abs(np.linalg.svd(middle)[0][:, 0].conj() @ emitter.subspace[:, 0]) ** 2 > 0.99


@pytest.mark.parametrize(("n", "scale"), [(2, 1), (3, 1e-15), (9, 1e12), (20, 1)])
def test_any_number_of_antennas_and_any_scale(n, scale):
    (found,) = mmrank.find_emitters(hear(PAIR, ring(n), length=SHORT) * scale, SHORT)
    assert [each.snr_db for each in found] == pytest.approx([20, 10], abs=1.5)
    assert found[0].power_db == pytest.approx(20 * np.log10(scale), abs=1)


def test_a_channel_that_is_whitened_too_much_makes_no_emitters():
    noise = mmrank.Calibration(5, noise_covariance=np.diag([1.0, 1, 4, 1, 1]), noise_snapshots=1e6)
    assert finds_just([Station(0, 0.7, 15, 40)], calibration=noise)


def test_lost_samples_that_came_as_zeros_make_no_emitters():
    samples = hear([], ring(16), length=SHORT) * (np.arange(SHORT) % 6000 > 3000)
    assert mmrank.find_emitters(samples, SHORT) == [[]]


def test_an_id_outlasts_a_silence_and_is_not_passed_to_another():
    first, other = Station(0.1, 0.04, 20, 40), Station(0.1, 0.04, 20, -100)
    scenes = [[first], [], [other], [first, other], *[[]] * 40, [first]]
    samples = np.hstack([hear(each, RING, k, length=2048) for k, each in enumerate(scenes)])
    ids = [sorted(each.id for each in window) for window in mmrank.find_emitters(samples, 2048)]
    assert ids[:4] == [[1], [], [2], [1, 2]] and ids[-1] == [3]


def test_a_change_of_gain_or_a_bad_sample_makes_no_emitters():
    samples = hear(PAIR, RING, 0, "usrp", 5 * 16384)
    samples[2, 16384:] *= 0.5
    samples[0, 2 * 16384 + 9000] = np.nan
    samples[1, 4 * 16384 :] = 0
    windows = mmrank.find_emitters(samples, 16384, RING)
    assert [score(each, PAIR) for each in windows] == [(2, 0), (2, 0), (0, 0), (2, 0), (2, 0)]
    assert mmrank.find_emitters(np.ones((3, 4096), complex), 4096) == [[]]


def test_a_change_of_gain_is_followed_in_a_busy_band():
    stations = [Station(f, 0.02, 25, 1000 * f) for f in (-0.33, -0.26, -0.2, -0.1, 0.13, 0.24, 0.3)]
    samples = hear(stations, RING, 0, "usrp", 4 * 65536)
    samples[2, 80000:] *= 0.5
    windows = mmrank.find_emitters(samples, 65536, RING)
    assert [score(each, stations) for each in windows] == [(7, 0)] * 4


def test_real_samples_have_only_positive_frequencies():
    sent = [mmrank.Emitter(30, 0, waveform="fm", bandwidth=0.02, frequency=0.1)]
    ((emitter,),) = mmrank.find_emitters(mmrank.simulate(RING, sent, SHORT, real=True)[0], SHORT)
    assert emitter.frequency == pytest.approx(0.1, abs=0.003) and emitter.bearing is None
    assert emitter.power_db == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({"span": (0, 0.3)}, 1),
        ({"min_snr_db": 15}, 1),
        ({"hold": 2}, 0),
        ({"max_rank": 0}, 0),
        ({"noise_tolerance_db": 21}, 1),
        ({"rule": "mdl"}, 2),
        ({"receiver": "sdr", "resolution": 0.001}, 2),
    ],
)
def test_the_options_act(options, count):
    (found,) = mmrank.find_emitters(hear(PAIR, RING, length=SHORT), SHORT, **options)
    assert len(found) == count


@pytest.mark.parametrize(
    "wrong",
    [
        {"window": 50},
        {"span": (3, 1)},
        {"span": 5},
        {"sample_rate": 0},
        {"positions": ring(4)},
        {"subarrays": 2},
        {"calibration": mmrank.Calibration(4)},
        {"metres": True, "positions": RING},
        {"rul": "mdl"},
    ],
)
def test_a_bad_argument_is_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        mmrank.find_emitters(np.zeros((5, 4096), complex), **{"window": 4096} | wrong)
