"""Senders that burst, hop and take turns. benchmarks/emitters.py uses these too."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from .bands import WINDOW, hear, wave


class Talker(NamedTuple):
    bearing: float
    snr_db: float  # per element, within its own bandwidth, while it is on
    bandwidth: float  # cycles per sample
    bursts: list  # of (start, stop, frequency)


def packet(random, length, bandwidth):
    """Unit power. Minimum-shift keying, or noise if it is to fill much of the band."""
    if bandwidth > 0.3:
        noise = random.standard_normal(2 * length).view(complex) / np.sqrt(2 * bandwidth)
        return fft.ifft(noise * (abs(fft.fftfreq(length)) < bandwidth / 2), norm="ortho")
    symbol = round(1.2 / bandwidth)
    signs = np.repeat(random.choice([-1, 1], length // symbol + 1), symbol)[:length]
    return np.exp(1j * (np.pi / 2 * np.cumsum(signs) / symbol + 7 * random.random()))


def sent(random, talker, length):
    samples = np.zeros(length, np.complex64)
    for start, stop, frequency in talker.bursts:
        times = np.arange(start, min(stop, length))
        ramp = np.minimum(np.minimum(times - start + 1, stop - times) * talker.bandwidth / 2, 1)
        carrier = np.exp(2j * np.pi * frequency * times)
        samples[times] += packet(random, len(times), talker.bandwidth) * ramp * carrier
    return samples * np.float32(10 ** (talker.snr_db / 20) * np.sqrt(talker.bandwidth))


def on_air(talkers, positions, seed=0, length=WINDOW):
    random, samples = np.random.default_rng([seed, 2]), hear([], positions, seed, length=length)
    for talker in talkers:
        samples += np.outer(
            wave(positions, talker.bearing).astype("c8"), sent(random, talker, length)
        )
    return samples


def bearings_apart(random, count):
    """At least half of an even spacing."""
    places = random.permutation(count) + random.random(count) / 2 + random.random() * count
    return (places * 360 / count + 180) % 360 - 180


def in_turn(random, length, count, bandwidth, duration, pause, snrs_db=(10, 30)):
    """They share one channel, and each speaks once in a round."""
    slots = np.arange(pause, length - duration - pause, duration + pause)
    slots += random.integers(0, pause // 2 + 1, len(slots))
    who = np.concatenate([random.permutation(count) for _ in range(len(slots) // count + 1)])
    frequency = 0 if bandwidth > 0.3 else random.uniform(-0.3, 0.3)
    return [
        Talker(
            bearing,
            random.uniform(*snrs_db),
            bandwidth,
            [(at, at + duration, frequency) for at in slots[who[: len(slots)] == k].tolist()],
        )
        for k, bearing in enumerate(bearings_apart(random, count))
    ]


def hopping(random, length, count, dwell):
    """Over 20 channels, among two steady stations."""
    *bearings, first, second = bearings_apart(random, count + 2)
    channels = np.linspace(-0.38, 0.38, 20)
    talkers = [
        Talker(first, 20, 0.004, [(0, length, -0.24)]),
        Talker(second, 25, 0.004, [(0, length, 0.16)]),
    ]
    for bearing in bearings:
        starts = range(random.integers(dwell), length - dwell, dwell)
        hops = [(start, start + dwell - 200, random.choice(channels)) for start in starts]
        talkers.append(Talker(bearing, random.uniform(10, 30), 0.015, hops))
    return talkers


def from_one_mast(random, length):
    bearing, frequencies = random.uniform(-180, 180), random.uniform(-0.3, 0.2) + np.arange(4) / 50
    return [Talker(bearing, random.uniform(15, 30), 0.003, [(0, length, f)]) for f in frequencies]


SCENES = {
    "2 radios in time slots": lambda r, n: in_turn(r, n, 2, 0.004, 60000, 8000),
    "8 sensors on one channel": lambda r, n: in_turn(r, n, 8, 0.015, 10000, 4000),
    "12 senders of pulses over the whole band": lambda r, n: in_turn(
        r, n, 12, 0.8, 300, 5000, (0, 15)
    ),
    "a hopper among stations": lambda r, n: hopping(r, n, 1, 8000),
    "2 hoppers among stations": lambda r, n: hopping(r, n, 2, 16000),
    "4 stations on one mast": from_one_mast,
}


def tally(windows, talkers):
    """How many talkers have an id of their own within 4 degrees, and how many ids are left."""
    reports = {}
    for emitter in (each for window in windows for each in window):
        reports.setdefault(emitter.id, []).append(emitter)

    def is_of(talker, heard):
        errors = [abs((each.bearing - talker.bearing + 180) % 360 - 180) for each in heard]
        return np.median(errors) <= 4 and any(
            abs(frequency - each.frequency) < each.bandwidth
            for each in heard
            for _, _, frequency in talker.bursts
        )

    found = 0
    for talker in talkers:
        if own := [name for name, heard in reports.items() if is_of(talker, heard)]:
            del reports[own[0]]
            found += 1
    return found, len(reports)
