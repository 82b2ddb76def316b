"""Which emitter a tuner listens to, and so which channel it takes."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import _native, checks
from ..emitters.results import FoundEmitter
from ..engine.counter import Counter, Log
from ..receiver.calibration import Calibration
from .planner import SeparationPlanner

# Shares of the output's rate. A narrower channel would leave a window too few snapshots, and
# an FM station that is found while it is quiet needs room to speak.
_NARROWEST, _NARROWEST_FOUND = 1 / 16, 1 / 4
_FOUND_MARGIN = 1.25  # an emitter's skirts lie beyond its measured bandwidth
_SAME_SIGNATURE = 0.98  # a squared cosine
# A narrow channel leaks far less than a band does, and leakage that is counted gets no output.
_DYNAMIC_RANGE_DB = 50


class Choice(NamedTuple):
    """What the user has set. Frequencies are in Hz."""

    sample_rate: float | None = None
    centre_frequency: float | None = None
    follow_tags: bool | None = None
    frequency: float | None = None
    bandwidth: float | None = None
    bearing: float | None = None
    id: int | None = None


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "sample_rate": checks.positive,
    "centre_frequency": checks.number,
    "follow_tags": checks.flag,
    "frequency": checks.number,
    "bandwidth": checks.positive,
    "bearing": checks.number,
    "id": partial(checks.whole, least=0),
}


class Tuning:
    """Sets the channel, its counter and its beam together. Any thread may call it."""

    def __init__(
        self,
        selector: _native.channel_selector,
        counter: Counter,
        planner: SeparationPlanner,
        output_rate: float,
        log: Log,
    ) -> None:
        self._selector, self._counter, self._planner = selector, counter, planner
        self._output_rate, self._log = output_rate, log
        self._choice, self._lock = Choice(), threading.RLock()
        self._calibration: Calibration | None = None  # of the wide streams
        self._found_bandwidth: float | None = None
        self._signature: np.ndarray | None = None
        self._emitters: list[FoundEmitter] = []

    def configure(self, changes: dict[str, Any]) -> None:
        """Changes all of these, or raises ValueError and changes none."""
        options = {name: value for name, value in changes.items() if name not in _CHECKS}
        own = {
            name: None if value is None else _CHECKS[name](name, value)
            for name, value in changes.items()
            if name in _CHECKS
        }
        with self._lock:
            # A choice by hand ends the following, and another emitter has another bearing.
            found_bandwidth, signature = self._found_bandwidth, self._signature
            if own.get("id") is not None:
                own = {"frequency": None, "bearing": None} | own
                found_bandwidth, signature = self._with_margin(own.pop("bandwidth", None)), None
            elif own.keys() & {"id", "frequency", "bearing"}:
                own, signature = own | {"id": None}, None
                found_bandwidth = None if "frequency" in own else found_bandwidth
            choice = self._choice._replace(**own)
            if choice.id is None:
                choice = choice if self._may_keep_bearing(own) else choice._replace(bearing=None)
                self._planner.change_bearing(choice.bearing)
            self._apply(choice, found_bandwidth, options)
            self._signature = signature
            self.follow(self._emitters)
            if choice.bearing is not None and self._wanted() is None:
                self._log.warn(
                    "the bearing is ignored: give the antennas' positions, "
                    "or connect the finder to the port emitters"
                )

    def follow(self, emitters: list[FoundEmitter]) -> None:
        """Takes the finder's latest list."""
        with self._lock:
            self._emitters = emitters
            for emitter in emitters:
                if emitter.id == self._choice.id:
                    self._follow(emitter)
            self._planner.want(self._wanted())

    def _may_keep_bearing(self, changes: dict[str, Any]) -> bool:
        """One that came with an id goes with it."""
        return self._choice.id is None or "bearing" in changes

    def _wanted(self) -> float | np.ndarray | None:
        if self._signature is not None:
            return self._signature
        return self._choice.bearing if self._planner.has_positions else None

    def _follow(self, emitter: FoundEmitter) -> None:
        """A retune costs a window, so the channel stays while it holds the emitter."""
        choice, needed = self._choice, self._with_margin(emitter.bandwidth)
        width = self._bandwidth(choice, self._found_bandwidth)
        if (
            choice.frequency is None
            or self._found_bandwidth is None
            or abs(emitter.frequency - choice.frequency) > width / 4
            or self._bandwidth(choice, needed) > _FOUND_MARGIN * width
        ):
            self._apply(choice._replace(frequency=emitter.frequency), needed, {})
        signature = emitter.subspace[:, 0]
        if len(signature) == self._counter.settings.windows.num_inputs and (
            self._signature is None
            or abs(np.vdot(signature, self._signature)) ** 2 < _SAME_SIGNATURE
        ):
            self._signature = signature

    def _with_margin(self, measured: float | None) -> float | None:
        if measured is None:
            return None
        return max(_FOUND_MARGIN * measured, _NARROWEST_FOUND * self._output_rate)

    def _bandwidth(self, choice: Choice, found: float | None) -> float:
        widest = _native.WIDEST_CHANNEL * min(self._output_rate, choice.sample_rate or math.inf)
        return min(max(choice.bandwidth or found or widest, _NARROWEST * self._output_rate), widest)

    def _apply(self, choice: Choice, found: float | None, options: dict[str, Any]) -> None:
        if "calibrate" in options or "learn_noise" in options:
            raise ValueError(
                "a tuner hears one channel: calibrate with a block that hears the band"
            )
        bandwidth, calibration = self._bandwidth(choice, found), self._calibration
        if "calibration" in options:
            given = {"calibration": options["calibration"]}
            calibration = self._counter.settings.changed(given).options.calibration
        if "dynamic_range_db" in options and options["dynamic_range_db"] is None:
            options = options | {"dynamic_range_db": _DYNAMIC_RANGE_DB}
        if "calibration" in options or choice.sample_rate != self._choice.sample_rate:
            options = options | {"calibration": self._for_channel(calibration, choice)}
        filled = bandwidth * (1 + _native.CHANNEL_SKIRT / 2) / self._output_rate
        self._counter.configure(**options, bandwidth=round(filled, 3))

        self._choice, self._found_bandwidth, self._calibration = choice, found, calibration
        is_unknown = choice.id is not None and choice.frequency is None
        self._selector.configure(
            choice.sample_rate,
            choice.centre_frequency or 0,
            math.inf if is_unknown else choice.frequency,
            bandwidth,
            []
            if calibration is None or calibration.delays is None
            else calibration.delays.tolist(),
            choice.follow_tags is not False,
        )

    def _for_channel(self, wide: Calibration | None, choice: Choice) -> Calibration:
        """The channel's noise is learnt anew. Its 0 Hz is a station's carrier, and never DC."""
        n = self._counter.settings.windows.num_inputs
        wide, delays = wide or Calibration(n), None
        if wide.delays is not None and choice.sample_rate:
            delays = wide.delays * self._output_rate / choice.sample_rate
        return replace(
            wide,
            dc=np.zeros(n),
            delays=delays,
            noise_covariance=None,
            noise_snapshots=None,
            bandwidth=1.0,
        )
