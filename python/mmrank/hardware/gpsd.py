"""The client of gpsd, which serves a GPS receiver and a compass as lines of JSON."""

import contextlib
import json
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from .journey import STALE, Fix, Journey
from .link import Closed, Link
from .notices import Kind, Notice

PORT = 2947
_WATCH = b'?WATCH={"enable":true,"json":true};\n'
_LONGEST_LINE = 1 << 16
_RETRY = 1.0  # seconds
_NO_FIX = "gpsd has no fix, so the place is left out until it has"
_SILENT = "so the place is left out: its receiver has lost the fix, or is unplugged"
_NO_HEADING = (
    "there is no heading, and so no compass bearing, until the vehicle moves or gpsd has a compass"
)


class ReportReader:
    """Finds the JSON objects in a stream of bytes, and passes over all else."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes | memoryview) -> Iterator[dict[str, Any]]:
        *lines, self._rest = (self._rest + data).split(b"\n")
        if len(self._rest) > _LONGEST_LINE:
            self._rest = b"?"  # so that the end of this line is no JSON either
        for line in lines:
            with contextlib.suppress(ValueError, RecursionError):
                if isinstance(report := json.loads(line), dict):
                    yield report


class Gpsd:
    """Follows gpsd, and reconnects, from `open` until `close`. Times are `time.monotonic`'s.

    `listener` is told once of each loss, and of its end. `heading` holds until gpsd has one.
    """

    def __init__(
        self,
        address: tuple[str, int],
        listener: Callable[[Notice], None],
        heading: float | None = None,
    ) -> None:
        self._address, self._listener = address, listener
        self._where = "gpsd at {}:{}".format(*address)
        self._journey, self._lock = Journey(heading), threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep, daemon=True)
        self._device: Any = None  # that gave the latest fix
        self._epoch: tuple[Any, float] = None, 0.0  # the latest fix's own time, and its arrival
        self._is_lost = self._lacks_heading = False

    def open(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(1)  # one that is still connecting ends by itself

    def at(self, moment: float) -> Fix:
        with self._lock:
            return self._journey.at(moment)

    def awaits_report(self, moment: float) -> bool:
        with self._lock:
            return self._journey.awaits_report(moment, time.monotonic())

    def _keep(self) -> None:
        while not self._closing.is_set():
            try:
                link = Link(self._address, self._closing, 0, lambda _: None)
                with link.socket:
                    self._follow(link)
            except Closed:
                return
            except ConnectionRefusedError:
                self._lose(f"{self._where} refused the connection: is it running?")
            except (OSError, UnicodeError) as error:
                self._lose(f"{self._where} is lost, and with it the place: {error}")
            self._closing.wait(_RETRY)

    def _follow(self, link: Link) -> None:
        reader, data = ReportReader(), memoryview(bytearray(_LONGEST_LINE))
        link.send(_WATCH)
        began = time.monotonic()
        while True:
            for report in reader.feed(data[: link.receive_some(data)]):
                self._use(report)
            # An unplugged receiver gives no last report, nor do some that lose their fix.
            if time.monotonic() - max(began, self._epoch[1]) > STALE:
                self._lose(f"{self._where} is silent, {_SILENT}")

    def _use(self, report: dict[str, Any]) -> None:
        """Any field may be missing, and one fix may come as several reports."""
        kind, now = report.get("class"), time.monotonic()
        if kind == "ATT" and (heading := _number(report, "heading", 0, 360)) is not None:
            with self._lock:
                self._journey.add_compass(now, heading)
        elif kind == "TPV" and report.get("mode") in (2, 3):
            self._use_fix(report, now)
        elif kind == "TPV" and report.get("mode") in (0, 1) and self._is_ours(report):
            self._lose(_NO_FIX)

    def _is_ours(self, report: dict[str, Any]) -> bool:
        """A second device, such as a compass, has no fix to lose."""
        return self._device is None or report.get("device", self._device) == self._device

    def _use_fix(self, report: dict[str, Any], now: float) -> None:
        latitude, longitude = _number(report, "lat", -90, 90), _number(report, "lon", -180, 180)
        if latitude is None or longitude is None:
            return
        if (
            (stamp := report.get("time")) is None
            or stamp != self._epoch[0]
            or now > self._epoch[1] + 1
        ):
            self._epoch = stamp, now
        self._device = report.get("device")
        motion = _number(report, "speed", 0, 1e4), _number(report, "track", 0, 360)
        with self._lock:
            self._journey.add_place(self._epoch[1], (latitude, longitude), *motion)
            lacks_heading = self._journey.at(now).heading is None
        if self._is_lost:
            self._listener(Notice(Kind.READY, "gpsd has a fix"))
        if lacks_heading and not self._lacks_heading:
            self._listener(Notice(Kind.WAITING, _NO_HEADING))
        self._is_lost, self._lacks_heading = False, lacks_heading

    def _lose(self, cause: str) -> None:
        if not self._is_lost and not self._closing.is_set():
            self._is_lost = True
            with self._lock:
                self._journey.lose_place(time.monotonic())
            self._listener(Notice(Kind.WARNING, cause))


def _number(report: dict[str, Any], key: str, least: float, most: float) -> float | None:
    value = report.get(key)
    if isinstance(value, int | float) and not isinstance(value, bool) and least <= value <= most:
        return float(value)
    return None
