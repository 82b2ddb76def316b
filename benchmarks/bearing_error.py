"""Each method's bearing error against SNR, beside the Cramér-Rao bound."""

from collections.abc import Iterator

import numpy as np
from gnuradio import mmrank
from gnuradio.mmrank.arrays.bearings import METHODS, BearingSearch
from gnuradio.mmrank.arrays.geometry import steering, turn_between, uniform_step
from tables import table

WINDOW, WINDOWS = 1024, 500
LEVELS = (-15, -10, -5, 0, 10, 20)
SCENES = {
    "a half-wavelength line of 8": (mmrank.linear_array(8), (-20.0, 35.0)),
    "a ring of 5, of radius 0.29": (mmrank.circular_array(5, 0.29, clockwise=True), (-60.0, 100.0)),
}


def bound(positions: np.ndarray, bearings: np.ndarray, snr_db: float) -> float:
    """Stoica and Nehorai's, for Gaussian signals: root mean square over the sources, in degrees."""
    power, waves = 10 ** (snr_db / 10), steering(positions, bearings)
    across = [-np.sin(np.radians(bearings)), np.cos(np.radians(bearings))]
    slopes = 2j * np.pi * (positions @ across) * waves
    identity = np.eye(len(positions))
    outside = identity - waves @ np.linalg.pinv(waves)
    gain = waves.conj().T @ np.linalg.solve(power * waves @ waves.conj().T + identity, waves)
    information = 2 * WINDOW * power**2 * ((slopes.conj().T @ outside @ slopes) * gain.T).real
    return float(np.degrees(np.sqrt(np.linalg.inv(information).diagonal().mean())))


def rows(positions: np.ndarray, bearings: np.ndarray, methods: list[str]) -> Iterator[list[str]]:
    """Every method is told the true count, as the bound is."""
    for seed, snr_db in enumerate(LEVELS):
        emitters = [mmrank.Emitter(bearing, snr_db) for bearing in bearings]
        samples = mmrank.simulate(positions, emitters, WINDOW * WINDOWS, seed=seed)[0]
        result = mmrank.track(samples, WINDOW, receiver="ideal")
        ranks, figures = np.full(WINDOWS, len(bearings)), [bound(positions, bearings, snr_db)]
        for method in methods:
            search = BearingSearch(positions, method)
            found = search.find(result.eigenvectors, ranks, np.zeros(result.eigenvalues.shape))
            figures.append(np.sqrt(np.mean(turn_between(np.sort(found.bearing), bearings) ** 2)))
        yield [f"{snr_db} dB", *(f"{figure:#.3g}" for figure in figures)]


def print_bearing_error() -> None:
    for name, (positions, bearings) in SCENES.items():
        methods = ["music"] if uniform_step(positions) is None else list(METHODS)
        table(
            f"Root mean square error in degrees, on {name}: two equal signals from "
            f"{bearings[0]:g}° and {bearings[1]:g}°, N = {WINDOW}, {WINDOWS} windows",
            ["SNR", "Cramér-Rao bound", *methods],
            rows(positions, np.array(bearings), methods),
        )
