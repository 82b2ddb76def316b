"""Predict the weakest signal that a window finds, or the window that a signal needs."""

import json
from argparse import ArgumentParser, Namespace

import numpy as np

from .. import checks
from ..decision.planning import MISS_RATE, Plan, window_needed
from ..decision.settings import Settings
from ..decision.windows import Windows
from .flags.counting import add_options, options_from
from .flags.geometry import add_geometry, positions_from
from .flags.values import number


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-n",
        "--num-inputs",
        "--channels",
        type=number,
        required=True,
        metavar="N",
        help="how many antennas there are",
    )
    parser.add_argument("--window", type=number, metavar="N", help="samples in each window")
    parser.add_argument(
        "--snr-db", type=number, metavar="DB", help="per element, of the signal to find"
    )
    parser.add_argument("--real", action="store_true", help="the samples are real, not complex")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_geometry(parser, with_method=False)
    add_options(parser)


def run(arguments: Namespace) -> None:
    n = checks.whole("num_inputs", arguments.num_inputs, 2, 256)
    window, snr_db = arguments.window, arguments.snr_db
    if window is None and snr_db is None:
        raise ValueError("plan needs --window, --snr-db, or both")
    options = options_from(arguments, positions_from(arguments, n))
    needed = None
    if snr_db is not None:
        snr_db = checks.number("--snr-db", snr_db, -100, 100)
        needed = window_needed(snr_db, n, arguments.real, options)
    windows = Windows.checked(n, needed if window is None else window, None, arguments.real)
    plan = Plan(Settings(windows, options))
    levels = [plan.weakest_snr_db + step for step in (-2, -1, 0, 1)] if snr_db is None else [snr_db]

    if arguments.json:
        facts = {
            "num_inputs": n,
            "window": windows.window,
            "window_needed": needed,
            "weakest_snr_db": plan.weakest_snr_db,
            "transition_snr_db": plan.transition_snr_db,
            "false_alarm": plan.false_alarm,
            "misses": [{"snr_db": level, "rate": plan.miss_rate(level)} for level in levels],
            "thresholds": [each if each < np.inf else None for each in plan.thresholds.tolist()],
        }
        return print(json.dumps(facts, indent=2))

    if needed:
        print(f"A signal of {snr_db:g} dB needs a window of {needed} samples.")
    print(f"With {n} inputs, a window of {windows.window} and the rule {options.rule}:")
    thresholds = " ".join(f"{each:.4f}" for each in plan.thresholds)
    rows = {
        "weakest detectable SNR": f"{plan.weakest_snr_db:.1f} dB per element, "
        f"missed in {MISS_RATE:.0%} of windows",
        "phase transition": f"{plan.transition_snr_db:.1f} dB, below which no rule sees a signal",
        "false alarms": f"{_rate(plan.false_alarm)} of windows",
        **{f"misses at {level:.1f} dB": _rate(plan.miss_rate(level)) for level in levels},
        "thresholds": f"{thresholds} times the noise power",
    }
    for name, value in rows.items():
        print(f"  {name:<24}{value}")
    if options.rule != "minimax" and not options.noise_power:
        print("These rates are for a known noise power. This rule's own estimate makes them worse.")


def _rate(rate: float) -> str:
    return f"{rate:.2%}" if rate >= 1e-4 else "under 0.01%"
