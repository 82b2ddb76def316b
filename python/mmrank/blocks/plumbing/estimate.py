"""The `estimate` message, back in NumPy."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt

from .pmt_reading import PMT_ERRORS, pdu_field, pdu_floats


@dataclass(frozen=True, eq=False)
class Estimate:
    offset: int  # the window's last sample
    rank: int  # -1 for no decision
    num_inputs: int
    subarrays: int
    noise_power: float
    hidden: int  # signals that the dynamic range left out
    eigenvalues: np.ndarray
    thresholds: np.ndarray
    snr_db: np.ndarray  # for each signal, per element
    overlap: np.ndarray  # for each signal, the expected |<true, found>| of its eigenvector
    subspace: np.ndarray  # num_inputs by rank
    rx_time: tuple[int, float] | None  # seconds and fraction at `offset`, if the source said

    @classmethod
    def from_pdu(cls, message: Any) -> "Estimate":
        """Raises ValueError if the message is not an estimate."""
        try:
            n = pmt.to_long(pdu_field(message, "num_inputs"))
            rank = pmt.to_long(pdu_field(message, "rank"))
            time = pdu_field(message, "rx_time")
            vectors = np.array(pmt.c32vector_elements(pmt.cdr(message)), np.complex64)
            return cls(
                offset=pmt.to_uint64(pdu_field(message, "offset")),
                rank=rank,
                num_inputs=n,
                subarrays=pmt.to_long(pdu_field(message, "subarrays")),
                noise_power=pmt.to_double(pdu_field(message, "noise_power")),
                hidden=pmt.to_long(pdu_field(message, "hidden")),
                eigenvalues=pdu_floats(message, "eigenvalues"),
                thresholds=pdu_floats(message, "thresholds"),
                snr_db=pdu_floats(message, "snr_db"),
                overlap=pdu_floats(message, "overlap"),
                subspace=vectors.reshape(max(rank, 0), n).T,
                rx_time=pmt.to_python(time) if pmt.is_tuple(time) else None,
            )
        except PMT_ERRORS:
            raise ValueError("the message is not an estimate from rank_estimator") from None
