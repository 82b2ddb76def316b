"""The `estimate` message, back in NumPy."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt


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
            fields = pmt.car(message)

            def value(key: str) -> Any:
                return pmt.dict_ref(fields, pmt.intern(key), pmt.PMT_F)

            def vector(key: str) -> np.ndarray:
                return np.array(pmt.f32vector_elements(value(key)), np.float32)

            n, rank, time = (
                pmt.to_long(value("num_inputs")),
                pmt.to_long(value("rank")),
                value("rx_time"),
            )
            vectors = np.array(pmt.c32vector_elements(pmt.cdr(message)), np.complex64)
            return cls(
                offset=pmt.to_uint64(value("offset")),
                rank=rank,
                num_inputs=n,
                subarrays=pmt.to_long(value("subarrays")),
                noise_power=pmt.to_double(value("noise_power")),
                hidden=pmt.to_long(value("hidden")),
                eigenvalues=vector("eigenvalues"),
                thresholds=vector("thresholds"),
                snr_db=vector("snr_db"),
                overlap=vector("overlap"),
                subspace=vectors.reshape(max(rank, 0), n).T,
                rx_time=pmt.to_python(time) if pmt.is_tuple(time) else None,
            )
        except (ValueError, TypeError, RuntimeError):  # what PMT raises differs between releases
            raise ValueError("the message is not an estimate from rank_estimator") from None
