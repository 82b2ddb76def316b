"""The `emitters` message: a PDU for each window, whose data is the spectrum."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np
import pmt

from ...arrays.response import ArrayResponse
from ...emitters.results import Artefact, Burst, FoundEmitter, Scan
from .pmt_reading import PMT_ERRORS

_FIGURES = ("frequency", "bandwidth", "snr_db", "power_db")
_DIRECTIONS = ("bearing", "fit", "uncertainty", "echo", "elevation")
_ARTEFACT_FIGURES = ("frequency", "bandwidth", "power_db")


def _doubles(values: Iterable[float | None]) -> Any:
    listed = [math.nan if each is None else each for each in values]
    return pmt.init_f64vector(len(listed), listed)


def _wholes(values: list[int]) -> Any:
    return pmt.init_u64vector(len(values), values)


def _floats(values: np.ndarray) -> Any:
    return pmt.init_f32vector(values.size, values.ravel().tolist())


def scan_to_pdu(scan: Scan) -> Any:
    fields = {
        "offset": pmt.from_uint64(scan.offset),
        "window": pmt.from_long(scan.window),
        "rx_rate": pmt.from_double(scan.sample_rate),
        "rx_freq": pmt.from_double(scan.frequency),
        "span": _doubles(scan.span),
        **_emitter_fields(scan),
    }
    if scan.positions is not None:
        fields["positions"] = _doubles(scan.positions.ravel().tolist())
    if scan.heading is not None:
        fields["heading"] = pmt.from_double(scan.heading)
    if scan.rx_time:
        seconds, fraction = scan.rx_time
        fields["rx_time"] = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    if scan.artefacts:
        fields["artefact_kind"] = pmt.to_pmt([each.kind for each in scan.artefacts])
        for name in _ARTEFACT_FIGURES:
            fields[f"artefact_{name}"] = _doubles(getattr(each, name) for each in scan.artefacts)
    if scan.warnings:
        fields["warnings"] = pmt.to_pmt(scan.warnings)
    if scan.waterfall is not None:
        fields["waterfall"] = _floats(scan.waterfall)
        fields["waterfall_rows"] = pmt.from_long(len(scan.waterfall))
    if (response := scan.response) is not None:
        fields |= _response_fields(response)
    dictionary = pmt.make_dict()
    for name, value in fields.items():
        dictionary = pmt.dict_add(dictionary, pmt.intern(name), value)
    return pmt.cons(dictionary, _floats(scan.spectrum))


def _emitter_fields(scan: Scan) -> dict[str, Any]:
    """Each is a vector, with a value for each emitter or for each burst."""
    emitters, names = scan.emitters, list(_FIGURES)
    if scan.positions is not None:
        names += [*_DIRECTIONS, *["compass"] * (scan.heading is not None)]
    signatures = [value for each in emitters for value in each.subspace.ravel().tolist()]
    bursts = [burst for each in emitters for burst in each.bursts]
    return {
        "id": _wholes([each.id for each in emitters]),
        "subspace": pmt.init_c32vector(len(signatures), signatures),
        **{name: _doubles(getattr(each, name) for each in emitters) for name in names},
        "bursts": _wholes([len(each.bursts) for each in emitters]),
        "burst_start": _wholes([each.start for each in bursts]),
        "burst_stop": _wholes([each.stop for each in bursts]),
        "burst_frequency": _doubles(each.frequency for each in bursts),
        "burst_bandwidth": _doubles(each.bandwidth for each in bursts),
    }


@lru_cache(maxsize=4)
def _response_fields(response: ArrayResponse) -> dict[str, Any]:
    fields = {}
    if response.coupling is not None:
        values = response.coupling.ravel().tolist()
        fields["response"] = pmt.init_c64vector(len(values), values)
    if response.delays is not None:
        fields["response_delays"] = _doubles(response.delays.tolist())
    return fields


class _Fields:
    def __init__(self, message: Any) -> None:
        self._dictionary = pmt.car(message)

    def needed(self, name: str, read: Callable[[Any], Any]) -> Any:
        return read(pmt.dict_ref(self._dictionary, pmt.intern(name), pmt.PMT_F))

    def optional(self, name: str, read: Callable[[Any], Any]) -> Any:
        return self.needed(name, lambda value: None if pmt.is_bool(value) else read(value))

    def doubles(self, name: str) -> list[float]:
        return self.optional(name, pmt.f64vector_elements) or []

    def wholes(self, name: str) -> list[int]:
        return self.optional(name, pmt.u64vector_elements) or []


def scan_from_pdu(message: Any) -> Scan:
    """Raises ValueError if the message is not one of these."""
    try:
        fields = _Fields(message)
        positions, (low, high) = fields.doubles("positions"), fields.doubles("span")
        kinds = fields.optional("artefact_kind", pmt.to_python) or []
        figures = (fields.doubles(f"artefact_{name}") for name in _ARTEFACT_FIGURES)
        if (waterfall := fields.optional("waterfall", pmt.f32vector_elements)) is not None:
            rows = fields.needed("waterfall_rows", pmt.to_long)
            waterfall = np.array(waterfall, np.float32).reshape(rows, -1)
        return Scan(
            fields.needed("offset", pmt.to_uint64),
            fields.needed("window", pmt.to_long),
            fields.needed("rx_rate", pmt.to_double),
            fields.needed("rx_freq", pmt.to_double),
            _emitters_from(fields),
            np.array(pmt.f32vector_elements(pmt.cdr(message)), np.float32),
            (low, high),
            np.reshape(positions, (-1, 2)) if positions else None,
            fields.optional("heading", pmt.to_double),
            fields.optional("rx_time", pmt.to_python),
            tuple(Artefact(*row) for row in zip(kinds, *figures, strict=True)),
            fields.optional("warnings", pmt.to_python) or {},
            waterfall,
            _response_from(fields) if positions else None,
        )
    except PMT_ERRORS:
        raise ValueError("the message is not one from emitter_finder") from None


def _response_from(fields: _Fields) -> ArrayResponse:
    positions = np.reshape(fields.doubles("positions"), (-1, 2))
    coupling, delays = (
        fields.optional("response", pmt.c64vector_elements),
        fields.doubles("response_delays"),
    )
    return ArrayResponse(
        positions,
        fields.needed("rx_freq", pmt.to_double) or None,
        fields.needed("rx_rate", pmt.to_double),
        np.reshape(coupling, (len(positions), -1)) if coupling else None,
        np.array(delays) if delays else None,
    )


def _emitters_from(fields: _Fields) -> list[FoundEmitter]:
    ids = fields.needed("id", pmt.u64vector_elements)
    columns: dict[str, Any] = {"id": ids}
    for name in (*_FIGURES, *_DIRECTIONS, "compass"):
        values = [None if math.isnan(each) else each for each in fields.doubles(name)]
        columns[name] = values or [None] * len(ids)
    signatures = np.array(fields.needed("subspace", pmt.c32vector_elements), np.complex64)
    columns["subspace"] = signatures.reshape(len(ids), -1 if ids else 0, 1)
    times = fields.wholes("burst_start"), fields.wholes("burst_stop")
    places = fields.doubles("burst_frequency"), fields.doubles("burst_bandwidth")
    bursts = (Burst(*row) for row in zip(*times, *places, strict=True))
    counts = fields.wholes("bursts") or [0] * len(ids)
    columns["bursts"] = [tuple(islice(bursts, count)) for count in counts]
    rows = zip(*columns.values(), strict=True)
    return [FoundEmitter(**dict(zip(columns, row, strict=True))) for row in rows]


def read_emitters(message: Any) -> list[FoundEmitter]:
    """One window's emitters, as `find_emitters` lists them.

    Args:
        message: a PDU from the port `emitters` of `emitter_finder`.
    """
    return scan_from_pdu(message).emitters
