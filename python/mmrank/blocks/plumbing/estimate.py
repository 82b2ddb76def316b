"""The `estimate` message, back in NumPy."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pmt

from .pmt_reading import PMT_ERRORS, pdu_field, pdu_floats, pdu_number


@dataclass(frozen=True, eq=False)
class Estimate:
    """An `estimate` message, as `from_pdu` unpacks it. Powers are in the samples' units."""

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
    frequency: float | None = None  # Hz, if the source said
    band: int | None = None  # from band_rank_estimator
    settling: bool = False  # the receiver is still being learnt

    @classmethod
    def from_pdu(cls, message: Any) -> "Estimate":
        """Raises ValueError if the message is not an estimate."""
        try:
            n = pmt.to_long(pdu_field(message, "num_inputs"))
            rank = pmt.to_long(pdu_field(message, "rank"))
            time, band = pdu_field(message, "rx_time"), pdu_number(message, "band")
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
                frequency=pdu_number(message, "frequency"),
                band=None if band is None else int(band),
                settling=pmt.to_bool(pdu_field(message, "settling")),
            )
        except PMT_ERRORS:
            raise ValueError("the message is not an estimate from rank_estimator") from None


class EstimateBatch(NamedTuple):
    """Several estimates of one size, as the native reader gives them. Past the rank is 0."""

    num_inputs: int
    subarrays: int
    rank: np.ndarray
    frequency: np.ndarray  # NaN if the source did not say
    settling: np.ndarray
    snr_db: np.ndarray
    overlap: np.ndarray
    vectors: np.ndarray  # estimates by signals by inputs
    noise_columns: np.ndarray | None  # each one's noise shape, transposed
