"""The flags that choose and tune a radio, and the radio that they open."""

from argparse import ArgumentParser, Namespace

from ... import checks
from ...hardware.radios import soapy_source, uhd_source
from ..radio import Kraken, Radio, StampingSource
from .tuning import add_converter, converter_from, doubt_of_unit
from .values import hertz, number

_CHANNELS = {"kraken": 5, "uhd": 2, "soapy": 2}
_SAMPLE_RATE, _GAIN = 1e6, 30

RADIOS = tuple(_CHANNELS)
RADIOS_HELP = "a KrakenSDR's Heimdall server, a USRP, or a SoapySDR device"


def add_radio(parser: ArgumentParser, with_format: bool = True) -> None:
    """`with_format` is False for a command that reads files too, and so has those flags."""
    group = parser.add_argument_group(
        "radio",
        "uhd and soapy also need --frequency. "
        "kraken keeps the server's frequency and gain unless you give others.",
    )
    if with_format:
        group.add_argument(
            "--channels",
            type=number,
            metavar="N",
            help="how many to use (default: 5 for kraken, else 2)",
        )
        group.add_argument(
            "--sample-rate",
            type=hertz,
            metavar="HZ",
            help=f"of uhd and soapy (default: {_SAMPLE_RATE / 1e6:g}M)",
        )
        add_converter(parser)
    group.add_argument(
        "--gain",
        type=number,
        metavar="DB",
        help=f"of every channel (default for uhd and soapy: {_GAIN})",
    )
    group.add_argument(
        "--device",
        default="",
        metavar="ARGS",
        help="which uhd or soapy device, such as type=b200 or driver=lime",
    )
    group.add_argument(
        "--clock",
        choices=("external", "gpsdo"),
        help="uhd: the reference and PPS that several USRPs share",
    )
    group.add_argument(
        "--host", default="127.0.0.1", help="of kraken's server (default: 127.0.0.1)"
    )
    group.add_argument(
        "--heimdall",
        type=int,
        choices=(1, 2),
        default=1,
        help="the version of kraken's server (default: 1)",
    )
    group.add_argument(
        "--port",
        type=number,
        metavar="N",
        help="kraken's data port (default: 5000, or 8091 for v2)",
    )
    group.add_argument(
        "--control-port",
        type=number,
        metavar="N",
        help="kraken's control port (default: 5001, or 8092 for v2)",
    )


def channels_from(name: str, arguments: Namespace) -> int:
    """Known before the radio is opened, so that a bad flag is refused first."""
    return _CHANNELS[name] if arguments.channels is None else arguments.channels


def open_radio(name: str, arguments: Namespace) -> Radio:
    for flag, value in (
        ("--frequency", arguments.frequency),
        ("--sample-rate", arguments.sample_rate),
    ):
        if doubt := doubt_of_unit(flag, value):
            raise ValueError(doubt)
    converter, channels = converter_from(arguments), channels_from(name, arguments)
    tuned = None if arguments.frequency is None else converter.tuned(arguments.frequency)
    if name == "kraken":
        radio = _open_kraken(arguments, channels, tuned)
    else:
        radio = _open_device(name, arguments, channels, tuned)
    radio.undo(converter)
    return radio


def _open_device(name: str, arguments: Namespace, channels: int, frequency: float | None) -> Radio:
    if frequency is None:
        raise ValueError(f"{name} needs --frequency")
    settings = (
        arguments.device,
        channels,
        checks.positive(
            "--sample-rate",
            _SAMPLE_RATE if arguments.sample_rate is None else arguments.sample_rate,
        ),
        checks.positive("--frequency", frequency),
        checks.number("--gain", _GAIN if arguments.gain is None else arguments.gain),
    )
    try:
        if name == "uhd":
            source = uhd_source(*settings, arguments.clock)
            return Radio(source, channels, source.get_samp_rate())
        source = soapy_source(*settings)
        return Radio(source, channels, source.get_sample_rate(0))
    except (RuntimeError, LookupError, ValueError) as error:
        raise ValueError(
            f"the {name} device {arguments.device!r} could not be set up: {error}"
        ) from None


def _open_kraken(arguments: Namespace, channels: int, frequency: float | None) -> Radio:
    if arguments.sample_rate is not None:
        raise ValueError("--sample-rate cannot be set on a KrakenSDR: Heimdall decides it")
    source = StampingSource(
        channels,
        arguments.host,
        frequency,
        arguments.gain,
        port=arguments.port,
        control_port=arguments.control_port,
        heimdall=arguments.heimdall,
    )
    return Kraken(source, channels)
