"""Solves some real arrays with NEC-2, for the tests and the accuracy benchmark. It needs nec2c.

    python3 benchmarks/solve_antennas.py tests/data/solved_antennas.npz

Lengths are in wavelengths. Each port is loaded with 50 ohms. What a port receives from a direction
is, by reciprocity, the field that it sends there.
"""

import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np

ELEVATIONS, STEP = (0, 45), 5  # degrees
Point = tuple[float, float, float]


class Structure:
    """Wires, of which some have a port."""

    def __init__(self, places: np.ndarray) -> None:
        self.places = places  # complex: x + jy
        self.wires: list[str] = []
        self.ports: list[tuple[int, int]] = []  # a wire's tag, and its segment

    def wire(self, start: Point, end: Point, radius: float, segments: int, port: int = 0) -> None:
        ends = " ".join(f"{each:.6f}" for each in (*start, *end))
        self.wires.append(f"GW {len(self.wires) + 1} {segments} {ends} {radius}")
        if port:
            self.ports.append((len(self.wires), port))

    def upright(self, place: complex, low: float, high: float, *wire: float) -> None:
        self.wire((place.real, place.imag, low), (place.real, place.imag, high), *wire)

    def cards(self) -> str:
        cards = ["CM", "CE", *self.wires, "GE 0", "FR 0 1 0 0 299.792458 0"]
        cards += [f"LD 4 {tag} {segment} {segment} 50 0" for tag, segment in self.ports]
        for tag, segment in self.ports:
            cards.append(f"EX 0 {tag} {segment} 0 1 0")
            cards += [f"RP 0 1 {360 // STEP} 1000 {90 - up} 0 0 {STEP}" for up in ELEVATIONS]
        return "\n".join([*cards, "EN\n"])


def circle(n: int, radius: float) -> np.ndarray:
    return radius * np.exp(2j * np.pi * np.arange(n) / n)


def dipoles(places: np.ndarray, length: float = 0.48, mast: bool = False) -> Structure:
    array = Structure(places)
    for place in places:
        array.upright(place, -length / 2, length / 2, 0.002, 15, 8)
    if mast:
        array.upright(0j, -2.0, 0.2, 0.02, 31)
    return array


def whips(n: int, radius: float, half_axes: tuple[float, float] = (1.15, 0.8)) -> Structure:
    """Quarter-wave whips on an oval plate, which is a web of spokes and hoops."""
    array, spokes = Structure(circle(n, radius)), circle(n * round(35 / n), 1)
    for place in array.places:
        array.upright(place, 0, 0.245, 0.002, 7, 1)
    rim = half_axes[0] * spokes.real + 1j * half_axes[1] * spokes.imag
    inner = [share * radius * spokes for share in (0.5, 0.75, 1)]
    hoops = inner + [inner[-1] + share * (rim - inner[-1]) for share in np.linspace(0, 1, 7)[1:]]
    struts = [(0j, end) for end in hoops[0][:: len(spokes) // n]]
    for hoop in hoops:
        struts += zip(hoop, np.roll(hoop, 1), strict=True)
    for near, far in pairwise(hoops):
        struts += zip(near, far, strict=True)
    for start, end in struts:
        array.wire((start.real, start.imag, 0), (end.real, end.imag, 0), 0.006, 1)
    return array


def response(array: Structure) -> np.ndarray:
    """Elevations by bearings by ports."""
    with tempfile.TemporaryDirectory() as folder:
        deck, listing = Path(folder, "array.nec"), Path(folder, "array.out")
        deck.write_text(array.cards())
        subprocess.run(["nec2c", f"-i{deck}", f"-o{listing}"], check=True)
        rows = [line.split() for line in listing.read_text().splitlines()]
    # A pattern's rows name their polarisation, and end with the vertical and horizontal fields.
    vertical = [row[-4:-2] for row in rows if {"LINEAR", "LEFT", "RIGHT"} & set(row[7:8])]
    size, degrees = np.array(vertical, float).T
    field = (size * np.exp(1j * np.radians(degrees))).reshape(len(array.ports), len(ELEVATIONS), -1)
    return (field / np.sqrt(np.mean(abs(field[:, 0]) ** 2))).transpose(1, 2, 0)


ARRAYS = {
    "5 dipoles": dipoles(circle(5, 0.3)),
    "7 short dipoles": dipoles(circle(7, 0.33), length=0.42),
    "6 dipoles on a mast": dipoles(circle(6, 0.37), mast=True),
    "5 whips on a roof": whips(5, 0.31),
    "a line of 5 dipoles": dipoles(0.44j * np.arange(-2, 3)),
    "7 whips on a roof": whips(7, 0.39, (1.3, 0.95)),
}

if __name__ == "__main__":
    tables = {}
    for name, each in ARRAYS.items():
        tables[name] = response(each).astype(np.complex64)
        tables[f"positions of {name}"] = np.column_stack([each.places.real, each.places.imag])
    np.savez_compressed(sys.argv[1], **tables)
