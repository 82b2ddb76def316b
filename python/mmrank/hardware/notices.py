"""What a radio has to tell its user."""

from enum import Enum
from typing import NamedTuple


class Kind(Enum):
    FAULT = "fault"  # no samples will come until something is mended
    WARNING = "warning"  # samples come, but something is amiss
    WAITING = "waiting"  # samples are held back, which is normal for a while
    READY = "ready"  # samples come, at first or again


class Notice(NamedTuple):
    kind: Kind
    text: str
