import json
from functools import cache
from importlib.resources import files

import numpy as np
import pytest
from gnuradio import mmrank
from gnuradio.mmrank import theory
from gnuradio.mmrank.theory import fredholm
from gnuradio.mmrank.theory.gap_law import gap_thresholds
from scipy import integrate, optimize, special, stats
from support.signals import noise

BOTH = pytest.mark.parametrize("real", [False, True])
BETAS = pytest.mark.parametrize("beta", [1, 2])


@cache
def draws(n, window, signal, real, count):
    """The eigenvalues of sample covariances, descending, and the first eigenvectors."""
    samples = noise(np.random.default_rng(1), count, n, window, real=real)
    samples[:, 0] *= np.sqrt(1 + signal)
    values, vectors = np.linalg.eigh(samples @ samples.conj().transpose(0, 2, 1) / window)
    return values[:, ::-1], vectors[:, :, -1]


@pytest.mark.parametrize(
    ("beta", "tails", "mean", "variance"),
    [
        (
            1,
            [0.72567980209, 0.16809193380, 1.0402428915e-2, 1.9408140726e-6],
            -1.2065335746,
            1.6077810346,
        ),
        (
            2,
            [0.58677585749, 3.0627171645e-2, 1.1244630169e-4, 3.8172326590e-12],
            -1.7710868074,
            0.8131947928,
        ),
    ],
)
def test_tracy_widom_meets_the_published_values(beta, tails, mean, variance):
    law = mmrank.tracy_widom(beta)
    np.testing.assert_allclose(law.sf([-2, 0, 2, 6]), tails, rtol=1e-9)
    np.testing.assert_allclose([law.mean(), law.var()], [mean, variance], atol=1e-7)


@BETAS
def test_tracy_widom_agrees_with_painleve_two(beta):
    def slopes(s, y):
        q, dq, _, squares, _ = y
        return [dq, s * q + 2 * q**3, -squares, -(q**2), -q]

    start, s = 14, np.linspace(10, -5, 61)
    ai, dai = special.airy(start)[:2]
    beyond = integrate.quad(lambda x: special.airy(x)[0], start, 40, epsabs=0, epsrel=1e-12)[0]
    weighted = (2 * start**2 * ai**2 - 2 * start * dai**2 - ai * dai) / 3
    first = [ai, dai, weighted, dai**2 - start * ai**2, beyond]
    y = integrate.solve_ivp(slopes, (start, -5), first, "DOP853", s, rtol=1e-13, atol=1e-60).y
    log_cdf = -y[2] if beta == 2 else -(y[2] + y[4]) / 2
    np.testing.assert_allclose(mmrank.tracy_widom(beta).sf(s), -np.expm1(log_cdf), rtol=1e-6)


@BETAS
def test_tracy_widom_is_a_consistent_distribution(beta):
    law, s = mmrank.tracy_widom(beta), np.linspace(-6, 5, 12)
    np.testing.assert_allclose(law.isf(law.sf(s[2:])), s[2:], atol=1e-7)
    np.testing.assert_allclose(law.ppf(law.cdf(s[:-2])), s[:-2], atol=1e-7)
    assert integrate.quad(law.pdf, -3, 1)[0] == pytest.approx(law.cdf(1) - law.cdf(-3))
    far = law.logsf([20, 30, 1e3, 1e6])
    assert np.isfinite(far).all() and (np.diff(far) < 0).all()


def test_the_stored_table_can_be_made_again():
    stored = json.loads(files(theory).joinpath("tracy_widom.json").read_text())
    for key, values in fredholm.make_table().items():
        np.testing.assert_allclose(values, stored[key], atol=1e-8)


@BETAS
def test_the_appendix_tails_are_the_leading_terms(beta):
    assert theory.log_right_tail(20, beta) == pytest.approx(
        np.log(-fredholm.log_cdf(20, beta)), abs=0.03
    )
    # The left tail's next term is of the order of |s|^1.5 for real data.
    rest = fredholm.log_cdf(-7.5, beta) - theory.log_left_tail(-7.5, beta)
    assert rest == pytest.approx(-(2 - beta) * 7.5**1.5 / 18**0.5, abs=0.45)


def test_the_thresholds_meet_the_reference_values():
    expected = [
        1.845873,
        1.852667,
        1.860355,
        1.869208,
        1.879650,
        1.892386,
        1.908735,
        1.931640,
        1.970429,
    ]
    np.testing.assert_allclose(mmrank.minimax_thresholds(9, 45), expected, atol=1e-6)


def test_thresholds_hold_where_both_risks_underflow():
    thresholds = mmrank.minimax_thresholds(8, 2**22, min_signal=100)
    assert ((thresholds > 1) & (thresholds < 101)).all()


def test_no_exclusion_cost_means_an_infinite_threshold():
    thresholds = mmrank.minimax_thresholds(4, 100, exclusion_costs=[1, 1, 0, 0])
    assert np.isinf(thresholds).tolist() == [False, False, True, True]


def test_too_weak_a_signal_names_the_least_snr():
    with pytest.raises(ValueError, match=r"min_signal.*-13\.0 dB"):
        mmrank.minimax_thresholds(9, 45, min_signal=0.4)


def test_algorithm_1_stops_at_the_first_failure_or_at_n():
    assert theory.select_rank([[5, 1, 3], [5, 4, 3], [1, 1, 1]], [2, 2, 2]).tolist() == [1, 3, 0]


@BOTH
def test_theorem_1_against_simulation(real):
    standard = theory.null_law(40, 160).standardise(draws(40, 160, 0, real, 1500)[0][:, 0])
    law = mmrank.tracy_widom(1 if real else 2)
    assert standard.mean() == pytest.approx(law.mean(), abs=0.25)
    assert standard.std() == pytest.approx(law.std(), rel=0.08)


@BOTH
def test_theorems_2_and_3_against_simulation(real):
    values, vectors = draws(40, 160, 2, real, 1500)
    standard = theory.spiked_law(2, 40, 160, real).standardise(values[:, 0])
    assert abs(standard.mean()) < 0.12
    assert standard.std() == pytest.approx(1, rel=0.06)
    assert abs(vectors[:, 0]).mean() == pytest.approx(
        theory.eigenvector_overlap(2, 40, 160), abs=0.01
    )
    assert theory.signal_strength(values[:, 0], 40, 160).mean() == pytest.approx(2, rel=0.03)


def test_below_the_phase_transition_a_signal_leaves_no_mark():
    limit = theory.phase_transition(100, 400)
    below, above = (draws(100, 400, factor * limit, False, 40) for factor in (0.5, 2))
    edge = theory.null_law(100, 400).centre
    assert below[0][:, 0].mean() < edge < above[0][:, 0].min()
    assert abs(below[1][:, 0]).mean() < 0.25 and abs(above[1][:, 0]).mean() > 0.7
    assert theory.eigenvector_overlap(0.5 * limit, 100, 400) == 0


@BOTH
def test_the_risk_of_a_threshold_against_simulation(real):
    for signal, cost in ((0, 3), (2, 2)):
        median = np.median(draws(40, 160, signal, real, 1500)[0][:, 0])
        assert theory.threshold_risk(median, signal, 40, 160, 3, 2, real) == pytest.approx(
            cost / 2, rel=0.2
        )


@BOTH
def test_the_minimax_threshold_has_the_least_worst_risk(real):
    def worst(threshold):
        return max(theory.threshold_risk(threshold, s, 9, 45, 2, 5, real) for s in (0, 1.5))

    best = optimize.minimize_scalar(worst, bounds=(1.5, 3), method="bounded").x
    assert mmrank.minimax_thresholds(9, 45, 1.5, 2, 5, real)[-1] == pytest.approx(best, abs=1e-4)


def solved(excess, n, window, cost_ratio, real):
    """The threshold equation's root in standard units, by SciPy."""
    null = theory.null_law(n, window)
    spiked = theory.spiked_law(np.sqrt(n / window) + excess, n, window, real)
    law = mmrank.tracy_widom(1 if real else 2)
    return optimize.brentq(
        lambda t: (
            law.logsf(t) - np.log(cost_ratio) - stats.norm.logcdf(spiked.standardise(null.at(t)))
        ),
        -1e3,
        1e3,
    )


N, HUGE = 2e11, 1e12


@BOTH
@pytest.mark.parametrize("cost", [1, 5, "edge", 1e-3])
def test_lemma_1_against_a_numerical_solution(cost, real):
    cost = mmrank.tracy_widom(1 if real else 2).sf(0) if cost == "edge" else cost
    excess = 1e-6 * HUGE ** (-1 / 3)
    assert theory.lemma_1(excess, N, HUGE, cost, real) == pytest.approx(
        solved(excess, N, HUGE, cost, real), rel=0.04
    )


@BOTH
@pytest.mark.parametrize("cost", [1e-3, 1, 100])
def test_lemma_2_against_a_numerical_solution(cost, real):
    excess = 2 * HUGE ** (-1 / 3)
    assert theory.lemma_2(excess, N, HUGE, cost, real) == pytest.approx(
        solved(excess, N, HUGE, cost, real), abs=5e-3
    )


@BOTH
@pytest.mark.parametrize("cost", [1e-300, 1e300])
def test_lemma_2_s_limits_against_a_numerical_solution(cost, real):
    excess = HUGE ** (-1 / 3)
    assert theory.lemma_2_limit(excess, N, HUGE, cost, real) == pytest.approx(
        solved(excess, N, HUGE, cost, real), rel=0.03
    )


@BOTH
@pytest.mark.parametrize("n", [2, 5])
def test_the_gap_law_against_simulation(n, real):
    values = draws(n, 30, 0, real, 30000)[0]
    limit = gap_thresholds(n, 30, real, np.full((n - 1, 1), 0.02))[0, 0]
    assert np.mean(values[:, 0] / values[:, 1:].mean(axis=1) > limit) == pytest.approx(
        0.02, rel=0.2
    )
