"""The options, declared once. `track`, the blocks, GRC and the command line all read them here."""

import difflib
import inspect
import os
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from .. import checks
from ..arrays.geometry import as_positions
from ..receiver.calibration import Calibration

RULES = ("minimax", "paper", "kn", "mdl", "aic")

# Each receiver's noise_tolerance_db and dynamic_range_db. "auto" adds what it learns.
RECEIVERS = {"auto": (0.0, np.inf), "ideal": (0.0, np.inf), "sdr": (2.0, 18.0)}


def _option(default: Any, check: Callable[[str, Any], Any], description: str) -> Any:
    return field(default=default, metadata={"check": check, "help": description})


def _calibration(name: str, value: Any) -> Calibration:
    if isinstance(value, str | os.PathLike):
        return Calibration.load(value)
    if not isinstance(value, Calibration):
        raise ValueError(f"{name} must be what calibrate() returns, or the path of a saved one")
    return value


def _dynamic_range(name: str, value: Any) -> float:
    return np.inf if isinstance(value, float) and value == np.inf else checks.positive(name, value)


def _is_same(one: Any, other: Any) -> bool:
    if one is other:
        return True
    if isinstance(one, Calibration) and isinstance(other, Calibration):
        return all(map(np.array_equal, vars(one).values(), vars(other).values()))
    return np.array_equal(one, other)


@dataclass(frozen=True, eq=False)
class Options:
    rule: str = _option(
        "minimax", partial(checks.choice, choices=RULES), "how eigenvalues become a count"
    )
    receiver: str | None = _option(
        None,
        partial(checks.choice, choices=RECEIVERS),
        "'auto' learns the receiver's faults from the samples, and is the default for the rule "
        "'minimax'. 'ideal' assumes even, white noise. 'sdr' allows a fixed 2 dB of noise "
        "tolerance and 18 dB of dynamic range",
    )
    noise_tolerance_db: float | None = _option(
        None,
        partial(checks.number, least=0, most=100),
        "how uneven the noise floor may be, in dB; by default the receiver's",
    )
    dynamic_range_db: float | None = _option(
        None,
        _dynamic_range,
        "eigenvalues more dB than this below the largest are leakage; by default the receiver's",
    )
    min_snr_db: float | None = _option(
        None,
        partial(checks.number, least=-100, most=100),
        "the weakest signal that matters, in dB per element; "
        "by default the weakest that can be found",
    )
    inclusion_cost: float = _option(1.0, checks.positive, "the cost of counting one too many")
    exclusion_costs: float | tuple[float, ...] = _option(
        1.0, checks.costs, "the cost of missing a signal: one number, or one for each input"
    )
    max_rank: int | None = _option(
        None, partial(checks.whole, least=0, most=256), "the most signals that there can be"
    )
    false_alarm: float = _option(
        0.005, partial(checks.positive, most=0.999), "the false-alarm rate of the rule 'kn'"
    )
    noise_power: float | None = _option(
        None,
        partial(checks.positive, most=1e38),
        "the noise's mean square in each channel, if it is known; by default it is estimated",
    )
    hold: int = _option(
        1, partial(checks.whole, least=1), "windows that a new count must last to be reported"
    )
    remove_dc: bool = _option(False, checks.flag, "subtract each window's mean from each channel")
    bandwidth: float = _option(
        1.0, partial(checks.positive, most=1), "the share of the sample rate that the noise fills"
    )
    calibration: Calibration | None = _option(
        None, _calibration, "a calibration, as gr-mmrank calibrate writes it"
    )
    forward_backward: bool = _option(
        False, checks.flag, "separate coherent paths by averaging with the array's mirror image"
    )
    subarrays: int = _option(
        1,
        partial(checks.whole, least=1, most=255),
        "separate coherent paths by averaging this many subarrays of a uniform linear array",
    )
    positions: np.ndarray | None = _option(
        None, as_positions, "each element's (x, y) in wavelengths, which both averagings need"
    )

    def changed(self, changes: Mapping[str, Any]) -> "Options":
        """A copy with these values, each checked. None asks for an option's default."""
        known = {option.name: option for option in fields(self)}
        checked: dict[str, Any] = {}
        for name, value in changes.items():
            if name not in known:
                near = difflib.get_close_matches(str(name), known, 1)
                hint = f"did you mean {near[0]}?" if near else f"they are {', '.join(known)}"
                raise ValueError(f"{name} is not an option: {hint}")
            option = known[name]
            checked[name] = (
                option.default if value is None else option.metadata["check"](name, value)
            )
        return replace(self, **checked)

    def differences(self, other: "Options", names: Iterable[str]) -> list[str]:
        """Those of the named options that have another value there."""
        return [name for name in names if not _is_same(getattr(self, name), getattr(other, name))]

    @property
    def is_auto(self) -> bool:
        return self.receiver == "auto" or (self.receiver is None and self.rule == "minimax")

    @property
    def tolerance(self) -> float:
        """The factor by which the noise tolerance raises thresholds."""
        given = self.noise_tolerance_db
        return 10 ** ((RECEIVERS[self.receiver or "ideal"][0] if given is None else given) / 10)

    @property
    def leakage(self) -> float:
        """The share of the largest eigenvalue below which the dynamic range ends."""
        given = self.dynamic_range_db
        return 10 ** (-(RECEIVERS[self.receiver or "ideal"][1] if given is None else given) / 10)


OPTION_NAMES = tuple(option.name for option in fields(Options))
# These act in the kernel, before the eigendecomposition.
FRONT_END_OPTIONS = ("remove_dc", "calibration", "forward_backward", "subarrays", "positions")
OPTIONS_HEADING = "Options, by keyword. None asks for the default:"
_Documented = TypeVar("_Documented")


def lists_options(taker: _Documented) -> _Documented:
    """Ends the docstring of a function or class with the options, so that help() has them."""
    lines = [
        textwrap.fill(
            f"{option.name}={option.default!r}: {option.metadata['help']}.",
            width=96,
            initial_indent=" " * 4,
            subsequent_indent=" " * 8,
        )
        for option in fields(Options)
    ]
    taker.__doc__ = "\n".join([inspect.cleandoc(taker.__doc__ or ""), "", OPTIONS_HEADING, *lines])
    return taker
