"""The blocks that count, and their stages."""

from dataclasses import replace

from block import (
    AVERAGING,
    BAND_ITEMS,
    COUNTING_INPUTS,
    ITEMS,
    OPTIONAL,
    TAGS,
    Block,
    antennas,
    fixed,
    message,
    stream,
)
from gnuradio.mmrank.decision.options import FRONT_END_OPTIONS
from parameters import (
    bands,
    options,
    publish_every,
    sample_type,
    switch,
    windows,
)

BLOCKS = [
    Block(
        "rank_estimator",
        "Rank Estimator",
        "Count",
        [
            sample_type(),
            *windows(),
            switch("passthrough", "Pass Through").off_canvas(),
            *options(),
            publish_every(),
            TAGS,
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
        "Count",
        [sample_type(), *windows("frames", 64), bands(64, 2), *options(), publish_every(), TAGS],
        COUNTING_INPUTS,
        [stream("ranks", "float", vlen="${ bands }", optional=True), message("estimate")],
        checks=[AVERAGING],
    ),
    Block(
        "sliding_eigen",
        "Sliding Eigen",
        "Stages",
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
        "Stages",
        [
            sample_type(),
            *windows(),
            bands(1, 1).advanced(),
            *(replace(each, is_live=each.id not in FRONT_END_OPTIONS) for each in options()),
            publish_every(),
        ],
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
        "Stages",
        [*windows(), bands(1, 1).advanced(), *options(["subarrays"]), *fixed([TAGS])],
        [BAND_ITEMS["decision"], BAND_ITEMS["vectors"]],
        [message("estimate")],
    ),
    Block(
        "rank_tagger",
        "Rank Tagger",
        "Stages",
        [sample_type(), *windows(), *options(["subarrays"])],
        [antennas("in"), ITEMS["decision"], ITEMS["vectors"]],
        [antennas("out")],
    ),
]
