"""Bearings on antennas that NEC-2 solved, with and without echoes, beside the Cramér-Rao bound."""

import numpy as np
from gnuradio import mmrank
from support.antennas import NAMES, Array, apart
from tables import table

WINDOW, SNR_DB, STATIONS, SEEDS = 1024, 0, 9, range(1000, 1020)
QUIET = 32  # windows before the first station, in which the receiver is learnt


def bound(array: Array, bearing: float) -> float:
    """In square degrees, for one Gaussian signal with no echo on a response that is known."""
    wave = array.hears(bearing)
    slope = (array.hears(bearing + 0.01) - array.hears(bearing - 0.01)) / 0.02
    snr = 10 ** (SNR_DB / 10) * np.vdot(wave, wave).real
    outside = np.linalg.norm(slope - wave * np.vdot(wave, slope) / np.vdot(wave, wave)) ** 2
    return (1 + snr) / (2 * WINDOW * 10 ** (SNR_DB / 10) * snr * outside)


def trial(name: str | None, seed: int, echoed: int) -> list[list[float]]:
    """The stations speak in turn, twice. A row for each one's second window."""
    array = Array(name, seed)
    bearings, signatures = array.stations(STATIONS, echoed)
    turns = [0 * signatures[0]] * QUIET + [*signatures, *signatures]
    samples = array.samples(*turns, length=WINDOW, snr_db=SNR_DB)
    result = mmrank.track(samples, WINDOW)
    rows = []
    for k, bearing in enumerate(bearings, QUIET + STATIONS):
        source = result.sources(k, array.positions)[0]
        plain = mmrank.bearings(result.eigenvectors[k][:, :1], array.positions)[0]
        errors = apart([source.bearing, plain], bearing)
        rows.append([*errors, source.fit, source.uncertainty, bound(array, bearing)])
    return rows


def row(name: str | None, echoed: int) -> list[str]:
    trials = np.vstack([trial(name, seed, echoed) for seed in SEEDS])
    error, plain, fit, uncertainty, bounds = trials.T
    return [
        name or "5 ideal",
        f"{np.sqrt(bounds.mean()):.2f}",
        *(f"{np.sqrt(np.mean(each**2)):.2f}" for each in (error, plain)),
        *(f"{np.mean(each <= 3):.0%}" for each in (error, plain)),
        f"{np.median(fit):.3f}",
        f"{np.median(uncertainty):.2f}",
        f"{np.mean(error <= 2 * uncertainty):.0%}",
    ]


def print_solved_bearings() -> None:
    header = ["array", "bound", "error", "plain MUSIC's", "within 3°", "plain MUSIC's", "fit"]
    for echoed in (0, STATIONS // 3):
        table(
            f"Root mean square error in degrees: {STATIONS} stations of {SNR_DB} dB, {echoed} of "
            f"them with an echo, N = {WINDOW}, {len(SEEDS)} trials",
            [*header, "uncertainty", "within twice that"],
            (row(name, echoed) for name in [None, *NAMES]),
        )
