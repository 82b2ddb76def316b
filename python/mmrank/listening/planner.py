"""Tells the C++ separator what each window holds, and what to listen to."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _native, checks
from ..arrays.direction_finder import DirectionFinder
from ..arrays.response import ArrayResponse
from ..decision.options import Options
from ..engine.counter import Counter, Log
from ..engine.directions import follow_results
from ..engine.results import Results

_LESSON_SPACING = 1 << 16  # samples between the windows from which the antennas are learnt
_BEARINGS_PER_WAVELENGTH = 128  # of aperture: the nearest is then within -35 dB of any wave
_NO_CARRIER = "the bearing is not to be trusted: metres need centre_frequency, or an rx_freq tag"


def _check_whole_array(options: Options) -> None:
    if options.forward_backward or options.subarrays > 1:
        raise ValueError(
            "forward_backward and subarrays count a signal's echoes, and separation has no use "
            "for that: it adds them to their signal"
        )


class SeparationPlanner:
    """Follows a counter, in its thread. How the windows are batched changes nothing.

    Args:
        counter: whose results are followed.
        separator: which is given a plan for each.
        antennas: what is known of them, if anything is.
        log: for what is learnt of the antennas, and for doubts about them.
        lowest_carrier: in Hz. A stream's frequency below this is only an offset.
        metres: the positions are in metres, and so need a carrier.
    """

    def __init__(
        self,
        counter: Counter,
        separator: _native.separator,
        antennas: DirectionFinder | None,
        log: Log | None = None,
        lowest_carrier: float = 0,
        metres: bool = False,
    ) -> None:
        _check_whole_array(counter.settings.options)
        self._separator, self._antennas, self._log = separator, antennas, log
        self._lowest_carrier, self._metres = lowest_carrier, metres
        self._wanted: float | np.ndarray | None = None
        self._aim: _native.beam_aim = None
        self._aimed_with: tuple[Any, Any] = None, None
        self._frequency: float | None = None
        self._said: set[str] = set()
        counter.on_front_end(separator.set_front_end_from)
        counter.on_results(self._plan)

    @property
    def has_positions(self) -> bool:
        return self._antennas is not None

    def change_bearing(self, value: Any) -> Callable[[], None]:
        """Checks the value, and returns what adopts it."""
        bearing = None if value is None else checks.number("bearing", value)
        if bearing is not None and not self.has_positions:
            raise ValueError("bearing needs the antennas' positions")
        return lambda: self.want(bearing)

    def want(self, wanted: float | np.ndarray | None) -> None:
        """Puts on output 0 the signal nearest to this bearing, or to this signature."""
        self._wanted = wanted

    def _plan(self, results: Results) -> None:
        frequency = results.conditions.frequency
        is_retuned, self._frequency = frequency != self._frequency, frequency
        if self._antennas is None:
            self._send(results, slice(None), is_retuned)
            return
        if frequency is not None and frequency < self._lowest_carrier:
            results = replace(results, conditions=results.conditions._replace(frequency=None))
            if self._metres:
                self._antennas.doubts.setdefault("no_carrier", _NO_CARRIER)
        conditions, window = results.conditions, results.windows.window
        self._antennas.tune(
            conditions.frequency, conditions.sample_rate, results.calibration, results.is_auto
        )
        is_lesson = results.offset // window % max(_LESSON_SPACING // window, 1) == 0
        starts = sorted({0, *np.flatnonzero(is_lesson).tolist()})
        for start, stop in zip(starts, [*starts[1:], None], strict=True):
            if is_lesson[start]:
                follow_results(self._antennas, results.take(np.array([start])))
                self._tell(self._antennas)
            self._send(results, slice(start, stop), is_retuned and start == 0)

    def _send(self, results: Results, windows: slice, is_retuned: bool) -> None:
        wanted, response = self._wanted, self._antennas.response if self._antennas else None
        if not self._aim or wanted is not self._aimed_with[0] or response != self._aimed_with[1]:
            self._aim = _aim(results.windows.num_inputs, response, wanted)
            self._aimed_with = wanted, response
        counts = results.own_rank, results.hidden, results.rank, results.noise_power
        self._separator.add_plans(
            *(each[windows, 0] for each in (*counts, results.eigenvalues, results.eigenvectors)),
            results.conditions.dead + results.conditions.nulled,
            results.snapshots,
            is_retuned,
            self._aim,
        )

    def _tell(self, antennas: DirectionFinder) -> None:
        if self._log is None:
            return
        for kind, doubt in antennas.doubts.items():
            if kind not in self._said:
                self._log.warn(doubt)
        if antennas.lesson and "lesson" not in self._said:
            self._log.info(antennas.lesson)
            self._said.add("lesson")
        self._said |= antennas.doubts.keys()


def _aim(n: int, response: ArrayResponse | None, wanted: float | np.ndarray | None) -> Any:
    if isinstance(wanted, np.ndarray):
        return _native.beam_aim(np.zeros((0, n)), wanted)
    if response is None:
        return _native.beam_aim(np.zeros((0, n)), [])
    aperture = np.hypot(*np.ptp(response.positions, axis=0))
    count = int(np.clip(np.pi * _BEARINGS_PER_WAVELENGTH * aperture, 180, 7200))
    responses = response.steering(np.linspace(0, 360, count, endpoint=False)).T
    return _native.beam_aim(responses, [] if wanted is None else response.steering(wanted))
