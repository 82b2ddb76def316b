"""Arrays that NEC-2 solved, apart from our own model. See benchmarks/solve_antennas.py."""

from pathlib import Path

import numpy as np

from . import signals

SOLVED = dict(np.load(Path(__file__).parents[1] / "data" / "solved_antennas.npz"))
NAMES = [name for name in SOLVED if not name.startswith("positions")]
DIPOLES, MAST, ROOF, LINE = NAMES[0], *NAMES[2:5]


class Array:
    """One of NAMES, or ideal antennas for None. Its cables differ by 2 degrees and 0.2 dB."""

    def __init__(self, name, seed=0, cables=1.0):
        self.rng, self.positions = (
            np.random.default_rng(seed),
            SOLVED[f"positions of {name or DIPOLES}"],
        )
        self._harmonics = name and np.fft.fft(SOLVED[name], axis=1, norm="forward")
        self._field = 60 if name == LINE else 180
        errors = [0.023, 0.035j] @ self.rng.standard_normal((2, len(self.positions)))
        self._cables = np.exp(cables * errors)

    def hears(self, bearing, elevation=0):
        """The signature of one wave. The elevation is 0 or 45."""
        if self._harmonics is None:
            flat = np.cos(np.radians(elevation)) * self.positions
            return self._cables * signals.response(flat, [bearing])[:, 0]
        harmonics = self._harmonics[elevation // 45]
        orders = np.fft.fftfreq(len(harmonics), 1 / len(harmonics))
        return self._cables * (np.exp(1j * orders * np.radians(bearing)) @ harmonics)

    def bearings(self, count):
        return self.rng.uniform(-self._field, self._field, count)

    def hears_echoed(self, bearing):
        """With an echo that is 3 to 10 dB down, and 40 degrees or more away."""
        echo = next(each for each in self.bearings(99) if apart(each, bearing) > 40)
        amplitude = 10 ** (self.rng.uniform(-10, -3) / 20) * np.exp(2j * np.pi * self.rng.random())
        return self.hears(bearing) + amplitude * self.hears(echo)

    def stations(self, count, echoed=0):
        """Bearings and their signatures, of which the first `echoed` have an echo."""
        bearings = self.bearings(count)
        heard = [
            (self.hears_echoed if k < echoed else self.hears)(b) for k, b in enumerate(bearings)
        ]
        return bearings, np.array(heard)

    def samples(self, *turns, length=4096, snr_db=20):
        """Each turn is one signature or several, which are on together for `length` samples."""
        mixings = [np.atleast_2d(each).T * 10 ** (snr_db / 20) for each in turns]
        heard = np.hstack(
            [each @ signals.noise(self.rng, each.shape[1], length) for each in mixings]
        )
        return (heard + signals.noise(self.rng, *heard.shape)).astype(np.complex64)


def apart(these, those):
    return abs((np.asarray(these, float) - those + 180) % 360 - 180)
