"""Each block's parameters and ports. Its help starts with its Python docstring."""

from dataclasses import dataclass, field, replace
from typing import Any

from gnuradio.mmrank.arrays.bearings import METHODS
from gnuradio.mmrank.blocks.subspace_filter import MODES
from gnuradio.mmrank.decision.options import FRONT_END_OPTIONS, OPTION_NAMES
from parameters import (
    Parameter,
    bands,
    choice,
    geometry,
    options,
    publish_every,
    sample_type,
    switch,
    windows,
)


@dataclass
class Block:
    name: str
    label: str
    parameters: list[Parameter]
    inputs: list[dict[str, Any]]
    outputs: list[dict[str, Any]]
    positions: str = ""  # the template of that argument, if parameters make it up
    checks: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    after_make: str = ""


def stream(label: str, dtype: str, **more: Any) -> dict[str, Any]:
    return {"label": label, "domain": "stream", "dtype": dtype, **more}


def message(name: str, optional: bool = True) -> dict[str, Any]:
    return {"id": name, "domain": "message", "optional": optional}


def antennas(
    label: str, count: str = "num_inputs", dtype: str = "${ real.port }", **more: Any
) -> dict[str, Any]:
    return stream(label, dtype, multiplicity=f"${{ {count} }}", **more)


def fixed(parameters: list[Parameter]) -> list[Parameter]:
    return [replace(each, is_live=False) for each in parameters]


def _items(times: str = "") -> dict[str, dict[str, Any]]:
    n = "(num_inputs - subarrays + 1)"
    sizes = {
        "values": ("float", n),
        "vectors": ("complex", f"{n}**2"),
        "decision": ("float", f"(5 + 2 * {n})"),
    }
    return {
        label: stream(label, dtype, vlen=f"${{ {times}{size} }}")
        for label, (dtype, size) in sizes.items()
    }


ITEMS, BAND_ITEMS = _items(), _items("bands * ")
OPTIONAL = {"optional": True}
SHAPE, METRES = geometry()
FREQUENCY = Parameter("frequency", "Frequency (Hz)", "real", "1e9", "frequency > 0")
AVERAGING = "positions is not None or not (forward_backward or subarrays > 1)"
COUNTING_INPUTS = [antennas("in"), message("cmd")]
FILTERED_OUTPUTS = [antennas("out", optional=True), message("estimate")]

BLOCKS = [
    Block(
        "rank_estimator",
        "Rank Estimator",
        [
            sample_type(),
            *windows(),
            switch("passthrough", "Pass Through").off_canvas(),
            *options(),
            publish_every(),
        ],
        COUNTING_INPUTS,
        [
            stream("rank", "float", optional=True),
            antennas("out", optional=True, hide="${ not passthrough }"),
            message("estimate"),
        ],
        checks=[AVERAGING],
    ),
    Block(
        "band_rank_estimator",
        "Band Rank Estimator",
        [sample_type(), *windows("frames", 64), bands(64, 2), *options()],
        COUNTING_INPUTS,
        [stream("ranks", "float", vlen="${ bands }", optional=True)],
        checks=[AVERAGING],
    ),
    Block(
        "subspace_filter",
        "Subspace Filter",
        [
            sample_type(),
            *windows(),
            choice("mode", "Mode", MODES, is_live=True),
            Parameter(
                "above_snr_db",
                "Above SNR (dB)",
                "raw",
                "None",
                "above_snr_db is None or abs(above_snr_db) < 1000",
                "None for every signal",
                is_live=True,
            ).on_canvas_if_set(),
            *options(set(OPTION_NAMES) - {"subarrays"}),
            publish_every(),
        ],
        COUNTING_INPUTS,
        FILTERED_OUTPUTS,
        checks=["positions is not None or not forward_backward"],
    ),
    Block(
        "rank_squelch",
        "Rank Squelch",
        [
            sample_type(),
            *windows(),
            Parameter(
                "min_rank", "Least Count", "int", "1", "1 <= min_rank <= num_inputs", is_live=True
            ),
            *options(),
            publish_every(),
        ],
        COUNTING_INPUTS,
        FILTERED_OUTPUTS,
        checks=[AVERAGING],
    ),
    Block(
        "bearing_finder",
        "Bearing Finder",
        [
            *SHAPE,
            replace(FREQUENCY, is_live=True),
            choice(
                "method",
                "Method",
                METHODS,
                help="root_music and esprit need a uniform line",
                is_live=True,
            ),
            Parameter("max_backlog", "Max Backlog", "int", "8192", "max_backlog >= 0").advanced(),
        ],
        [message("estimate", optional=False)],
        [message("bearings"), message("spectrum")],
        positions=METRES,
        checks=["method == 'music' or shape in ('linear', 'listed')"],
    ),
    Block(
        "rank_display",
        "QT GUI Rank Display",
        [
            Parameter("title", "Title", "string", "").on_canvas_if_set(),
            Parameter("history", "History (s)", "real", "20", "history > 0").off_canvas(),
            Parameter(
                "max_rate", "Redraws per Second", "real", "15", "0.1 <= max_rate <= 120"
            ).advanced(),
            Parameter("gui_hint", "GUI Hint", "gui_hint", "", argument=None).off_canvas(),
        ],
        [message("estimate", optional=False), message("bearings")],
        [],
        flags=["need_qt_gui"],
        after_make="\n<% win = 'self._%s_win' % id %>${win} = self.${id}.qwidget()"
        "\n${gui_hint() % win}",
    ),
    Block(
        "sliding_eigen",
        "Sliding Eigen",
        [sample_type(), *windows(), bands(1, 1).advanced(), *fixed(options(FRONT_END_OPTIONS))],
        [antennas("in")],
        [
            BAND_ITEMS["values"],
            BAND_ITEMS["vectors"] | OPTIONAL,
            BAND_ITEMS["vectors"] | OPTIONAL | {"label": "covariance"},
        ],
        checks=[AVERAGING],
    ),
    Block(
        "rank_selector",
        "Rank Selector",
        [sample_type(), *windows(), bands(1, 1).advanced(), *options(), publish_every()],
        [BAND_ITEMS["values"], BAND_ITEMS["vectors"] | OPTIONAL, message("cmd")],
        [
            stream("rank", "float", vlen="${ bands }"),
            BAND_ITEMS["decision"] | OPTIONAL,
            BAND_ITEMS["vectors"] | OPTIONAL,
        ],
        checks=[AVERAGING],
    ),
    Block(
        "subspace_publisher",
        "Subspace Publisher",
        [*windows(), *options(["subarrays"])],
        [ITEMS["decision"], ITEMS["vectors"]],
        [message("estimate")],
    ),
    Block(
        "rank_tagger",
        "Rank Tagger",
        [sample_type(), *windows(), *options(["subarrays"])],
        [antennas("in"), ITEMS["decision"], ITEMS["vectors"]],
        [antennas("out")],
    ),
    Block(
        "array_source",
        "Simulated Array",
        [
            sample_type(),
            *SHAPE,
            replace(FREQUENCY, argument=None),
            Parameter(
                "emitters",
                "Emitters",
                "raw",
                "[dict(bearing=20, snr_db=10)]",
                "len(emitters) >= 0",
                "each has bearing (degrees) and snr_db, and may have start and stop (samples), "
                "drift (degrees per sample), waveform ('gaussian', 'qpsk' or 'tone'), "
                "frequency and bandwidth (cycles per sample)",
                is_live=True,
            ).off_canvas(),
            Parameter(
                "sample_rate",
                "Sample Rate (Hz)",
                "raw",
                "100e3",
                "sample_rate is None or sample_rate > 0",
                "None for as fast as possible",
            ),
            Parameter(
                "length", "Length", "raw", "None", "length is None or length >= 0"
            ).advanced(),
            Parameter(
                "period", "Period", "raw", "None", "period is None or period >= 1"
            ).advanced(),
            Parameter(
                "noise_power", "Noise Power", "real", "1.0", "noise_power > 0", is_live=True
            ).advanced(),
            Parameter("seed", "Seed", "int", "0", "seed >= 0").advanced(),
        ],
        [],
        [antennas("out"), stream("truth", "float", optional=True)],
        positions=f"mmrank.in_wavelengths({METRES}, ${{frequency}})",
        flags=["throttle"],
    ),
    Block(
        "recording_source",
        "Array Recording",
        [
            sample_type(),
            Parameter(
                "paths",
                "File",
                "file_open",
                "",
                "len(paths) > 0",
                argument="[${paths}, *${more_paths}]",
            ),
            Parameter(
                "more_paths",
                "More Files",
                "raw",
                "[]",
                help="the other channels' files, in order",
                argument=None,
            ).on_canvas_if_set(),
            Parameter("channels", "Antennas", "int", "4", "2 <= channels <= 256"),
            switch("repeat", "Repeat"),
            Parameter(
                "format", "Raw Format", "string", "", argument="${format} or None"
            ).advanced(),
            Parameter(
                "variable", "MATLAB Variable", "string", "", argument="${variable} or None"
            ).advanced(),
            switch("iq", "Pairs Are I and Q").advanced(),
        ],
        [],
        [antennas("out", "channels")],
    ),
    Block(
        "kraken_source",
        "KrakenSDR Source",
        [
            Parameter("num_channels", "Antennas", "int", "5", "1 <= num_channels <= 30"),
            Parameter("host", "Host", "string", "127.0.0.1", "len(host) > 0"),
            Parameter(
                "frequency",
                "Frequency (Hz)",
                "raw",
                "None",
                "frequency is None or 1e6 <= frequency < 2**32",
                is_live=True,
            ),
            Parameter(
                "gain",
                "Gain (dB)",
                "raw",
                "None",
                "gain is None or hasattr(gain, '__len__') or 0 <= gain <= 50",
                is_live=True,
            ),
            Parameter("port", "Data Port", "int", "5000", "1 <= port <= 65535").advanced(),
            Parameter(
                "control_port", "Control Port", "int", "5001", "1 <= control_port <= 65535"
            ).advanced(),
        ],
        [],
        [antennas("out", "num_channels", "complex")],
        flags=["throttle"],
    ),
]
