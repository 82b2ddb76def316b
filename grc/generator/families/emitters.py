"""The blocks that find and show emitters."""

from dataclasses import replace

from block import COUNTING_INPUTS, SAMPLE_RATE, Block, display, message
from gnuradio.mmrank.emitters.search import OPTION_MEANINGS
from parameters import Parameter, follow_tags, geometry, heading, options, sample_type

SHAPE, METRES = geometry("Unknown (no bearings)")
OPTIONS = [
    replace(each.advanced(), help=meaning)
    for each in options()
    if each.id != "positions" and (meaning := OPTION_MEANINGS.get(each.id, each.help))
]

BLOCKS = [
    Block(
        "emitter_finder",
        "Emitter Finder",
        "Locate",
        [
            sample_type(),
            *SHAPE,
            Parameter("window", "Window", "int", "131072", "256 <= window <= 2**26"),
            SAMPLE_RATE,
            Parameter(
                "frequency",
                "Frequency (Hz)",
                "real",
                "1e9",
                "frequency >= 0",
                "the middle of the band, to which the receiver is tuned",
                is_live=True,
            ),
            Parameter(
                "span",
                "Span (Hz)",
                "raw",
                "None",
                "span is None or span[0] < span[1]",
                "the lowest and the highest frequency to report, as a pair; None for all",
                is_live=True,
            ).on_canvas_if_set(),
            heading(),
            Parameter(
                "resolution",
                "Resolution (Hz)",
                "raw",
                "None",
                "resolution is None or resolution > 0",
                "the finest step in frequency; None lets it follow from the window",
                is_live=True,
            ).advanced(),
            follow_tags("the sample rate and the frequency", is_live=True),
            *OPTIONS,
        ],
        COUNTING_INPUTS,
        [message("emitters")],
        positions=METRES + ",\n    metres=True",
    ),
    display(
        "emitter_display",
        "QT GUI Emitter Display",
        Parameter("linger", "Linger (s)", "real", "5", "linger >= 0"),
        10,
        [message("emitters", optional=False)],
        [message("selected")],
    ),
]
