"""The recordings are other people's, and are not in this project: see docs/accuracy.md."""

import numpy as np
import pytest
from gnuradio import mmrank
from support.receivers import stations_at
from support.signals import line, share


def nflop(recordings, number):
    return mmrank.read_recording(recordings / f"nflop/signal{number}.mat")


def aligned(samples):
    return mmrank.calibrate(reference=samples[:, :16384]).apply(samples)


def test_the_command_reports_one_transmitter(recordings, command):
    assert (
        command("analyze", recordings / "nflop/signal70.mat", "--receiver", "sdr", "--json").json()[
            "rank"
        ]
        == 1
    )


@pytest.mark.parametrize("number", [70, 82, 94, 106, 122, 134])
def test_one_transmitter_counts_1_and_the_quiet_band_0(recordings, number):
    samples = nflop(recordings, number)
    quiet = np.fft.ifft(np.fft.fft(samples)[:, 15360:25600])
    for window in (256, 1024, 4096):
        assert share(mmrank.track(samples, window, receiver="sdr").rank, 1) >= 0.9
        assert share(mmrank.track(quiet, window, receiver="sdr").rank, 0) >= 0.98


@pytest.mark.parametrize("number", [9, 49])
def test_calibration_puts_the_channels_in_step(recordings, number, command):
    path = recordings / f"nflop/signal{number}.mat"
    assert "delay" in command("analyze", path, "--receiver=sdr", "--json").json()["findings"]
    command("calibrate", "--reference", path, "--reference-samples=:16384")
    result = command(
        "analyze",
        path,
        "--receiver=sdr",
        "--calibration=calibration.json",
        "--samples=16384:",
        "--json",
    )
    assert result.json()["shares"]["1"] >= 0.9


@pytest.mark.parametrize(("first", "second"), [(70, 106), (122, 82), (94, 134)])
def test_a_second_transmitter_14_db_down_counts(recordings, first, second):
    strong, weak = (aligned(nflop(recordings, number)) for number in (first, second))
    summed = strong + 10 ** (-14 / 20) * strong.std() / weak.std() * np.roll(weak, 20000, axis=1)
    assert share(mmrank.track(summed, 1024, receiver="sdr", dynamic_range_db=25).rank, 2) >= 0.9


@pytest.mark.parametrize("number", [2, 3])
def test_two_ofdm_transmitters_count_2_in_each_band(recordings, number):
    both = mmrank.read_recording(recordings / f"renew/mimo_60_145_try_{number}.mat")[:, 397:3757]
    occupied = [32 + k for k in range(-26, 27) if k]
    assert share(mmrank.track_bands(both, 64, 52, receiver="sdr").rank[:, occupied], 2) >= 0.85


@pytest.mark.parametrize("number", [9, 49, 70, 82, 94, 106, 122, 134])
def test_one_transmitter_counts_1_with_no_settings(recordings, number):
    for window in (1024, 4096):
        assert share(mmrank.track(nflop(recordings, number), window).rank, 1) >= 0.97


def test_auto_counts_0_in_the_quiet_band_and_finds_a_weak_signal_beside_the_transmitter(recordings):
    quiet_ranks, weak_ranks = [], []
    for number in (70, 106, 122):
        samples = nflop(recordings, number)
        quiet = np.fft.ifft(np.fft.fft(samples)[:, 15360:25600])
        quiet_ranks += [*mmrank.track(quiet, 1024).rank, *mmrank.track(quiet, 4096).rank]
        weak = stations_at(line(9), [(-12, 40, 0.2, 0.005)], samples.shape[1], number)
        weak_ranks += [*mmrank.track(samples + quiet.std() / 8**0.5 * weak, 4096).rank[8:]]
    assert share(quiet_ranks, 0) >= 0.97 and share(weak_ranks, 2) >= 0.9


@pytest.mark.parametrize("name", ["lwa", "pocketsdr"])
def test_receivers_that_share_nothing_count_0(recordings, name, command):
    path = recordings / f"noise/{name}.npy"
    assert command("analyze", path, "--json", "--no-plot").json()["shares"]["0"] >= 0.95


def test_the_model_check_gives_the_true_unevenness(recordings, command):
    said = command("analyze", recordings / "noise/lwa.npy", "--receiver=ideal", "--no-plot").err
    assert "uneven by 1.7 dB" in said


def test_a_carrier_near_0_hz_with_phase_noise_counts_1(recordings):
    ranks = []
    for first in sorted(recordings.glob("aoa/trimmed_rx1*"))[::6]:
        paths = [first.with_name(first.name.replace("rx1", f"rx{c}")) for c in range(1, 5)]
        samples = np.array([np.fromfile(path, np.complex64) for path in paths])
        for start in (50, 1050):
            ranks += [*mmrank.track(samples[:, start : start + 900], 300).rank]
    assert share(ranks, 1) >= 0.95
