"""Count the signals in a simulated scene, beside the truth and beside MDL's count."""

from argparse import ArgumentParser, Namespace
from typing import Any

import numpy as np

from .. import checks
from ..arrays.geometry import linear_array
from ..blocks.array_source import array_source
from ..decision.options import Options
from ..decision.settings import Settings
from ..decision.windows import Windows
from ..engine.results import Results
from ..offline.tracker import Tracker
from ..simulation.emitter import Emitter
from ..simulation.scene import Scene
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


class _Answers:
    """The truth and MDL's count for each window, from a second run of the same scene."""

    def __init__(self, scene: Scene, windows: Windows) -> None:
        self._scene = scene
        self._mdl = Tracker(Settings(windows, Options(rule="mdl")), with_vectors=False)
        self._counts: dict[int, int] = {}

    def up_to(self, offset: int) -> None:
        """Forgets the earlier windows."""
        parts = self._mdl.feed(self._scene.next(offset + 1 - self._scene.time)[0])
        self._counts = {
            end: rank
            for part in parts
            for end, rank in zip(part.offset.tolist(), part.rank[:, 0].tolist(), strict=True)
        }

    def at(self, offset: int) -> tuple[int, int]:
        time = np.array(offset % (_ACTS * _ACT))
        return sum(bool(emitter.is_on(time)) for emitter in _EMITTERS), self._counts[offset]


def run(arguments: Namespace) -> None:
    positions, length = linear_array(_INPUTS), _ACTS * _ACT
    windows = Windows.checked(
        _INPUTS, checks.whole("window", arguments.window, 2, length), arguments.hop
    )
    settings = Settings(windows, options_from(arguments, positions))
    plot = plot_path(arguments, _PLOT)
    check_outputs([plot, arguments.csv], [arguments.calibration])

    # Only "auto" is a match for a receiver with faults, and for antennas that couple.
    counting, imperfect = Counting(settings), settings.options.is_auto
    how: dict[str, Any] = (
        {"period": length, "sample_rate": _SAMPLE_RATE} if arguments.gui else {"length": length}
    )
    source = array_source(
        positions, _EMITTERS, seed=arguments.seed, imperfect=imperfect, coupled=imperfect, **how
    )
    for port in range(_INPUTS):
        counting.top.connect((source, port), (counting.estimator, port))
    if arguments.gui:
        counting.show("gr-mmrank demo", arguments)

    print(
        f"A line of {_INPUTS} {'coupled ' * imperfect}antennas hears emitters come and go, "
        f"on {'an imperfect' if imperfect else 'a flawless'} receiver, "
        f"in windows of {windows.window} samples."
    )
    scene = Scene(positions, _EMITTERS, 1.0, arguments.seed, False, length, imperfect, imperfect)
    answers, right = _Answers(scene, windows), np.zeros(2, int)
    report = Report(settings, None, arguments, truth=answers.at)

    def use(results: Results) -> None:
        answers.up_to(int(results.offset[-1]))
        truth, mdl = np.transpose([answers.at(offset) for offset in results.offset.tolist()])
        right[:] += np.count_nonzero([results.rank[:, 0] == truth, mdl == truth], axis=1)
        report.add(results)

    counting.run(use, duration_from(arguments))
    print(
        f"The count was right in {right[0]} of {report.windows} windows, and MDL's in {right[1]}."
    )
    report.finish(plot, "A simulated scene")
    if plot and report.windows:
        print(f"The plot is in {plot}.")
