"""How well the emitter finder does: ./gr-mmrank benchmark emitters [SCENES]"""

import runpy
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from gnuradio import mmrank
from tables import table

bands = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "tests/support/bands.py")))
WINDOW, RING = bands.WINDOW, bands.ring(5)
_RUN = 10  # windows from each receiver


def busy_rows(scenes: int) -> Iterator[list[str]]:
    for receiver in bands.RECEIVERS:
        row = [receiver]
        for n in (4, 5, 8):
            positions, scores = bands.ring(n), []
            for seed in range(scenes):
                stations = bands.busy(seed)
                samples = bands.hear(stations, positions, seed, receiver)
                (found,) = mmrank.find_emitters(samples, WINDOW, positions)
                scores.append(bands.score(found, stations))
            right, false = np.mean(scores, axis=0)
            row.append(f"{right / 10:.1%}, {false:.2f}")
        yield row


def runs(stations: list[tuple], receiver: str, scenes: int) -> Iterator[list[list]]:
    for seed in range(max(2 * scenes // _RUN, 1)):
        samples = bands.hear(stations, RING, seed, receiver, _RUN * WINDOW)
        yield mmrank.find_emitters(samples, WINDOW, RING)


def quiet_rows(scenes: int) -> Iterator[list[str]]:
    weak, strong = bands.Station(0.1, 0.005, 0, 40), bands.Station(0.12, 0.005, 33, -70)
    for receiver in bands.RECEIVERS:
        false = [bool(found) for run in runs([], receiver, scenes) for found in run]
        ids = [
            [each.id for found in run for each in found if bands.matches(each, weak)]
            for run in runs([weak, strong], receiver, scenes)
        ]
        yield [
            receiver,
            f"{sum(false)} of {len(false)}",
            f"{sum(map(len, ids))} of {_RUN * len(ids)}",
            str(max(len(set(run)) for run in ids)),
        ]


def weakest_db(receiver: str, finds: Callable[[np.ndarray], list[bool]]) -> float:
    """The SNR, in steps of 0.5 dB, of a signal over the whole band that 90% of windows find."""
    low, high = -60, -10
    while high - low > 1:
        middle = (low + high) // 2
        samples = bands.hear(
            [bands.Station(0, 1, middle / 2, 40)], RING, 0, receiver, _RUN * WINDOW
        )
        low, high = (low, middle) if np.mean(finds(samples)) >= 0.9 else (middle, high)
    return high / 2


def full_band_rows() -> Iterator[list[str]]:
    for receiver in bands.RECEIVERS:
        ours = weakest_db(receiver, lambda x: [*map(bool, mmrank.find_emitters(x, WINDOW))])
        counter = weakest_db(receiver, lambda x: list(mmrank.track(x, WINDOW).rank > 0))
        yield [receiver, f"{ours:.1f}", f"{counter:.1f}"]


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 50
    table(
        f"Ten stations, in {count} scenes: the share found, and the false reports in a scene",
        ["receiver", "4 antennas", "5 antennas", "8 antennas"],
        busy_rows(count),
    )
    table(
        "Noise alone, and a station at 0 dB beside one at 33 dB",
        ["receiver", "windows of noise with a report", "windows with the weak one", "its ids"],
        quiet_rows(count),
    )
    table(
        "The weakest signal over the whole band, in dB per element",
        ["receiver", "find_emitters", "track"],
        full_band_rows(),
    )
