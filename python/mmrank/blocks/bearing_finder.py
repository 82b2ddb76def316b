"""The block that turns estimates into bearings."""

from typing import Any

import numpy as np
import pmt
from numpy.typing import ArrayLike

from .. import checks
from ..arrays.bearings import SPECTRUM_ANGLES, BearingSearch
from ..arrays.geometry import as_positions, in_wavelengths
from .plumbing.base import PythonBlock
from .plumbing.estimate import Estimate

_ESTIMATE, _BEARINGS, _SPECTRUM = map(pmt.intern, ("estimate", "bearings", "spectrum"))


class bearing_finder(PythonBlock):
    """Gives as many bearings as each `estimate` message has signals.

    `positions` are in wavelengths, or in metres if `frequency` is given, in Hz. Both output
    PDUs carry the estimate's dictionary, with `bearings` and `spectrum` added. Port `bearings`
    has the angles in degrees as its data. Port `spectrum` has MUSIC's spectrum in dB, at each
    degree from -180 to 179.

    Estimates are dropped, oldest first, while more than `max_backlog` are waiting.
    """

    def __init__(
        self,
        positions: ArrayLike,
        method: str = "music",
        frequency: float | None = None,
        *,
        max_backlog: int = 8192,
    ) -> None:
        super().__init__("bearing_finder", None, None)
        self._max_backlog = checks.whole("max_backlog", max_backlog, 0)
        self._aim(positions, method, frequency)
        self.message_port_register_in(_ESTIMATE)
        self.message_port_register_out(_BEARINGS)
        self.message_port_register_out(_SPECTRUM)
        self.set_msg_handler(_ESTIMATE, self._handle_estimate)

    def set_positions(self, positions: ArrayLike) -> None:
        self._aim(positions, self._method, self._frequency)

    def set_method(self, method: str) -> None:
        self._aim(self._positions, method, self._frequency)

    def set_frequency(self, frequency: float | None) -> None:
        self._aim(self._positions, self._method, frequency)

    def _aim(self, positions: ArrayLike, method: str, frequency: float | None) -> None:
        given = as_positions("positions", positions)
        self._search = BearingSearch(
            given if frequency is None else in_wavelengths(given, frequency), method
        )
        self._positions, self._method, self._frequency = given, method, frequency

    def _handle_estimate(self, message: Any) -> None:
        try:
            if self.nmsgs(_ESTIMATE) > self._max_backlog:
                raise ValueError("they come faster than they can be used, so raise publish_every")
            bearings, spectrum = self._find(Estimate.from_pdu(message))
        except ValueError as error:
            self.say_once(f"estimates dropped: {error}")
            return
        vectors = {
            port: pmt.init_f32vector(len(values), values.tolist())
            for port, values in ((_BEARINGS, bearings), (_SPECTRUM, spectrum))
        }
        fields = pmt.car(message)
        for key, vector in vectors.items():
            fields = pmt.dict_add(fields, key, vector)
        for port, vector in vectors.items():
            self.message_port_pub(port, pmt.cons(fields, vector))

    def _find(self, estimate: Estimate) -> tuple[np.ndarray, np.ndarray]:
        inputs = estimate.num_inputs + estimate.subarrays - 1
        as_positions("positions", self._positions, inputs)
        search = self._search.of_first(estimate.num_inputs)
        if 0 < estimate.rank < estimate.num_inputs:
            found = search.find(
                estimate.subspace, estimate.rank, estimate.snr_db, with_spectrum=True
            )
            return np.sort(found.bearing), found.spectrum
        # At full rank every direction lies in the subspace.
        return np.full(max(estimate.rank, 0), np.nan), np.zeros(len(SPECTRUM_ANGLES))
