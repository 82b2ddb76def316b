"""Stage 3: joins the tiles' signals into transmissions, and those into senders.

Time tells what a signature cannot. One sender's channels take turns, and the stations on one mast
are on together.
"""

from dataclasses import dataclass, field
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
from scipy import fft

from .signals import Signal, Signals, allowed_misfit, misfits, squared
from .transmissions import BLUR, COMPARABLE, SKIRT, are_together, gap_between, join_tiles

# The misfit between a hopper's channels a whole band apart, from delays of a tenth of a sample.
HOP_MISFIT = 0.4
_HOP_WIDTHS, _SWEEP_POWERS = 3, 2  # the most that one sender's bursts differ by
_FEWEST_LINES = 4  # of a sweep's spectrum


@dataclass
class Sender:
    """Each transmission lists its rows of the signals. The strongest comes first in both."""

    transmissions: list[list[int]]
    on: int  # a bit for each frame
    rows: list[int] = field(init=False)

    def __post_init__(self) -> None:
        self.rows = [row for each in self.transmissions for row in each]

    def take_in(self, other: "Sender") -> None:
        self.transmissions += other.transmissions
        self.rows += other.rows
        self.on |= other.on


def group(signals: Signals, cells: np.ndarray) -> list[Sender]:
    """Strongest first. `cells` are the channeliser's."""
    misfit = misfits(signals.signature, signals.signature)
    transmissions = join_tiles(signals, misfit)
    senders = _senders(signals, transmissions, misfit)
    return _with_sweeps_joined(senders, signals, misfit, cells)


def _senders(signals: Signals, transmissions: list[list[int]], misfit: np.ndarray) -> list[Sender]:
    """Strongest first, each transmission joins a sender with its signature that is silent then."""
    each, bands = signals.each, signals.by_band.shape[1]
    senders: list[Sender] = []
    leaders: list[int] = []
    for rows in transmissions:
        own = each[rows[0]]
        body = (each[row].fully_on for row in rows if each[row].power > COMPARABLE * own.power)
        new = Sender([rows], reduce(or_, body, own.fully_on))
        choices: list[tuple[bool, float, int, Sender]] = []
        for sender, apart in zip(senders, misfit[rows[0]].take(leaders).tolist(), strict=True):
            if apart > HOP_MISFIT + 3 * own.error:
                continue
            leader = each[sender.rows[0]]
            allowed = allowed_misfit(own.error + leader.error)
            if apart < allowed_misfit(2 * own.error) and _is_next_lobe(own, sender, signals):
                sender.transmissions[0] = sender.transmissions[0] + rows
                sender.rows = [row for hop in sender.transmissions for row in hop]
                break
            is_hop = gap_between(own.edges, leader.edges, bands) > 0
            if is_hop and not any(
                _could_be_hop(own, each[hop[0]]) for hop in sender.transmissions[:3]
            ):
                continue
            allowed += is_hop * HOP_MISFIT * ((own.low - leader.low) / bands) ** 2
            if apart < allowed and not are_together(new.on, sender.on):
                choices.append((is_hop, apart, len(choices), sender))
        else:
            if choices:
                min(choices)[-1].take_in(new)
            else:
                senders.append(new)
                leaders.append(rows[0])
    return senders


def _is_next_lobe(faint: Signal, sender: Sender, signals: Signals) -> bool:
    """The lobes of square pulses go on, one after another, far from the signal."""
    rows = [signals.each[row] for row in sender.transmissions[0]]
    return faint.density < SKIRT * rows[0].density and any(
        max(faint.first - other.stop, other.first - faint.stop) <= faint.stop - faint.first + 1
        and are_together(faint.on, other.on)
        for other in rows
    )


def _could_be_hop(one: Signal, other: Signal) -> bool:
    """A hopper's bursts are alike. The scrap of one at a window's edge is like nothing."""
    if one.end - one.start <= BLUR < other.end - other.start:
        return True
    return are_alike(one.high - one.low, other.high - other.low, one.power, other.power)


def are_alike(width: Any, other_width: Any, power: Any, other_power: Any) -> Any:
    """Whether bursts on two channels could be one sender's. It takes numbers or arrays.

    A hopper's are about as wide and as strong. The pieces of a slow sweep are only as strong.
    """

    def within(factor: float, one: Any, other: Any) -> Any:
        return (one < factor * other) & (other < factor * one)

    could_hop = within(_HOP_WIDTHS, width, other_width) & within(1 / COMPARABLE, power, other_power)
    return could_hop | within(_SWEEP_POWERS, power, other_power)


def _with_sweeps_joined(
    senders: list[Sender], signals: Signals, misfit: np.ndarray, cells: np.ndarray
) -> list[Sender]:
    """A sweep or a train of pulses that is faster than a frame shows as a comb of lines."""
    if len(senders) < _FEWEST_LINES:
        return senders
    leaders = [each.rows[0] for each in senders]
    error = signals.error[leaders]
    is_same = misfit[leaders][:, leaders] < allowed_misfit(error[:, None] + error)
    is_same[allowed_misfit(error) > 2 * allowed_misfit(0)] = False  # a vague one leads no comb
    taken: set[int] = set()
    tried: set[int] = set()
    for first in (is_same.sum(axis=1) >= _FEWEST_LINES).nonzero()[0].tolist():
        lines = [k for k in np.flatnonzero(is_same[first]).tolist() if k not in taken]
        if len(lines) < _FEWEST_LINES or first in tried:
            continue
        tried.update(lines)
        rows = [row for k in sorted(lines, key=lambda k: k != first) for row in senders[k].rows]
        if _are_dependent([signals.each[row] for row in rows], signals.beam[rows[0]], cells):
            for k in lines[1:]:
                senders[lines[0]].take_in(senders[k])
            senders[lines[0]].transmissions = [senders[lines[0]].rows]
            taken.update(lines[1:])
    return [each for k, each in enumerate(senders) if k not in taken]


def _are_dependent(lines: list[Signal], beam: np.ndarray, cells: np.ndarray) -> bool:
    """By surrogate data: delaying independent signals leaves the kurtosis of their sum alone."""
    start, end = lines[0].start, lines[0].end
    lines = [each for each in lines if each.start < start + BLUR and each.end > end - BLUR]
    if len(lines) < _FEWEST_LINES:
        return False
    heard = cells[start : end : max((end - start) // 16, 1)] @ beam.conj().astype(np.complex64)
    random, surrogates = np.random.default_rng(0), np.zeros((2, *heard.shape), np.complex64)
    for line in lines:
        own = slice(max(round(line.low) - 1, 0), round(line.high) + 2)
        surrogates[:, :, own] = heard[:, own]
        surrogates[1, :, own] *= np.exp(2j * np.pi * random.random((len(heard), 1)))
    power = abs(fft.ifft(surrogates)).astype(float) ** 2
    actual, by_chance = (power**2).sum(axis=(1, 2))
    # A steady envelope halves the kurtosis, and pulses raise it. The noise dilutes both.
    signal_share = max(1 - np.count_nonzero(surrogates[0]) / squared(surrogates[0]).sum(), 0.6)
    return bool(abs(np.log(actual / by_chance)) > 0.35 * signal_share**3)
