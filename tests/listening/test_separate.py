import numpy as np
import pytest
from gnuradio import mmrank
from gnuradio.mmrank.arrays.coupling import dipole_coupling
from scipy import signal
from support.receivers import ring
from support.signals import delayed, noise, response
from support.stations import co_channel, heard, losses_db, sinr_db, waves_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
RING = ring(5)


def from_bearings(kinds, bearings, snr_db, length=32768, seed=0, spans=(), coupled=False):
    """`spans` say when the first waves are on."""
    rng = np.random.default_rng(seed)
    waves, mixing = waves_of(rng, kinds, length), response(RING, np.array(bearings))
    for wave, (start, stop) in zip(waves, spans, strict=False):
        wave[:start] = wave[stop:] = 0
    if coupled:
        mixing = dipole_coupling(RING) @ mixing
        mixing /= np.sqrt(np.mean(abs(mixing) ** 2, axis=0))
    return heard(rng, mixing, waves, snr_db), waves


@pytest.mark.parametrize(
    ("kinds", "n", "window"),
    [
        (["fm"], 2, 2048),
        (["fm", "fm"], 3, 2048),
        (["fm", "fm"], 5, 200),
        (["fm", "fm", "fsk"], 5, 2048),
        (["fm"] * 5, 8, 4096),
        (["am", "am"], 5, 2048),
        (["keyed", "keyed"], 5, 2048),
        (["qpsk", "16-qam", "bpsk"], 5, 2048),
        (["fm", "gaussian"], 4, 1000),
    ],
)
def test_each_station_comes_within_a_decibel_of_the_best_fixed_weights(kinds, n, window):
    for seed in range(2):
        samples, waves = co_channel(kinds, seed, n)
        rows = mmrank.separate(samples, window)
        assert rows.shape == waves.shape and rows.dtype == np.complex64
        assert max(losses_db(rows[:, 12000:], samples[:, 12000:], waves[:, 12000:])) < 1


@pytest.mark.parametrize(("n", "snr_db"), [(2, 20), (5, -3), (16, 5)])
def test_one_station_gains_what_the_antennas_allow(n, snr_db):
    rng = np.random.default_rng(n)
    waves = waves_of(rng, ["gaussian"], 30000)
    (row,) = mmrank.separate(heard(rng, response(ring(n), np.array([70])), waves, snr_db), 2048)
    assert sinr_db(row, waves[0]) == pytest.approx(snr_db + 10 * np.log10(n), abs=0.3)


def test_a_row_is_its_signal_as_antenna_0_hears_it_and_the_strongest_is_first():
    samples, waves = from_bearings(["fm", "qpsk"], [10, 130], [20, 30])
    at_antenna = (response(RING, np.array([10, 130]))[0] * [10, 10**1.5])[:, None] * waves
    errors = mmrank.separate(samples, 2048) - at_antenna[::-1]
    assert (np.mean(abs(errors) ** 2, axis=1) < 0.5).all()


def test_two_real_signals_are_not_taken_for_one_of_constant_modulus():
    rng = np.random.default_rng(3)
    waves = rng.choice([-1, 1], (2, 16384)).astype(complex)
    samples = heard(rng, response(RING, np.array([20, 75])), waves, 20)
    assert max(losses_db(mmrank.separate(samples, 2048), samples, waves)) < 1


def test_quiet_fm_stations_are_separated_though_their_carriers_coincide():
    rng = np.random.default_rng(8)
    sounds = signal.lfilter(*signal.butter(4, 0.1), rng.standard_normal((2, 16384)))
    waves = np.exp(0.8j * sounds / sounds.std())
    samples = heard(rng, response(RING, np.array([20, 140])), waves, [18, 35])
    assert abs(np.vdot(*waves)) > 0.45 * 16384
    assert max(losses_db(mmrank.separate(samples, 2048), samples, waves)) < 1


def test_a_signal_keeps_its_gain_and_phase_while_others_come_and_go():
    spans = [(0, 40000), (7000, 21000), (15000, 33333)]
    samples, waves = from_bearings(
        ["fm", "fsk", "fm"], [0, 100, -140], [20, 40, 28], 40000, 1, spans
    )
    rows = mmrank.separate(samples, 2048)
    assert len(rows) == 3
    gains = (rows[2] * waves[0].conj()).reshape(-1, 100).mean(axis=1)
    assert abs(gains / gains.mean() - 1).max() < 0.03
    for row, wave, (start, stop) in zip(rows[:2], waves[1:], spans[1:], strict=True):
        assert sinr_db(row, wave) > 28
        assert not row[: start // 2048 * 2048].any() and not row[stop + 2048 :].any()


def test_a_faint_signal_that_grows_strong_is_nulled_at_once():
    rng = np.random.default_rng(9)
    waves = waves_of(rng, ["fm", "fm"], 40960)
    waves[1, :22528] *= 0.02
    samples = heard(rng, response(RING, np.array([10, 100])), waves, [15, 25])
    assert max(sinr_db(row, waves[0]) for row in mmrank.separate(samples, 2048)) > 20


def test_a_sender_that_returns_has_the_same_row():
    rng, turns = np.random.default_rng(2), np.repeat([0, 1, 2, 0, 2, 1, 0], 5000)
    waves = waves_of(rng, ["fsk"] * 3, len(turns)) * (turns == np.arange(3)[:, None])
    samples = heard(rng, response(RING, np.array([0, 90, -120])), waves, [25, 20, 15])
    rows = mmrank.separate(samples, 1024)
    assert len(rows) == 3 and min(map(sinr_db, rows, waves)) > 18


def test_a_moving_signal_keeps_its_row():
    rng, length = np.random.default_rng(4), 100_000
    waves = waves_of(rng, ["fm", "fm"], length)
    moving = 10 * response(RING, np.linspace(20, 110, length)) * waves[0]
    samples = moving + heard(rng, response(RING, np.array([-100])), waves[1:], 23)
    rows = mmrank.separate(samples, 1024)
    assert len(rows) == 2 and min(map(sinr_db, rows[::-1], waves)) > 22


def test_noise_alone_has_no_rows():
    assert mmrank.separate(noise(np.random.default_rng(0), 4, 200_000), 512).shape == (0, 200_000)


def test_two_gaussian_signals_are_said_to_be_mixed():
    samples, _ = from_bearings(["gaussian"] * 2, [10, 60], 20)
    with pytest.warns(UserWarning, match="cannot be told apart"):
        assert len(mmrank.separate(samples, 2048)) == 2


def test_gaussian_signals_are_separated_by_their_bearings():
    samples, waves = from_bearings(["gaussian"] * 3, [10, 60, -130], 15)
    assert max(losses_db(mmrank.separate(samples, 2048, positions=RING), samples, waves)) < 1


def test_gaussian_signals_are_separated_if_one_starts_first():
    samples, waves = from_bearings(["gaussian"] * 2, [10, 60], 15, 200_000, 0, [(9000, 200_000)])
    rows = mmrank.separate(samples, 2048)[:, 100_000:]
    assert max(losses_db(rows, samples[:, 100_000:], waves[:, 100_000:])) < 1


def test_gaussian_signals_are_separated_by_their_spectra():
    emitters = [
        mmrank.Emitter(b, 15, frequency=f, bandwidth=0.1) for b, f in ((10, -0.2), (60, 0.1))
    ]
    samples = mmrank.simulate(RING, emitters, 32768)[0]
    spectra = abs(np.fft.fft(mmrank.separate(samples, 2048))) ** 2
    lower, upper = (spectra[:, abs(np.fft.fftfreq(32768) - f) < 0.04].sum(1) for f in (-0.2, 0.1))
    assert sorted(np.log10(lower / upper).clip(-2.5, 2.5)) == [-2.5, 2.5]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("snr_db", [(20, 30), (30, 10), (20, 20)])
def test_a_beam_on_coupled_antennas_does_not_cancel_its_signal(snr_db):
    samples, waves = from_bearings(["gaussian"] * 2, [40, -80], snr_db, coupled=True)
    rows = mmrank.separate(samples, 4096, positions=RING, bearing=44)
    assert sinr_db(rows[0], waves[0]) > 14


def test_with_no_signal_near_the_bearing_row_0_is_a_plain_beam():
    samples, waves = from_bearings(["fm"], [40], 10)
    plain, other = mmrank.separate(samples, 2048, positions=RING, bearing=-90, receiver="ideal")
    assert np.allclose(plain, response(RING, np.array([-90]))[:, 0].conj() @ samples / 5, atol=1e-4)
    assert sinr_db(other, waves[0]) > 16


@pytest.mark.parametrize("delays", [[0, 3, -7, 40, 0], [0, 0.3, -0.4, 7.2, 0.1]])
def test_rows_stay_in_step_when_delays_are_undone(delays):
    samples, waves = from_bearings(["fm", "qpsk"], [10, 130], [25, 20])
    calibration = mmrank.Calibration(5, delays=delays)
    rows = mmrank.separate(delayed(samples, delays), 2048, calibration=calibration)
    assert len(rows) == 2 and min(map(sinr_db, rows[:, 50:-50], waves[:, 50:-50])) > 25


def test_dc_is_left_out_and_a_carrier_is_not():
    samples, waves = from_bearings(["fm", "fm"], [10, 130], [13, 10])
    rows = mmrank.separate(
        samples + 3 * noise(np.random.default_rng(5), 5, 1), 2048, remove_dc=True
    )
    assert len(rows) == 2 and max(losses_db(rows, samples, waves)) < 1

    rng = np.random.default_rng(6)
    waves = waves_of(rng, ["am"], 16384, mistuning=0)
    samples = heard(rng, response(RING, np.array([10])), waves, 20)
    assert sinr_db(mmrank.separate(samples, 2048, remove_dc=True)[0], waves[0]) > 26


def test_nan_costs_only_its_own_samples():
    samples, waves = from_bearings(["fm", "fm"], [10, 130], [23, 20])
    samples[2, 20000:20010], samples[0, 25000] = np.nan, np.inf
    rows = mmrank.separate(samples, 2048)
    is_lost = ~np.isfinite(samples).all(axis=0)
    assert not rows[:, is_lost].any()
    assert min(map(sinr_db, rows[:, ~is_lost], waves[:, ~is_lost])) > 25


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_level_changes_nothing(scale):
    samples, _ = from_bearings(["fm", "am"], [10, 130], [23, 20], 8192)
    rows = (mmrank.separate(samples * each, 2048, receiver="ideal") / each for each in (1, scale))
    assert np.allclose(*rows, atol=0.01)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"samples": np.ones((5, 4096))}, "must be complex"),
        ({"window": 5000}, "at most the 4096 samples"),
        ({"bearing": 10}, "needs the antennas' positions"),
        ({"positions": ring(4)}, "one row for each of 5"),
        ({"positions": mmrank.linear_array(5), "subarrays": 2}, "no use"),
    ],
)
def test_bad_arguments_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        mmrank.separate(**{"samples": np.ones((5, 4096), complex), "window": 1024} | change)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("first", "second"), [(70, 106), (122, 82), (94, 134)])
def test_two_real_transmitters_are_separated(recordings, first, second):
    """Each is compared with the beam on its own recording."""
    each = [mmrank.read_recording(recordings / f"nflop/signal{k}.mat") for k in (first, second)]
    each = [mmrank.calibrate(reference=x[:, :16384]).apply(x) / x.std() for x in each]
    each[1] = np.roll(each[1], 20000, axis=1) * np.exp(1j * np.arange(9) ** 2)[:, None]
    waves = [np.linalg.eigh(np.cov(x))[1][:, -1].conj() @ x for x in each]
    rows = mmrank.separate(sum(each), 4096)
    assert len(rows) == 2 and max(losses_db(rows, sum(each), waves)) < 0.5


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_real_transmitter_s_leakage_gets_no_row(recordings):
    rows = mmrank.separate(mmrank.read_recording(recordings / "nflop/signal9.mat"), 1024)
    assert np.count_nonzero(rows[:, 8192:].any(axis=1)) == 1
