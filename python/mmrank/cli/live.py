"""Count the signals that a radio hears."""

import math
from argparse import ArgumentParser, Namespace

import numpy as np

from ..arrays.geometry import SPEED_OF_LIGHT
from ..arrays.response import ArrayResponse
from ..decision.settings import Settings
from ..decision.windows import Windows
from ..display.count_plot import Moment
from ..engine.results import Results
from ..hardware.journey import Fix
from .counting import Counting
from .drive import Drive
from .flags.counting import add_options, add_windows, options_from
from .flags.geometry import add_geometry, positions_from
from .flags.maps import add_maps, open_gpsd, open_kraken_app
from .flags.outputs import add_outputs, plot_path
from .flags.radio import RADIOS, RADIOS_HELP, add_radio, channels_from, open_radio
from .flags.values import duration_from, number
from .output.guards import check_outputs
from .output.kraken_app import KrakenApp
from .output.map_pages import Signal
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
    add_maps(parser)
    add_options(parser)


def run(arguments: Namespace) -> None:
    if arguments.receiver is None and arguments.rule != "minimax":
        arguments.receiver = "sdr"  # a rule that learns nothing still needs some allowance
    channels = channels_from(arguments.radio, arguments)
    windows = Windows.checked(channels, arguments.window, arguments.hop)
    # Until a KrakenSDR tells its frequency, only the array's shape matters.
    positions = positions_from(arguments, channels, SPEED_OF_LIGHT)
    settings = Settings(windows, options_from(arguments, positions))
    plot, seconds = plot_path(arguments, None), duration_from(arguments)
    check_outputs([plot, arguments.csv], [arguments.calibration])

    with open_kraken_app(arguments, positions is not None) as app, open_gpsd(arguments) as gpsd:
        counting = Counting(settings)
        if arguments.gui:
            counting.show(f"gr-mmrank live {arguments.radio}", arguments)
        radio = open_radio(arguments.radio, arguments)
        radio.connect(counting.top, counting.estimator)
        drive = Drive[Results](gpsd, counting.top, radio) if gpsd else None
        most_lines = 0 if arguments.json else math.inf
        report = Report(settings, radio.sample_rate, arguments, most_lines, with_place=bool(gpsd))
        if not arguments.json:
            print(f"Listening to {channels} channels. Ctrl-C stops.", flush=True)

        def use(results: Results, fixes: list[Fix] | None = None) -> None:
            if not report.windows:
                report.aim(positions_from(arguments, channels, results.conditions.frequency))
            add = report.add_as_json if arguments.json else report.add_and_follow
            latest = add(results, fixes)
            if app and report.directions:
                response = report.directions.finder.response
                _serve(app, latest, results, response, fixes[-1] if fixes else None)

        counting.run(use, seconds, radio.check, drive)
    report.finish(plot, f"Live from {arguments.radio}")
    if not report.windows:
        raise ValueError(radio.why_no_window())
    if not arguments.json:
        report.print_summary()


def _serve(
    app: KrakenApp, latest: Moment, results: Results, response: ArrayResponse, fix: Fix | None
) -> None:
    """Each source's own spectrum is that of the part of its wave in the signal subspace."""
    conditions, subspace = results.conditions, results.eigenvectors[-1, 0, : max(latest.rank, 0)].T
    if len(subspace) < len(response.positions):  # subarrays were averaged
        response = ArrayResponse(response.positions[: len(subspace)])
    noise_db = 10 * math.log10(latest.noise_power) if latest.noise_power > 0 else -math.inf
    signals = []
    for source in latest.sources:
        signature = subspace @ (subspace.conj().T @ response.steering(source.bearing))
        signature /= np.linalg.norm(signature)
        power_db = noise_db + source.snr_db
        signals.append(Signal(source.bearing, power_db, conditions.frequency or 0, signature))
    app.show(signals, response, results.windows.window / (conditions.sample_rate or math.inf), fix)
