"""Where a vehicle was and which way it pointed, at any moment of the last minutes."""

import math
from bisect import bisect_right
from collections import deque
from typing import NamedTuple

from ..arrays.geometry import turn_between

STALE = 3.0  # seconds of silence; receivers report at least once in a second
_LATEST_NEXT = 2.0  # seconds after a report, by when the next one is due
_MOST_REPORTS = 4096
# A receiver gives a track at any speed, but at rest it is noise. The KrakenSDR's own software
# takes the same least speed.
_MOVING, _FASTEST_REVERSE = 2.0, 4.0  # m/s
_REVERSED = 135.0  # degrees: no vehicle turns as far from one report to the next
_PARKED = 25.0  # metres that a resting receiver's place may wander
_METRES_PER_DEGREE = 111_195.0


class Fix(NamedTuple):
    """None is unknown."""

    latitude: float | None = None  # degrees north
    longitude: float | None = None  # degrees east
    heading: float | None = None  # degrees, clockwise from true north


class _Series:
    """An angle's values, by time. None begins a stretch in which it is unknown."""

    def __init__(self) -> None:
        self._reports: deque[tuple[float, float | None]] = deque(maxlen=_MOST_REPORTS)

    def add(self, time: float, degrees: float | None) -> None:
        if self._reports and self._reports[-1][0] >= time:
            time = self._reports.pop()[0]
        self._reports.append((time, degrees))

    def awaits_report(self, time: float, now: float) -> bool:
        if not self._reports or self._reports[-1][1] is None:
            return False
        return self._reports[-1][0] < time and now < self._reports[-1][0] + _LATEST_NEXT

    def at(self, time: float) -> float | None:
        index = bisect_right(self._reports, time, key=lambda report: report[0])
        if index == 0:
            return None
        before, value = self._reports[index - 1]
        after, following = self._reports[index] if index < len(self._reports) else (before, None)
        if value is None:
            return None
        if following is None or after - before > STALE:
            return value if time - before < _LATEST_NEXT else None
        return value + float(turn_between(following, value)) * (time - before) / (after - before)


class Journey:
    """Times are seconds on any one clock. `heading` holds until the vehicle first moves."""

    def __init__(self, heading: float | None = None) -> None:
        self._latitude, self._longitude = _Series(), _Series()
        self._track, self._compass = _Series(), _Series()
        self._given = self._held = heading
        self._held_at: tuple[float, float] | None = None
        self._moved = -math.inf  # when a track was last taken

    def add_place(
        self, time: float, place: tuple[float, float], speed: float | None, track: float | None
    ) -> None:
        """`place` is the latitude and the longitude, and `speed` is in m/s."""
        self._latitude.add(time, place[0])
        self._longitude.add(time, place[1])
        if speed is not None and speed >= _MOVING and track is not None:
            last = self._heading_kept(place, time)
            is_reversing = last is not None and abs(turn_between(track, last)) > _REVERSED
            self._held = (track + 180 * (is_reversing and speed < _FASTEST_REVERSE)) % 360
            self._held_at, self._moved, self._given = place, time, None
        elif self._held_at is None or time - self._moved < _LATEST_NEXT:
            self._held_at = place  # it comes to rest here
        if (heading := self._heading_kept(place, time)) is None:
            self._given = None
        self._track.add(time, heading)

    def _heading_kept(self, place: tuple[float, float], time: float) -> float | None:
        """A vehicle that has crept away, or been moved unseen, may point anywhere."""
        if self._held_at is None or time - self._moved < _LATEST_NEXT:
            return self._held
        north = place[0] - self._held_at[0]
        east = turn_between(place[1], self._held_at[1]) * math.cos(math.radians(place[0]))
        return self._held if math.hypot(north, east) * _METRES_PER_DEGREE < _PARKED else None

    def lose_place(self, time: float) -> None:
        for series in (self._latitude, self._longitude, self._track):
            series.add(time, None)

    def add_compass(self, time: float, heading: float) -> None:
        self._compass.add(time, heading)
        self._given = None

    def awaits_report(self, time: float, now: float) -> bool:
        """Whether a report that is about to come would change the answer for `time`."""
        return any(each.awaits_report(time, now) for each in (self._latitude, self._compass))

    def at(self, time: float) -> Fix:
        """Between two reports it is interpolated."""
        longitude = self._longitude.at(time)
        headings = self._compass.at(time), self._track.at(time), self._given
        return Fix(
            self._latitude.at(time),
            None if longitude is None else float(turn_between(longitude, 0)),
            next((each % 360 % 360 for each in headings if each is not None), None),
        )
