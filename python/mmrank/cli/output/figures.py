"""The figures of an emitter and of a place, as the CSV and the JSON name and round them."""

from typing import Any

from ...emitters.results import FoundEmitter
from ...hardware.journey import Fix

EMITTER_FIELDS = (
    *("id", "frequency", "bandwidth", "snr_db", "power_db", "bearing", "fit", "compass"),
    *("uncertainty", "echo", "elevation"),
)
_DIGITS = {
    "frequency": 6,
    "bandwidth": 6,
    "fit": 4,
    "latitude": 7,
    "longitude": 7,
    "uncertainty": 3,
}


def emitter_figures(emitter: FoundEmitter) -> dict[str, Any]:
    return _rounded({name: getattr(emitter, name) for name in EMITTER_FIELDS})


def fix_figures(fix: Fix) -> dict[str, Any]:
    return _rounded(fix._asdict())


def seconds_at(sample: int, sample_rate: float) -> float | None:
    """A rate of 1 stands for an unknown one."""
    return None if sample_rate == 1 else round(sample / sample_rate, 9)


def _rounded(values: dict[str, Any]) -> dict[str, Any]:
    """Without the digits that are only noise."""
    return {name: value and round(value, _DIGITS.get(name, 2)) for name, value in values.items()}
