import numpy as np
import pmt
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


def test_it_tags_its_rate_on_every_antenna():
    top, source = gr.top_block(), mmrank.array_source(signals.line(2), [], 50, sample_rate=1e6)
    sinks = [sink(top, source, port, complex) for port in range(2)]
    finish(top)
    tags = [(t.offset, str(t.key), pmt.to_python(t.value)) for each in sinks for t in each.tags()]
    assert tags == [(0, "rx_rate", 1e6)] * 2


@pytest.mark.parametrize("waveform", ["fm", "tone"])
def test_a_hopper_takes_its_frequencies_in_turn(waveform):
    how = {"frequency": 0.1, "bandwidth": 0.002, "keying": (900, 100), "hops": (0, 0.2, -0.3)}
    sent = [mmrank.Emitter(0, 40, 1000, waveform=waveform, **how)]
    bursts = mmrank.simulate(signals.line(2), sent, 5000)[0][0].reshape(5, 1000)[1:]
    heard = np.fft.fftfreq(1000)[abs(np.fft.fft(bursts)).argmax(axis=1)]
    assert heard == pytest.approx([0.1, 0.3, -0.2, 0.1], abs=0.002)


def test_an_echo_is_a_second_wave_of_the_same_signal():
    ring = mmrank.circular_array(5, 0.4)
    samples, rank = mmrank.simulate(ring, [mmrank.Emitter(40, 80, echo=(-100, -6))], 100)
    waves = np.hstack([signals.response(ring, bearing) for bearing in (40, -100)])
    direct, echo = np.linalg.lstsq(waves, samples, rcond=None)[0]
    assert set(rank) == {1}
    assert np.linalg.norm(echo) / np.linalg.norm(direct) == pytest.approx(0.501, abs=0.002)


def test_coupled_antennas_fit_ideal_steering_as_badly_as_solved_dipoles_do():
    ring = mmrank.circular_array(5, 0.28)
    heard = mmrank.simulate(ring, [mmrank.Emitter(40, 80)], 1, coupled=True)[0][:, 0]
    ideal = signals.response(ring, 40)[:, 0]
    assert 0.6 < abs(np.vdot(ideal, heard)) ** 2 / (5 * np.vdot(heard, heard).real) < 0.92


@pytest.mark.parametrize(("waveform", "pitches"), [("melody", (659, 698)), ("siren", (1615, 885))])
def test_the_audible_waveforms_have_their_pitches(waveform, pitches):
    sent = [mmrank.Emitter(0, 80, waveform=waveform, bandwidth=0.25)]
    samples = mmrank.simulate(signals.line(2), sent, 50_000)[0][0]
    hertz = np.angle(samples[1:] * samples[:-1].conj()) * 50e3 / (2 * np.pi)
    heard = [20 * abs(np.fft.rfft(hertz[at : at + 2500])).argmax() for at in (2000, 36000)]
    assert heard == pytest.approx(pitches, abs=20)
    assert abs(hertz).max() == pytest.approx(2500, rel=0.05)


@pytest.mark.parametrize("fields", [{"hops": (0.1,)}, {"echo": 30}, {"echo": (30, "loud")}])
def test_a_bad_hop_or_echo_is_named(fields):
    with pytest.raises(ValueError, match=next(iter(fields))):
        mmrank.Emitter(0, 0, **fields)
