"""GNU Radio crashes if a Python block goes before its flowgraph does. This prevents both ways."""

import atexit
import gc
import threading
from typing import Any

from gnuradio import gr

from .. import _native

_SPARED = 64

_kept: list[Any] = []
_lock = threading.Lock()
running: set[int] = set()  # the ids of the blocks that have a thread


def keep(block: Any) -> None:
    """Holds a block that is being connected, until a later call finds it in no flowgraph."""
    with _lock:
        if block in _kept:
            _kept.remove(block)
        else:
            # connect() names both ends before it holds either, so the newest are spared.
            _kept[:-_SPARED] = [b for b in _kept[:-_SPARED] if _native.is_connected(b.gateway)]
        _kept.append(block)


@atexit.register
def _stop_flowgraphs() -> None:
    """After an exception or Ctrl-C, threads would call into a Python that is shutting down."""
    if running:
        for flowgraph in [
            each for each in gc.get_objects() if issubclass(type(each), gr.top_block)
        ]:
            flowgraph.stop()
            gr.top_block_wait_unlocked(flowgraph._impl)
