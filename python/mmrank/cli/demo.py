"""Count the signals in a simulated scene, beside the truth."""

from argparse import ArgumentParser, Namespace
from typing import Any

import numpy as np

from .. import checks
from ..arrays.geometry import linear_array
from ..blocks.array_source import array_source
from ..decision.settings import Settings
from ..decision.windows import Windows
from ..engine.results import Results
from ..simulation.scene import Emitter
from .counting import Counting
from .flags.counting import add_options, add_windows, options_from
from .flags.outputs import add_outputs, plot_path
from .flags.values import duration_from, number
from .output.guards import check_outputs
from .output.report import Report

_INPUTS, _ACT, _ACTS = 8, 20480, 8  # an emitter comes or goes after each act's samples
_SAMPLE_RATE = _ACT // 2
_PLOT = "gr-mmrank-demo.png"
_EMITTERS = (
    Emitter(-40, 10, start=1 * _ACT, stop=5 * _ACT, drift=5 / _ACT),
    Emitter(15, 0, start=2 * _ACT, stop=7 * _ACT, waveform="qpsk"),
    Emitter(55, -8, start=3 * _ACT, stop=6 * _ACT, drift=-4 / _ACT),
)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--gui",
        action="store_true",
        help="show the live display, and repeat the scene until it is closed",
    )
    parser.add_argument("--duration", type=number, metavar="SECONDS", help="stop after this long")
    parser.add_argument(
        "--seed",
        type=number,
        default=0,
        metavar="N",
        help="of the noise and the signals (default: 0)",
    )
    add_outputs(parser, _PLOT)
    add_windows(parser, 1024)
    add_options(parser)
    parser.set_defaults(method="music", heading=None, metres=False)


def _truth(offset: int) -> int:
    return sum(bool(emitter.is_on(np.array(offset % (_ACTS * _ACT)))) for emitter in _EMITTERS)


def run(arguments: Namespace) -> None:
    positions, length = linear_array(_INPUTS), _ACTS * _ACT
    windows = Windows.checked(
        _INPUTS, checks.whole("window", arguments.window, 2, length), arguments.hop
    )
    settings = Settings(windows, options_from(arguments, positions))
    plot = plot_path(arguments, _PLOT)
    check_outputs([plot, arguments.csv], [arguments.calibration])

    counting = Counting(settings)
    how: dict[str, Any] = (
        {"period": length, "sample_rate": _SAMPLE_RATE} if arguments.gui else {"length": length}
    )
    source = array_source(positions, _EMITTERS, seed=arguments.seed, **how)
    for port in range(_INPUTS):
        counting.top.connect((source, port), (counting.estimator, port))
    if arguments.gui:
        counting.show("gr-mmrank demo", arguments)

    print(
        f"A line of {_INPUTS} antennas hears emitters come and go, "
        f"in windows of {windows.window} samples."
    )
    report, right = Report(settings, None, arguments, truth=_truth), 0

    def use(results: Results) -> None:
        nonlocal right
        right += sum(
            _truth(offset) == rank
            for offset, rank in zip(results.offset, results.rank[:, 0], strict=True)
        )
        report.add(results)

    counting.run(use, duration_from(arguments))
    print(f"The count was right in {right} of {report.windows} windows.")
    report.finish(plot, "A simulated scene")
    if plot and report.windows:
        print(f"The plot is in {plot}.")
