"""The blocks that take estimates."""

from dataclasses import replace

from block import FREQUENCY, METRES, SHAPE, Block, message
from gnuradio.mmrank.arrays.bearings import METHODS
from parameters import (
    Parameter,
    choice,
    switch,
)

BLOCKS = [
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
            Parameter(
                "heading",
                "Heading (degrees)",
                "raw",
                "None",
                help="the compass direction of +x, or None",
                is_live=True,
            ).on_canvas_if_set(),
            replace(
                switch("follow_frequency", "Follow Frequency", help="that of the radio's tags"),
                default="True",
            ).advanced(),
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
]
