"""The source that receives."""

from block import Block, antennas
from parameters import (
    Parameter,
)

BLOCKS = [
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
