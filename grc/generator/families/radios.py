"""The sources of a radio's samples, and of a vehicle's heading."""

from block import Block, antennas, message
from parameters import (
    Parameter,
)


def _port(id: str, label: str, first: int, second: int) -> Parameter:
    """Flowgraphs that were saved with version 1's port written out follow the server too."""
    return Parameter(
        id,
        label,
        "raw",
        "None",
        f"{id} is None or 1 <= {id} <= 65535",
        f"None or {first} is the server's usual one: {first} for v1, {second} for v2",
        argument=f"${{'None' if str({id}) == '{first}' else {id}}}",
    ).advanced()


BLOCKS = [
    Block(
        "kraken_source",
        "KrakenSDR Source",
        "Sources",
        [
            Parameter("num_channels", "Antennas", "int", "5", "1 <= num_channels <= 30"),
            Parameter(
                "heimdall",
                "Heimdall Version",
                "int",
                "1",
                "heimdall in (1, 2)",
                extra={"options": ["1", "2"], "option_labels": ["v1", "v2"]},
            ),
            Parameter("host", "Host", "string", "127.0.0.1", "len(host) > 0"),
            Parameter(
                "frequency",
                "Frequency (Hz)",
                "raw",
                "None",
                "frequency is None or 1e6 <= frequency < (2**32 if heimdall == 1 else 7e9)",
                "to which the radio is tuned; None leaves the server's setting",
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
            _port("port", "Data Port", 5000, 8091),
            _port("control_port", "Control Port", 5001, 8092),
        ],
        [],
        [antennas("out", "num_channels", "complex")],
        flags=["throttle"],
    ),
    Block(
        "gpsd_heading",
        "GPS Heading (gpsd)",
        "Sources",
        [
            Parameter("host", "Host", "string", "127.0.0.1", "len(host) > 0"),
            Parameter(
                "port", "Port", "int", "2947", "1 <= port <= 65535", "the one on which gpsd listens"
            ),
        ],
        [],
        [message("heading", optional=False)],
    ),
]
