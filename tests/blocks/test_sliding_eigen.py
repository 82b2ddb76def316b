import numpy as np
import pytest
from gnuradio import gr, mmrank
from support import signals
from support.flowgraphs import feed, finish, sink, tag, time_tag


def run(samples, window, hop, most_items=10**7, tags=(), **options):
    n, top = len(samples), gr.top_block()
    block = mmrank.sliding_eigen(n, window, hop, not np.iscomplexobj(samples), **options)
    feed(top, samples, block, tags)
    sinks = (
        sink(top, block, 0, float, n),
        sink(top, block, 1, complex, n * n),
        sink(top, block, 2, complex, n * n),
    )
    finish(top, most_items)
    values, vectors, covariances = (np.array(each.data()) for each in sinks)
    return values.reshape(-1, n), *(
        m.reshape(-1, n, n).transpose(0, 2, 1) for m in (vectors, covariances)
    )


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("most_items", [1, 7, 10**7])
@pytest.mark.parametrize(
    ("n", "window", "hop", "length"),
    [
        (9, 45, 1, 400),
        (4, 100, 37, 1500),
        (3, 50, 130, 1500),
        (8, 3, 2, 100),
        (5, 512, 128, 3000),
        (2, 2, 2, 9),
    ],
)
def test_it_matches_numpy(n, window, hop, length, most_items, real):
    samples = signals.scene(n, length, [10], real=real)
    values, vectors, covariances = run(samples, window, hop, most_items)
    expected = signals.covariances(samples, window, hop)
    np.testing.assert_allclose(covariances, expected, atol=1e-6 * abs(expected).max())
    np.testing.assert_allclose(
        values, signals.eigenvalues(samples, window, hop), rtol=1e-4, atol=1e-9
    )
    np.testing.assert_allclose(
        expected @ vectors, vectors * values[:, None], atol=1e-5 * values.max()
    )


@pytest.mark.parametrize("snr_db", [0, 30, 50, 80])
def test_a_window_of_2_to_the_20_keeps_the_noise_exact(snr_db):
    samples = signals.scene(3, 3 * 2**19, [snr_db])
    np.testing.assert_allclose(
        run(samples, 2**20, 2**19)[0], signals.eigenvalues(samples, 2**20, 2**19), rtol=1e-4
    )


def test_the_covariance_is_column_major_as_gr_doa_takes_it():
    samples = signals.scene(4, 4096, [30], bearings=[20])
    top, block = gr.top_block(), mmrank.sliding_eigen(4, 4096, 4096)
    feed(top, samples, block)
    sinks = [
        sink(top, block, port, *kind)
        for port, kind in enumerate([(float, 4), (complex, 16), (complex, 16)])
    ]
    finish(top)
    assert np.angle(sinks[2].data()[1]) == pytest.approx(np.pi * np.sin(np.radians(20)), abs=0.01)


def test_a_burst_leaves_no_residue():
    samples = signals.scene(4, 6000)
    samples[:, 1000:1010] *= 1e7
    np.testing.assert_allclose(
        run(samples, 500, 10)[0][101:], signals.eigenvalues(samples, 500, 10)[101:], rtol=1e-5
    )


def test_remove_dc_subtracts_each_window_s_mean():
    samples = signals.scene(3, 2000) + np.array([[30], [5j], [0]], np.complex64)
    expected = [
        np.cov(samples[:, k : k + 500].astype(complex), bias=True) for k in range(0, 1501, 250)
    ]
    np.testing.assert_allclose(run(samples, 500, 250, remove_dc=True)[2], expected, atol=1e-4)


START = [time_tag(0, 10, 0.0), tag(0, "rx_rate", 1e3), tag(0, "rx_freq", 1e8)]


@pytest.mark.parametrize(
    ("tags", "undecided"),
    [
        (START, []),
        ([*START, time_tag(450, 10, 0.45)], []),
        ([*START, time_tag(450, 10, 0.45), tag(450, "rx_rate", 1e3), tag(450, "rx_freq", 1e8)], []),
        ([*START, time_tag(450, 10, 0.451)], [3, 4]),
        ([*START, time_tag(400, 11, 0.0)], [3]),
        ([*START, tag(450, "rx_freq", 2e8)], [3, 4]),
        ([*START, tag(450, "rx_freq", 1e8)], []),
        ([*START, tag(450, "rx_rate", 2e3)], [3, 4]),
        ([*START[1:], tag(450, "rx_rate", 1e3), tag(450, "rx_freq", 1e8)], [3, 4]),
        ([tag(450, "discontinuity", True)], [3, 4]),
        ([tag(450, "rx_time", "noon"), tag(450, "rx_rate", "fast"), tag(450, "burst", 1)], []),
        ([tag(250, "noise_source", True), tag(400, "noise_source", False)], [1, 2, 3]),
        ([tag(0, "phase_state", 1), tag(250, "phase_state", 4)], [0, 1, 2]),
    ],
)
def test_a_break_spoils_just_the_windows_that_span_it(tags, undecided):
    values = run(signals.scene(2, 1000), 200, 100, tags=tags)[0]
    assert len(values) == 9
    assert np.flatnonzero(np.isnan(values).any(axis=1)).tolist() == undecided


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1, 64, 64), "num_inputs .* 2 to 256"),
        ((257, 64, 64), "num_inputs .* 2 to 256"),
        ((4, 1, 1), "window .* 2 to 67108864"),
        ((4, 2**26 + 1, 1), "window .* 2 to 67108864"),
        ((4, 64.5, 1), "window must be a whole number"),
        ((4, 64, 0), "hop .* 1 to"),
        ((64, 2**20, 1), "2 GiB"),
    ],
)
@pytest.mark.parametrize("block", [mmrank.sliding_eigen, mmrank.rank_estimator])
def test_a_bad_argument_is_named_with_its_range(block, arguments, message):
    with pytest.raises(ValueError, match=message):
        block(*arguments)
