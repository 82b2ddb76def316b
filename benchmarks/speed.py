"""Ours and its peers in turn, on one core: ./gr-mmrank benchmark speed"""

import json
import os
import platform
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from flowgraphs import feed, message_drain, numpy_counter, scene
from gnuradio import blocks, gr, mmrank
from gnuradio.mmrank._native import vector_target
from jobs import kraken, shares
from listening import speed as listening
from scipy.linalg.blas import cherk
from tables import table

CPU_INFO = Path("/proc/cpuinfo").read_text()
CORES = sorted(os.sched_getaffinity(0))
track = partial(mmrank.track, receiver="ideal")  # the peers learn nothing either


def restart_with_fair_blas() -> None:
    """OpenBLAS takes some new CPUs for a Prescott, and reads its settings only when it loads."""
    flags = CPU_INFO.split()
    wanted = {"OPENBLAS_NUM_THREADS": "1"}
    if core := "SkylakeX" if "avx512bw" in flags else "Haswell" if "avx2" in flags else None:
        wanted["OPENBLAS_CORETYPE"] = core
    if not wanted.items() <= os.environ.items():
        os.environ.pop("OPENBLAS_L2_SIZE", None)
        os.execve(sys.executable, [sys.executable, *sys.argv], os.environ | wanted)


def race(runners: list[Callable[[], Any]], rounds: int = 9) -> np.ndarray:
    """Each one's best time."""
    times = np.zeros((rounds, len(runners)))
    for index in np.ndindex(times.shape):
        start = time.perf_counter()
        runners[index[1]]()
        times[index] = time.perf_counter() - start
    return times.min(axis=0)


def kernel() -> None:
    program = Path(os.environ["MMRANK_BUILD"], "benchmarks/kernel_speed")
    blas, peak, *results = map(json.loads, subprocess.check_output(program).splitlines())
    print(f"OpenBLAS core: {blas['core']}.")

    names, rows = ["ours", "herk", "VOLK", "ours at 80 dB"], []
    for times in (each for each in results if each["stage"] == "covariance"):
        peak_rate = peak["operations"] / (4096 * times["peak"])
        share = 2 * times["n"] ** 2 / times["ours"] / peak_rate
        ratio = min(times["herk"], times["VOLK"]) / times["ours"]
        rates = (f"{1e-6 / times[name]:.4g}" for name in names)
        rows.append([times["n"], *rates, f"{ratio:.1f}", f"{share:.0%} of {peak_rate / 1e9:.0f} G"])
    title = "Covariance of 4096 samples, in MS/s per channel"
    table(title, ["n", *names, "ratio", "share of the FMA peak"], rows)

    names, rows = ["ours", "Eigen", "LAPACK", "ours singly"], []
    for times in (each for each in results if each["stage"] == "eigen"):
        ratio = min(times["Eigen"], times["LAPACK"]) / times["ours"]
        rows.append([times["n"], *(f"{1e6 * times[name]:.3g}" for name in names), f"{ratio:.1f}"])
    table("Eigenvalues and vectors in double, in µs per window", ["n", *names, "ratio"], rows)


def herk_and_eigh(pieces: np.ndarray) -> None:
    np.linalg.eigh(np.array([cherk(1, piece.T, trans=2, lower=True) for piece in pieces]))


def tracks() -> Iterator[list[object]]:
    for n, window, hop in [*((n, 4096, 4096) for n in (4, 8, 16, 64)), (4, 45, 1), (9, 45, 1)]:
        samples = scene(n, (1 << 22) // n if hop > 1 else 10000)
        # The peer gets each window contiguous, at no cost.
        pieces = (
            np.lib.stride_tricks.sliding_window_view(samples, window, axis=1)[:, ::hop]
            .transpose(1, 0, 2)
            .copy()
        )
        ours, peer = race([partial(track, samples, window, hop), partial(herk_and_eigh, pieces)])
        yield [
            n,
            window,
            hop,
            *(f"{samples.shape[1] / t / 1e6:.4g}" for t in (ours, peer)),
            f"{peer / ours:.1f}",
        ]


def default_tracks() -> Iterator[list[object]]:
    """Short recordings, in which the time to learn the receiver counts."""
    emitters = [mmrank.Emitter(-20, 10), mmrank.Emitter(35, 0)]
    for n in (4, 8, 16, 64):
        length, ratios = (1 << 24) // n, []
        for imperfect in (False, True):
            samples = mmrank.simulate(
                mmrank.linear_array(n), emitters, length, imperfect=imperfect
            )[0]
            pieces = samples.reshape(n, -1, 4096).transpose(1, 0, 2).copy()
            runners = [partial(mmrank.track, samples, 4096), partial(herk_and_eigh, pieces)]
            ours, peer = race(runners, 5)
            ratios.append(f"{peer / ours:.2f}")
        yield [n, *ratios]


def slowdowns() -> Iterator[list[object]]:
    samples = scene(5, 1 << 21)
    cases = {
        "window 40960 against 4096, at hop 1024": ((samples, 40960, 1024), (samples, 4096, 1024)),
        "window 450 against 45, at hop 1": (
            (samples[:, :50000], 450, 1),
            (samples[:, :50000], 45, 1),
        ),
        "denormal input against ordinary": ((samples * np.float32(1e-41), 4096), (samples, 4096)),
        "denormal products against ordinary": (
            (samples * np.float32(1e-21), 4096),
            (samples, 4096),
        ),
    }
    for name, pair in cases.items():
        first, second = race([partial(track, *arguments) for arguments in pair])
        yield [name, f"{first / second:.2f}"]


def flowgraph(kind: str, length: int) -> Any:
    top, window, hop = gr.top_block(), 4096, 1024
    if kind == "sliding_eigen":
        block = mmrank.sliding_eigen(5, window, hop)
        top.connect((block, 0), blocks.null_sink(4 * 5))
        top.connect((block, 1), blocks.null_sink(8 * 25))
    elif kind == "rank_estimator":
        block = mmrank.rank_estimator(5, window, hop, receiver="ideal")
        top.msg_connect(block, "estimate", message_drain(), "pdus")
    else:
        block = top.kept = numpy_counter(5, window, hop)
        top.connect(block, blocks.null_sink(4))
    feed(top, scene(5, 65536), block, length)
    return top


def flowgraph_rates(cores: list[int]) -> list[object]:
    os.sched_setaffinity(0, cores)
    lengths = {"rank_estimator": 150e6, "sliding_eigen": 150e6, "NumPy block": 8e6}
    times = [
        [
            race([flowgraph(kind, int(length)).run], 1)[0] / length
            for kind, length in lengths.items()
        ]
        for _ in range(7)
    ]
    ours, alone, peer = rates = 1e-6 / np.median(times, axis=0)
    return [
        len(cores),
        *(f"{rate:.3g}" for rate in rates),
        f"{ours / alone:.0%}",
        f"{ours / peer:.0f}",
    ]


def flowgraphs() -> None:
    table(
        "A flowgraph at n = 5, window 4096, hop 1024, in MS/s per channel",
        [
            "cores",
            "rank_estimator",
            "sliding_eigen alone",
            "NumPy block",
            "share kept",
            "ratio to NumPy",
        ],
        map(flowgraph_rates, [CORES[-2:], CORES[-1:]]),
    )


def settling() -> Iterator[list[object]]:
    for n in (2, 5, 8, 16):
        emitters = [mmrank.Emitter(20, 10, bandwidth=0.2)]
        samples = mmrank.simulate(mmrank.linear_array(n), emitters, 32768, imperfect=True)[0]
        yield [n, f"{1e3 * race([partial(mmrank.track, samples, 4096)], 5)[0]:.0f}"]


def offline() -> None:
    table(
        "All of track(), against herk and eigh alone, in MS/s per channel",
        ["n", "window", "hop", "ours", "peer", "ratio"],
        tracks(),
    )
    table(
        "track() with no options on 2^24 values, as a ratio to herk and eigh",
        ["n", "flawless receiver", "imperfect receiver"],
        default_tracks(),
    )
    table("Time per sample, at n = 5", ["case", "ratio"], slowdowns())
    table('What receiver="auto" spends on its first round', ["n", "milliseconds"], settling())


if __name__ == "__main__":
    restart_with_fair_blas()
    os.sched_setaffinity(0, CORES[-1:])
    model = re.search(r"^(?:model name|Model)\s*: (.*)", CPU_INFO, re.M)
    print(f"CPU: {model[1] if model else platform.machine()}. Vector target: {vector_target()}.")
    parts = {each.__name__: each for each in (kernel, offline, flowgraphs, shares, kraken)}
    for name, part in (parts | {"listening": listening}).items():
        if name in sys.argv[1:] or len(sys.argv) == 1:
            part()
