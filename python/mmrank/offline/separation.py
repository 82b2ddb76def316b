"""The beamformer's streams, for samples that are already in hand."""

import warnings
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native, checks
from ..arrays.direction_finder import DirectionFinder
from ..arrays.geometry import as_positions
from ..decision.options import Options, lists_options
from ..decision.settings import Settings
from ..decision.windows import Windows
from ..listening.planner import SeparationPlanner
from .tracker import Tracker

_Stretch = tuple[int, int, int]  # an output, a first sample and a stop


@lists_options
def separate(
    samples: ArrayLike,
    window: int,
    *,
    positions: ArrayLike | None = None,
    bearing: float | None = None,
    **options: Any,
) -> np.ndarray:
    """A row for each signal, strongest first, as long as the samples and in step with them.

    A row is its signal as a mean antenna hears it, with the others nulled and less noise. It is
    zeros while that signal is off. The rows are the streams of `beamformer`. A warning says if
    two signals cannot be told apart.

    Args:
        samples: channels by time, complex.
        window: samples in each window. Signals are counted and separated in each.
        positions: each antenna's (x, y), in wavelengths. Signals that are like noise need them.
        bearing: in degrees. Row 0 is then the signal nearest to it, or a plain beam there.
    """
    samples = checks.samples("samples", samples)
    n, length = samples.shape
    windows = Windows.checked(n, window)
    if not np.iscomplexobj(samples):
        raise ValueError("samples must be complex: scipy.signal.hilbert makes real ones so")
    if length < windows.window:
        raise ValueError(f"window must be at most the {length} samples that there are")
    antennas = (
        None if positions is None else DirectionFinder(as_positions("positions", positions, n))
    )

    settings = Settings(windows, Options().changed(options | {"positions": positions}))
    tracker = Tracker(settings)
    separator = _native.separator(n, windows.window, n)
    SeparationPlanner(tracker.counter, separator, antennas).change_bearing(bearing)()
    tracker.feed(samples)
    outputs, events = separator.separate_all(samples), separator.take_events()

    for doubt in antennas.doubts.values() if antennas else ():
        warnings.warn(doubt, stacklevel=2)
    if any(what == "mixed" for _, _, what, _ in events):
        warnings.warn(_native.MIXED_WARNING, stacklevel=2)
    aimed = [] if bearing is None else [[(0, 0, length)]]
    others = _stretches([each for each in events if each[1] >= len(aimed)], length)
    others.sort(key=lambda stretches: -_power(outputs, stretches))
    rows = np.zeros((len(aimed + others), length), np.complex64)
    for row, stretches in zip(rows, aimed + others, strict=True):
        for output, start, stop in stretches:
            row[start:stop] = outputs[output, start:stop]
    return rows


def _stretches(events: list[tuple[int, int, str, int]], length: int) -> list[list[_Stretch]]:
    """For each signal, where it is on."""
    of_signal: dict[int, list[_Stretch]] = defaultdict(list)
    for sample, output, what, number in events:
        if what == "start":
            of_signal[number].append((output, sample, length))
        elif what == "end":
            of_signal[number][-1] = (*of_signal[number][-1][:2], sample)
    return list(of_signal.values())


def _power(outputs: np.ndarray, stretches: list[_Stretch]) -> float:
    """While the signal is on."""
    pieces = [outputs[output, start:stop] for output, start, stop in stretches]
    return sum(np.sum(abs(each) ** 2, dtype=float) for each in pieces) / sum(map(len, pieces))
