import sys
import threading
import tracemalloc

import numpy as np
import pytest
from gnuradio import gr, mmrank
from gnuradio.mmrank import _native
from support import signals
from support.flowgraphs import feed, finish, sink
from support.signals import scene, share


def test_too_few_samples_give_no_window():
    result = mmrank.track(scene(4, 63), 64)
    assert result.rank.shape == (0,) and result.eigenvectors.shape == (0, 4, 4)


@pytest.mark.parametrize(
    "convert",
    [np.asfortranarray, np.ndarray.tolist, lambda x: x.astype(">f8"), lambda x: x.astype(np.int16)],
)
def test_any_numeric_array_serves(convert):
    samples = np.round(100 * scene(3, 500, [10], real=True))
    np.testing.assert_array_equal(
        mmrank.track(convert(samples), 100).eigenvalues, mmrank.track(samples, 100).eigenvalues
    )


def test_time_by_channels_is_refused_with_the_cure():
    with pytest.raises(ValueError, match="transpose"):
        mmrank.track(scene(4, 1000).T, 100)


def test_complex64_is_not_copied():
    samples = scene(4, 1 << 19)

    def peak(samples, **options):
        mmrank.track(samples, 4096, **options)
        tracemalloc.start()
        mmrank.track(samples, 4096, **options)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(samples[:, 1:], receiver="ideal") < samples.nbytes / 10
    assert peak(samples[:, 1:]) < peak(samples[:, :40000]) + samples.nbytes / 10


def test_other_threads_run_during_the_kernel():
    """With Python's own switching off, this thread runs only if the kernel lets go."""
    kernel, samples, order = (
        _native.guided_kernel(_native.window_layout(16, 64, 1, False, 1, 1)),
        scene(16, 20000),
        [],
    )

    def work():
        kernel.process(samples, True)
        order.append("kernel")

    interval = sys.getswitchinterval()
    sys.setswitchinterval(100)
    try:
        worker = threading.Thread(target=work)
        worker.start()
        order.append("main")
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert order == ["main", "kernel"]


def band_scene():
    emitters = [
        mmrank.Emitter(-30, 0, frequency=-0.125, bandwidth=0.5),
        mmrank.Emitter(20, 0, frequency=0.125, bandwidth=0.5),
    ]
    return mmrank.simulate(signals.line(4), emitters, 32 * 128 * 60)[0]


def test_bands_count_where_signals_overlap():
    result = mmrank.track_bands(band_scene(), 32, 128)
    assert result.rank.shape == (60, 32)
    assert result.offset[:2].tolist() == [4095, 8191]
    for bands, rank in (([0, 1, 31], 0), ([6, 9, 23, 26], 1), ([14, 16, 18], 2)):
        assert share(result.rank[:, bands], rank) > 0.97
    assert mmrank.bearings(result.subspace(5, 7), signals.line(4)) == pytest.approx([-30], abs=1.5)


@pytest.mark.parametrize("real", [False, True])
def test_noise_counts_0_in_every_band(real):
    result = mmrank.track_bands(scene(4, 16 * 64 * 400, real=real), 16, 64)
    assert share(result.rank, 0) >= 0.99 and (result.rank == 0).mean(axis=0).min() > 0.97
    assert result.noise_power.mean() == pytest.approx(1, abs=0.02)


def test_the_band_block_gives_the_same_ranks():
    samples, top = band_scene(), gr.top_block()
    block = mmrank.band_rank_estimator(4, 32, 128, 50)
    feed(top, samples, block)
    ranks = sink(top, block, length=32)
    finish(top)
    np.testing.assert_array_equal(
        np.reshape(ranks.data(), (-1, 32)), mmrank.track_bands(samples, 32, 128, 50).rank
    )


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize(("window", "snr_db"), [(1001, 10), (1024, 70), (45, 10)])
def test_the_result_does_not_depend_on_where_the_samples_lie_in_memory(real, window, snr_db):
    samples = mmrank.simulate(mmrank.linear_array(7), [mmrank.Emitter(20, snr_db)], 8192)[0]
    samples = samples.real if real else samples
    results = set()
    for shift in range(16):
        moved = np.empty(samples.size + 16, samples.dtype)[shift : shift + samples.size]
        moved[:] = samples.ravel()
        results.add(mmrank.track(moved.reshape(samples.shape), window).eigenvalues.tobytes())
    assert len(results) == 1
