"""Joins the pieces of one emitter, and its skirts."""

import numpy as np

from .occupancy import Occupancy
from .traces import Trace
from .vectors import likeness, unit

_SAME = 0.8  # the likeness of two signatures that come from one place
_NOISE_MARGIN = 2.0
# A signature this faint in each band is a mean over many, so at its ends it is less exact.
_FAINT, _FAINTLY_SAME = 2.0, 0.5
# A gap this share of the narrower piece's width is a notch, and not a space between two stations.
_NOTCH = 0.2
_HIDING = 4  # nor is it a gap where another signal is so many times as strong
# Where a disturbance hands one signal from trace to trace, they share at most this of it.
_HANDOVER = 0.15
# A lobe this much weaker than a signal, and within this share of its width, is its skirt.
_SKIRT_POWER, _SKIRT_REACH = 0.05, 0.2
# So is a pair of weaker lobes, one to each side, whose signatures are even more alike.
_SIDEBAND_POWER, _SIDEBAND_LIKENESS = 0.25, 0.95


def joined(traces: list[Trace], occupancy: Occupancy) -> list[Trace]:
    """Each trace takes in its pieces and skirts. A signal across the band's edge ends past it."""
    if len(traces) < 2:
        return traces
    traces = sorted(traces, key=lambda trace: -trace.energy)
    signatures = np.array([trace.signature for trace in traces])
    errors = np.array([trace.error for trace in traces])
    alike = likeness(signatures[:, None], signatures)
    alike += np.minimum(_NOISE_MARGIN * (errors[:, None] + errors), 0.35)
    if not (pairs := _meeting(traces, alike, occupancy)):
        return traces

    left = _join_neighbours(traces, pairs, occupancy.power)
    for i in left.copy():
        near = [j for j in left if j > i and alike[i, j] > _SIDEBAND_LIKENESS]
        left = [j for j in left if j not in near or not _is_sideband(j, i, near, traces)]
    bands = len(occupancy.power)
    for i, j in pairs:
        high, low = traces[i], traces[j]
        is_across = (high.stop, low.first) == (bands, 0) and low.stop + bands // 2 < high.first
        if is_across and i in left and j in left:
            high.power, high.stop = high.power + low.power, bands + low.stop
            left.remove(j)
    return [traces[i] for i in left]


def _meeting(traces: list[Trace], alike: np.ndarray, occupancy: Occupancy) -> list[list[int]]:
    """The pairs whose second, by its signature, could carry on above the first."""
    meets = alike > _SAME
    firsts, stops = np.array([(trace.first, trace.stop) for trace in traces]).T
    gaps, widths = firsts - stops[:, None], stops - firsts
    if ((gaps >= 0) & (gaps <= _NOTCH * np.maximum(widths[:, None], widths) + 3)).any():
        is_faint = np.array([trace.energy for trace in traces]) < _FAINT * widths
        least = np.where(is_faint[:, None] & is_faint, _FAINTLY_SAME, _SAME)
        meets |= (gaps >= 0) & (_continuity(traces, occupancy) > least)
    np.fill_diagonal(meets, False)
    return np.argwhere(meets).tolist()


def _join_neighbours(traces: list[Trace], pairs: list[list[int]], power: np.ndarray) -> list[int]:
    """The nearest pairs first, and again while a grown trace reaches more. Gives those left."""
    gaps = [
        (traces[j].first - traces[i].stop, i, j, power[traces[i].stop : traces[j].first])
        for i, j in pairs
        if traces[i].first <= traces[j].first and traces[i].stop < traces[j].stop
    ]
    gaps.sort(key=lambda gap: gap[0])
    owners, before = list(range(len(traces))), None
    while owners != before:
        before = owners
        for _, i, j, between in gaps:
            kept, taken = sorted((owners[i], owners[j]))
            if kept != taken and _belongs(traces[taken], traces[kept], between):
                _take_in(traces[kept], traces[taken])
                owners = [kept if owner == taken else owner for owner in owners]
    return sorted(set(owners))


def _continuity(traces: list[Trace], occupancy: Occupancy) -> np.ndarray:
    """How well one trace's top and another's bottom each lie among the signals at the other."""
    # The outermost bands of a wide trace are faint or disturbed.
    inner = [(t.first + (step := int(t.stop - t.first > 4)), t.stop - 1 - step) for t in traces]
    projectors = occupancy.projectors(np.ravel(inner))
    ends = np.array([(trace.lowest, trace.highest) for trace in traces])
    ends = unit((projectors @ ends.reshape(len(projectors), -1, 1))[..., 0])
    outer = (ends[:, :, None].conj() * ends[:, None]).reshape(len(ends), -1)
    inside = (outer @ projectors.reshape(len(ends), -1).T).real
    return np.minimum(inside[1::2, ::2], inside[::2, 1::2].T)


def _belongs(weak: Trace, strong: Trace, between: np.ndarray) -> bool:
    """`between` is the power of other signals in the bands that separate the two."""
    widths = [trace.stop - trace.first for trace in (weak, strong)]
    if weak.first < strong.stop and strong.first < weak.stop:
        return bool(weak.power[strong.power > 0].sum() < _HANDOVER * weak.energy)
    free_gap = np.count_nonzero(between < _HIDING * weak.energy / widths[0])
    if len(between) <= 2 * max(widths) and free_gap <= max(_NOTCH * min(widths), 1):
        return True
    peak = strong.power.max()
    reach = _SKIRT_REACH * np.count_nonzero(strong.power > 0.01 * peak)
    return bool(weak.power.max() < _SKIRT_POWER * peak and free_gap <= reach)


def _take_in(trace: Trace, piece: Trace) -> None:
    trace.first, trace.stop = min(trace.first, piece.first), max(trace.stop, piece.stop)
    trace.power += piece.power
    trace.energy += piece.energy


def _is_sideband(lobe: int, carrier: int, alike: list[int], traces: list[Trace]) -> bool:
    def centre(k: int) -> float:
        return float(traces[k].power @ np.arange(len(traces[k].power)) / traces[k].energy)

    own = traces[lobe]
    mirrored = 2 * centre(carrier) - centre(lobe)
    return own.power.max() < _SIDEBAND_POWER * traces[carrier].power.max() and any(
        traces[k].first <= mirrored < traces[k].stop and 0.25 < traces[k].energy / own.energy < 4
        for k in alike
        if k != lobe
    )
