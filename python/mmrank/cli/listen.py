"""Hear one station, even if another shares its frequency: from a recording, a radio or a demo."""

import math
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .. import _native, checks
from ..blocks.emitter_tuner import emitter_tuner
from ..blocks.plumbing.base import PythonBlock
from ..decision.options import OPTION_NAMES
from ..simulation import busy_band
from .demodulators import MODES, demodulate
from .flags.counting import add_options, options_from
from .flags.geometry import add_geometry, positions_from
from .flags.source import Source, add_source, choose_source
from .flags.values import duration_from, hertz, in_words, number
from .flowgraph import Flowgraph
from .output import sound
from .output.guards import STANDARD_OUTPUT, check_outputs, note, warn

_SIMULATED_STATION, _SIMULATED_SECONDS = 446.175e6, 8
# In Hz. Those of a pipe are what multimon-ng and rtl_433 expect.
_SOUND_RATE, _PIPED_RATE, _IQ_RATE = 48000, 22050, 250000


def add_arguments(parser: ArgumentParser) -> None:
    add_source(parser, "a simulated band, with two stations on one frequency")
    group = parser.add_argument_group("listening", conflict_handler="resolve")
    group.add_argument(
        "--tune", type=hertz, metavar="HZ", help="the station's frequency (default: the centre)"
    )
    group.add_argument(
        "--bearing",
        type=number,
        metavar="DEGREES",
        help="which of several stations there; it needs the geometry (default: the strongest)",
    )
    group.add_argument(
        "--mode",
        choices=(*MODES, "iq"),
        default="nfm",
        help="narrow FM, broadcast FM, AM, or the samples at baseband (default: nfm)",
    )
    group.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help="a .wav, a raw file, or - for a pipe (default: the sound device)",
    )
    group.add_argument(
        "--rate",
        type=hertz,
        metavar="HZ",
        help=f"of the output (default: {_SOUND_RATE}, {_PIPED_RATE} for raw sound, "
        f"and {_IQ_RATE} for iq)",
    )
    group.add_argument(
        "--window", type=number, metavar="N", help="the channel's samples in each (default: 40 ms)"
    )
    add_geometry(parser, with_method=False)
    add_options(parser, meanings=dict.fromkeys(("forward_backward", "subarrays", "remove_dc")))
    # Here --bandwidth is the channel's, from which the option of that name follows.
    parser.set_defaults(bandwidth=None)
    widths = ", ".join(f"{in_words(mode.bandwidth)} for {name}" for name, mode in MODES.items())
    group.add_argument(
        "--bandwidth",
        type=hertz,
        dest="channel_width",
        metavar="HZ",
        help=f"the channel's (default: {widths}, and for iq 80%% of the rate)",
    )


def run(arguments: Namespace) -> int:
    source, seconds, path = choose_source(arguments), duration_from(arguments), arguments.output
    is_iq, is_raw = arguments.mode == "iq", bool(path and not sound.is_wav(path))
    choice = _choice(source, arguments)
    rate, decimation, bandwidth = _rates(source, arguments, is_raw)
    sound.check_destination(path, is_iq)
    check_outputs(
        [path], [*(source.recording.files if source.recording else ()), arguments.calibration]
    )
    if source.is_simulated and path and path != STANDARD_OUTPUT:
        seconds = seconds or _SIMULATED_SECONDS

    flowgraph, watch = Flowgraph(), _Watch()
    top = flowgraph.top
    radio = source.open(arguments, paced=source.is_simulated and not seconds and is_raw)
    channel = emitter_tuner(
        source.channels, radio.sample_rate, rate * decimation, bandwidth=bandwidth, **choice
    )
    radio.connect(top, channel)
    if seconds and not source.radio:
        head = blocks.head(gr.sizeof_gr_complex, round(seconds * rate * decimation))
        top.connect(channel, channel := head)
    top.connect(channel, watch)
    if not is_iq:
        mode = MODES[arguments.mode]._replace(bandwidth=bandwidth)
        channel = demodulate(top, channel, mode, rate, decimation, flat=is_raw)
    with sound.destination(top, path, is_iq, rate) as sink:
        top.connect(channel, sink)
        print(_introduction(source, arguments, choice, rate), file=sys.stderr)
        if source.is_simulated and arguments.tune is None and arguments.bearing is None:
            note("two stations share that frequency: try --bearing -70 and --bearing 45")
        flowgraph.run(seconds if source.radio else None, radio.check)

    if not watch.samples:
        raise ValueError(radio.why_no_window())
    if not watch.has_heard:
        near = "" if arguments.bearing is None else f" near {arguments.bearing:g}°"
        warn(f"no signal was heard in that channel{near}, so the output is silent")
    return 0


def _choice(source: Source, arguments: Namespace) -> dict[str, Any]:
    """The tuner's arguments that say which station it is to give."""
    if source.real:
        raise ValueError(f"{source.name}: its samples are real. If they are I and Q, add --iq")
    if source.recording and not source.sample_rate:
        raise ValueError(f"{source.name}: it does not give its rate, so add --sample-rate")
    frequency = arguments.tune
    if frequency is not None:
        _check_in_band(source, checks.number("--tune", frequency))
    elif source.is_simulated:
        frequency = _SIMULATED_STATION
    positions = positions_from(arguments, source.channels, source.frequency or frequency)
    if positions is None and source.is_simulated:
        positions = busy_band.POSITIONS
    if arguments.bearing is not None:
        checks.number("--bearing", arguments.bearing)
        if positions is None:
            raise ValueError("--bearing needs --linear, --circular or --positions")
    options = options_from(arguments, positions)
    return {name: getattr(options, name) for name in OPTION_NAMES if name != "bandwidth"} | {
        "frequency": frequency,
        "bearing": arguments.bearing,
        "centre_frequency": source.frequency or 0,
        "window": arguments.window,
    }


def _check_in_band(source: Source, frequency: float) -> None:
    """A radio's band is known only once it runs, and the tuner then says the same."""
    if not source.sample_rate:
        return
    segments = source.recording.segments if source.recording else ()
    centres = [source.frequency or 0, *(each.frequency for each in segments if each.frequency)]
    centre, half = centres[0], source.sample_rate / 2
    if any(abs(frequency - each) <= half for each in centres):
        return
    hint = ""
    if not centre:
        hint = ". The file does not give its centre frequency, so add --frequency"
    elif abs(1e6 * frequency - centre) <= half:
        hint = f". For megahertz, write {frequency:.9g}M"
    raise ValueError(
        f"--tune {in_words(frequency)} is outside the band, which is from "
        f"{in_words(centre - half)} to {in_words(centre + half)}{hint}"
    )


def _rates(source: Source, arguments: Namespace, is_raw: bool) -> tuple[int, int, float]:
    """The output's rate, how many times faster the channel's is, and the channel's width."""
    is_iq, bandwidth = arguments.mode == "iq", arguments.channel_width
    if bandwidth is not None:
        checks.number("--bandwidth", bandwidth, 100, 1e8)
    rate = _PIPED_RATE if is_raw else _SOUND_RATE
    if is_iq:
        rate = round(min(_IQ_RATE, source.sample_rate or _IQ_RATE))
    if arguments.rate is not None:
        rate = checks.whole("--rate", arguments.rate, 1000, 10**8)
    widest = _native.WIDEST_CHANNEL * rate
    if not is_iq:
        bandwidth = bandwidth or MODES[arguments.mode].bandwidth
        return rate, math.ceil(bandwidth / widest), bandwidth
    if bandwidth and not rate / 16 <= bandwidth <= widest:
        raise ValueError(
            f"--bandwidth must be from 1/16 to 80% of the rate, which is {in_words(rate)}: "
            "change it, or --rate"
        )
    return rate, 1, bandwidth or widest


def _introduction(source: Source, arguments: Namespace, choice: dict[str, Any], rate: int) -> str:
    frequency = source.frequency if choice["frequency"] is None else choice["frequency"]
    where = "the centre frequency" if frequency is None else in_words(frequency)
    where += "" if arguments.bearing is None else f" from {arguments.bearing:g}°"
    name = "A simulated band" if source.is_simulated else source.name
    to = sound.describe(arguments.output, arguments.mode == "iq", rate)
    return f"{name}: {arguments.mode} at {where}, to {to}. Ctrl-C stops."


class _Watch(PythonBlock):
    """Notes whether the tuner gave anything."""

    def __init__(self) -> None:
        super().__init__("listen", [np.complex64], None)
        self.samples, self.has_heard = 0, False

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1]

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        self.samples += len(inputs[0])
        self.has_heard = self.has_heard or bool(inputs[0].any())
        self.gateway.consume_each(len(inputs[0]))
        return 0
