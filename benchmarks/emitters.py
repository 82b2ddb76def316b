"""How well the emitter finder does: ./gr-mmrank benchmark emitters [SCENES]"""

import sys
import timeit
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from gnuradio import mmrank
from gnuradio.mmrank.emitters.finder import Finder
from gnuradio.mmrank.emitters.search import Search
from support import bands, traffic
from tables import table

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


def traffic_rows(scenes: int) -> Iterator[list[str]]:
    for name, scene in traffic.SCENES.items():
        counts = []
        for seed in range(100, 100 + max(scenes // 5, 1)):
            talkers = scene(np.random.default_rng(seed), 4 * WINDOW)
            samples = traffic.on_air(talkers, RING, seed, 4 * WINDOW)
            found = traffic.tally(mmrank.find_emitters(samples, WINDOW, RING), talkers)
            counts.append([*found, len(talkers)])
        right, extra, sent = np.mean(counts, axis=0)
        yield [name, f"{right / sent:.0%}", f"{extra:.1f}"]


def weakest_burst_db(length: int, finds: Callable[[np.ndarray, int], bool]) -> float:
    """The SNR, in steps of 0.5 dB, at which 90% of bursts over the whole band are found."""
    noise, low, high = bands.hear([], RING, length=2 * WINDOW), -60, 0
    while high - low > 1:
        middle, random, found = (low + high) // 2, np.random.default_rng(length), []
        for _ in range(2 * _RUN):
            start, first = random.integers(2048, WINDOW - length - 2048), random.integers(WINDOW)
            burst = traffic.packet(random, length, 1) * 10 ** (middle / 40)
            samples = noise[:, first : first + WINDOW].copy()
            samples[:, start : start + length] += np.outer(bands.wave(RING, 40), burst)
            found.append(finds(samples, start))
        low, high = (low, middle) if np.mean(found) >= 0.9 else (middle, high)
    return high / 2


def burst_rows() -> Iterator[list[str]]:
    for length in (256, 2048, 16384):

        def alone(samples: np.ndarray, start: int, length: int = length) -> bool:
            burst = samples[:, start : start + length]
            return bool(mmrank.track(burst, length, receiver="ideal").rank[0])

        ours = weakest_burst_db(
            length, lambda x, _: bool(mmrank.find_emitters(x, WINDOW, receiver="ideal")[0])
        )
        yield [str(length), f"{ours:.1f}", f"{weakest_burst_db(length, alone):.1f}"]


def work_rows() -> Iterator[list[str]]:
    for count in (0, 10, 100):
        random = np.random.default_rng(count)
        places = np.linspace(-0.4, 0.4, count)
        stations = [bands.Station(f, 0.003, 20, random.uniform(-180, 180)) for f in places]
        starts = np.linspace(1000, WINDOW - 3000, count).astype(int).tolist()
        hops = [(start, start + 1200, random.uniform(-0.4, 0.4)) for start in starts]
        row = [str(count)]
        for samples in (
            bands.hear(stations, RING),
            traffic.on_air([traffic.Talker(40, 20, 0.02, hops)], RING),
        ):
            finder = Finder(Search.checked(5, WINDOW, False, positions=RING))
            seconds = timeit.repeat(partial(scan, finder, samples), number=1, repeat=30)
            row.append(f"{1e3 * min(seconds):.1f}")
        yield row


def scan(finder: Finder, samples: np.ndarray) -> None:
    list(finder.feed(samples, 0))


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
    table(
        "Traffic: the senders found, and the extra ids in a scene",
        ["scene", "found", "extra"],
        traffic_rows(count),
    )
    table(
        "The weakest burst over the whole band, in dB per element",
        ["samples", "find_emitters", "track, on the burst alone"],
        burst_rows(),
    )
    table("Milliseconds for a window", ["how many", "stations", "hops"], work_rows())
