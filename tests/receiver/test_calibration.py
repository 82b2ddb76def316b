import json
import os

import numpy as np
import pytest
from gnuradio import blocks, gr, mmrank
from support import signals
from support.commands import ROOT
from support.flowgraphs import Sender, count, running, sink, wait_until
from support.signals import scene, share

STORED = ROOT / "tests/data/calibration-format-1.json"


def receiver(samples, seed=0):
    """±3 dB gains, coupling, a quarter-band filter and DC."""
    n, rng = len(samples), np.random.default_rng(seed)
    gains = 10 ** (rng.uniform(-3, 3, n) / 20) * np.exp(2j * np.pi * rng.random(n))
    coupling = np.eye(n) + 0.15j * (np.eye(n, k=1) + np.eye(n, k=-1))
    return (
        signals.low_passed(gains[:, None] * coupling @ samples, 0.25) + signals.noise(rng, n, 1)
    ).astype(np.complex64)


@pytest.mark.parametrize("quiet_length", [16384, 200_000])
def test_a_calibrated_receiver_counts_right(quiet_length):
    calibration = mmrank.calibrate(receiver(scene(6, quiet_length, seed=9)))
    assert calibration.bandwidth == pytest.approx(0.25, abs=0.02)
    for snr_db in ([], [-6], [-6, 25]):
        samples = receiver(scene(6, 2048 * 150, snr_db, bearings=[-25, 30][: len(snr_db)]))
        assert share(mmrank.track(samples, 2048, calibration=calibration).rank, len(snr_db)) >= 0.95
        assert share(mmrank.track(samples, 2048, receiver="ideal").rank, len(snr_db)) < 0.05


def test_whitening_leaves_the_subspace_in_the_antennas_coordinates():
    def heard(length, snr_db, seed):
        uneven = np.array([[1], [3], [0.4], [2], [1], [0.6]]) * scene(6, length, seed=seed)
        return (
            uneven
            + signals.response(signals.line(6), [-35, 20])
            @ scene(2, length, seed=seed + 1)
            * snr_db
        )

    result = mmrank.track(
        heard(16384, 1, 0), 16384, calibration=mmrank.calibrate(heard(100_000, 0, 2))
    )
    subspace = result.subspace(0)
    assert mmrank.bearings(subspace, signals.line(6)) == pytest.approx([-35, 20], abs=0.3)
    np.testing.assert_allclose(subspace.conj().T @ subspace, np.eye(2), atol=1e-5)


DELAYS = np.array([0, 4095.5, -4096, 0.3, -17.25])
GAINS = np.array([1, 0.7j, -1.4, 1 + 1j, 0.9])


def out_of_step(bearing, seed, delays=DELAYS):
    return GAINS[:, None] * signals.delayed(scene(5, 65536, [15], seed, bearings=[bearing]), delays)


def test_a_reference_gives_delays_gains_and_phases():
    calibration = mmrank.calibrate(
        reference=out_of_step(10, 0), bearing=10, positions=signals.line(5)
    )
    np.testing.assert_allclose(calibration.delays, DELAYS, atol=0.01)
    np.testing.assert_allclose(calibration.gains / calibration.gains[0], GAINS, atol=0.02)
    result = mmrank.track(out_of_step(-40, 1), 2048, calibration=calibration)
    assert share(result.rank[5:], 1) > 0.95 and (result.rank[:4] == -1).all()
    assert mmrank.bearings(result.subspace(10), signals.line(5)) == pytest.approx([-40], abs=0.3)
    applied = calibration.apply(out_of_step(-40, 1))[:, 5000:-5000]
    assert share(mmrank.track(applied, 2048, bandwidth=calibration.bandwidth).rank, 1) > 0.95


def test_a_saved_calibration_serves_track_and_flowgraphs():
    calibration = mmrank.calibrate(
        GAINS[:, None] * scene(5, 30000, seed=4), out_of_step(10, 0, DELAYS / 100)
    )
    calibration.save("cal é.json")
    samples = out_of_step(30, 1, DELAYS / 100).astype(np.complex64)
    expected = mmrank.track(samples, 1024, calibration=calibration)
    assert share(expected.rank, 1) > 0.95
    np.testing.assert_array_equal(
        mmrank.track(samples, 1024, calibration="cal é.json").eigenvalues, expected.eigenvalues
    )
    np.testing.assert_array_equal(
        count(samples, 1024, calibration="cal é.json").rank, expected.rank
    )


def test_a_stored_file_of_format_1_opens_whole():
    calibration = mmrank.Calibration.load(STORED)
    assert (calibration.num_inputs, calibration.noise_snapshots, calibration.bandwidth) == (
        2,
        5000,
        0.5,
    )
    assert calibration.dc.tolist() == [0.25 - 0.5j, 0]
    assert calibration.delays.tolist() == [0, -3.25]
    assert calibration.gains.tolist() == [1, 2j]
    assert calibration.noise_covariance.tolist() == [[1, 0.1 + 0.2j], [0.1 - 0.2j, 2]]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_editor_s_encoding_does_not_matter(encoding, tmp_path):
    (tmp_path / "c.json").write_text(STORED.read_text().replace("\n", "\r\n"), encoding)
    assert mmrank.Calibration.load("c.json").delays[1] == -3.25


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 3}, "upgrade"),
        ({"version": 2}, "lacks response"),
        ({"format": "other"}, "not written by"),
        ({"delays": [1]}, "delays must be"),
        ({"gains": [[0, 0], [1, 0]]}, "must not be zero"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(change, cause, tmp_path):
    (tmp_path / "c.json").write_text(json.dumps(json.loads(STORED.read_text()) | change))
    with pytest.raises(ValueError, match=rf"c\.json: .*{cause}"):
        mmrank.Calibration.load("c.json")


def test_a_failed_save_leaves_the_old_file(monkeypatch, tmp_path):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "c.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        mmrank.Calibration.load(STORED).save("c.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("c.json", "old")]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "needs a quiet capture"),
        ({"quiet": scene(4, 10)}, "too short"),
        ({"quiet": scene(3, 999)[[0, 1, 1]]}, "copies"),
        ({"reference": scene(3, 9999)}, "no source"),
    ],
)
def test_an_unfit_capture_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        mmrank.calibrate(**arguments)


def test_remove_dc_and_bandwidth_need_no_calibration():
    samples = signals.low_passed(scene(4, 1024 * 400), 0.25) + 2
    assert share(mmrank.track(samples, 1024, remove_dc=True, bandwidth=0.25).rank, 0) >= 0.98
    assert share(mmrank.track(samples, 1024, remove_dc=True, receiver="ideal").rank, 0) < 0.6
    assert share(mmrank.track(samples, 1024, bandwidth=0.25, receiver="ideal").rank, 1) >= 0.98


def test_a_command_learns_the_noise_while_running():
    top, estimator = gr.top_block(), mmrank.rank_estimator(4, 512, receiver="ideal")
    source = mmrank.array_source(signals.line(4), [], sample_rate=1e6)
    for port, gain in enumerate([1, 2, 0.5, 3]):
        top.connect((source, port), blocks.multiply_const_cc(gain), (estimator, port))
    rank, sender = sink(top, estimator), Sender(top, estimator)
    with running(top):
        wait_until(lambda: rank.data()[-10:] == [3] * 10)
        sender.send({"learn_noise": True})
        wait_until(lambda: rank.data()[-20:] == [0] * 20)
        source.set_emitters([mmrank.Emitter(10, -3)])
        wait_until(lambda: rank.data()[-20:] == [1] * 20)
    np.testing.assert_allclose(
        estimator.calibration().noise_covariance.diagonal(), [1, 4, 0.25, 9], rtol=0.03
    )


RING = mmrank.circular_array(5, 0.29, clockwise=True)


def narrow(width, seed, length=32768, centre=0.04):
    """A transmitter of unit power that fills `width` of the band. With no width, a tone."""
    turning = np.exp(2j * np.pi * centre * np.arange(length))
    if not width:
        return turning
    spectrum = signals.noise(np.random.default_rng(seed), length)
    wave = np.fft.ifft(spectrum * (abs(np.fft.fftfreq(length)) < width / 2))
    return turning * wave / wave.std()


def received(wave, bearing, seed=0):
    response = np.ones((5, 1)) if bearing is None else signals.response(RING, [bearing])
    return GAINS[:, None] * (response * wave + scene(5, len(wave), seed=seed + 50))


def bearing_elsewhere(calibration, delays=(0, 0, 0, 0, 0)):
    samples = signals.delayed(received(3 * narrow(0.005, 9, centre=-0.3), 110), delays)
    result = mmrank.track(samples, 8192, calibration=calibration, max_rank=1)
    return mmrank.bearings(result.subspace(-1), RING)[0]


@pytest.mark.parametrize(
    ("width", "snr_db"), [(0, 40), (0, -3), (0.001, 30), (0.003, 10), (0.02, 0), (1, 10)]
)
@pytest.mark.parametrize("bearing", [None, -30])
def test_any_reference_gives_phases_and_invents_no_delays(width, snr_db, bearing):
    reference = received(10 ** (snr_db / 20) * narrow(width, 1), bearing)
    # Each channel's mixer adds an image of its own, at the opposite frequency.
    reference += 0.01 * np.exp(1j * np.arange(5))[:, None] * reference.conj()
    known = {"splitter": True} if bearing is None else {"bearing": bearing, "positions": RING}
    calibration = mmrank.calibrate(reference=reference, **known)
    assert calibration.delays is None if width < 1 else not calibration.delays.any()
    assert bearing_elsewhere(calibration) == pytest.approx(110, abs=1)


def test_a_strong_narrow_reference_gives_delays_for_the_whole_band():
    delays = np.array([0, 288, -3, 0.5, 17.25])
    reference = signals.delayed(received(30 * narrow(0.02, 2), None), delays)
    calibration = mmrank.calibrate(reference=reference, splitter=True)
    np.testing.assert_allclose(calibration.delays, delays, atol=0.03)
    assert bearing_elsewhere(calibration, delays) == pytest.approx(110, abs=1)


def test_a_delay_that_is_certain_but_rough_is_warned_of():
    delays = np.array([0, 288, 0, 0, 0])
    reference = signals.delayed(received(3 * narrow(0.003, 2), None), delays)
    with pytest.warns(UserWarning, match="holds near its frequency"):
        calibration = mmrank.calibrate(reference=reference, splitter=True)
    np.testing.assert_allclose(calibration.delays, delays, atol=1)


def test_a_carrier_at_0_hz_needs_a_quiet_capture_to_tell_it_from_dc():
    carrier, dc = received(10 * narrow(0, 0, centre=0), None), 3 * scene(5, 1, seed=3)
    with pytest.warns(UserWarning, match="DC"):
        assert bearing_elsewhere(mmrank.calibrate(reference=carrier, splitter=True)) == (
            pytest.approx(110, abs=1)
        )
    quiet = received(np.zeros(32768), None, seed=1) + dc
    calibration = mmrank.calibrate(quiet, carrier + dc, splitter=True)
    np.testing.assert_allclose(calibration.gains / calibration.gains[0], GAINS, atol=0.01)
    with pytest.raises(ValueError, match="no source"):
        mmrank.calibrate(quiet, quiet[:, ::-1], splitter=True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({}, "too narrow"), ({"splitter": True, "bearing": 0}, "takes no bearing")],
)
def test_a_tone_that_can_give_nothing_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        mmrank.calibrate(reference=received(10 * narrow(0, 0, 4096), None), **arguments)


def test_the_command_calibrates_from_a_splitter(command):
    np.save("tone.npy", received(10 * narrow(0, 0), None))
    assert (
        "too narrow to show delays"
        in command("calibrate", "--reference=tone.npy", "--splitter").out
    )
    assert bearing_elsewhere(mmrank.Calibration.load("calibration.json")) == pytest.approx(
        110, abs=1
    )


@pytest.mark.parametrize("seed", range(8))
def test_noise_on_a_weak_narrow_burst_is_not_taken_for_a_delay(seed):
    burst = narrow(0.002, seed, 4096) * (np.arange(4096) > 1000)
    assert mmrank.calibrate(reference=received(burst, None, seed), splitter=True).delays is None


@pytest.mark.parametrize(("station", "x", "y"), [(1, 0, 0), (2, 3, 2), (3, 5, 4)])
def test_a_real_carrier_calibrates_to_the_published_bearing(recordings, station, x, y):
    name = f"aoa/trimmed_rx{{}}_2016-9-20_bs{station}_x{x}_y{y}_r1.dat"
    samples = np.array([np.fromfile(recordings / name.format(k), "c8") for k in range(1, 5)])
    positions = mmrank.in_wavelengths(mmrank.linear_array(4, 0.15), 916e6)
    calibration = mmrank.calibrate(reference=samples[:, 50:950], bearing=0, positions=positions)
    result = mmrank.track(samples[:, 1050:1950], 900, calibration=calibration)
    published = np.load(recordings / "aoa/2016-9-20_day1.npz")["all_samples"][station - 1, 0, x, y]
    assert result.sources(0, positions)[0].bearing == pytest.approx(90 - published, abs=1.5)
