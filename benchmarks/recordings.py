"""How often each rule counts right on real recordings: ./gr-mmrank benchmark recordings FOLDER"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import mmrank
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


def calibrated(samples: np.ndarray, **options: Any) -> tuple[np.ndarray, np.ndarray]:
    rank, eigenvalues = whole(
        samples, calibration=mmrank.calibrate(reference=samples[:, :16384]), **options
    )
    return rank[16:], eigenvalues[16:]


def in_bands(samples: np.ndarray, **options: Any) -> tuple[np.ndarray, np.ndarray]:
    result = mmrank.track_bands(samples[:, 397:3757], 64, 52, **options)
    return result.rank[:, OCCUPIED], result.eigenvalues[:, OCCUPIED]


def row(name: str, wanted: int, trials: list[Trial], **ours: Any) -> list[str]:
    ranks = [
        [trial(**options)[0] for trial in trials]
        for options in ({"receiver": "sdr", **ours}, {"rule": "mdl"}, {"rule": "paper"})
    ]
    ranks.append([kraken_rule(trial()[1]) for trial in trials])
    return [name, *(f"{np.mean(np.concatenate(each) == wanted):.1%}" for each in ranks)]


def rows(folder: Path) -> Iterator[list[str]]:
    nflop = {
        int(path.stem.removeprefix("signal")): mmrank.read_recording(path)
        for path in sorted(folder.glob("nflop/signal*.mat"))
    }
    in_step = [samples for number, samples in nflop.items() if number >= 70]
    quiet = [np.fft.ifft(np.fft.fft(samples)[:, 15360:25600]) for samples in in_step]
    for name, wanted, captures in (
        ("nflop, the quiet band", 0, quiet),
        ("nflop, one transmitter", 1, in_step),
    ):
        for window in (256, 1024, 4096):
            yield row(
                f"{name}, N = {window}", wanted, [partial(whole, each, window) for each in captures]
            )
    yield row(
        "nflop 9 and 49, calibrated", 1, [partial(calibrated, nflop[number]) for number in (9, 49)]
    )

    aligned = [
        mmrank.calibrate(reference=each[:, :16384]).apply(each) / each.std() for each in in_step
    ]
    sums = [
        partial(whole, strong + 10 ** (-14 / 20) * np.roll(weak, 20000, axis=1))
        for strong, weak in permutations(aligned, 2)
    ]
    yield row("nflop, two summed, 14 dB apart", 2, sums, dynamic_range_db=25)
    yield row(
        "renew, two in 64 bands",
        2,
        [
            partial(in_bands, mmrank.read_recording(path))
            for path in sorted(folder.glob("renew/*.mat"))
        ],
    )


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1], "nflop").is_dir():
        sys.exit(
            "Name the folder that holds nflop/ and renew/: "
            "docs/accuracy.md says where they are from."
        )
    table(
        "The share counted right",
        ["scene", 'receiver="sdr"', "mdl", "paper", "KrakenSDR's rule"],
        rows(Path(sys.argv[1])),
    )
