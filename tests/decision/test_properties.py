import numpy as np
from gnuradio import mmrank
from gnuradio.mmrank.decision.options import RULES, Options
from gnuradio.mmrank.decision.settings import Settings
from gnuradio.mmrank.decision.windows import Windows
from gnuradio.mmrank.engine.hold import Hold
from gnuradio.mmrank.offline.track import as_track
from gnuradio.mmrank.offline.tracker import Tracker
from hypothesis import given
from hypothesis import strategies as st
from support.signals import scene

SEEDS = st.integers(0, 2**32)


@st.composite
def cases(draw):
    n, window = draw(st.integers(2, 12)), draw(st.integers(2, 400))
    hop, snr_db = (
        draw(st.integers(1, 2 * window)),
        draw(st.lists(st.floats(-10, 70), max_size=n - 1)),
    )
    samples = scene(n, window + 30 * hop, snr_db, draw(SEEDS), draw(st.booleans()))
    return (
        samples,
        window,
        hop,
        {
            "rule": draw(st.sampled_from(RULES)),
            "hold": draw(st.integers(1, 3)),
            "remove_dc": draw(st.booleans()),
        },
    )


@given(cases(), SEEDS, st.floats(-12, 12))
def test_order_phase_and_scale_change_no_count(case, seed, exponent):
    samples, window, hop, options = case
    rng = np.random.default_rng(seed)
    turns = np.exp(2j * np.pi * rng.random((len(samples), 1)))
    changed = (
        rng.permutation(samples)
        * (turns if np.iscomplexobj(samples) else np.sign(turns.real))
        * 10**exponent
    )
    assert (
        mmrank.track(changed, window, hop, **options).rank.tolist()
        == mmrank.track(samples, window, hop, **options).rank.tolist()
    )


@given(cases(), st.lists(st.floats(0, 1), max_size=20))
def test_the_cutting_of_the_stream_changes_no_count(case, cuts):
    samples, window, hop, options = case
    tracker = Tracker(
        Settings(
            Windows.checked(len(samples), window, hop, np.isrealobj(samples)),
            Options().changed(options),
        )
    )
    pieces = np.split(samples, sorted(int(cut * samples.shape[1]) for cut in cuts), axis=1)
    ranks = np.concatenate([each.rank[:, 0] for piece in pieces for each in tracker.feed(piece)])
    assert ranks.tolist() == mmrank.track(samples, window, hop, **options).rank.tolist()


@given(cases())
def test_subspaces_are_orthonormal_and_thresholds_explain_the_count(case):
    samples, window, hop, options = case
    result = mmrank.track(samples, window, hop, **options | {"hold": 1})
    products = result.eigenvectors.conj().transpose(0, 2, 1) @ result.eigenvectors
    assert abs(products - np.eye(len(samples))).max() < 1e-5
    assert (np.diff(result.eigenvalues) <= 0).all()
    assert (mmrank.theory.select_rank(result.eigenvalues, result.thresholds) == result.rank).all()


@given(st.lists(st.integers(-1, 3), min_size=1, max_size=40), st.integers(1, 5), st.integers(0, 40))
def test_hold_rises_to_the_least_and_falls_to_the_greatest(counts, hold, cut):
    expected, recent = [], []
    for count in counts:
        recent = [*recent, count][-hold:] if count >= 0 else []
        is_first = count < 0 or not expected or expected[-1] < 0
        expected.append(count if is_first else min(max(expected[-1], min(recent)), max(recent)))
    holder, column = Hold(1, 4), np.array(counts)[:, None]
    pieces = [holder.report(piece, hold) for piece in np.split(column, [cut]) if len(piece)]
    assert np.vstack(pieces)[:, 0].tolist() == expected


@given(st.lists(st.integers(0, 2), min_size=2, max_size=30), st.integers(2, 5), st.integers(0, 30))
def test_a_held_count_keeps_the_signals_of_the_latest_window_that_had_it(counts, hold, cut):
    samples = np.hstack([scene(4, 64, [20, 15][:count], k) for k, count in enumerate(counts)])
    own, held = (mmrank.track(samples, 64, hold=each, receiver="ideal") for each in (1, hold))
    tracker = Tracker(Settings(Windows.checked(4, 64), Options(hold=hold, receiver="ideal")))
    parts = [part for piece in np.split(samples, [64 * cut], 1) for part in tracker.feed(piece)]
    np.testing.assert_array_equal(held.eigenvalues, own.eigenvalues)
    for result in (held, as_track(parts, parts[0].windows, 4)):
        for k, rank in enumerate(result.rank):
            source = np.flatnonzero(own.rank[: k + 1] == rank)[-1]
            np.testing.assert_allclose(result.subspace(k), own.subspace(source), atol=1e-4)
            np.testing.assert_allclose(result.snr_db[k], own.snr_db[source], atol=1e-3)
