import re

import numpy as np
import pytest
from gnuradio import mmrank
from support import signals
from support.flowgraphs import count
from support.receivers import received
from support.signals import scene, share


def base(snr_db=(10,)):
    return scene(6, 40000, snr_db, bearings=[20, -35, 50][: len(snr_db)])


def scaled(*gains):
    return np.array(gains, np.float32)[:, None]


FAULTS = {
    "dead": (lambda: base() * scaled(1, 1, 0, 1, 1, 1), "dead"),
    "duplicate": (lambda: base()[[0, 1, 2, 3, 4, 1]], "channel 5 is a duplicate of channel 1"),
    "clipping": (
        lambda: np.clip(base().view(np.float32), -4, 4).view(np.complex64),
        "Lower the gain",
    ),
    "dc": (lambda: base() + np.complex64(0.5), "remove_dc"),
    "uneven": (lambda: base(()) * scaled(1, 1.5, 0.7, 1, 1.2, 1), "Calibrate on a quiet capture"),
    "oversampled": (lambda: signals.low_passed(base(), 0.25), "Set bandwidth to 0.2"),
    "delay": (lambda: signals.delayed(base(), [0, 0, 300, 0, -5, 0]), "channel 2 by +300.0"),
    "stuck": (lambda: base(()) * scaled(*np.geomspace(1, 8, 6)), "stuck"),
}


@pytest.mark.parametrize("kind", FAULTS)
def test_each_fault_is_told_once_with_its_remedy(kind, command, log):
    make, words = FAULTS[kind]
    samples = make().astype(np.complex64)
    np.save("x.npy", samples)
    done = command("analyze", "x.npy", "--json", "--no-plot", "--receiver=ideal")
    assert words in done.json()["findings"][kind] and done.err.count(words) == 1
    count(samples, 1024, receiver="ideal")
    assert log().count(words) == 1


@pytest.mark.parametrize("kind", ["dead", "duplicate", "clipping", "dc"])
def test_auto_tells_what_it_cannot_mend(kind, command):
    make, words = FAULTS[kind]
    np.save("x.npy", make().astype(np.complex64))
    assert words in command("analyze", "x.npy", "--json", "--no-plot").json()["findings"][kind]


def flags_for(remedy, kind, command):
    """Does as a sentence of advice says."""
    if found := re.search(r"bandwidth to ([\d.]+)", remedy):
        yield ["--bandwidth", found[1]]
    if "remove_dc" in remedy:
        yield ["--remove-dc"]
    if '"auto"' in remedy:
        yield ["--receiver=auto"]
    if found := re.search("on a (quiet|reference) capture", remedy):
        command("calibrate", f"--{found[1]}", "x.npy")
        yield ["--calibration=calibration.json"]


@pytest.mark.parametrize("receiver", ["ideal", "sdr"])
@pytest.mark.parametrize(
    ("kind", "rank"), [("dc", 1), ("uneven", 0), ("oversampled", 1), ("delay", 1), ("stuck", 0)]
)
def test_every_remedy_works_when_it_is_followed(kind, rank, receiver, command):
    np.save("x.npy", FAULTS[kind][0]().astype(np.complex64))
    analyze = ("analyze", "x.npy", "--json", "--no-plot", f"--receiver={receiver}")
    remedy = command(*analyze).json()["findings"].get(kind, "")
    assert "sdr" not in remedy
    followed = [command(*analyze, *flags).json() for flags in flags_for(remedy, kind, command)]
    assert followed or (receiver == "sdr" and not remedy)
    for summary in followed:
        assert summary["findings"] == {} and summary["shares"][str(rank)] >= 0.92


def test_a_stale_calibration_is_told(command):
    mmrank.calibrate(base(()) * scaled(1, 2, 1, 1, 1, 1)).save("old.json")
    np.save("x.npy", base())
    said = command("analyze", "x.npy", "--json", "--no-plot", "--calibration=old.json").err
    assert re.search(r"uneven by (5\.9|6\.[01]) dB between channels after the calibration", said)


def test_a_very_narrow_filter_gets_a_bandwidth_that_the_command_takes(command):
    np.save("x.npy", signals.low_passed(signals.low_passed(base(()), 0.004), 0.004))
    analyze = ("analyze", "x.npy", "--json", "--no-plot", "--receiver=ideal", "--window=8192")
    advice = command(*analyze).json()["findings"]["oversampled"].split()[-1]
    assert "oversampled" not in command(*analyze, "--bandwidth", advice).json()["findings"]


@pytest.mark.parametrize("receiver", ["auto", "ideal"])
@pytest.mark.parametrize("seed", range(4))
def test_narrow_stations_are_neither_a_delay_nor_oversampled_noise(seed, receiver, command):
    rng = np.random.default_rng(seed)
    stations = [
        (rng.uniform(10, 30), bearing, rng.uniform(-0.4, 0.4), 0.005) for bearing in (10, 130)
    ]
    np.save("x.npy", received(stations, length=32768, seed=seed))
    summary = command("analyze", "x.npy", "--json", "--no-plot", f"--receiver={receiver}").json()
    assert (summary["rank"], summary["findings"]) == (2, {})


def test_the_check_waits_for_a_radio_s_zeros_to_end(command, log):
    samples = np.hstack([np.zeros((6, 20000)), FAULTS["duplicate"][0]()]).astype(np.complex64)
    count(samples, 1024)
    assert log().count("is a duplicate") == 1
    np.save("x.npy", samples)
    assert "duplicate" in command("analyze", "x.npy", "--json", "--no-plot").json()["findings"]


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("waveform", ["gaussian", "qpsk", "tone"])
@pytest.mark.parametrize(
    ("n", "snr_db"),
    [(2, []), (2, [20]), (4, [0]), (4, [20, 20, 20]), (8, [60, 0, -5]), (16, [10, 10])],
)
def test_ideal_data_raises_no_warning(n, snr_db, waveform, real, command, log):
    emitters = [
        mmrank.Emitter(35 * k - 20, snr, waveform=waveform, frequency=0.07 * (k + 1))
        for k, snr in enumerate(snr_db)
    ]
    samples = mmrank.simulate(signals.line(n), emitters, 20000, real=real, seed=n)[0]
    np.save("x.npy", samples)
    assert command("analyze", "x.npy", "--no-plot").err == ""
    count(samples, 1024)
    assert "warn" not in log()


def test_a_count_that_has_risen_to_the_top_is_not_stuck(log):
    samples = np.hstack([scene(4, 20000), scene(4, 60000, [10, 0, -8])])
    assert count(samples, 1024, most_items=2).rank[-1] == 3 and "warn" not in log()


def test_a_remedy_ends_its_warning(command):
    np.save("x.npy", signals.low_passed(base(), 0.25) + 0.5)
    assert command("analyze", "x.npy", "--no-plot", "--remove-dc", "--bandwidth", 0.25).err == ""


@pytest.mark.parametrize("level", [0, 1e-3])
@pytest.mark.parametrize("snr_db", [(), (10,), (10, 0)])
def test_a_dead_channel_does_not_raise_the_count(level, snr_db):
    samples = base(snr_db)
    samples[3] = level * scene(2, 40000, seed=7)[0]
    assert share(mmrank.track(samples, 256).rank, len(snr_db)) >= 0.97
    assert share(count(samples, 256).rank, len(snr_db)) >= 0.97
