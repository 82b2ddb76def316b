"""The source that plays files."""

from block import Block, antennas
from parameters import (
    Parameter,
    sample_type,
    switch,
)

BLOCKS = [
    Block(
        "recording_source",
        "Array Recording",
        "Sources",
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
                "variable", "Variable", "string", "", argument="${variable} or None"
            ).advanced(),
            switch("iq", "Pairs Are I and Q").advanced(),
            Parameter("axes", "Axes", "string", "", argument="${axes} or None").advanced(),
        ],
        [],
        [antennas("out", "channels")],
    ),
]
