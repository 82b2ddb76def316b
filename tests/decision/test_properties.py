import numpy as np
from gnuradio import mmrank
from gnuradio.mmrank.decision.options import RULES, Options
from gnuradio.mmrank.decision.settings import Settings
from gnuradio.mmrank.decision.windows import Windows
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
