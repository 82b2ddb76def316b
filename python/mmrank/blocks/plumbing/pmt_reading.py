"""Reads messages that may have come from any block."""

from typing import Any

import numpy as np
import pmt

# What PMT raises for a value of the wrong type differs between releases.
PMT_ERRORS = (ValueError, TypeError, RuntimeError)


def pdu_field(message: Any, key: str) -> Any:
    """False if the PDU's dictionary lacks the key."""
    return pmt.dict_ref(pmt.car(message), pmt.intern(key), pmt.PMT_F)


def pdu_floats(message: Any, key: str) -> np.ndarray:
    return np.array(pmt.f32vector_elements(pdu_field(message, key)), np.float32)


def pdu_number(message: Any, key: str) -> float | None:
    """None if the PDU's dictionary lacks the key."""
    value = pdu_field(message, key)
    return pmt.to_double(value) if pmt.is_number(value) else None
