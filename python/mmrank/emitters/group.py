"""Stage 3: joins the tiles' signals into transmissions, and those into senders.

Time tells what a signature cannot. One sender's channels take turns, and the stations on one mast
are on together.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise
from operator import or_
from typing import Any

import numpy as np
from scipy import fft

from .signals import Signal, Signals, allowed_misfit, count_of, misfits, turn_allowance

BLUR = 3  # frames, over which the filter bank spreads an instant
# A gap this share of the narrower piece's width is a notch, and not a space between two stations.
_NOTCH = 0.2
_NOTCH_MISFIT = 0.5  # across one, where echoes turn the signature
# A signal this share of another is its skirt, or is hidden by it.
_SKIRT = 0.01
# Two pieces that are this alike in strength are joined by a third that is as strong.
_COMPARABLE = 0.1
# The misfit that a jump of one channel's phase or gain may make in an unbroken transmission.
_JUMP = 0.15
# The misfit between a hopper's channels a whole band apart, from delays of a tenth of a sample.
HOP_MISFIT = 0.4
_HOP_WIDTHS, _SWEEP_POWERS = 3, 1.5  # the most that one sender's bursts differ by
_CLICKS = (0.05, 0.3)  # of a frame's power: amid a signal, and at its start or end
_TONES = 3  # the most that the lobes of one packet lie apart, in widths of the stronger
_CERTAIN = 4.5  # standard deviations, which chance gives once in 300000 times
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
    transmissions = _across_notches(signals, _transmissions(signals, misfit), misfit)
    senders = _senders(signals, transmissions, misfit)
    return _with_sweeps_joined(senders, signals, misfit, cells)


def are_together(first: int, second: int) -> bool:
    """Whether two sets of frames share more than the blur of one's end with the other's start."""
    shared = count_of(first & second)
    return shared > BLUR + 1 or 2 * shared > min(count_of(first), count_of(second))


def switch_together(one: Signal, other: Signal, frames: int) -> bool:
    """Whether both start and end at once. The window's own two edges prove nothing."""
    apart = max(abs(one.start - other.start), abs(one.end - other.end))
    return apart < BLUR and one.end - one.start < frames - BLUR


def _transmissions(signals: Signals, misfit: np.ndarray) -> list[list[int]]:
    """A watershed: densest first, each signal joins the neighbour that it is most like.

    It joins several together only if it is no valley between them, and no vague match for both.
    """
    each, energy = signals.each, signals.outlines.energy.tolist()
    bands = signals.by_band.shape[1]
    links: list[dict[int, tuple[float, int]]] = [{} for _ in each]
    for strong, weak, apart in _neighbours(signals, misfit):
        best = links[weak].get(tile := each[strong].tile, (np.inf, 0))
        if apart < best[0] and _is_same_transmission(signals, strong, weak, apart):
            links[weak][tile] = apart, strong
    for pair in signals.carries_on:
        strong, weak = sorted(pair, key=lambda row: (-each[row].density, row))
        if _gap(each[strong].edges, each[weak].edges, bands) < 1:
            links[weak][each[strong].tile] = 0.0, strong
    tops = list(range(len(each)))

    def top_of(row: int) -> int:
        while tops[row] != row:
            tops[row] = row = tops[tops[row]]
        return row

    claims: dict[tuple[int, int], float] = {}  # of two signals in one tile, only one carries on
    for weak, found in enumerate(links):
        for apart, strong in found.values():
            key = strong, each[weak].tile
            claims[key] = min(claims.get(key, np.inf), apart)
    for weak in sorted(range(len(each)), key=lambda row: -each[row].density):
        own = each[weak]
        rows = [
            row for apart, row in sorted(links[weak].values()) if apart == claims[row, own.tile]
        ]
        for row in rows[1:]:
            high, low = sorted((top_of(rows[0]), top_of(row)), key=lambda k: -each[k].density)
            is_sure = allowed_misfit(own.error) < 2 * allowed_misfit(0) or misfit[
                row, rows[0]
            ] < allowed_misfit(each[row].error + each[rows[0]].error)
            if is_sure and own.density > _COMPARABLE * each[low].density:
                tops[low] = high
        tops[weak] = rows[0] if rows else weak

    joined: dict[int, list[int]] = {}
    for row in sorted(range(len(each)), key=lambda row: -energy[row]):
        joined.setdefault(top_of(row), []).append(row)
    return list(joined.values())


def _neighbours(signals: Signals, misfit: np.ndarray) -> Iterator[tuple[int, int, float]]:
    """The denser, the fainter and the misfit of each pair that meet in time and may be alike."""
    each = signals.each
    order = sorted(range(len(each)), key=lambda row: each[row].start)
    reach = [
        max(_JUMP, allowed_misfit(3 * one.error))
        + turn_allowance(turn := one.turn_in_frequency + one.turn_in_time, turn)
        for one in each
    ]
    for place, row in enumerate(order):
        one, misfit_to = each[row], misfit[row].tolist()
        for other in order[place + 1 :]:
            if each[other].start > one.end + BLUR:
                break
            if misfit_to[other] < max(reach[row], reach[other]) and each[other].tile != one.tile:
                is_denser = (one.density, other) > (each[other].density, row)
                yield (
                    (row, other, misfit_to[other]) if is_denser else (other, row, misfit_to[other])
                )


def _is_same_transmission(signals: Signals, first: int, second: int, misfit: float) -> bool:
    strong, weak = signals.each[first], signals.each[second]
    # What is barely detected owes much of its signature to the noise that helped it.
    is_skirt = weak.density < _SKIRT * strong.density or weak.power < _SKIRT * strong.power
    allowed = allowed_misfit(strong.error + weak.error * (1 + is_skirt))
    bands, narrower = signals.by_band.shape[1], min(strong.high - strong.low, weak.high - weak.low)
    gap = _gap(strong.edges, weak.edges, bands)
    pause = max(strong.start, weak.start) - min(strong.end, weak.end)

    is_brief = weak.end - weak.start <= BLUR
    if is_brief and _is_click(weak, strong):
        return misfit < allowed_misfit(strong.error + 2 * weak.error)
    if _is_pulse_across(strong, weak) or _is_pulse_across(weak, strong):
        return False
    if gap < -narrower / 2:  # one after the other
        is_unbroken = pause <= 0 and strong.is_alone and weak.is_alone
        if is_unbroken and weak.power > strong.power / 2 and pause >= -BLUR:
            allowed = max(allowed, _JUMP)
        turns = (
            each.turn_in_time + each.turn_in_frequency * (pause < 0) for each in (strong, weak)
        )
        return misfit < allowed + turn_allowance(*turns)
    if not are_together(_span(strong), _span(weak)):
        return False
    if gap <= max(_NOTCH * narrower, 1):
        return misfit < allowed + turn_allowance(strong.turn_in_frequency, weak.turn_in_frequency)
    if misfit > allowed:
        return False
    between_tiles = _gap((strong.first, strong.stop), (weak.first, weak.stop), bands)
    if is_skirt and between_tiles <= 1 + (strong.stop - strong.first) / 2:
        return True
    if is_brief and strong.end - strong.start <= BLUR:  # one pulse
        return True
    frames = signals.by_frame.shape[1]
    if gap < _TONES * (strong.high - strong.low) and switch_together(strong, weak, frames):
        return True
    return _is_gap_hidden(signals, strong, weak) or _alternate(signals, first, second)


def _is_click(brief: Signal, strong: Signal) -> bool:
    """Switching on or off spreads a signal far and wide, and so does a jump of its phase."""
    if strong.end - strong.start <= BLUR:
        return brief.power < _SKIRT * strong.power
    is_at_edge = min(abs(brief.start - strong.start), abs(brief.end - strong.end)) < BLUR
    return brief.power < _CLICKS[is_at_edge] * strong.power


def _is_pulse_across(pulse: Signal, station: Signal) -> bool:
    return pulse.end - pulse.start <= BLUR < (
        station.end - station.start
    ) / BLUR and station.high - station.low < _NOTCH * (pulse.high - pulse.low)


def _gap(one: tuple[float, float], other: tuple[float, float], bands: int) -> float:
    """The nearer way round the band. It is negative where they overlap."""
    direct = max(one[0], other[0]) - min(one[1], other[1])
    return min(direct, bands - max(one[1], other[1]) + min(one[0], other[0]) + max(-direct, 0))


def _span(signal: Signal) -> int:
    return (1 << signal.end) - (1 << signal.start)


def _is_gap_hidden(signals: Signals, strong: Signal, weak: Signal) -> bool:
    """Whether a far stronger signal fills the bands between the two."""
    low, high = min(strong.high, weak.high), max(strong.low, weak.low)
    if high - low > 2 * min(strong.high - strong.low, weak.high - weak.low):
        return False
    return any(
        other.first - 2 <= low
        and high <= other.stop + 2
        and strong.density < 3 * _SKIRT * other.density
        and are_together(other.on, weak.on)
        for other in signals.each
    )


def _alternate(signals: Signals, first: int, second: int) -> bool:
    """Whether one is weak just when the other is strong, as the tones of FSK are."""
    one, other = signals.each[first], signals.each[second]
    both = slice(max(one.start, other.start) + 1, min(one.end, other.end) - 1)
    if both.stop - both.start < 4:
        return False
    powers = signals.by_frame[[first, second], both].astype(float)
    powers -= powers.mean(axis=1, keepdims=True)
    (a, shared), (_, b) = (powers @ powers.T).tolist()
    # Fisher's transformation makes a correlation normal.
    correlation = max(shared / (a * b + 1e-300) ** 0.5, -0.9999)
    return bool(np.arctanh(min(correlation, 0)) * (powers.shape[1] - 3) ** 0.5 < -_CERTAIN)


def _across_notches(
    signals: Signals, transmissions: list[list[int]], misfit: np.ndarray
) -> list[list[int]]:
    """Echoes cut a wide signal into many tiles, each too narrow to reach across a notch."""
    each, ends = signals.each, []
    for k, rows in enumerate(transmissions):
        body = [row for row in rows if each[row].density > _COMPARABLE * each[rows[0]].density]
        if len(body) > 1 and any(each[row].turn_in_frequency for row in body):
            lowest = min(body, key=lambda row: each[row].low)
            ends.append((each[lowest].low, lowest, max(body, key=lambda row: each[row].high), k))
    owners = list(range(len(transmissions)))
    for (low, _, below, lower), (middle, above, top, upper) in pairwise(sorted(ends)):
        narrower = min(each[below].high - low, each[top].high - middle)
        is_notch = -1 < middle - each[below].high < 2 * _NOTCH * narrower
        if (
            is_notch
            and misfit[below, above] < _NOTCH_MISFIT
            and are_together(each[below].on, each[above].on)
        ):
            kept, taken = sorted((owners[lower], upper))
            owners = [kept if owner == taken else owner for owner in owners]
    joined: dict[int, list[int]] = {}
    for owner, rows in zip(owners, transmissions, strict=True):
        joined.setdefault(owner, []).extend(rows)
    return list(joined.values())


def _senders(signals: Signals, transmissions: list[list[int]], misfit: np.ndarray) -> list[Sender]:
    """Strongest first, each transmission joins a sender with its signature that is silent then."""
    each, bands = signals.each, signals.by_band.shape[1]
    senders: list[Sender] = []
    leaders: list[int] = []
    for rows in transmissions:
        own = each[rows[0]]
        body = (each[row].fully_on for row in rows if each[row].power > _COMPARABLE * own.power)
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
            is_hop = _gap(own.edges, leader.edges, bands) > 0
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
    return faint.density < _SKIRT * rows[0].density and any(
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

    could_hop = within(_HOP_WIDTHS, width, other_width) & within(
        1 / _COMPARABLE, power, other_power
    )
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
    is_same &= allowed_misfit(error) < 2 * allowed_misfit(0)
    taken: set[int] = set()
    for first in (is_same.sum(axis=1) >= _FEWEST_LINES).nonzero()[0].tolist():
        lines = [k for k in np.flatnonzero(is_same[first]).tolist() if k not in taken]
        if len(lines) < _FEWEST_LINES or lines[0] != first:
            continue
        if _are_dependent(
            [signals.each[leaders[k]] for k in lines], signals.beam[leaders[first]], cells
        ):
            for k in lines[1:]:
                senders[first].take_in(senders[k])
                senders[first].transmissions = [senders[first].rows]
            taken.update(lines[1:])
    return [each for k, each in enumerate(senders) if k not in taken]


def _are_dependent(lines: list[Signal], beam: np.ndarray, cells: np.ndarray) -> bool:
    """By surrogate data: delaying independent signals leaves the kurtosis of their sum alone."""
    start, end = max(each.start for each in lines), min(each.end for each in lines)
    if end - start < 1:
        return False
    heard = cells[start : end : max((end - start) // 16, 1)] @ beam.conj().astype(np.complex64)
    random, surrogates = np.random.default_rng(0), np.zeros((2, *heard.shape), np.complex64)
    for line in lines:
        own = slice(max(round(line.low) - 1, 0), round(line.high) + 2)
        surrogates[:, :, own] = heard[:, own]
        surrogates[1, :, own] *= np.exp(2j * np.pi * random.random((len(heard), 1)))
    power = abs(fft.ifft(surrogates)).astype(float) ** 2
    actual, by_chance = (power**2).sum(axis=(1, 2))
    return not 2 / 3 < actual / by_chance < 3 / 2
