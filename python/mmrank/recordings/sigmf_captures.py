"""What SigMF's captures say: where the stream breaks, its time, and where the antennas are."""

import re
from datetime import datetime
from typing import Any, NamedTuple

from .. import checks
from .recording import Point, Segment, Time

Capture = tuple[int, dict[str, Any]]  # its first sample in the data file, and its object

GEOMETRY = "spatial:element_geometry"
_DATETIME = re.compile(
    r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d{1,18}))?(?:Z|([-+]\d\d):?(\d\d))?"
)
_COARSEST_TICK = 1e-3  # seconds: a stamp with fewer digits has more likely dropped its zeros
_HOST_JITTER = 0.1  # seconds, by which a stamp may contradict core:global_index


class _Stamp(NamedTuple):
    time: Time
    tick: float  # seconds: the worth of its last digit


def count_in(parent: dict[str, Any], key: str, default: int = 0) -> int:
    return checks.whole(key, parent.get(key, default), 0)


def captures_of(document: dict[str, Any]) -> list[Capture]:
    """In order, from sample 0 on."""
    given = document.get("captures", [])
    if not isinstance(given, list):
        raise ValueError("captures must be a list")
    if not all(isinstance(capture, dict) for capture in given):
        raise ValueError("each of captures must be an object")
    captures = sorted(((count_in(c, "core:sample_start"), c) for c in given), key=lambda c: c[0])
    # Writers differ on whether a capture's start includes core:offset.
    offset = count_in(document["global"], "core:offset")
    if captures and captures[0][0] >= offset:
        captures = [(start - offset, capture) for start, capture in captures]
    return captures if captures and captures[0][0] == 0 else [(0, {}), *captures]


def segments_of(captures: list[Capture], offset: int, rate: float | None) -> list[Segment]:
    """A capture breaks the stream if it retunes, or if its global index or its time jumps."""
    segments, previous, lost = [], None, offset
    stamped: tuple[int, _Stamp] | None = None  # the latest in this segment
    for start, capture in captures:
        frequency = capture.get("core:frequency")
        if frequency is not None:
            frequency = checks.number("core:frequency", frequency)
        lost = count_in(capture, "core:global_index", start + lost) - start
        stamp, jumps = _stamp(capture.get("core:datetime")), False
        if stamp and stamped and rate:
            slack = _HOST_JITTER if "core:global_index" in capture else 1.5 / rate
            jumps = _jumps(stamped[1], stamp, (start - stamped[0]) / rate, slack)
        if jumps or (frequency, lost) != previous:
            segments.append(Segment(start, frequency, stamp.time if stamp else None, start + lost))
            stamped = None
        if stamp and not (stamped and stamp == stamped[1]):
            stamped = start, stamp
        previous = frequency, lost
    return segments


def _stamp(text: Any) -> _Stamp | None:
    """None if it is no time since 1970. The samples are of use without one."""
    if not (parts := _DATETIME.fullmatch(str(text).strip().upper())):
        return None
    try:
        whole = datetime.fromisoformat(f"{parts[1]}{parts[3] or '+00'}:{parts[4] or '00'}")
    except ValueError:
        return None
    seconds = round(whole.timestamp())
    tick = 10.0 ** -len(parts[2] or "")
    return _Stamp((seconds, int(parts[2] or 0) * tick), tick) if seconds >= 0 else None


def _jumps(earlier: _Stamp, later: _Stamp, elapsed: float, slack: float) -> bool:
    """`elapsed` is the seconds that the samples between them last."""
    if later == earlier:  # a coarse clock that has not ticked, or one start written in each
        return False
    by_clock = later.time[0] - earlier.time[0] + (later.time[1] - earlier.time[1])
    return abs(by_clock - elapsed) > slack + min(earlier.tick, later.tick, _COARSEST_TICK)


def points_in(geometry: Any) -> tuple[Point, ...] | None:
    """None unless every point is known. Early writers give bare triples."""
    try:
        triples = [each["point"] if isinstance(each, dict) else each for each in geometry]
        numbers = [[checks.number(GEOMETRY, value) for value in each] for each in triples]
        return tuple((x, y, z) for x, y, z in numbers) or None
    except (TypeError, KeyError, ValueError):
        return None


def own_points(
    points: tuple[Point, ...] | None, first: int | None, channels: int
) -> tuple[Point, ...] | None:
    """Those of a recording's channels, from a list of just them or of the whole array."""
    if points and len(points) > channels and first is not None and first >= 0:
        points = points[first : first + channels]
    return points if points and len(points) == channels else None
