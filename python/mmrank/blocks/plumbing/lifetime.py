"""Makes blocks live as long as their flowgraph: no shorter, which crashes, and no longer."""

import atexit
import contextlib
import gc
import threading
import weakref
from typing import Any, NamedTuple

from gnuradio import gr

from ... import _native

_SPARED, _MOST_UNCOLLECTED = 16, 48


class _Hierarchy(NamedTuple):
    wrapper: weakref.ref
    block: Any
    owners: int  # when it is in no flowgraph
    links: list[tuple[Any, str, Any, str]]


_kept: list[Any] = []
_hierarchies: list[_Hierarchy] = []
_released: weakref.WeakSet = weakref.WeakSet()
_lock = threading.Lock()
running: set[int] = set()  # the ids of the blocks that have a thread


def keep(block: Any) -> None:
    """Holds a Python block that is being connected, until a later call finds it unused."""
    with _lock:
        if block in _kept:
            _kept.remove(block)
        else:
            _release_unused()
        _kept.append(block)


def link_ports(hierarchy: Any, links: list[tuple[Any, str, Any, str]]) -> None:
    """Connects a hierarchical block's own message ports, and undoes that once it is unused.

    Such a link makes the block own itself, so it and its buffers would never be freed.
    """
    links = [(a.to_basic_block(), out, b.to_basic_block(), into) for a, out, b, into in links]
    block = hierarchy._impl
    for link in links:
        block.primitive_msg_connect(*link)
    with _lock:
        _hierarchies.append(_Hierarchy(weakref.ref(hierarchy), block, _native.owners(block), links))


def _release_unused() -> None:
    for each in _hierarchies.copy():
        if each.wrapper() is None and _native.owners(each.block) <= each.owners:
            _hierarchies.remove(each)
            for link in each.links:
                # For an input port GNU Radio removes the link, and then fails to unsubscribe.
                with contextlib.suppress(RuntimeError):
                    each.block.primitive_msg_disconnect(*link)
            each.block.disconnect_all()
    # connect() names all its blocks before it holds any, so the newest are spared.
    for block in _kept[:-_SPARED]:
        if _native.owners(block.gateway) == 1:
            _kept.remove(block)
            _released.add(block)
    # Their cycles hold shared memory segments, which are scarce and which Python cannot see.
    if len(_released) > _MOST_UNCOLLECTED:
        _released.clear()
        gc.collect()


@atexit.register
def _stop_flowgraphs() -> None:
    """After an exception or Ctrl-C, threads would call into a Python that is shutting down."""
    for each in gc.get_objects() if running else ():
        if issubclass(type(each), gr.top_block):
            each.stop()
            gr.top_block_wait_unlocked(each._impl)
