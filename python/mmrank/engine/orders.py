"""What passes between the kernel and the counter. lib/kernel/guided_kernel.h has the other side."""

from typing import NamedTuple

import numpy as np

from .. import _native

NEVER = 2**62


class Report(NamedTuple):
    begins: bool  # the streams start, also after unlock()
    is_new_run: bool
    position: int  # samples taken so far
    nulled: int  # dimensions that a filter upstream takes out of the coming samples
    samples: np.ndarray  # those since the last report, if they were asked for
    breaks: bool  # the coming samples do not follow on from them
    risen: np.ndarray  # in rows, what stands above the floor, if that is more than before


class Orders(NamedTuple):
    wait: int  # samples until the next report, at the most
    record: bool
    look_out: _native.lookout | None = None
    front_end: _native.front_end | None = None
    history: np.ndarray | None = None  # from which to sum the open windows again
