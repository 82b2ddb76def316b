"""The first half of grouping: which of the tiles' signals are one unbroken transmission."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from .signals import Signal, Signals, allowed_misfit, count_of, turn_allowance

BLUR = 3  # frames, over which the filter bank spreads an instant
# These shares were tuned on simulated traffic, and on recordings of Wi-Fi and of small devices.
SKIRT = 0.01  # of a signal: what is weaker beside it is its skirt, or is hidden by it
COMPARABLE = 0.1  # of a signal: what is stronger can carry it on to a third
# A gap this share of the narrower piece's width is a notch, and not a space between two stations.
_NOTCH = 0.2
_NOTCH_MISFIT = 0.5  # across one, where echoes turn the signature
# The misfit that a jump of one channel's phase or gain may make in an unbroken transmission.
_JUMP = 0.15
_CLICKS = (0.05, 0.3)  # of a frame's power: amid a signal, and at its start or end
_TONES = 3  # the most that the lobes of one packet lie apart, in widths of the stronger
_CERTAIN = 4.5  # standard deviations, which chance gives once in 300000 times


def join_tiles(signals: Signals, misfit: np.ndarray) -> list[list[int]]:
    """Each transmission's rows, strongest first. `misfit` is that of each pair of signatures."""
    return _across_notches(signals, _transmissions(signals, misfit), misfit)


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
        if gap_between(each[strong].edges, each[weak].edges, bands) < 1:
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
            if is_sure and own.density > COMPARABLE * each[low].density:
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
    is_skirt = weak.density < SKIRT * strong.density or weak.power < SKIRT * strong.power
    allowed = allowed_misfit(strong.error + weak.error * (1 + is_skirt))
    bands, narrower = signals.by_band.shape[1], min(strong.high - strong.low, weak.high - weak.low)
    gap = gap_between(strong.edges, weak.edges, bands)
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
    between_tiles = gap_between((strong.first, strong.stop), (weak.first, weak.stop), bands)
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
        return brief.power < SKIRT * strong.power
    is_at_edge = min(abs(brief.start - strong.start), abs(brief.end - strong.end)) < BLUR
    return brief.power < _CLICKS[is_at_edge] * strong.power


def _is_pulse_across(pulse: Signal, station: Signal) -> bool:
    return pulse.end - pulse.start <= BLUR < (
        station.end - station.start
    ) / BLUR and station.high - station.low < _NOTCH * (pulse.high - pulse.low)


def gap_between(one: tuple[float, float], other: tuple[float, float], bands: int) -> float:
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
        and strong.density < 3 * SKIRT * other.density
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
    """A wide signal may lie in many tiles, each too narrow to reach across a notch."""
    each, ends = signals.each, []
    for k, rows in enumerate(transmissions):
        body = [row for row in rows if each[row].density > COMPARABLE * each[rows[0]].density]
        if len(body) > 1:
            lowest = min(body, key=lambda row: each[row].low)
            ends.append((each[lowest].low, lowest, max(body, key=lambda row: each[row].high), k))
    owners = list(range(len(transmissions)))
    for (low, _, below, lower), (middle, above, top, upper) in pairwise(sorted(ends)):
        narrower = min(each[below].high - low, each[top].high - middle)
        is_notch = -1 < middle - each[below].high < 2 * _NOTCH * narrower
        turns = any(
            each[row].turn_in_frequency for row in transmissions[lower] + transmissions[upper]
        )
        allowed = _NOTCH_MISFIT if turns else allowed_misfit(each[below].error + each[above].error)
        if (
            is_notch
            and misfit[below, above] < allowed
            and are_together(each[below].on, each[above].on)
        ):
            kept, taken = sorted((owners[lower], upper))
            owners = [kept if owner == taken else owner for owner in owners]
    joined: dict[int, list[int]] = {}
    for owner, rows in zip(owners, transmissions, strict=True):
        joined.setdefault(owner, []).extend(rows)
    return list(joined.values())
