"""Each sender's figures: its edges, its power, its bursts and its signature."""

import re
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from .. import _native
from .channelise import Channeliser
from .detect import Tiles
from .group import Sender
from .signals import ON, Outlines, Signals, squared, unit
from .transmissions import BLUR

# Where a signal is alone, its signature is as good as with so much more power in company.
_WEIGHT_ALONE = 20.0
_RUN = re.compile(f"1+(?:0{{1,{BLUR}}}1+)*")  # of frames, through pauses that are only fades


class Run(NamedTuple):
    """A burst, in samples of its window and in cycles per sample."""

    start: int
    stop: int
    frequency: float
    bandwidth: float


@dataclass(frozen=True)
class Measures:
    """A row for each sender. Frequencies are in cycles per sample."""

    frequency: np.ndarray
    bandwidth: np.ndarray
    centre: np.ndarray  # the frequency at which the signature holds
    snr: np.ndarray  # per element, within its bandwidth and over the window
    power: np.ndarray  # per element, over the window
    signature: np.ndarray  # at the antennas, of unit length
    error: np.ndarray  # the share of that which is noise
    wander: np.ndarray  # the share by which it varied within the window
    best: list[int]  # the signal that shows it best
    runs: list[list[Run]]

    def take(self, rows: list[int]) -> "Measures":
        *arrays, best, runs = vars(self).values()
        taken: list[Any] = [each[rows] for each in arrays]
        return Measures(*[*taken, [best[k] for k in rows], [runs[k] for k in rows]])


def measure(
    senders: list[Sender], signals: Signals, tiles: Tiles, channeliser: Channeliser
) -> Measures:
    grid, n = channeliser.grid, len(channeliser.colouring)
    transmissions = [rows for sender in senders for rows in sender.transmissions]
    rows = np.array([row for each in transmissions for row in each])
    firsts = [0, *accumulate(map(len, transmissions[:-1]))]
    owners = np.array([k for k, sender in enumerate(senders) for _ in sender.rows])
    starts = np.array([0, *accumulate(len(each.rows) for each in senders[:-1])])
    by_band = signals.by_band[rows]
    spectra = np.add.reduceat(by_band, starts)
    whole = Outlines.of(spectra)
    parts = whole if len(firsts) == len(starts) else Outlines.of(np.add.reduceat(by_band, firsts))

    by_frame = np.add.reduceat(signals.by_frame[rows], firsts)
    widths = [signals.each[each[0]].stop - signals.each[each[0]].first for each in transmissions]
    places = grid.frequency((parts.low + parts.high) / 2), (parts.high - parts.low) / grid.bands
    columns = parts.low, parts.high, *places
    described = zip(
        _native.frames_on(by_frame, widths, ON), *(each.tolist() for each in columns), strict=True
    )
    low, high = whole.low.copy(), whole.high.copy()
    runs: list[list[Run]] = []
    for k, sender in enumerate(senders):
        runs.append([])
        for _ in sender.transmissions:
            on, lowest, highest, frequency, bandwidth = next(described)
            if not low[k] < (lowest + highest) / 2 < high[k] and high[k] < grid.bands:
                low[k], high[k] = min(low[k], lowest), max(high[k], highest)  # a weaker hop
            for start, stop in _runs(on, grid.frames):
                runs[k].append(Run(grid.sample(start), grid.sample(stop), frequency, bandwidth))
        runs[k].sort()

    weights = (signals.outlines.energy * np.where(signals.is_alone, _WEIGHT_ALONE, 1))[rows]
    order = np.lexsort((-weights, owners))
    best = rows[order[starts]]
    # One step of the power method, from the best signature towards the mean of them all.
    own = signals.signature[rows]
    overlaps = (own.conj() * signals.signature[best][owners]).sum(axis=1)
    total = np.add.reduceat(weights, starts)
    shares = weights / total[owners]
    whitened = unit(np.add.reduceat(own * (shares * overlaps)[:, None], starts))
    centre = np.add.reduceat(shares * signals.outlines.centre[rows], starts)
    is_across = high > grid.bands
    centre[is_across] = signals.outlines.centre[best[is_across]]
    error = np.add.reduceat(shares**2 * signals.error[rows], starts)
    turns = np.array([each.turn_in_time for each in signals.each])[rows]
    unlike = 1 - squared((own.conj() * whitened[owners]).sum(axis=1)) - signals.error[rows] + turns
    wander = np.maximum(np.add.reduceat(shares * unlike, starts), 0)

    signature = whitened @ channeliser.colouring.T
    gain = squared(signature).sum(axis=1)
    per_element = whole.energy / (n * grid.frames)
    spectra = np.maximum(spectra, 0, dtype=float)
    level = spectra @ tiles.levels / (spectra.sum(axis=1) + 1e-30)
    return Measures(
        grid.frequency((low + high) / 2),
        (high - low) / grid.bands,
        grid.frequency(centre),
        per_element / (high - low),
        per_element * level * gain / grid.bands,
        signature / np.sqrt(gain)[:, None],
        error,
        wander,
        best.tolist(),
        runs,
    )


def _runs(on: int, frames: int) -> list[tuple[int, int]]:
    """A long one that fades just at the window's edge is taken to reach it."""
    found = []
    for match in _RUN.finditer(bin(on)[:1:-1]):
        start, stop = match.span()
        fade = BLUR - 1 if stop - start > 4 * BLUR else 0
        found.append((0 if start <= fade else start, frames if stop >= frames - fade else stop))
    return found
