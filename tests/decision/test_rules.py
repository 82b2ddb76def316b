import numpy as np
import pytest
from gnuradio import mmrank
from support import signals
from support.signals import scene, share

# n, window, and the SNR at which a test that is told the noise power errs 1% each way.
SIZES = [
    (2, 1024, -10.5),
    (4, 256, -9.5),
    (5, 1024, -13.6),
    (9, 45, -7.4),
    (16, 64, -10.1),
    (8, 4096, -18.3),
    (32, 16, -7.3),
]


def wishart_like(n, window, snr_db, windows, seed=0):
    """Samples whose windows have the law of Gaussian ones, from few random numbers.

    Bartlett's factor of each window's Wishart matrix stands in for its first n samples.
    """
    if window < 4 * n:
        return scene(n, window * windows, snr_db, seed)
    rng = np.random.default_rng(seed)
    factors = np.tril(signals.noise(rng, windows, n, n), -1)
    factors += np.sqrt(rng.gamma(window - np.arange(n), size=(windows, n)))[..., None] * np.eye(n)
    factors[:, : len(snr_db)] *= np.sqrt(1 + n * 10 ** (np.array(snr_db)[:, None] / 10))
    samples = np.zeros((n, windows, window), np.complex64)
    samples[..., :n] = (np.fft.fft(factors, axis=1) / np.sqrt(n)).transpose(1, 0, 2)
    return samples.reshape(n, -1)


@pytest.mark.parametrize(("n", "window", "limit_db"), SIZES)
def test_the_default_rule_is_right_near_the_limit(n, window, limit_db):
    windows = 1500 if window > 1024 else 4000
    for snr_db, least in (([], 0.99), ([20], 0.99), ([limit_db + 1], 0.98)):
        assert (
            share(mmrank.track(wishart_like(n, window, snr_db, windows), window).rank, len(snr_db))
            >= least
        )


@pytest.mark.parametrize(
    ("n", "window", "hop", "real"),
    [
        (3, 100, 100, False),
        (6, 200, 50, False),
        (12, 30, 3, False),
        (7, 150, 150, True),
        (20, 12, 12, True),
    ],
)
def test_it_holds_at_other_sizes_and_hops(n, window, hop, real):
    for snr_db in ([], [20]):
        assert (
            share(
                mmrank.track(scene(n, 3000 * window, snr_db, real=real), window, hop).rank,
                len(snr_db),
            )
            >= 0.99
        )


@pytest.mark.parametrize("slope_db", [0.01, -0.01])
@pytest.mark.parametrize(("n", "window", "limit_db"), [SIZES[1], SIZES[2], SIZES[3]])
def test_it_follows_a_drifting_floor(n, window, limit_db, slope_db):
    gain = (10 ** (slope_db * np.arange(3000 * window) / window / 20)).astype(np.float32)
    for snr_db, least in (([], 0.99), ([limit_db + 1], 0.98)):
        assert (
            share(
                mmrank.track(wishart_like(n, window, snr_db, 3000) * gain, window).rank, len(snr_db)
            )
            >= least
        )


@pytest.mark.parametrize(("n", "window"), [(2, 1024), (5, 1024), (9, 45), (16, 64)])
def test_it_counts_n_minus_1_signals_from_the_first_window(n, window):
    rank = mmrank.track(scene(n, 300 * window, [20] * (n - 1)), window).rank
    assert rank[0] == n - 1 and share(rank, n - 1) >= 0.99


@pytest.mark.parametrize("strong_db", [40, 60, 80])
@pytest.mark.parametrize(("window", "hop"), [(1024, 1024), (256, 8), (8192, 2048)])
def test_a_weak_signal_counts_beside_a_strong_one(strong_db, window, hop):
    samples = scene(5, 100 * window, [strong_db, 0], bearings=[-20, 35])
    assert share(mmrank.track(samples, window, hop).rank, 2) >= 0.98


@pytest.mark.parametrize("rule", ["minimax", "paper", "kn", "mdl", "aic"])
def test_scale_silence_and_a_noiseless_signal(rule):
    samples = scene(5, 40 * 256, [10, 0])
    plain = mmrank.track(samples, 256, rule=rule).rank
    for scale in (1e-12, 1e12):
        assert (mmrank.track(samples * np.float32(scale), 256, rule=rule).rank == plain).all()
    assert not mmrank.track(0 * samples, 256, rule=rule).rank.any()
    pure = signals.response(signals.line(5), 25) * samples[0]
    assert (mmrank.track(pure, 256, rule=rule).rank == 1).all()


@pytest.mark.parametrize("rule", ["paper", "kn"])
def test_rounding_never_counts_when_a_noiseless_signal_grows(rule):
    pure = signals.response(signals.line(5), 25) * np.geomspace(1, 1e6, 640)
    assert (mmrank.track(pure, 64, rule=rule).rank == 1).all()


@pytest.mark.parametrize("upset", [np.nan, np.inf, 1e7, "-20", "0.5", "6", "20"])
@pytest.mark.parametrize("snr_db", [[], [10, 0]])
def test_the_count_recovers_within_two_windows(upset, snr_db):
    wrong = []
    for seed in range(10):
        samples = scene(5, 50 * 1024, snr_db, seed)
        if isinstance(upset, str):
            samples[:, 40 * 1024 + 300 :] *= 10 ** (float(upset) / 20)
        else:
            samples[:, 40 * 1024 + 300] *= np.float32(upset) if np.isfinite(upset) else 1
            samples[1, 40 * 1024 + 300] += upset
        rank = mmrank.track(samples, 1024).rank
        assert (rank[40] == -1) == (upset in (np.nan, np.inf))
        wrong.append(rank[42:] != len(snr_db))
    assert np.sum(wrong) <= 2  # of 80, at the usual rate of false alarms


def test_the_paper_s_rule_is_algorithm_1_with_the_last_residual():
    samples = scene(9, 600, [3, -3])
    result, thresholds = (
        mmrank.track(samples, 45, 1, rule="paper"),
        mmrank.minimax_thresholds(9, 45),
    )
    values = signals.eigenvalues(samples, 45, 1)
    noise = values[0].mean()
    for row, found in zip(values, result.rank, strict=True):
        rank = next(i for i in range(9) if row[i] <= noise * thresholds[i])
        assert found == rank
        noise = row[rank:].mean()


def test_the_paper_s_rule_has_its_known_false_alarms():
    samples = scene(9, 45 * 4000)
    assert 1 - share(mmrank.track(samples, 45, rule="paper").rank, 0) == pytest.approx(
        0.75, abs=0.04
    )
    assert 1 - share(
        mmrank.track(samples, 45, rule="paper", noise_power=1).rank, 0
    ) == pytest.approx(0.36, abs=0.03)


def test_kn_keeps_its_false_alarm_rate():
    rank = mmrank.track(scene(24, 200 * 4000), 200, rule="kn", false_alarm=0.1, noise_power=1).rank
    assert 1 - share(rank, 0) == pytest.approx(0.1, abs=0.025)


@pytest.mark.parametrize(("rule", "penalty"), [("mdl", np.log(100) / 2), ("aic", 1)])
def test_the_information_rules_are_wax_and_kailath_s(rule, penalty):
    samples = scene(6, 100 * 300, [0, -7, -9])

    def criterion(row, k):
        return 100 * (6 - k) * (np.log(row[k:].mean()) - np.log(row[k:]).mean()) + penalty * k * (
            12 - k
        )

    expected = [
        np.argmin([criterion(row, k) for k in range(6)])
        for row in signals.eigenvalues(samples, 100, 100)
    ]
    assert len(set(expected)) > 1
    assert mmrank.track(samples, 100, rule=rule).rank.tolist() == expected


def test_the_default_finds_what_mdl_misses():
    samples = scene(5, 1024 * 300, [-12.6])
    assert (
        share(mmrank.track(samples, 1024).rank, 1)
        > 0.97
        > 0.6
        > share(mmrank.track(samples, 1024, rule="mdl").rank, 1)
    )


def test_snr_overlap_and_noise_power_are_unbiased():
    result = mmrank.track(scene(16, 64 * 1500, [-6], bearings=[10]), 64)
    found = result.rank == 1
    assert 10 * np.log10(np.mean(10 ** (result.snr_db[found, 0] / 10))) == pytest.approx(
        -6, abs=0.15
    )
    true = signals.response(signals.line(16), 10)[:, 0] / 4
    assert result.overlap[found, 0].mean() == pytest.approx(
        abs(result.eigenvectors[found, :, 0] @ true.conj()).mean(), abs=0.005
    )
    assert result.noise_power.mean() == pytest.approx(1, abs=0.01)


def test_the_options_move_the_count_as_they_say():
    samples = scene(6, 256 * 100, [25, 0, -9])

    def usual(**options):
        return np.bincount(mmrank.track(samples, 256, **options).rank).argmax()

    assert usual() == 3
    assert usual(max_rank=1) == usual(exclusion_costs=[1, 0, 0, 0, 0, 0]) == 1
    assert usual(min_snr_db=0) == usual(inclusion_cost=1e40) == usual(noise_tolerance_db=3) == 2
    assert usual(noise_power=0.1) == 6
    assert usual(receiver="sdr") == usual(dynamic_range_db=18) == 1
    assert usual(receiver="sdr", dynamic_range_db=60, noise_tolerance_db=0) == 3
    assert np.median(mmrank.track(samples, 256, dynamic_range_db=18).hidden) == 2


def test_hold_waits_for_a_count_to_last():
    on = np.array([0, 0, 1, 0, 1, 1, 1, 1, 0, 0, 1, 0, 0, 0])
    samples = scene(4, 1024 * len(on)) + on.repeat(1024) * np.complex64(3)
    assert mmrank.track(samples, 1024).rank.tolist() == on.tolist()
    assert mmrank.track(samples, 1024, hold=3).rank.tolist() == [0] * 6 + [1] * 7 + [0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rule": "best"}, "rule must be one of 'minimax'"),
        ({"hold": 0}, "hold .* at least 1"),
        ({"bandwidth": 2}, "bandwidth .* at most 1"),
        ({"noise_power": np.nan}, "noise_power .* above 0"),
        ({"exclusion_costs": [1, 2]}, "exclusion_costs must be one number or 4"),
        ({"min_snr_db": -40}, r"min_snr_db .* -12\.0 dB"),
        ({"max_rnak": 1}, "did you mean max_rank"),
        ({"calibration": "absent.json"}, "absent.json: No such file"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        mmrank.track(scene(4, 64), 64, **options)
