"""The block that turns estimates into bearings."""

import time
from typing import Any, NamedTuple

import numpy as np
import pmt
from numpy.typing import ArrayLike

from .. import _native, checks
from ..arrays.bearings import BearingSearch
from ..arrays.doubts import REAL_SAMPLES, FitWatch, array_doubts
from ..arrays.geometry import as_positions, in_wavelengths
from ..arrays.sources import SourceTable
from .plumbing.base import PythonBlock
from .plumbing.estimate import EstimateBatch

_ESTIMATE, _BEARINGS, _SPECTRUM = map(pmt.intern, ("estimate", "bearings", "spectrum"))
_BATCH = 1024  # estimates
_PERIOD = 0.02  # seconds from one batch to the next, unless a whole one is waiting
_LEAST_BACKLOG_TO_WAIT = 4096


class _Aim(NamedTuple):
    """The setters replace it whole, so the block's thread never sees half a change."""

    positions: np.ndarray  # as given
    frequency: float | None
    search: BearingSearch


class bearing_finder(PythonBlock):
    """Gives as many bearings as each `estimate` message has signals.

    Both output PDUs carry the estimate's dictionary. They add `bearings`, in ascending degrees
    anticlockwise from +x, and in the same order each one's `bearing_snr_db`, its `fit` from 0 to
    1 and, with a heading, its `compass`. Port `bearings` has the bearings as its data. Port
    `spectrum` has MUSIC's spectrum in dB, at each degree from -180 to 179.

    Args:
        positions: each input's (x, y), in wavelengths, or in metres if `frequency` is given.
        method: "music", or for a uniform line "root_music" or "esprit".
        frequency: in Hz. An estimate that carries its own, as a radio's does, overrides it.
        heading: the compass direction of +x, in degrees.
        follow_frequency: False ignores the estimates' frequency, as behind a converter.
        max_backlog: estimates are dropped, oldest first, while more than this many are waiting.
    """

    def __init__(
        self,
        positions: ArrayLike,
        method: str = "music",
        frequency: float | None = None,
        *,
        heading: float | None = None,
        follow_frequency: bool = True,
        max_backlog: int = 8192,
    ) -> None:
        super().__init__("bearing_finder", None, None)
        self._max_backlog = checks.whole("max_backlog", max_backlog, 0)
        self._follows = checks.flag("follow_frequency", follow_frequency)
        self._set_aim(positions, method, frequency)
        self.set_heading(heading)
        self._reader, self._fit_watch = _native.estimate_reader(), FitWatch()
        self._checked: tuple[BearingSearch | None, float, float] = None, 1, 1  # at these scales
        self._last_batch = 0.0
        self._hear_to_the_end(_ESTIMATE, self._handle_estimates)
        self.message_port_register_out(_BEARINGS)
        self.message_port_register_out(_SPECTRUM)

    def set_positions(self, positions: ArrayLike) -> None:
        """Each input's (x, y): in metres if there is a frequency, and else in wavelengths."""
        self._set_aim(positions, self._aim.search.method, self._aim.frequency)

    def set_method(self, method: str) -> None:
        """One of "music", "root_music" and "esprit"."""
        self._set_aim(self._aim.positions, method, self._aim.frequency)

    def set_frequency(self, frequency: float | None) -> None:
        """In Hz, for estimates that carry none. With None, the positions are in wavelengths."""
        self._set_aim(self._aim.positions, self._aim.search.method, frequency)

    def set_heading(self, heading: float | None) -> None:
        """The compass direction of +x, in degrees. With None, there is no `compass`."""
        self._heading = None if heading is None else checks.number("heading", heading)

    def stop(self) -> bool:
        super().stop()
        self._say(self._fit_watch.finish())
        return True

    def _set_aim(self, positions: ArrayLike, method: str, frequency: float | None) -> None:
        given = as_positions("positions", positions)
        wavelengths = given if frequency is None else in_wavelengths(given, frequency)
        self._aim = _Aim(given, frequency, BearingSearch(wavelengths, method))

    def _handle_estimates(self, first: Any) -> None:
        self._let_a_batch_gather()
        if self._reader.receive(self.gateway, first, self._max_backlog):
            self.say_once(
                "estimates dropped: they come faster than they can be used, so raise publish_every"
            )
        while self._reader.waiting():
            try:
                self._answer(EstimateBatch(**self._reader.next_batch(_BATCH)))
            except ValueError as error:
                self.say_once(f"estimates dropped: {error}", str(error).split(", not ")[0])
        self._last_batch = time.monotonic()

    def _let_a_batch_gather(self) -> None:
        """A batch costs Python much the same, whatever its size. Slow estimates never wait."""
        wait = self._last_batch + _PERIOD - time.monotonic()
        can_wait = self._max_backlog >= _LEAST_BACKLOG_TO_WAIT and self.nmsgs(_ESTIMATE) < _BATCH
        if wait > 0 and can_wait:
            time.sleep(wait)

    def _answer(self, batch: EstimateBatch) -> None:
        aim, heading = self._aim, self._heading
        if len(aim.positions) != (inputs := batch.num_inputs + batch.subarrays - 1):
            as_positions("positions", aim.positions, inputs)
        scale = np.ones(len(batch.rank))
        if aim.frequency and self._follows:
            scale = np.where(batch.frequency > 0, batch.frequency / aim.frequency, 1)
        found = aim.search.of_first(batch.num_inputs).find(
            batch.vectors.swapaxes(1, 2),
            batch.rank,
            batch.snr_db,
            None if batch.noise_columns is None else batch.noise_columns.swapaxes(1, 2),
            scale,
            with_spectrum=True,
        )
        self._check_array(aim, scale.min(), scale.max())
        self._check_sources(batch, found)

        columns = found.by_bearing(heading)
        columns["bearings"] = columns.pop("bearing")
        facts = {"heading": heading, "broadside": aim.search.broadside}
        shared = {key: value for key, value in facts.items() if value is not None}
        self._reader.publish(self.gateway, shared, columns, found.spectrum)

    def _check_array(self, aim: _Aim, low: float, high: float) -> None:
        """Only at a frequency well outside those that have been checked."""
        search, lowest, highest = self._checked
        if search is not aim.search:
            lowest, highest = np.inf, 0
        elif low > 0.98 * lowest and high < 1.02 * highest:
            return
        self._checked = aim.search, min(low, lowest), max(high, highest)
        hint = None if aim.frequency else "give the frequency"
        for scale in {low, high}:
            self._say(array_doubts(scale * aim.search.positions, hint))

    def _check_sources(self, batch: EstimateBatch, found: SourceTable) -> None:
        settled = ~batch.settling
        self._say(self._fit_watch.add(found.fit[settled], batch.overlap[settled]))
        # Complex samples give a real subspace only for a lone, noiseless wave from broadside.
        if batch.vectors.shape[1] > 1 and not batch.vectors.imag.any():
            self.say_once(REAL_SAMPLES)

    def _say(self, doubts: dict[str, str]) -> None:
        for kind, message in doubts.items():
            self.say_once(message, kind)
