"""Bands full of stations, as faulty receivers hear them. benchmarks/emitters.py uses these too."""

from typing import NamedTuple

import numpy as np
from gnuradio import mmrank
from scipy import fft, signal

WINDOW = 1 << 17


class Station(NamedTuple):
    frequency: float  # cycles per sample
    bandwidth: float
    snr_db: float  # per element, within its own bandwidth
    bearing: float
    delay: int = 0  # samples, for an echo of the station before it in the list


class Faults(NamedTuple):
    uneven_db: float = 0  # between the quietest channel's noise and the loudest's
    weak_db: float = 0  # the loss in channel 0, to signal and noise alike
    fill: float = 1  # the share of the band that the filter passes
    dc: float = 0
    image_db: float = -np.inf
    delay: float = 0  # samples, at most
    ripple: float = 0
    bits: int = 0


RECEIVERS = {
    "ideal": Faults(),
    "weak channel": Faults(uneven_db=1, weak_db=20),
    "dongles": Faults(uneven_db=2, fill=0.8, dc=0.3, delay=0.2, ripple=0.02, bits=8),
    "usrp": Faults(uneven_db=3, fill=0.8, dc=1, image_db=-40, ripple=0.01),
}


def ring(n):
    return mmrank.circular_array(n, 0.4)


def wave(positions, bearing):
    angle = np.radians(bearing)
    return np.exp(2j * np.pi * positions @ [np.cos(angle), np.sin(angle)])


def hear(stations, positions, seed=0, receiver="ideal", length=WINDOW):
    """All is made in the frequency domain, where the noise has unit power."""
    random, n, faults = np.random.default_rng(seed), len(positions), RECEIVERS[receiver]
    frequencies = fft.fftfreq(length)

    def white(*shape):
        return random.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] / 2**0.5

    levels = random.permutation(np.linspace(-0.5, 0.5, n)) * faults.uneven_db
    spectra = white(n, length) * np.float32(10 ** (levels[:, None] / 20))
    for each in stations:
        inside = np.flatnonzero(
            abs((frequencies - each.frequency + 0.5) % 1 - 0.5) <= each.bandwidth / 2
        )
        if not each.delay:
            message = white(len(inside))
        sent = message * np.exp(-2j * np.pi * each.delay * frequencies[inside])
        spectra[:, inside] += np.outer(wave(positions, each.bearing), sent) * 10 ** (
            each.snr_db / 20
        )

    spectra[0] *= 10 ** (-faults.weak_db / 20)
    if faults.fill < 1:
        turns = np.float32(-2 * np.pi * frequencies)
        lag, echo, phase = random.random((3, n, 1), np.float32)
        spectra *= np.exp(1j * turns * faults.delay * (2 * lag - 1))
        spectra *= 1 + faults.ripple * np.exp(1j * (turns * (1 + 2 * echo) + 7 * phase))
        spectra *= abs(fft.fft(signal.firwin(129, faults.fill), length))
    samples = fft.ifft(spectra, norm="ortho")
    image = 10 ** (faults.image_db / 20) * np.exp(7j * random.random((n, 1), np.float32))
    samples += image * samples.conj() + faults.dc * white(n, 1)
    if faults.bits:
        top, parts = 2 ** (faults.bits - 1), samples.view(np.float32)
        parts[:] = (np.floor(parts * top / (4 * parts.std())).clip(-top, top - 1) + 0.5) / top
    return samples


def busy(seed):
    """Ten stations, 0 to 35 dB above the noise. The last two share a frequency."""
    random = np.random.default_rng([seed, 1])
    centres = random.choice(np.linspace(-0.34, 0.34, 18), 9, replace=False)
    stations = [
        Station(
            centre + random.uniform(-0.003, 0.003),
            random.choice([0.002, 0.005, 0.01, 0.025]),
            random.uniform(15 if k == 8 else 0, 35),
            random.uniform(-180, 180),
        )
        for k, centre in enumerate(centres)
    ]
    last = stations[-1]
    bearing = last.bearing + random.uniform(60, 300)
    return [*stations, last._replace(snr_db=last.snr_db - random.uniform(0, 6), bearing=bearing)]


def matches(emitter, station):
    is_near = abs(emitter.frequency - station.frequency) <= max(station.bandwidth / 2, 0.002)
    return is_near and abs((emitter.bearing - station.bearing + 180) % 360 - 180) <= 5


def score(emitters, stations):
    """How many stations were found, and how many reports match none."""
    left = list(emitters)
    for station in stations:
        if found := [each for each in left if matches(each, station)]:
            left.remove(found[0])
    return len(emitters) - len(left), len(left)
