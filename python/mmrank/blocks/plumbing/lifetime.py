"""Makes blocks live as long as their flowgraph: no shorter, which crashes, and no longer.

Python may run a finaliser of the host's at any line here, and that may connect blocks. So there
is no lock: each entry belongs to whichever call pops it.
"""

import atexit
import contextlib
import gc
import itertools
import sys
import weakref
from typing import Any, NamedTuple

from gnuradio import gr

from ... import _native


class _Kept(NamedTuple):
    block: Any
    references: int  # to its native half, when no call holds that


class _Hierarchy(NamedTuple):
    wrapper: weakref.ref
    block: Any
    owners: int  # when it is in no flowgraph
    links: list[tuple[Any, str, Any, str]]


_tickets = itertools.count()
_kept: dict[int, _Kept] = {}  # by ticket
_ticket_of: dict[int, int] = {}  # by the block's id
_hierarchies: dict[int, _Hierarchy] = {}
running: dict[int, str] = {}  # by id, the alias of each block that has a thread


def keep(block: Any) -> None:
    """Holds a block that is being connected, until a later call finds it unused."""
    earlier, ticket = _ticket_of.get(id(block), -1), next(_tickets)
    if earlier < 0:
        _release_unused()
    before, references = _kept.get(earlier), _references(block)
    _kept[ticket] = _Kept(block, min(references, before.references) if before else references)
    _ticket_of[id(block)] = ticket
    _kept.pop(earlier, None)


def _references(block: Any) -> int:
    return sys.getrefcount(getattr(block, "gateway", block))


def link_ports(hierarchy: Any, links: list[tuple[Any, str, Any, str]]) -> None:
    """Connects a hierarchical block's own message ports, and undoes that once it is unused.

    Such a link makes the block own itself, so it and its buffers would never be freed.
    """
    links = [(a.to_basic_block(), out, b.to_basic_block(), into) for a, out, b, into in links]
    block = hierarchy._impl
    for link in links:
        block.primitive_msg_connect(*link)
    _hierarchies[next(_tickets)] = _Hierarchy(
        weakref.ref(hierarchy), block, _native.owners(block), links
    )


def _release_unused() -> None:
    for ticket, each in _hierarchies.copy().items():
        is_unused = each.wrapper() is None and _native.owners(each.block) <= each.owners
        if is_unused and _hierarchies.pop(ticket, None):
            for link in each.links:
                # For an input port GNU Radio removes the link, and then fails to unsubscribe.
                with contextlib.suppress(RuntimeError):
                    each.block.primitive_msg_disconnect(*link)
            each.block.disconnect_all()
    # A block may wait long for the garbage collector. Its buffers must not: they are shared
    # memory segments, which are scarce and which Python cannot see.
    for ticket, (block, references) in _kept.copy().items():
        # connect() lists all its blocks' native halves before the flowgraph holds any.
        if hasattr(block, "gateway") and _references(block) > references:
            continue
        if _native.free_buffers_if_unused(getattr(block, "gateway", block)):
            _kept.pop(ticket, None)
            if _ticket_of.get(id(block)) == ticket:
                _ticket_of.pop(id(block), None)


@atexit.register
def _stop_our_flowgraphs() -> None:
    """After an exception or Ctrl-C, their threads would call into a Python that is shutting down.

    A block cannot name its flowgraph, but a flowgraph that runs can list its blocks.
    """
    ours = set(running.copy().values())
    for each in gc.get_objects() if _kept else ():
        if not issubclass(type(each), gr.top_block) or "_impl" not in vars(each):
            continue
        edges = (each.edge_list() + each.msg_edge_list()).splitlines()
        if ours & {end.rpartition(":")[0] for edge in edges for end in edge.split("->")}:
            each.stop()
        elif edges:
            continue
        # One with no edges has been stopped already, and its threads may still be ending.
        gr.top_block_wait_unlocked(each._impl)
