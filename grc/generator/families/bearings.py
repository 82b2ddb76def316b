"""The blocks that take estimates."""

from dataclasses import replace

from block import FREQUENCY, METRES, SHAPE, Block, display, message
from gnuradio.mmrank.arrays.bearings import METHODS
from parameters import (
    Parameter,
    choice,
    heading,
    switch,
)

BLOCKS = [
    Block(
        "bearing_finder",
        "Bearing Finder",
        "Locate",
        [
            *SHAPE,
            replace(FREQUENCY, is_live=True),
            choice(
                "method",
                "Method",
                METHODS,
                help="music suits any array; root_music and esprit need a uniform line",
                is_live=True,
            ),
            heading(),
            replace(
                switch(
                    "follow_frequency",
                    "Follow Frequency",
                    help="take it from the radio's tags. Choose No behind a converter",
                ),
                default="True",
            ).advanced(),
            Parameter("max_backlog", "Max Backlog", "int", "8192", "max_backlog >= 0").advanced(),
        ],
        [message("estimate", optional=False), message("cmd")],
        [message(name) for name in ("bearings", "spectrum", "angle", "strongest")],
        positions=METRES,
        checks=["method == 'music' or shape in ('linear', 'listed')"],
    ),
    display(
        "rank_display",
        "QT GUI Rank Display",
        Parameter("history", "History (s)", "real", "20", "history > 0"),
        15,
        [message("estimate", optional=False), message("bearings")],
        [],
    ),
]
