"""The `emitters` message: a PDU for each window, whose data is the spectrum."""

from typing import Any

import numpy as np
import pmt

from ...emitters.results import FoundEmitter, Scan
from .pmt_reading import PMT_ERRORS

_NUMBERS = ("frequency", "bandwidth", "snr_db", "power_db", "bearing", "fit", "compass")
_KEYS = {
    name: pmt.intern(name)
    for name in (
        *("offset", "window", "rx_rate", "rx_freq", "rx_time", "span", "positions", "heading"),
        *("id", *_NUMBERS, "subspace"),
    )
}


def _doubles(values: list[Any]) -> Any:
    return pmt.init_f64vector(len(values), values)


def scan_to_pdu(scan: Scan) -> Any:
    """Each of an emitter's fields is a vector, with a value for each emitter."""
    emitters = scan.emitters
    signatures = [value for each in emitters for value in each.subspace.ravel().tolist()]
    fields = {
        "offset": pmt.from_uint64(scan.offset),
        "window": pmt.from_long(scan.window),
        "rx_rate": pmt.from_double(scan.sample_rate),
        "rx_freq": pmt.from_double(scan.frequency),
        "span": _doubles(list(scan.span)),
        "id": pmt.init_u64vector(len(emitters), [each.id for each in emitters]),
        "subspace": pmt.init_c32vector(len(signatures), signatures),
    }
    has_bearings = scan.positions is not None
    count = 4 + has_bearings * (2 + (scan.heading is not None))
    for name in _NUMBERS[:count]:
        fields[name] = _doubles([getattr(each, name) for each in emitters])
    if scan.positions is not None:
        fields["positions"] = _doubles(scan.positions.ravel().tolist())
    if scan.heading is not None:
        fields["heading"] = pmt.from_double(scan.heading)
    if scan.rx_time:
        seconds, fraction = scan.rx_time
        fields["rx_time"] = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    dictionary = pmt.make_dict()
    for name, value in fields.items():
        dictionary = pmt.dict_add(dictionary, _KEYS[name], value)
    return pmt.cons(dictionary, pmt.init_f32vector(len(scan.spectrum), scan.spectrum.tolist()))


def scan_from_pdu(message: Any) -> Scan:
    """Raises ValueError if the message is not one of these."""

    def field(name: str, read: Any) -> Any:
        value = pmt.dict_ref(pmt.car(message), _KEYS[name], pmt.PMT_F)
        is_optional = name in ("bearing", "fit", "compass", "positions", "heading", "rx_time")
        return None if is_optional and pmt.is_bool(value) else read(value)

    try:
        ids = field("id", pmt.u64vector_elements)
        columns = [field(name, pmt.f64vector_elements) or [None] * len(ids) for name in _NUMBERS]
        signatures = np.array(field("subspace", pmt.c32vector_elements), np.complex64)
        signatures = signatures.reshape(len(ids), -1 if ids else 0, 1)
        positions = field("positions", pmt.f64vector_elements)
        low, high = field("span", pmt.f64vector_elements)
        return Scan(
            field("offset", pmt.to_uint64),
            field("window", pmt.to_long),
            field("rx_rate", pmt.to_double),
            field("rx_freq", pmt.to_double),
            [FoundEmitter(*row) for row in zip(ids, *columns, signatures, strict=True)],
            np.array(pmt.f32vector_elements(pmt.cdr(message)), np.float32),
            (low, high),
            None if positions is None else np.reshape(positions, (-1, 2)),
            field("heading", pmt.to_double),
            field("rx_time", pmt.to_python),
        )
    except PMT_ERRORS:
        raise ValueError("the message is not one from emitter_finder") from None


def read_emitters(message: Any) -> list[FoundEmitter]:
    """One window's emitters, as `find_emitters` lists them.

    Args:
        message: a PDU from the port `emitters` of `emitter_finder`.
    """
    return scan_from_pdu(message).emitters
