import numpy as np
import pytest
from gnuradio import gr, mmrank
from gnuradio.mmrank.simulation.scene import Scene
from support import signals
from support.flowgraphs import finish, sink

EMITTERS = [
    mmrank.Emitter(-30, 10, start=1000, stop=3000, drift=0.001, bandwidth=0.3),
    mmrank.Emitter(20, 0, start=2000, waveform="qpsk", bandwidth=0.25, frequency=0.1),
]


@pytest.mark.parametrize("most_items", [13, 10**7])
def test_the_block_gives_what_simulate_does_and_the_true_rank(most_items):
    top, source = gr.top_block(), mmrank.array_source(signals.line(3), EMITTERS, 4000, seed=5)
    sinks = [sink(top, source, port, complex if port < 3 else float) for port in range(4)]
    finish(top, most_items)
    np.testing.assert_allclose(
        [s.data() for s in sinks[:3]],
        mmrank.simulate(signals.line(3), EMITTERS, 4000, seed=5)[0],
        atol=1e-5,
    )
    assert sinks[3].data() == [0] * 1000 + [1] * 1000 + [2] * 1000 + [1] * 1000


@pytest.mark.parametrize("waveform", ["gaussian", "qpsk", "tone"])
def test_the_covariance_is_the_model_s(waveform):
    positions = mmrank.circular_array(5, 0.4)
    samples, _ = mmrank.simulate(
        positions, [mmrank.Emitter(130, 3, waveform=waveform)], 100_000, noise_power=4
    )
    wave = signals.response(positions, 130)
    np.testing.assert_allclose(
        signals.covariances(samples, 100_000, 1)[0] / 4,
        10**0.3 * wave @ wave.conj().T + np.eye(5),
        atol=0.05,
    )


def test_an_emitter_drifts():
    samples, _ = mmrank.simulate(signals.line(8), [mmrank.Emitter(-10, 20, drift=0.001)], 40_000)
    assert mmrank.bearings(
        mmrank.track(samples, 200, receiver="ideal").subspace(-1), signals.line(8)
    ) == pytest.approx([29.9], abs=0.2)


def test_a_bad_emitter_is_named():
    with pytest.raises(ValueError, match="snr_db"):
        mmrank.array_source(signals.line(3), [{"bearing": 0}])


def test_fm_is_steady_narrow_and_keyed_however_the_stream_is_cut():
    sent = [
        mmrank.Emitter(
            0, 80, 1000, waveform="fm", frequency=0.2, bandwidth=0.02, keying=(30000, 9000)
        )
    ]
    samples, rank = mmrank.simulate(signals.line(2), sent, 50_000)
    assert np.flatnonzero(np.diff(rank)).tolist() == [999, 30999, 39999]
    burst = samples[0, 1000:31000]
    np.testing.assert_allclose(abs(burst), 1e4, rtol=1e-3)
    power = abs(np.fft.fft(burst)) ** 2
    offsets = abs(np.fft.fftfreq(30000) - 0.2)
    assert (
        power[offsets < 0.005].sum() / power.sum()
        < 0.9
        < 0.98
        < power[offsets < 0.01].sum() / power.sum()
    )

    scene = Scene(signals.line(2), sent, 1, 0, False)
    pieces = [scene.next(count)[0] for count in (500, 31000, 7000, 11500)]
    np.testing.assert_allclose(np.hstack(pieces), samples, atol=0.05)


@pytest.mark.parametrize("real", [False, True])
def test_the_imperfect_receiver_needs_auto_and_is_the_same_in_a_stream(real):
    scene = signals.line(5), [mmrank.Emitter(20, 10, start=40960)], 81920
    samples, truth = mmrank.simulate(*scene, real=real, imperfect=True)
    auto, ideal = (mmrank.track(samples, 1024, receiver=each) for each in ("auto", "ideal"))
    assert np.mean(auto.rank == truth[auto.offset]) >= 0.95
    assert np.mean(ideal.rank == truth[ideal.offset]) < 0.05
    top = gr.top_block()
    source = mmrank.array_source(*scene, real=real, imperfect=True)
    sinks = [sink(top, source, port, float if real else complex) for port in range(5)]
    finish(top)
    np.testing.assert_allclose([each.data() for each in sinks], samples, atol=1e-4)
