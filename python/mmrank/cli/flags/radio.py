"""The flags that choose and tune a radio, and the radio that they open."""

import sys
import time
from argparse import ArgumentParser, Namespace
from collections import deque
from typing import Any

from ... import checks
from ...blocks.kraken_source import kraken_source
from ...blocks.plumbing.piece_source import Piece
from ...blocks.plumbing.unconverter import Unconverter
from ...hardware.converter import Converter
from ...hardware.heimdall_client import Frame
from ...hardware.notices import Kind, Notice
from ...hardware.radios import soapy_source, uhd_source
from ..output.guards import warn
from .tuning import add_converter, converter_from, doubt_of_unit
from .values import hertz, number

_CHANNELS = {"kraken": 5, "uhd": 2, "soapy": 2}
_SAMPLE_RATE, _GAIN = 1e6, 30
_MOST_STAMPS, _MOST_TRANSIT = 4096, 0.5  # frames, and seconds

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


class Radio:
    """An open radio. `sample_rate` is None if only the stream's `rx_rate` tag will tell it."""

    def __init__(self, source: Any, channels: int, sample_rate: float | None) -> None:
        self.source, self.channels, self.sample_rate = source, channels, sample_rate
        self._stages = [source]
        # If the radio stamps its frames: when each ended by time.monotonic, and the samples so far.
        self.stamps: deque[tuple[float, int]] = deque()

    def undo(self, converter: Converter) -> None:
        if converter != Converter():
            self._stages.append(Unconverter(self.channels, converter))

    def connect(self, top: Any, block: Any) -> None:
        """Connects each channel to the block's input of the same number."""
        for port in range(self.channels):
            top.connect(*((stage, port) for stage in [*self._stages, block]))

    def check(self) -> None:
        """Call it often. It warns, says what is being waited for, or raises ValueError."""

    def why_no_window(self) -> str:
        """The error for a run that ended with nothing to count."""
        return "the radio gave no whole window of usable samples"


class _StampingSource(kraken_source):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.stamps: deque[tuple[float, int]] = deque(maxlen=_MOST_STAMPS)
        self._count = 0

    def _piece_of(self, frame: Frame) -> Piece:
        samples, tags = super()._piece_of(frame)
        self._count += samples.shape[1]
        seconds = samples.shape[1] / max(frame.sample_rate, 1)
        age = time.time() - frame.began - seconds
        if 0 <= age < 2 * seconds + _MOST_TRANSIT:  # or else the server's clock is not ours
            self.stamps.append((time.monotonic() - age, self._count))
        return samples, tags


class _Kraken(Radio):
    def __init__(self, source: _StampingSource, channels: int) -> None:
        super().__init__(source, channels, None)
        self.stamps = source.stamps
        self._unsaid: deque[Notice] = deque()
        self._has_worked = False
        self._cause = (
            "Heimdall sent no fresh frame in that time. Allow more, and check that it runs, that "
            "--heimdall is its version, and that version 1 has no other client"
        )
        source.report_to(self._hear)

    def _hear(self, notice: Notice) -> None:
        self._unsaid.append(notice)
        if notice.kind is Kind.READY:
            self._cause = "Heimdall sent too few. Allow more time, or shorten --window"
        else:
            self._cause = notice.advice or notice.text

    def check(self) -> None:
        while self._unsaid:
            notice = self._unsaid.popleft()
            if notice.kind is Kind.READY:
                self._has_worked = True
            elif notice.kind is Kind.WAITING:
                print(f"gr-mmrank: {notice.text}", file=sys.stderr)
            elif notice.kind is Kind.FAULT and not self._has_worked:
                raise ValueError(notice.text)
            else:  # once it has worked, the source is left to reconnect
                warn(notice.text)

    def why_no_window(self) -> str:
        return f"{super().why_no_window()}: {self._cause}"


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
    source = _StampingSource(
        channels,
        arguments.host,
        frequency,
        arguments.gain,
        port=arguments.port,
        control_port=arguments.control_port,
        heimdall=arguments.heimdall,
    )
    return _Kraken(source, channels)
