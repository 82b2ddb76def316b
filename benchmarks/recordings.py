"""How often each rule counts right on real recordings: ./gr-mmrank benchmark recordings FOLDER"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
from flawed_receivers import WAYS
from gnuradio import mmrank
from published_bearings import print_published_bearings
from support.receivers import stations_at
from tables import table

Trial = Callable[..., tuple[np.ndarray, np.ndarray]]  # from options to ranks and eigenvalues
OCCUPIED = [32 + k for k in range(-26, 27) if k]  # of the 64 subcarriers


def kraken_rule(eigenvalues: np.ndarray) -> np.ndarray:
    """The last eigenvalue 6 dB above the smaller ones' mean, and within 12 dB of the first."""
    n = eigenvalues.shape[-1]
    smaller = np.cumsum(eigenvalues[..., :0:-1], axis=-1)[..., ::-1] / np.arange(n - 1, 0, -1)
    passes = (eigenvalues[..., :-1] > 10**0.6 * smaller) & (
        eigenvalues[..., :-1] > 10**-1.2 * eigenvalues[..., :1]
    )
    return (passes * np.arange(1, n)).max(axis=-1)


def whole(samples: np.ndarray, window: int = 1024, **options: Any) -> tuple[np.ndarray, np.ndarray]:
    result = mmrank.track(samples, window, **options)
    return result.rank, result.eigenvalues


def in_bands(samples: np.ndarray, **options: Any) -> tuple[np.ndarray, np.ndarray]:
    result = mmrank.track_bands(samples[:, 397:3757], 64, 52, **options)
    return result.rank[:, OCCUPIED], result.eigenvalues[:, OCCUPIED]


def row(name: str, wanted: int, trials: list[Trial]) -> list[str]:
    results = {way: [trial(**options) for trial in trials] for way, options in WAYS.items()}
    ranks = [[rank for rank, _ in each] for each in results.values()]
    ranks.append([kraken_rule(values) for _, values in results["minimax, auto"]])
    return [name, *(f"{np.mean(np.concatenate(each) == wanted):.1%}" for each in ranks)]


def nflop_rows(folder: Path) -> Iterator[list[str]]:
    files = {
        int(path.stem.removeprefix("signal")): mmrank.read_recording(path)
        for path in sorted(folder.glob("nflop/signal*.mat"))
    }
    in_step = [samples for number, samples in files.items() if number >= 70]
    quiet = [np.fft.ifft(np.fft.fft(samples)[:, 15360:25600]) for samples in in_step]
    for name, wanted, captures in (
        ("nflop, the quiet band", 0, quiet),
        ("nflop, one transmitter", 1, in_step),
        ("nflop, far out of step", 1, [files[9], files[49]]),
    ):
        for window in (1024, 4096):
            trials = [partial(whole, each, window) for each in captures]
            yield row(f"{name}, N = {window}", wanted, trials)

    weak = stations_at(mmrank.linear_array(9), [(-12, 40, 0.2, 0.005)], in_step[0].shape[1])
    # The quiet band is an eighth of the whole, and its samples are an eighth as many.
    added = [x + noise.std() / 8**0.5 * weak for x, noise in zip(in_step, quiet, strict=True)]
    yield row("nflop and a signal of -12 dB, N = 4096", 2, [partial(whole, x, 4096) for x in added])

    aligned = [
        mmrank.calibrate(reference=each[:, :16384]).apply(each) / each.std() for each in in_step
    ]
    sums = [
        partial(whole, strong + 10 ** (-14 / 20) * np.roll(other, 20000, axis=1))
        for strong, other in permutations(aligned, 2)
    ]
    yield row("nflop, two summed, 14 dB apart", 2, sums)


def other_rows(folder: Path) -> Iterator[list[str]]:
    for path in sorted(folder.glob("noise/*.npy")):
        yield row(f"{path.stem}, nothing shared", 0, [partial(whole, np.load(path))])
    carriers = []
    for first in sorted(folder.glob("aoa/trimmed_rx1*")):
        paths = [first.with_name(first.name.replace("rx1", f"rx{c}")) for c in range(1, 5)]
        samples = mmrank.read_recording(paths, format="cf32")
        carriers += [partial(whole, samples[:, at : at + 900], 300) for at in (50, 1050)]
    yield row("aoa, one carrier, N = 300", 1, carriers)
    renew = [mmrank.read_recording(path) for path in sorted(folder.glob("renew/*.mat"))]
    yield row("renew, two in 64 bands", 2, [partial(in_bands, each) for each in renew])


if __name__ == "__main__":
    if len(sys.argv) != 2 or not (folder := Path(sys.argv[1])).joinpath("nflop").is_dir():
        sys.exit("Name the folder of recordings: docs/accuracy.md says where they are from.")
    table(
        "The share counted right, by rule and receiver option",
        ["scene", *WAYS, "KrakenSDR's rule, auto"],
        (each for rows in (nflop_rows, other_rows) for each in rows(folder)),
    )
    print_published_bearings(folder)
