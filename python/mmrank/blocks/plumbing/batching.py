"""Lets a live radio's windows gather, because a call costs Python the same for one as for many."""

import time
from typing import Any

from ... import _native

_PERIOD = 0.038  # seconds from one call to the next, and so the most delay that this adds


class Batching:
    """Windows that come more slowly never wait, nor do a file's or the last of a stream."""

    def __init__(self) -> None:
        self._due = 0.0

    def has_waited(self, gateway: Any) -> bool:
        """Call it first in `general_work`. After True, return 0 to be given what has gathered."""
        now = time.monotonic()
        if now < self._due and _native.let_input_gather(gateway, self._due - now):
            self._due = 0.0
            return True
        self._due = now + _PERIOD
        return False
