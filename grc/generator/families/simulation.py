"""The simulated source."""

from dataclasses import replace

from block import FREQUENCY, METRES, SHAPE, Block, antennas, stream
from parameters import (
    Parameter,
    sample_type,
    switch,
)

BLOCKS = [
    Block(
        "array_source",
        "Simulated Array",
        "Sources",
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
                "drift (degrees per sample), waveform ('gaussian', 'qpsk', 'tone', 'fm', 'melody' "
                "or 'siren'), frequency and bandwidth (cycles per sample), keying (samples on, "
                "samples off), hops (what each burst in turn adds to the frequency), and echo "
                "(its bearing, and its level in dB)",
                is_live=True,
            ).off_canvas(),
            Parameter(
                "sample_rate",
                "Sample Rate (Hz)",
                "raw",
                "100e3",
                "sample_rate is None or sample_rate > 0",
                "the samples are paced and tagged by it; None for as fast as possible",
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
            switch(
                "imperfect",
                "Imperfect Receiver",
                help="add uneven gains, a filter, slight delays, an I/Q image and DC",
            ).on_canvas_if_set(),
            switch("coupled", "Coupled Antennas").on_canvas_if_set(),
            Parameter("seed", "Seed", "int", "0", "seed >= 0").advanced(),
        ],
        [],
        [antennas("out"), stream("truth", "float", optional=True)],
        positions=f"mmrank.in_wavelengths({METRES}, ${{frequency}})",
        flags=["throttle"],
    ),
]
