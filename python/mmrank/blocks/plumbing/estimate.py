"""The `estimate` and `bearings` messages, back in NumPy."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pmt

from ...arrays.sources import Source, as_source
from ...engine.results import Results
from ...receiver.calibration import ANTENNA_FIELDS, Calibration
from .pmt_reading import PMT_ERRORS, pdu_field, pdu_floats, pdu_number

_CALIBRATED = ("gains", "delays", *ANTENNA_FIELDS)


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


def read_sources(pdu: Any) -> list[Source]:
    """The sources in one of `bearing_finder`'s messages, strongest first.

    Args:
        pdu: from its port `bearings` or `spectrum`. Any other message raises ValueError.
    """
    try:
        series = [pdu_floats(pdu, key) for key in ("bearings", "bearing_snr_db", "fit")]
        for key in ("uncertainty", "echo", "elevation"):  # an older release sends none
            is_there = pmt.is_f32vector(pdu_field(pdu, key))
            series.append(pdu_floats(pdu, key) if is_there else np.nan * series[0])
        rows, heading = np.array(series).T.tolist(), pdu_number(pdu, "heading")
    except PMT_ERRORS:
        raise ValueError("the message is not from bearing_finder") from None
    sources = (as_source(*row, heading=heading) for row in rows if np.isfinite(row[0]))
    return sorted(sources, key=lambda source: -source.snr_db)


class Antennas(NamedTuple):
    """What an estimate's key `antennas` tells a block that finds bearings."""

    frequency: float | None = None  # Hz, to which the receiver is tuned
    sample_rate: float | None = None
    calibration: Calibration | None = None  # with only the fields that bear on the response
    auto: bool = False

    @classmethod
    def from_pmt(cls, value: Any, n: int) -> "Antennas":
        if pmt.is_null(value):
            return cls()
        shapes = {"response": (n, n + 1), "response_positions": (n, 2)}
        try:
            given = pmt.to_python(value)
            known = {name: given[name] for name in _CALIBRATED if name in given}
            known |= {name: known[name].reshape(shapes[name]) for name in shapes if name in known}
            tuned, rate = (
                float(given.get(name, 0)) or None for name in ("frequency", "sample_rate")
            )
            return cls(tuned, rate, Calibration(n, **known) if known else None, bool(given["auto"]))
        except (*PMT_ERRORS, AttributeError, KeyError):
            raise ValueError("the message's key antennas is not from rank_estimator") from None


def describe_antennas(results: Results) -> Any:
    """The value of the key `antennas`. It is the same PMT for as long as nothing changes."""
    conditions = results.conditions
    return _as_pmt(
        Antennas(conditions.frequency, conditions.sample_rate, results.calibration, results.is_auto)
    )


@lru_cache(maxsize=16)
def _as_pmt(antennas: Antennas) -> Any:
    values = antennas._asdict()
    calibration = values.pop("calibration")
    values |= {name: getattr(calibration, name, None) for name in _CALIBRATED}
    return pmt.to_pmt(
        {
            name: value.flatten() if isinstance(value, np.ndarray) else value
            for name, value in values.items()
            if value is not None
        }
    )


class EstimateBatch(NamedTuple):
    """Estimates of one size and tuning, as the native reader gives them. Past the rank is 0."""

    num_inputs: int
    subarrays: int
    antennas: Any  # a PMT, for Antennas.from_pmt
    rank: np.ndarray
    frequency: np.ndarray  # NaN if the source did not say
    settling: np.ndarray
    snr_db: np.ndarray
    overlap: np.ndarray
    vectors: np.ndarray  # estimates by signals by inputs
    noise_columns: np.ndarray | None  # each one's noise shape, transposed
