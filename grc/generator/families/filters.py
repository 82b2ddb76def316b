"""The blocks that act on the samples."""

from block import AVERAGING, COUNTING_INPUTS, FILTERED_OUTPUTS, TAGS, Block
from gnuradio.mmrank.blocks.subspace_filter import MODES
from gnuradio.mmrank.decision.options import OPTION_NAMES
from parameters import (
    Parameter,
    choice,
    options,
    publish_every,
    sample_type,
    switch,
    windows,
)

LOOKAHEAD = switch(
    "lookahead", "Look Ahead", help="whether samples wait for their own window's decision"
)

BLOCKS = [
    Block(
        "subspace_filter",
        "Subspace Filter",
        "Listen and Filter",
        [
            sample_type(),
            *windows(),
            choice(
                "mode",
                "Mode",
                MODES,
                help="null removes the signals, and enhance keeps only them",
                is_live=True,
            ),
            Parameter(
                "above_snr_db",
                "Above SNR (dB)",
                "raw",
                "None",
                "above_snr_db is None or abs(above_snr_db) < 1000",
                "only stronger signals are nulled or kept; None for every signal",
                is_live=True,
            ).on_canvas_if_set(),
            LOOKAHEAD,
            *options(set(OPTION_NAMES) - {"subarrays"}),
            publish_every(),
            TAGS,
        ],
        COUNTING_INPUTS,
        FILTERED_OUTPUTS,
        checks=["positions is not None or not forward_backward"],
    ),
    Block(
        "rank_squelch",
        "Rank Squelch",
        "Listen and Filter",
        [
            sample_type(),
            *windows(),
            Parameter(
                "min_rank", "Least Count", "int", "1", "1 <= min_rank <= num_inputs", is_live=True
            ),
            LOOKAHEAD,
            *options(),
            publish_every(),
            TAGS,
        ],
        COUNTING_INPUTS,
        FILTERED_OUTPUTS,
        checks=[AVERAGING],
    ),
]
