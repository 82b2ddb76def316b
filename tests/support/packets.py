"""Packet radio, made and decoded by Dire Wolf's gen_packets and atest."""

import re
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from .commands import run
from .receivers import ring
from .signals import response
from .stations import heard

RATE = 48000
BEARINGS = {"ONE": 30, "TWO": -85}


def packets_on_air(folder, count, seed, snr_db=10):
    """Five antennas hear two FM stations of equal power, each sending `count` packets.

    Each drops its carrier between packets, so they overlap in every way.
    """
    rng, waves = np.random.default_rng(seed), []
    for name in BEARINGS:
        pieces = []
        for k in range(count):
            text = "".join(rng.choice(list("abcdefghij"), rng.integers(10, 40)))
            sound = _modulated(Path(folder), f"{name}>TEST:{k:03} {text}")
            hertz = 3000 * sound / abs(sound).max() + rng.uniform(-200, 200)
            pause = np.zeros(rng.integers(RATE // 100, RATE // 8))
            pieces += [pause, np.exp(2j * np.pi * np.cumsum(hertz) / RATE)]
        waves.append(np.concatenate(pieces))
    length = max(map(len, waves)) + RATE // 10
    waves = np.array([np.pad(wave, (0, length - len(wave))) for wave in waves])
    return heard(rng, response(ring(5), list(BEARINGS.values())), waves, snr_db)


def _modulated(folder, line):
    (folder / "packet.txt").write_text(line)
    run("gen_packets", "-r", RATE, "-o", folder / "packet.wav", folder / "packet.txt")
    return wavfile.read(folder / "packet.wav")[1].astype(float)


def decoded(folder, streams):
    """How many of each station's packets atest finds in any of these FM streams."""
    found, path = set(), Path(folder) / "heard.wav"
    for stream in streams:
        turns = np.angle(stream[1:] * stream[:-1].conj())
        wavfile.write(path, RATE, (10000 * turns).astype(np.int16))
        found |= set(
            re.findall(r"(ONE|TWO)>TEST:(\d+)", run("atest", path, errors="replace").stdout)
        )
    return [sum(sender == name for sender, _ in found) for name in BEARINGS]
