"""The blocks that find and show emitters."""

from block import COUNTING_INPUTS, Block, message
from gnuradio.mmrank.decision.options import OPTION_NAMES
from parameters import Parameter, geometry, options, sample_type

SHAPE, METRES = geometry()
SHAPE[0].extra["options"].append("unknown")
SHAPE[0].extra["option_labels"].append("Unknown (no bearings)")
SHAPE[1].argument = ""
# These have no part in finding emitters.
UNUSED = ("remove_dc", "bandwidth", "forward_backward", "subarrays", "positions")

BLOCKS = [
    Block(
        "emitter_finder",
        "Emitter Finder",
        [
            sample_type(),
            *SHAPE,
            Parameter("window", "Window", "int", "131072", "256 <= window <= 2**26"),
            Parameter(
                "sample_rate", "Sample Rate (Hz)", "real", "2.4e6", "sample_rate > 0", is_live=True
            ),
            Parameter("frequency", "Frequency (Hz)", "real", "1e9", "frequency >= 0", is_live=True),
            Parameter(
                "span",
                "Span (Hz)",
                "raw",
                "None",
                "span is None or span[0] < span[1]",
                is_live=True,
            ).on_canvas_if_set(),
            Parameter(
                "heading", "Heading (degrees)", "raw", "None", is_live=True
            ).on_canvas_if_set(),
            Parameter(
                "resolution",
                "Resolution (Hz)",
                "raw",
                "None",
                "resolution is None or resolution > 0",
                is_live=True,
            ).advanced(),
            *(each.advanced() for each in options(set(OPTION_NAMES) - set(UNUSED))),
        ],
        COUNTING_INPUTS,
        [message("emitters")],
        positions=METRES.replace("% endif\n", "% else:\nNone\\\n% endif\n") + ",\n    metres=True",
    ),
    Block(
        "emitter_display",
        "QT GUI Emitter Display",
        [
            Parameter("title", "Title", "string", "").on_canvas_if_set(),
            Parameter("linger", "Linger (s)", "real", "5", "linger >= 0").off_canvas(),
            Parameter(
                "max_rate", "Redraws per Second", "real", "10", "0.1 <= max_rate <= 120"
            ).advanced(),
            Parameter("gui_hint", "GUI Hint", "gui_hint", "", argument=None).off_canvas(),
        ],
        [message("emitters", optional=False)],
        [],
        flags=["need_qt_gui"],
        after_make="\n<% win = 'self._%s_win' % id %>${win} = self.${id}.qwidget()"
        "\n${gui_hint() % win}",
    ),
]
