"""Whole jobs on one core, each as a share of the plain count's rate."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from flowgraphs import feed, message_drain, paced_source, scene
from gnuradio import blocks, gr, mmrank
from gnuradio.mmrank.simulation import busy_band
from tables import table

WINDOW, HOP, KRAKEN_RATE = 2048, 1536, 2.4e6
Job = Callable[[Any, int], Any]  # connects its blocks' outputs in a flowgraph, and gives the first


def counter(top: Any, n: int, **options: Any) -> Any:
    block = mmrank.rank_estimator(n, WINDOW, HOP, **{"receiver": "ideal"} | options)
    top.connect(block, blocks.null_sink(4))
    return block


def with_bearings(top: Any, n: int) -> Any:
    block, finder = counter(top, n), mmrank.bearing_finder(mmrank.linear_array(n))
    top.msg_connect(block, "estimate", finder, "estimate")
    top.msg_connect(finder, "bearings", message_drain(), "pdus")
    return block


def passing(outputs: int) -> Job:
    def job(top: Any, n: int) -> Any:
        block = counter(top, n, passthrough=True)
        for port in range(outputs):
            top.connect((block, 1 + port), blocks.null_sink(8))
        return block

    return job


def in_bands(top: Any, n: int) -> Any:
    block = mmrank.band_rank_estimator(n, 256, 64, receiver="ideal")
    top.connect(block, blocks.null_sink(4 * 256))
    return block


def scanner(top: Any, n: int) -> Any:
    block = mmrank.emitter_finder(n, 131072, busy_band.POSITIONS)
    top.msg_connect(block, "emitters", message_drain(), "pdus")
    return block


def auto(top: Any, n: int) -> Any:
    return counter(top, n, receiver="auto")


def busy(length: int) -> np.ndarray:
    stations = [each for each in busy_band.STATIONS if each.start == 0]
    return mmrank.simulate(busy_band.POSITIONS, stations, length)[0]


def imperfect(length: int) -> np.ndarray:
    emitters = [mmrank.Emitter(-20, 10), mmrank.Emitter(35, 0)]
    return mmrank.simulate(mmrank.linear_array(5), emitters, length, imperfect=True)[0]


def rate(job: Job, samples: np.ndarray, length: int = 60_000_000) -> float:
    top = gr.top_block()
    feed(top, samples, job(top, len(samples)), length)
    start = time.perf_counter()
    top.run()
    return length / (time.perf_counter() - start) / 1e6


def shares() -> None:
    """Each job runs beside the plain count of the same samples, which is its 100%."""
    gr.logging().set_default_level(gr.log_levels.err)  # the plain count finds fault with some
    plain = {n: scene(n, 131072) for n in (4, 5, 8)}
    jobs = [
        *((f"with `bearing_finder`, n = {n}", with_bearings, each) for n, each in plain.items()),
        ('`receiver="auto"`, flawless', auto, plain[5]),
        ('`receiver="auto"`, imperfect', auto, imperfect(131072)),
        ("`passthrough=True`, outputs unused", passing(0), plain[5]),
        ("`passthrough=True`, all five read", passing(5), plain[5]),
        ("`band_rank_estimator(5, 256, 64)`", in_bands, plain[5]),
        ("`emitter_finder(5, 131072, positions)`, two signals", scanner, plain[5]),
        ("the same, a busy band", scanner, busy(131072)),
    ]

    def row(name: str, job: Job, samples: np.ndarray) -> list[str]:
        pairs = [[rate(each, samples) for each in (counter, job)] for _ in range(5)]
        base, own = np.median(pairs, axis=0)
        return [name, f"{own:.0f}", f"{base:.0f}", f"{own / base:.0%}"]

    table(
        "Whole jobs on one core, in MS/s per channel",
        ["job", "rate", "plain count", "share"],
        (row(*each) for each in jobs),
    )


def core_share(job: Job | None, frame: np.ndarray) -> float:
    """Of a flowgraph whose samples come at a KrakenSDR's rate, a frame at a time."""
    top, source = gr.top_block(), paced_source(frame, KRAKEN_RATE)
    block = job(top, 5) if job else blocks.null_sink(8)
    for port in range(5):
        top.connect((source, port), (block, port))
    top.start()
    time.sleep(3)  # past the first two rounds of learning
    period = frame.shape[1] / KRAKEN_RATE
    start, seconds = time.process_time(), max(round(4 / period), 1) * period
    time.sleep(seconds)
    used = time.process_time() - start
    top.stop()
    top.wait()
    return used / seconds


def kraken() -> None:
    def counting(window: int, hop: int, **options: Any) -> Job:
        def job(top: Any, n: int) -> Any:
            block = mmrank.rank_estimator(n, window, hop, **options)
            top.msg_connect(block, "estimate", message_drain(), "pdus")
            return block

        return job

    delays = mmrank.Calibration(5, delays=[0, 0.3, -0.4, 7.2, 0.1])
    long_frame, short_frame = scene(5, 1 << 20), scene(5, 16384)
    late = mmrank.Calibration(5, delays=-delays.delays).apply(long_frame)
    cases = [
        ("counting, window 4096, hop 1024", counting(4096, 1024), long_frame),
        ("counting, window 16384", counting(16384, 16384), long_frame),
        ("the same, with fractional delays learnt and undone", counting(16384, 16384), late),
        ("scanning a busy band, window 131072", scanner, busy(1 << 20)),
        ("counting, window 4096, hop 1024", counting(4096, 1024), short_frame),
        ("counting, window 16384", counting(16384, 16384), short_frame),
    ]
    source = {each.shape[1]: core_share(None, each) for each in (long_frame, short_frame)}
    table(
        "The share of one core that a job adds, at 5 channels of 2.4 MS/s",
        ["job", "samples per frame", "share"],
        (
            [name, frame.shape[1], f"{core_share(job, frame) - source[frame.shape[1]]:.1%}"]
            for name, job, frame in cases
        ),
    )
