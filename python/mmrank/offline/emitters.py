"""The emitter finder's answers, for samples that are already in hand."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..decision.options import lists_options
from ..emitters.finder import Finder
from ..emitters.results import FoundEmitter
from ..emitters.search import Search


@lists_options
def find_emitters(
    samples: ArrayLike,
    window: int,
    positions: ArrayLike | None = None,
    *,
    sample_rate: float = 1.0,
    frequency: float = 0.0,
    span: tuple[float, float] | None = None,
    resolution: float | None = None,
    heading: float | None = None,
    metres: bool = False,
    **options: Any,
) -> list[list[FoundEmitter]]:
    """Lists the emitters in each whole window of `samples`, lowest frequency first.

    Args:
        samples: channels by time.
        window: the samples in each window. Windows do not overlap.
        positions: each element's (x, y), in wavelengths at `frequency`. They add the bearings.
        sample_rate: in Hz. By default all frequencies are in cycles per sample.
        frequency: to which the receiver was tuned, in Hz.
        span: the lowest and the highest frequency to report, in Hz.
        resolution: the width of a band, in Hz. By default it follows from `window`.
        heading: the compass direction of +x, in degrees. It adds `compass`.
        metres: the positions are in metres.
        **options: as below. Some act differently here: see docs/emitters.md.
    """
    given = checks.samples("samples", samples)
    search = Search.checked(
        len(given),
        window,
        not np.iscomplexobj(given),
        positions=positions,
        sample_rate=sample_rate,
        frequency=frequency,
        span=span,
        resolution=resolution,
        heading=heading,
        metres=metres,
        **options,
    )
    if positions is not None and search.wavelengths is None:
        raise ValueError("positions in metres need the frequency")
    return [scan.emitters for scan in Finder(search).feed(given, 0)]
