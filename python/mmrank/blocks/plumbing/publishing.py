"""Which windows are published, and the `estimate` PDU that each becomes."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import pmt

from ... import _native, checks
from ...decision.windows import Windows
from ...engine.results import Results
from .estimate import describe_antennas

ESTIMATE, _ANTENNAS = pmt.intern("estimate"), pmt.intern("antennas")


class Schedule:
    """The first window, each change of rank, and every `publish_every` windows between."""

    _period: int

    def __init__(self, windows: Windows, every: int | None) -> None:
        self._windows = windows
        self.change_period(every)()
        self.begin()

    def begin(self) -> None:
        self._latest_rank = np.full((1, self._windows.bands), -2)
        self._since_change = np.zeros_like(self._latest_rank)

    def change_period(self, every: int | None) -> Callable[[], None]:
        if every is None:
            every = max(round(self._windows.window / self._windows.hop), 1)
        period = checks.whole("publish_every", every, 0) or 2**62
        return lambda: setattr(self, "_period", period)

    def due(self, rank: np.ndarray) -> np.ndarray:
        """Takes the next ranks, as windows by bands."""
        since_change = self._since_change + np.arange(1, len(rank) + 1)[:, None]
        if np.count_nonzero(rank != self._latest_rank):
            changed = rank != np.concatenate([self._latest_rank, rank[:-1]])
            since_change -= np.maximum.accumulate(since_change * changed)
        self._latest_rank, self._since_change = rank[-1:], since_change[-1:]
        return since_change % self._period == 0


def has_subscribers(gateway: Any) -> bool:
    return not pmt.is_null(gateway.message_subscribers(ESTIMATE))


def publish(gateway: Any, results: Results, due: np.ndarray) -> None:
    """Publishes a PDU for each window and band that is due."""
    window, band = rows = np.nonzero(due)
    if len(window) == 0:
        return
    n, rank = results.eigenvalues.shape[-1], results.rank[rows]
    each_input = np.full(len(rank), n)
    snr_db, overlap = results.quality(rows)
    columns: dict[str, Any] = {
        "offset": results.offset[window],
        "rank": rank,
        "noise_power": results.noise_power[rows],
        "hidden": results.hidden[rows],
        "eigenvalues": (results.eigenvalues[rows], each_input),
        "thresholds": (results.thresholds[rows], each_input),
        "snr_db": (snr_db, rank),
        "overlap": (overlap, rank),
    }
    if results.windows.bands > 1:
        columns["band"] = band
    if (frequencies := results.band_frequencies()) is not None:
        columns["frequency"] = frequencies[band]
    if times := results.times():
        columns["rx_time"] = (times[0][window], times[1][window])
    vectors = results.eigenvectors[rows].reshape(len(rank), -1)
    _native.publish_rows(
        gateway, "estimate", len(rank), _shared(results), columns, (vectors, rank * n)
    )


def _shared(results: Results) -> Any:
    n, shape = results.eigenvalues.shape[-1], results.noise_shape
    noise = None if shape is None else shape.astype(np.complex64).tobytes(order="F")
    fields = _dictionary(n, results.windows.num_inputs - n + 1, results.settling, noise)
    return pmt.dict_add(fields, _ANTENNAS, describe_antennas(results))


@lru_cache(maxsize=16)
def _dictionary(n: int, subarrays: int, settling: bool, noise: bytes | None) -> Any:
    fields = pmt.to_pmt({"num_inputs": n, "subarrays": subarrays, "settling": settling})
    if noise is None:
        return fields
    values = np.frombuffer(noise, np.complex64).tolist()
    return pmt.dict_add(fields, pmt.intern("noise_shape"), pmt.init_c32vector(len(values), values))
