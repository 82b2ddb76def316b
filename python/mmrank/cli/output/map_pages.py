"""The two pages of a KrakenSDR's software that other programs draw on a map."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple
from xml.sax.saxutils import escape

import numpy as np

from ...arrays.bearings import SPECTRUM_ANGLES, BearingSearch
from ...arrays.geometry import uniform_step
from ...arrays.response import ArrayResponse
from ...hardware.journey import Fix

_FAINTEST_DB = -100


class Station(NamedTuple):
    name: str
    latitude: float
    longitude: float
    heading: float


class Signal(NamedTuple):
    bearing: float  # degrees, anticlockwise from +x
    power_db: float  # against full scale
    frequency: float  # Hz
    signature: np.ndarray  # of unit length: its spectrum is drawn from this
    offset: float = 0.0  # cycles per sample from the tuned frequency


@dataclass(frozen=True)
class Snapshot:
    """One window."""

    signals: Sequence[Signal]  # strongest first
    response: ArrayResponse
    time: float  # Unix
    seconds: float  # that it lasted
    fix: Fix

    @cached_property
    def spectra(self) -> list[np.ndarray]:
        """MUSIC's for each signal, in dB above its lowest point, at bearings 0 to 359."""
        search, order, spectra = BearingSearch(self.response), np.argsort(SPECTRUM_ANGLES % 360), []
        for signal in self.signals:
            subspace = signal.signature.reshape(-1, 1)
            found = search.find(subspace, 1, np.zeros(1), offset=signal.offset, with_spectrum=True)
            spectra.append(found.spectrum[order].astype(float) - found.spectrum.min())
        return spectra


def csv_page(name: str, snapshot: Snapshot | None) -> str:
    """DOA_value.html: a line for each signal."""
    if snapshot is None:
        return ""
    fix, lines = snapshot.fix, []
    for signal, spectrum in zip(snapshot.signals, snapshot.spectra, strict=True):
        fields = [
            round(1000 * snapshot.time),
            _angle(-signal.bearing),
            f"{_confidence(spectrum):.2f}",
            f"{max(signal.power_db, _FAINTEST_DB):.1f}",
            round(signal.frequency),
            _kind_of(snapshot.response.positions),
            round(1000 * snapshot.seconds),
            name,
            *(f"{each:.6f}" for each in (fix.latitude, fix.longitude)),
            *[_angle(fix.heading or 0)] * 2,
            *("GPS", "R", "R", "R", "R"),
            *(f"{level:.2f}" for level in spectrum.tolist()),
        ]
        lines.append(", ".join(map(str, fields)) + "\n")
    return "".join(lines)


def xml_page(name: str, snapshot: Snapshot | None) -> str:
    """doa.xml: the strongest signal.

    DF-Aggregator switches a station off after one page that it cannot parse. So with nothing to
    draw, the page is whole and has no power and no confidence.
    """
    fix = snapshot.fix if snapshot else Fix()
    frequency = bearing = power = confidence = 0.0
    if snapshot and snapshot.signals:
        signal = snapshot.signals[0]
        frequency, bearing = signal.frequency, signal.bearing
        if fix.heading is not None:
            power = max(signal.power_db - _FAINTEST_DB, 0)
            confidence = _confidence(snapshot.spectra[0])
    return (
        f"<DATA><STATION_ID>{escape(name)}</STATION_ID>"
        f"<TIME>{round(1000 * (snapshot.time if snapshot else time.time()))}</TIME>"
        f"<FREQUENCY>{frequency / 1e6:.6f}</FREQUENCY>"
        f"<LOCATION><LATITUDE>{fix.latitude or 0:.6f}</LATITUDE>"
        f"<LONGITUDE>{fix.longitude or 0:.6f}</LONGITUDE>"
        f"<HEADING>{_angle(fix.heading or 0)}</HEADING></LOCATION>"
        f"<DOA>{_angle(bearing)}</DOA><PWR>{power:.1f}</PWR>"
        f"<CONF>{round(100 * confidence)}</CONF></DATA>\n"
    )


def _angle(degrees: float) -> str:
    return f"{round(degrees, 1) % 360:.1f}"


def _confidence(spectrum: np.ndarray) -> float:
    """The peak over the mean, in dB."""
    return float(spectrum.max() - 10 * np.log10(np.mean(10 ** (spectrum / 10))))


def _kind_of(positions: np.ndarray) -> str:
    if uniform_step(positions) is not None:
        return "ULA"
    radii = np.linalg.norm(positions - positions.mean(axis=0), axis=1)
    sides = np.linalg.norm(positions - np.roll(positions, 1, axis=0), axis=1)
    return "UCA" if max(np.ptp(radii), np.ptp(sides)) < 0.01 * radii.mean() else "Custom"
