"""How an emitter is coloured and written, in the display, the plot and the command alike."""

import math

import numpy as np

from ..arrays.doubts import POOR_FIT
from ..emitters.results import Burst, FoundEmitter, Scan

# All are dark enough for white figures, and ids that follow each other differ the most.
_COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#aa3377", "#8c6d1f", "#5e3c99"),
    *("#c1121f", "#1b9aaa", "#4d7c0f", "#d6559b", "#3d4a5c", "#c98a00", "#332288"),
)
_GREY_RANGE_DB = 60


def colour_of(emitter_id: int) -> str:
    return _COLOURS[(emitter_id - 1) % len(_COLOURS)]


def is_doubtful(fit: float | None, echo: float | None) -> bool:
    """One wave from that bearing explains it badly, and no echo accounts for the rest."""
    return echo is None and bool((fit or 0) < POOR_FIT)


def wedge(uncertainty: float) -> tuple[float, float]:
    """Its reach to each side in degrees, and its opacity. A wide one must not hide the rose."""
    reach = min(2 * uncertainty, 180)
    return reach, 0.28 * min(20 / max(reach, 1), 1)


def bursts_of(emitter: FoundEmitter, scan: Scan) -> tuple[Burst, ...]:
    """A message from an older release has none, and then it fills the window."""
    stop = scan.offset + 1
    whole = Burst(stop - scan.window, stop, emitter.frequency, emitter.bandwidth)
    return emitter.bursts or (whole,)


def grey_range(levels: np.ndarray) -> tuple[float, float]:
    """The levels of a waterfall that are white and black, in dB. The noise is nearly white."""
    known = levels[np.isfinite(levels)]
    floor = float(np.quantile(known, 0.25)) if known.size else 0.0
    return floor - 2, floor + _GREY_RANGE_DB


def frequency_unit(sample_rate: float, frequency: float) -> tuple[str, float]:
    """The name and the size of a unit that suits this tuning."""
    if sample_rate == 1 and frequency == 0:
        return "cycles per sample", 1
    highest = abs(frequency) + sample_rate / 2
    return ("MHz", 1e6) if highest >= 1e6 else ("kHz", 1e3) if highest >= 1e3 else ("Hz", 1)


def cells(emitter: FoundEmitter, sample_rate: float, tuned: float) -> dict[str, str]:
    """The columns of a table, by their headings."""
    name, size = frequency_unit(sample_rate, tuned)
    digits = max(math.ceil(math.log10(size / sample_rate)) + 4, 0)
    if name == "cycles per sample":
        row = {"frequency": f"{emitter.frequency:.4f}", "bandwidth": f"{emitter.bandwidth:.4f}"}
    else:
        width_name, width_size = ("kHz", 1e3) if sample_rate >= 5e4 else ("Hz", 1)
        row = {
            f"frequency, {name}": f"{emitter.frequency / size:.{digits}f}",
            f"width, {width_name}": f"{emitter.bandwidth / width_size:.1f}",
        }
    row["SNR, dB"] = f"{round(emitter.snr_db)}"
    if emitter.bearing is not None:
        row["bearing"] = f"{emitter.bearing:.1f}°"
        if emitter.compass is not None:
            row["compass"] = f"{emitter.compass:.1f}°"
        row["fit"] = f"{emitter.fit:.2f}"
        extras = {"±": emitter.uncertainty, "echo": emitter.echo, "elevation": emitter.elevation}
        for heading, degrees in extras.items():
            if degrees is not None:
                row[heading] = f"{degrees:.{1 if heading == '±' else 0}f}°"
    return row


def tiers(places: list[float], room: float, most: int, period: float = math.inf) -> list[int]:
    """A row for each label, so that those in one row are `room` apart while `most` rows allow."""
    firsts, ends, rows = [math.inf] * most, [-math.inf] * most, [0] * len(places)
    for index in sorted(range(len(places)), key=places.__getitem__):
        place = places[index]
        gaps = [min(place - ends[row], firsts[row] + period - place) for row in range(most)]
        row = next((row for row in range(most) if gaps[row] >= room), gaps.index(max(gaps)))
        rows[index], firsts[row], ends[row] = row, min(firsts[row], place), place
    return rows
