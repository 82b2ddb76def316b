import numpy as np
import pytest
from gnuradio import mmrank
from support import signals
from support.flowgraphs import count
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
    done = command("analyze", "x.npy", "--json", "--no-plot")
    assert words in done.json()["findings"][kind] and done.err.count(words) == 1
    count(samples, 1024)
    assert log().count(words) == 1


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
