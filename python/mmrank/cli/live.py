"""Count the signals that a radio hears."""

import math
from argparse import ArgumentParser, Namespace

from ..decision.settings import Settings
from ..decision.windows import Windows
from ..display.count_plot import Moment
from ..engine.results import Results
from .counting import Counting
from .flags.counting import add_options, add_windows, options_from
from .flags.geometry import add_geometry, positions_from
from .flags.kraken_app import add_kraken_app, open_kraken_app
from .flags.outputs import add_outputs, plot_path
from .flags.radio import RADIOS, RADIOS_HELP, add_radio, channels_from, open_radio
from .flags.values import duration_from, number
from .output.guards import check_outputs
from .output.kraken_app import KrakenApp, Signal
from .output.report import Report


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
    add_outputs(parser, "none").add_argument(
        "--json", action="store_true", help="print only a line of JSON for each window"
    )
    add_windows(parser, 16384)
    add_geometry(parser)
    add_kraken_app(parser)
    add_options(parser)


def run(arguments: Namespace) -> None:
    if arguments.receiver is None and arguments.rule != "minimax":
        arguments.receiver = "sdr"  # a rule that learns nothing still needs some allowance
    channels = channels_from(arguments.radio, arguments)
    windows = Windows.checked(channels, arguments.window, arguments.hop)
    settings = Settings(windows, options_from(arguments, positions_from(arguments, channels)))
    plot, seconds = plot_path(arguments, None), duration_from(arguments)
    check_outputs([plot, arguments.csv], [arguments.calibration])

    with open_kraken_app(arguments, settings.options.positions is not None) as app:
        counting = Counting(settings)
        if arguments.gui:
            counting.show(f"gr-mmrank live {arguments.radio}", arguments)
        radio = open_radio(arguments.radio, arguments)
        radio.connect(counting.top, counting.estimator)
        report = Report(settings, radio.sample_rate, arguments, 0 if arguments.json else math.inf)
        if not arguments.json:
            print(f"Listening to {channels} channels. Ctrl-C stops.", flush=True)

        def use(results: Results) -> None:
            latest = (report.add_as_json if arguments.json else report.add_and_follow)(results)
            if app:
                _serve(app, latest, results, settings)

        counting.run(use, seconds, radio.check)
    report.finish(plot, f"Live from {arguments.radio}")
    if not report.windows:
        raise ValueError(radio.why_no_window())
    if not arguments.json:
        report.print_summary()


def _serve(app: KrakenApp, latest: Moment, results: Results, settings: Settings) -> None:
    assert settings.options.positions is not None
    conditions, subspace = results.conditions, results.eigenvectors[-1, 0, : max(latest.rank, 0)].T
    noise_db = 10 * math.log10(latest.noise_power) if latest.noise_power > 0 else -math.inf
    signals = [
        Signal(each.bearing, noise_db + each.snr_db, conditions.frequency or 0, subspace)
        for each in latest.sources
    ]
    latency = settings.windows.window / (conditions.sample_rate or math.inf)
    app.show(signals, settings.options.positions[: settings.dimension], latency)
