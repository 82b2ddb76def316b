"""Count the signals that a radio hears."""

from argparse import ArgumentParser, Namespace

from ..decision.settings import Settings
from ..decision.windows import Windows
from ..engine.results import Results
from .counting import Counting
from .flags.counting import add_options, add_windows, options_from
from .flags.geometry import add_geometry, positions_from
from .flags.radio import RADIOS, RADIOS_HELP, add_radio, channels_from, open_radio
from .flags.values import duration_from, number
from .output.guards import check_outputs
from .output.report import Report, add_outputs, plot_path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("radio", choices=RADIOS, help=RADIOS_HELP)
    parser.add_argument("--gui", action="store_true", help="show the live display")
    parser.add_argument(
        "--duration",
        type=number,
        metavar="SECONDS",
        help="stop after this long (default: at Ctrl-C)",
    )
    add_radio(parser)
    add_outputs(parser, "none")
    add_windows(parser, 16384)
    add_geometry(parser)
    add_options(parser)


def run(arguments: Namespace) -> None:
    if arguments.receiver is None and arguments.rule != "minimax":
        arguments.receiver = "sdr"  # a rule that learns nothing still needs some allowance
    channels = channels_from(arguments.radio, arguments)
    windows = Windows.checked(channels, arguments.window, arguments.hop)
    settings = Settings(windows, options_from(arguments, positions_from(arguments, channels)))
    plot, seconds = plot_path(arguments, None), duration_from(arguments)
    check_outputs([plot, arguments.csv], [arguments.calibration])

    counting = Counting(settings)
    if arguments.gui:
        counting.show(f"gr-mmrank live {arguments.radio}", arguments.method)
    radio = open_radio(arguments.radio, arguments)
    radio.connect(counting.top, counting.estimator)
    report = Report(settings, radio.sample_rate, arguments.method, arguments.csv)

    def use(results: Results) -> None:
        report.add(results)
        report.print_if_moved(results)

    print(f"Listening to {channels} channels. Ctrl-C stops.", flush=True)
    counting.run(use, seconds, radio.check)
    report.finish(plot, f"Live from {arguments.radio}")
    if not report.windows:
        raise ValueError(radio.why_no_window())
    report.print_summary()
