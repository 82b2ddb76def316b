"""How well and how fast signals are separated: ./gr-mmrank benchmark listening"""

import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from flowgraphs import scene
from gnuradio import blocks, gr, mmrank
from gnuradio import filter as filters
from jobs import KRAKEN_RATE, WINDOW, Job, core_share, counter, rate
from scipy import signal
from support import packets, stations
from tables import table

OFFSET, OUTPUT_RATE = 210e3, 48e3


def separating(top: Any, n: int) -> Any:
    block = mmrank.beamformer(n, WINDOW, 2, receiver="ideal")
    for port in range(2):
        top.connect((block, port), blocks.null_sink(gr.sizeof_gr_complex))
    return block


def tuner(top: Any, n: int) -> Any:
    block = mmrank.emitter_tuner(n, KRAKEN_RATE, OUTPUT_RATE, frequency=OFFSET)
    top.connect(block, blocks.null_sink(gr.sizeof_gr_complex))
    return block


def translating_filters(top: Any, n: int, rejection_db: float = 90) -> Any:
    """They have the tuner's pass band and skirt, and by default its rejection too."""
    size, skirt = gr.sizeof_gr_complex, 0.16 * OUTPUT_RATE
    length, shape = signal.kaiserord(rejection_db, 2 * skirt / KRAKEN_RATE)
    taps = signal.firwin(length, 0.48 * OUTPUT_RATE, window=("kaiser", shape), fs=KRAKEN_RATE)
    bank = gr.hier_block2("filters", gr.io_signature(n, n, size), gr.io_signature(0, 0, 0))
    sink = blocks.null_sink(size)
    for port in range(n):
        each = filters.freq_xlating_fir_filter_ccf(
            round(KRAKEN_RATE / OUTPUT_RATE), taps, OFFSET, KRAKEN_RATE
        )
        bank.connect((bank, port), each, (sink, port))
    return bank


def two_stations(length: int, frequency: float = 0.0, bandwidth: float = 0.2) -> np.ndarray:
    emitters = [
        mmrank.Emitter(bearing, snr_db, waveform="fm", frequency=frequency, bandwidth=bandwidth)
        for bearing, snr_db in ((-20, 10), (35, 0))
    ]
    return mmrank.simulate(mmrank.linear_array(5), emitters, length)[0]


def channel(length: int) -> np.ndarray:
    return two_stations(length, OFFSET / KRAKEN_RATE, 12.5e3 / KRAKEN_RATE)


def speed() -> None:
    def row(name: str, job: Job, peer: Job, peer_name: str, samples: np.ndarray) -> list[str]:
        theirs, ours = np.median(
            [[rate(each, samples) for each in (peer, job)] for _ in range(5)], 0
        )
        return [name, f"{ours:.0f}", peer_name, f"{theirs:.0f}", f"{ours / theirs:.2f}"]

    beams, plain = "`beamformer(5, 2048, 2)`, two", "the plain count"
    tuning, peer = "`emitter_tuner`, 2.4 MS/s to 48 kS/s", "five translating filters"
    short_filters, band = partial(translating_filters, rejection_db=53), channel(1 << 20)
    cases = [
        (f"{beams} FM stations", separating, counter, plain, two_stations(131072)),
        (f"{beams} Gaussian signals", separating, counter, plain, scene(5, 131072)),
        (tuning, tuner, translating_filters, f"{peer} of the same 90 dB", band),
        (tuning, tuner, short_filters, f"{peer} of 53 dB, as with a Hamming window", band),
    ]
    table(
        "Listening on one core, in MS/s per channel",
        ["job", "rate", "beside", "its rate", "ratio"],
        (row(*each) for each in cases),
    )

    def shares() -> Iterator[list[object]]:
        for frame in map(channel, (1 << 20, 16384)):
            source = core_share(None, frame)
            added = (core_share(job, frame) - source for job in (tuner, translating_filters))
            yield [frame.shape[1], *(f"{each:.1%}" for each in added)]

    table(
        "The share of one core that a channel adds, at 5 channels of 2.4 MS/s",
        ["samples per frame", "`emitter_tuner`", "five translating filters"],
        shares(),
    )


def separation() -> None:
    def row(kinds: list[str], n: int = 5, window: int = 2048) -> list[object]:
        best, losses = [], []
        for seed in range(1000, 1040):
            samples, waves = stations.co_channel(kinds, seed, n)
            best += [stations.sinr_db(samples, wave) for wave in waves]
            losses += stations.losses_db(mmrank.separate(samples, window), samples, waves)
        figures = np.median(best), *np.percentile(losses, [50, 90])
        return [", ".join(kinds), n, window, *(f"{max(each, 0):.1f}" for each in figures)]

    cases: list[tuple[Any, ...]] = [
        *((["fm"] * count,) for count in (1, 2, 3)),
        (["fm"] * 2, 5, 256),
        (["fm"] * 6, 8),
        (["am", "am"],),
        (["qpsk", "16-qam", "bpsk"],),
        (["keyed", "fsk", "gaussian"],),
        (["gaussian"] * 2,),
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        table(
            "Stations on one channel: the SINR of the best fixed weights, and our loss, in dB",
            ["stations", "antennas", "window", "best SINR", "median loss", "90th percentile"],
            (row(*each) for each in cases),
        )


def decoding(count: int = 100) -> None:
    with tempfile.TemporaryDirectory() as folder:
        samples = packets.packets_on_air(folder, count, seed=1000)
        channel_filter = signal.firwin(129, 7.5e3, fs=packets.RATE)
        table(
            f"Of {count} packets from each of two stations, those that Dire Wolf decodes",
            ["from", "one", "the other"],
            (
                [name, *packets.decoded(folder, signal.lfilter(channel_filter, 1, streams))]
                for name, streams in (
                    ("one antenna", samples[:1]),
                    ("`separate(samples, 2048)`", mmrank.separate(samples, 2048)),
                )
            ),
        )


if __name__ == "__main__":
    for part in (separation, decoding):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
