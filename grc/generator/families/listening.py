"""The blocks that give each signal a stream of its own."""

from dataclasses import replace

from block import FREQUENCY, SAMPLE_RATE, TAGS, Block, antennas, message, stream
from gnuradio.mmrank.decision.options import OPTION_NAMES
from parameters import Parameter, follow_tags, geometry, options, publish_every

UNKNOWN = "Unknown (separate blindly)"
BEAM_SHAPE, WAVELENGTHS = geometry(UNKNOWN, in_metres=False)
TUNER_SHAPE, METRES = geometry(UNKNOWN)
INPUTS = [antennas("in", dtype="complex"), message("cmd")]
NEEDS_ARRAY = "bearing is None or shape != 'unknown'"
OPTIONS = [
    each.advanced()
    for each in options(set(OPTION_NAMES) - {"forward_backward", "subarrays", "positions"})
]


def _unless_none(id: str, label: str, check: str, help: str, **more: str) -> Parameter:
    condition = f"{id} is None or {check}"
    return Parameter(id, label, "raw", "None", condition, help, is_live=True, **more)


def _bearing(help: str) -> Parameter:
    return _unless_none("bearing", "Bearing (degrees)", "abs(bearing) < 1e6", help)


BLOCKS = [
    Block(
        "beamformer",
        "Beamformer",
        "Listen and Filter",
        [
            replace(BEAM_SHAPE[0], default="unknown"),
            *BEAM_SHAPE[1:],
            replace(FREQUENCY, argument=None, extra={}).shown("shape != 'unknown'"),
            Parameter("window", "Window", "int", "4096", "2 <= window <= 2**26"),
            Parameter(
                "num_outputs",
                "Outputs",
                "int",
                "1",
                "1 <= num_outputs <= num_inputs",
                "at most one for each antenna. A signal that finds none free is still nulled",
            ),
            _bearing(
                "output 0 is the signal nearest to it, or a plain beam there if none is near; "
                "None to take the signals as they come"
            ).on_canvas_if_set(),
            *OPTIONS,
            publish_every(),
            TAGS,
        ],
        INPUTS,
        [antennas("out", "num_outputs", "complex", optional=True), message("estimate")],
        positions=WAVELENGTHS,
        checks=[NEEDS_ARRAY],
    ),
    Block(
        "emitter_tuner",
        "Emitter Tuner",
        "Listen and Filter",
        [
            *TUNER_SHAPE,
            SAMPLE_RATE,
            Parameter(
                "centre_frequency",
                "Centre Frequency (Hz)",
                "real",
                "1e9",
                "centre_frequency >= 0",
                "to which the receiver is tuned. At 0, Frequency is an offset",
                is_live=True,
            ),
            Parameter(
                "output_rate",
                "Output Rate (Hz)",
                "real",
                "48e3",
                "output_rate > 0",
                "it need not divide the sample rate",
            ),
            _unless_none(
                "frequency",
                "Frequency (Hz)",
                "abs(frequency) < 1e12",
                "the emitter's; None for the centre frequency",
            ),
            _unless_none(
                "bandwidth",
                "Bandwidth (Hz)",
                "bandwidth > 0",
                "the channel's; None for the widest that the output rate allows, or what a "
                "followed emitter needs",
            ).on_canvas_if_set(),
            _bearing(
                "chooses among emitters on one frequency; None for the strongest"
            ).on_canvas_if_set(),
            _unless_none(
                "emitter_id",
                "Emitter Id",
                "emitter_id >= 0",
                "an emitter in Emitter Finder's messages, to follow in frequency and direction",
                keyword="id",
            ).on_canvas_if_set(),
            Parameter(
                "window", "Window", "raw", "None", "window is None or window >= 2"
            ).advanced(),
            follow_tags("the sample rate and the centre frequency", is_live=True),
            *(each for each in OPTIONS if each.id not in ("bandwidth", "remove_dc")),
            publish_every(),
        ],
        [*INPUTS, message("emitters")],
        [stream("out", "complex"), message("estimate")],
        positions=METRES + ",\n    metres=True",
        checks=[NEEDS_ARRAY],
    ),
]
