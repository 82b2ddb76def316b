"""How often each rule counts right, in simulation: ./gr-mmrank benchmark accuracy [FIGURE]"""

import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from bearing_error import print_bearing_error
from flawed_receivers import print_flawed_receivers
from gnuradio import mmrank
from gnuradio.mmrank.decision.decider import Decider
from gnuradio.mmrank.decision.options import RULES, Options
from gnuradio.mmrank.decision.planning import Plan
from gnuradio.mmrank.decision.settings import Settings
from gnuradio.mmrank.decision.windows import Windows
from gnuradio.mmrank.display.figures import new_figure
from scipy.optimize import brentq
from solved_bearings import print_solved_bearings
from tables import table

INPUTS, WINDOW, WINDOWS = 8, 256, 1000
LEVELS = np.arange(-20, 21)
# n, window, and the SNR at which a test that is told the noise power errs 1% each way.
LIMITS = [
    (2, 1024, -10.5),
    (4, 256, -9.5),
    (5, 1024, -13.6),
    (9, 45, -7.4),
    (16, 64, -10.1),
    (8, 4096, -18.3),
    (32, 16, -7.3),
]


class Case(NamedTuple):
    bearings: tuple[float, ...]
    above_db: tuple[float, ...] = (0, 0, 0)  # each signal over the weakest
    waveform: str = "gaussian"
    real: bool = False


APART = (-35, 10, 45)
CASES = {
    "none": Case(()),
    "one": Case(APART[:1]),
    "two": Case(APART[:2]),
    "three": Case(APART),
    "two, 20 dB apart": Case(APART[:2], (0, 20)),
    "three, 10 dB apart": Case(APART, (0, 10, 20)),
    "two, 3° apart": Case((10, 13)),
    "two QPSK": Case(APART[:2], waveform="qpsk"),
    "two tones": Case(APART[:2], waveform="tone"),
    "none, real": Case((), real=True),
    "one, real": Case(APART[:1], real=True),
    "three, real": Case(APART, real=True),
}


def shares(case: Case) -> np.ndarray:
    """Levels by rules."""
    rows = []
    for seed, level in enumerate(LEVELS):
        emitters = [
            mmrank.Emitter(
                bearing,
                level + above,
                waveform=case.waveform,
                frequency=0.1 * (k + 1) * (case.waveform == "tone"),
            )
            for k, (bearing, above) in enumerate(zip(case.bearings, case.above_db, strict=False))
        ]
        samples, _ = mmrank.simulate(
            mmrank.linear_array(INPUTS), emitters, WINDOW * WINDOWS, seed=seed, real=case.real
        )
        rows.append(
            [
                np.mean(mmrank.track(samples, WINDOW, rule=rule).rank == len(emitters))
                for rule in RULES
            ]
        )
    return np.array(rows)


def summary(right: np.ndarray, has_signals: bool) -> str:
    """The SNR at which 90% are right, and the share that is right at 10 dB and up."""
    top = f"{right[LEVELS >= 10].mean() if has_signals else right.mean():.1%}"
    if not has_signals:
        return top
    if right[LEVELS >= 10].mean() < 0.9:
        return f"never, {top}"
    last = np.argmax(right >= 0.9) - 1
    return f"{np.interp(0.9, right[last : last + 2], LEVELS[last : last + 2]):.1f} dB, {top}"


def compare_rules(figure_path: str) -> None:
    results = {name: shares(case) for name, case in CASES.items()}
    table(
        f"At n = {INPUTS} and N = {WINDOW}: the SNR at which 90% are right, "
        "and the share right at 10 dB and up",
        ["signals", *RULES],
        (
            [name, *(summary(right, bool(CASES[name].bearings)) for right in result.T)]
            for name, result in results.items()
        ),
    )
    figure = new_figure(11, 7)
    for panel, (name, result) in zip(
        figure.subplots(3, 4, sharex=True, sharey=True).flat, results.items(), strict=True
    ):
        lines = panel.plot(LEVELS, result, linewidth=1)
        lines[0].set(linewidth=2.5, zorder=3)
        panel.set(title=name, xlim=(-20, 10))
    figure.axes[0].legend(figure.axes[0].lines, RULES, loc="lower center", ncol=2)
    figure.supxlabel("SNR of the weakest signal, dB per element")
    figure.supylabel("share of windows counted right")
    figure.savefig(figure_path)


class Wishart:
    """The eigenvalues of many windows of Gaussian samples, by Bartlett's factor."""

    def __init__(self, n: int, window: int, windows: int = 20000) -> None:
        rng, columns = np.random.default_rng([n, window]), min(n, window)
        below = np.tril(
            rng.standard_normal((windows, n, columns, 2)).view(complex)[..., 0], -1
        ) / np.sqrt(2)
        diagonal = np.sqrt(
            rng.gamma(window - np.arange(columns), size=(windows, 1, columns))
        ) * np.eye(n, columns)
        self._factors = (below + diagonal) / np.sqrt(window)
        self.settings = Settings(Windows.checked(n, window), Options())

    def ranks(self, snr_db: list[float], drift_db: float = 0, rule: str = "minimax") -> np.ndarray:
        factors = self._factors.copy()
        windows, n, columns = factors.shape
        factors[:, : len(snr_db)] *= np.sqrt(1 + n * 10 ** (np.reshape(snr_db, (-1, 1)) / 10))
        values = np.pad(np.linalg.svd(factors, compute_uv=False) ** 2, ((0, 0), (0, n - columns)))
        values *= 10 ** (drift_db * np.arange(windows)[:, None] / 10)
        return Decider(self.settings.changed({"rule": rule})).decide(values[:, None]).rank

    def right(self, snr_db: list[float], drift_db: float = 0, rule: str = "minimax") -> str:
        return f"{np.mean(self.ranks(snr_db, drift_db, rule) == len(snr_db)):.1%}"

    def weakest_db(self, near: float, rule: str) -> float:
        """Where 1% are missed."""
        return float(
            brentq(
                lambda level: np.mean(self.ranks([level], rule=rule) == 0) - 0.01,
                near - 3,
                near + 9,
                xtol=0.02,
            )
        )


def near_the_limit() -> Iterator[list[object]]:
    for n, window, limit in LIMITS:
        draws = Wishart(n, window)
        scenes = [
            ([], 0),
            ([20], 0),
            ([limit + 1], 0),
            ([limit + 0.3], 0),
            ([limit + 1], 0.01),
            ([20] * (min(n, window // 2) - 1), 0),
        ]
        weakest = [
            Plan(draws.settings).weakest_snr_db,
            *(draws.weakest_db(limit, rule) for rule in ("minimax", "mdl")),
        ]
        yield [
            n,
            window,
            limit,
            *(draws.right(*scene) for scene in scenes),
            *(f"{level:.1f}" for level in weakest),
        ]


def hard_cases() -> Iterator[list[object]]:
    cases = [
        (8, 256, [-15]),
        (4, 4, [20]),
        (4, 8, [20]),
        (8, 8, [20] * 7),
        (8, 16, [20] * 7),
        (4, 256, [20] * 4),
    ]
    for n, window, snr_db in cases:
        draws = Wishart(n, window, 5000)
        yield [
            n,
            window,
            f"{len(snr_db)} at {snr_db[0]} dB",
            *(draws.right(snr_db, rule=rule) for rule in RULES),
        ]


if __name__ == "__main__":
    compare_rules(sys.argv[1] if len(sys.argv) > 1 else "accuracy.png")
    table(
        "The default rule near the limit, and the SNR at which 1% are missed",
        [
            "n",
            "N",
            "limit, dB",
            "noise",
            "20 dB",
            "limit + 1",
            "limit + 0.3",
            "limit + 1, drifting",
            "full",
            "plan, dB",
            "measured, dB",
            "mdl, dB",
        ],
        near_the_limit(),
    )
    table("Hard cases", ["n", "N", "signals", *RULES], hard_cases())
    print_flawed_receivers()
    print_bearing_error()
    print_solved_bearings()
