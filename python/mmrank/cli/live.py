"""Count the signals that a radio hears."""

from argparse import ArgumentParser, Namespace
from typing import Any

from .. import checks
from ..blocks.kraken_source import kraken_source
from ..decision.settings import Settings
from ..decision.windows import Windows
from ..hardware.radios import soapy_source, uhd_source
from ..offline.track import Track
from .flags.counting import add_options, add_windows, options_from
from .flags.geometry import add_geometry, positions_from
from .flags.values import duration_from, number
from .flowgraph import Counting
from .output.guards import check_outputs, warn
from .output.report import Report, add_outputs, plot_path

_CHANNELS = {"kraken": 5, "uhd": 2, "soapy": 2}
_SAMPLE_RATE, _GAIN = 1e6, 30


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "radio",
        choices=_CHANNELS,
        help="a KrakenSDR's Heimdall v1 server, a USRP, or a SoapySDR device",
    )
    parser.add_argument("--gui", action="store_true", help="show the live display")
    parser.add_argument(
        "--duration",
        type=number,
        metavar="SECONDS",
        help="stop after this long (default: at Ctrl-C)",
    )
    radio = parser.add_argument_group(
        "radio",
        "uhd and soapy also need --frequency. Without it, or --gain, kraken keeps the server's.",
    )
    radio.add_argument("--channels", type=number, metavar="N", help="default: 5 for kraken, else 2")
    radio.add_argument(
        "--gain", type=number, metavar="DB", help=f"default for uhd and soapy: {_GAIN}"
    )
    radio.add_argument(
        "--sample-rate",
        type=number,
        metavar="HZ",
        help=f"uhd and soapy (default: {_SAMPLE_RATE:.0f})",
    )
    radio.add_argument(
        "--device",
        default="",
        metavar="ARGS",
        help="uhd and soapy, such as type=b200 or driver=lime",
    )
    radio.add_argument(
        "--clock",
        choices=("external", "gpsdo"),
        help="uhd: the reference and PPS that several USRPs share",
    )
    radio.add_argument("--host", default="127.0.0.1", help="kraken (default: 127.0.0.1)")
    radio.add_argument(
        "--port",
        type=number,
        default=5000,
        metavar="N",
        help="kraken's data (default: 5000)",
    )
    radio.add_argument(
        "--control-port",
        type=number,
        default=5001,
        metavar="N",
        help="kraken's control (default: 5001)",
    )
    add_outputs(parser, "none")
    add_windows(parser, 16384)
    add_geometry(parser)
    add_options(parser, receiver="sdr")


def run(arguments: Namespace) -> None:
    channels = _CHANNELS[arguments.radio] if arguments.channels is None else arguments.channels
    windows = Windows.checked(channels, arguments.window, arguments.hop)
    settings = Settings(windows, options_from(arguments, positions_from(arguments, channels)))
    plot, seconds = plot_path(arguments, None), duration_from(arguments)
    check_outputs([plot, arguments.csv], [arguments.calibration])

    counting = Counting(settings)
    if arguments.gui:
        counting.show(f"gr-mmrank live {arguments.radio}", arguments.method)
    source, sample_rate = _open_radio(arguments, channels)
    for port in range(channels):
        counting.top.connect((source, port), (counting.estimator, port))
    report = Report(settings, sample_rate, arguments.method, arguments.csv)

    def use(track: Track) -> None:
        report.add(track)
        report.print_if_moved(track)

    faults: list[str] = []
    if isinstance(source, kraken_source):
        source._on_fault = faults.append

    def check() -> None:
        # Once it has worked, the source is left to reconnect.
        while faults:
            if not source._has_sent:
                raise ValueError(faults[0])
            warn(faults.pop(0))

    print(f"Listening to {channels} channels. Ctrl-C stops.", flush=True)
    counting.run(use, seconds, check)
    report.finish(plot, f"Live from {arguments.radio}")
    if not report.windows:
        raise ValueError("the radio gave no whole window of usable samples")
    report.print_summary()


def _open_radio(arguments: Namespace, channels: int) -> tuple[Any, float | None]:
    """The source, and its true sample rate if that is known before it starts."""
    if arguments.radio == "kraken":
        if arguments.sample_rate is not None:
            raise ValueError(
                "--sample-rate cannot be set on a KrakenSDR: Heimdall's ini file holds it"
            )
        ports = {"port": arguments.port, "control_port": arguments.control_port}
        return kraken_source(
            channels, arguments.host, arguments.frequency, arguments.gain, **ports
        ), None

    if arguments.frequency is None:
        raise ValueError(f"live {arguments.radio} needs --frequency")
    settings = (
        arguments.device,
        channels,
        checks.positive(
            "--sample-rate",
            _SAMPLE_RATE if arguments.sample_rate is None else arguments.sample_rate,
        ),
        checks.positive("--frequency", arguments.frequency),
        checks.number("--gain", _GAIN if arguments.gain is None else arguments.gain),
    )
    try:
        if arguments.radio == "uhd":
            source = uhd_source(*settings, arguments.clock)
            return source, source.get_samp_rate()
        source = soapy_source(*settings)
        return source, source.get_sample_rate(0)
    except (RuntimeError, LookupError, ValueError) as error:
        raise ValueError(
            f"the {arguments.radio} device {arguments.device!r} could not be set up: {error}"
        ) from None
