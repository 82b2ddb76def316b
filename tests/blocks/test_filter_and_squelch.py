import numpy as np
import pytest
from gnuradio import mmrank
from support import signals
from support.flowgraphs import tag, tags_of, through
from support.signals import line, scene


def power_db(samples):
    return 10 * np.log10(np.mean(abs(samples) ** 2))


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("mode", ["null", "enhance"])
def test_each_sample_is_projected_by_the_last_whole_window(mode, real):
    samples = scene(5, 5321, [20, 10], real=real)
    result = mmrank.track(samples, 400, 150)
    expected = samples * (mode == "null")
    for k, offset in enumerate(result.offset):
        onto = result.subspace(k) @ (result.subspace(k).conj().T @ samples[:, offset + 1 :])
        projected = onto if mode == "enhance" else samples[:, offset + 1 :] - onto
        expected[:, offset + 1 :] = projected.real if real else projected
    np.testing.assert_allclose(
        through(samples, mmrank.subspace_filter(5, 400, 150, mode, real=real))[0],
        expected,
        atol=1e-3,
    )


def test_rank_0_passes_samples_and_tags_unchanged():
    samples = scene(4, 9000)
    passed, sinks = through(
        samples, mmrank.subspace_filter(4, 1024, receiver="sdr"), [tag(5, "mine", 1)]
    )
    np.testing.assert_array_equal(passed, samples)
    assert [len(each.tags()) for each in sinks] == [1] * 4


def test_a_40_db_jammer_is_left_at_the_noise_floor():
    left = through(scene(8, 50000, [40], bearings=[30]), mmrank.subspace_filter(8, 1024))[0]
    assert power_db(left[:, 1024:]) == pytest.approx(10 * np.log10(7 / 8), abs=0.1)


def test_a_weak_signal_is_demodulated_only_after_the_nuller():
    bits = np.random.default_rng(3).integers(0, 2, (2, 30000))
    symbols = ((2 * bits[0] - 1) + 1j * (2 * bits[1] - 1)) / np.sqrt(2)
    wave = signals.response(line(8), -20)
    samples = (scene(8, 30000, [40], bearings=[33]) + 10 ** (5 / 20) * wave * symbols).astype(
        np.complex64
    )

    def error_rate(streams):
        beam = (wave.conj().T @ streams)[0]
        return np.mean(([beam.real > 0, beam.imag > 0] != bits)[:, 1024:])

    assert error_rate(samples) > 0.2
    assert error_rate(through(samples, mmrank.subspace_filter(8, 1024, above_snr_db=20))[0]) < 1e-4


@pytest.mark.parametrize("most", [1, 2])
def test_the_squelch_passes_bursts_and_marks_their_ends(most):
    samples = scene(4, 12000)
    samples[:, 2000:9000] = scene(4, 7000, [10], 1)
    samples[:, 4000:6000] = scene(4, 2000, [10, 10], 2)
    passed, sinks = through(samples, mmrank.rank_squelch(4, 1000, min_rank=most))
    first, last = {1: (2999, 9999), 2: (4999, 6999)}[most]
    time = np.arange(12000)
    np.testing.assert_array_equal(passed, samples * ((time >= first) & (time <= last)))
    for each in sinks:
        assert tags_of(each, "squelch_sob") == {first: most}
        assert tags_of(each, "squelch_eob") == {last: most - 1}


def test_a_bad_mode_is_refused():
    with pytest.raises(ValueError, match="mode must be one of 'null', 'enhance'"):
        mmrank.subspace_filter(4, 64, mode="boost")
