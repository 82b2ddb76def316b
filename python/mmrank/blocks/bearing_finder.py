"""The block that turns estimates into bearings."""

import time
from typing import Any, NamedTuple

import numpy as np
import pmt
from numpy.typing import ArrayLike

from .. import _native, checks
from ..arrays.direction_finder import DirectionFinder
from ..arrays.doubts import REAL_SAMPLES
from ..arrays.geometry import as_positions, in_wavelengths, to_compass
from ..arrays.sources import SourceTable
from ..receiver.calibration import Calibration
from .plumbing.base import PythonBlock
from .plumbing.commands import parse_command
from .plumbing.estimate import Antennas, EstimateBatch

_ESTIMATE, _COMMAND = pmt.intern("estimate"), pmt.intern("cmd")
_BATCH = 1024  # estimates
_PERIOD = 0.02  # seconds from one batch to the next, unless a whole one is waiting
_LEAST_BACKLOG_TO_WAIT = 4096


class _Aim(NamedTuple):
    """The setters replace it whole, so the block's thread never sees half a change."""

    positions: np.ndarray  # as given
    method: str
    frequency: float | None
    finder: DirectionFinder


class bearing_finder(PythonBlock):
    """Gives as many bearings as each `estimate` message has signals.

    Ports `bearings` and `spectrum` give PDUs that carry the estimate's dictionary. They add
    `bearings`, in ascending degrees anticlockwise from +x, and in the same order each one's
    `bearing_snr_db`, `fit` from 0 to 1, `uncertainty`, `echo`, `elevation` and, with a heading,
    `compass`. `read_sources` unpacks them. Their data are the bearings, and MUSIC's spectrum in dB
    at each degree from -180 to 179.

    Two more ports give the strongest source's compass, or without a heading its bearing: `angle`
    for a QT GUI Compass, and `strongest` for PDU to Tagged Stream and a Number Sink. Port `cmd`
    takes a `heading`. The antennas' coupling is learnt if the estimator's receiver is "auto".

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
        self._reader, self._last_batch = _native.estimate_reader(), 0.0
        self._antennas = pmt.PMT_NIL, Antennas()  # as the last estimate gave them, and unpacked
        self._has_said_lesson = False
        self._hear_to_the_end(_ESTIMATE, self._handle_estimates)
        self._hear_to_the_end(_COMMAND, self._handle_command)
        for port in ("bearings", "spectrum", "angle", "strongest"):
            self.message_port_register_out(pmt.intern(port))

    def set_positions(self, positions: ArrayLike) -> None:
        """Each input's (x, y): in metres if there is a frequency, and else in wavelengths."""
        self._change_aim(positions, self._aim.method, self._aim.frequency)

    def set_method(self, method: str) -> None:
        """One of "music", "root_music" and "esprit"."""
        self._change_aim(self._aim.positions, method, self._aim.frequency)

    def set_frequency(self, frequency: float | None) -> None:
        """In Hz, for estimates that carry none. With None, the positions are in wavelengths."""
        self._change_aim(self._aim.positions, self._aim.method, frequency)

    def set_heading(self, heading: float | None) -> None:
        """The compass direction of +x, in degrees. With None, there is no `compass`."""
        self._heading = None if heading is None else checks.number("heading", heading)

    def calibration(self, known: Calibration | None = None) -> Calibration | None:
        """`known`, such as the estimator's `calibration()`, with the response learnt so far."""
        base = known or self._antennas[1].calibration or Calibration(len(self._aim.positions))
        stored = self._aim.finder.stored_in(base)
        return known if stored is base else stored

    def stop(self) -> bool:
        super().stop()
        self._aim.finder.finish()
        self._say(self._aim.finder)
        return True

    def _change_aim(self, positions: ArrayLike, method: str, frequency: float | None) -> None:
        """GRC calls every setter whose variable was touched. That must not erase what is learnt."""
        old = self._aim
        is_same = np.array_equal(as_positions("positions", positions), old.positions)
        if not (is_same and (method, frequency) == (old.method, old.frequency)):
            self._set_aim(positions, method, frequency)

    def _set_aim(self, positions: ArrayLike, method: str, frequency: float | None) -> None:
        given = as_positions("positions", positions)
        wavelengths = given if frequency is None else in_wavelengths(given, frequency)
        self._aim = _Aim(given, method, frequency, DirectionFinder(wavelengths, method, frequency))

    def _handle_command(self, message: Any) -> None:
        try:
            command = parse_command(message)
            if others := command.keys() - {"heading"}:
                raise ValueError(f"it takes only heading, not {min(others)}")
            self.set_heading(command.get("heading", self._heading))
        except ValueError as error:
            self.log.warn(f"command ignored: {error}")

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
        found = aim.finder.follow(
            batch.vectors.swapaxes(1, 2),
            batch.rank,
            batch.snr_db,
            batch.overlap,
            self._tune(aim.finder, batch, inputs),
            None if batch.noise_columns is None else batch.noise_columns.swapaxes(1, 2),
            batch.settling,
            with_spectrum=True,
        )
        self._say(aim.finder)
        # Complex samples give a real subspace only for a lone, noiseless wave from broadside.
        if batch.vectors.shape[1] > 1 and not batch.vectors.imag.any():
            self.say_once(REAL_SAMPLES)
        self._publish(found, heading, aim.finder.response.broadside)

    def _tune(self, finder: DirectionFinder, batch: EstimateBatch, inputs: int) -> Any:
        """Gives each estimate's offset from the tuned frequency, in cycles per sample."""
        if not pmt.equal(batch.antennas, self._antennas[0]):
            self._antennas = batch.antennas, Antennas.from_pmt(batch.antennas, inputs)
        tuned, rate, calibration, auto = self._antennas[1]
        if pmt.is_null(batch.antennas) and self._aim.frequency:  # as an older release sends them
            tuned = rate = self._aim.frequency
        if not self._follows:
            tuned = None
        finder.tune(tuned, rate, calibration, auto)
        if not (tuned and rate):
            return 0.0
        return np.where(batch.frequency > 0, batch.frequency - tuned, 0) / rate

    def _publish(self, found: SourceTable, heading: float | None, broadside: float | None) -> None:
        columns = found.by_bearing(heading)
        columns["bearings"] = columns.pop("bearing")
        facts = {"heading": heading, "broadside": broadside}
        shared = {key: value for key, value in facts.items() if value is not None}
        strongest = found.widened(max(found.bearing.shape[1], 1)).bearing[:, :1]
        angles = strongest if heading is None else to_compass(strongest, heading)
        self._reader.publish(self.gateway, shared, columns, found.spectrum, angles)

    def _say(self, finder: DirectionFinder) -> None:
        for kind, message in finder.doubts.items():
            self.say_once(message, kind)
        if finder.lesson and not self._has_said_lesson:
            self._has_said_lesson = True
            self.log.info(finder.lesson)
