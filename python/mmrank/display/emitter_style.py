"""How an emitter is coloured and written, in the display, the plot and the command alike."""

import math
from typing import Protocol

# All are dark enough for white figures, and ids that follow each other differ the most.
_COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#aa3377", "#8c6d1f", "#5e3c99"),
    *("#c1121f", "#1b9aaa", "#4d7c0f", "#d6559b", "#3d4a5c", "#c98a00", "#332288"),
)
DOUBTFUL_FIT = 0.9  # below this, one wave from that bearing explains an emitter badly


class Described(Protocol):
    @property
    def frequency(self) -> float: ...
    @property
    def bandwidth(self) -> float: ...
    @property
    def snr_db(self) -> float: ...
    @property
    def bearing(self) -> float | None: ...
    @property
    def fit(self) -> float | None: ...
    @property
    def compass(self) -> float | None: ...


def colour_of(emitter_id: int) -> str:
    return _COLOURS[(emitter_id - 1) % len(_COLOURS)]


def frequency_unit(sample_rate: float, frequency: float) -> tuple[str, float]:
    """The name and the size of a unit that suits this tuning."""
    if sample_rate == 1 and frequency == 0:
        return "cycles per sample", 1
    highest = abs(frequency) + sample_rate / 2
    return ("MHz", 1e6) if highest >= 1e6 else ("kHz", 1e3) if highest >= 1e3 else ("Hz", 1)


def cells(emitter: Described, sample_rate: float, tuned: float) -> dict[str, str]:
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
    return row


def tiers(places: list[float], room: float, most: int) -> list[int]:
    """A row for each label, so that those in one row are `room` apart while `most` rows allow."""
    ends, rows = [-math.inf] * most, [0] * len(places)
    for index in sorted(range(len(places)), key=places.__getitem__):
        free = [row for row in range(most) if places[index] - ends[row] >= room]
        rows[index] = free[0] if free else ends.index(min(ends))
        ends[rows[index]] = places[index]
    return rows
