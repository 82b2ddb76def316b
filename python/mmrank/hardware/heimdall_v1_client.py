"""The client of Heimdall v1, which sends one frame for each request, to one client at a time."""

import contextlib
import queue
import time
from typing import NamedTuple

import numpy as np

from . import heimdall
from .heimdall_client import Frame, HeimdallClient, Tuning
from .heimdall_guard import GOODBYE, Guard
from .link import POLL, Link
from .notices import Obstacle

_KEPT_FRAMES = 2  # the server keeps these from when its last client left, however long ago
_MOST_AGE = 0.5  # seconds, beyond what the frames themselves last
_CALIBRATING = Obstacle(
    "Heimdall to calibrate its channels",
    "Heimdall does not get its channels in sync, or does not keep them so. Check the KrakenSDR's "
    "power supply and USB cable, and en_noise_source_ctr = 1 in the ini file, and restart Heimdall",
)
_STALE = Obstacle(
    "a fresh frame",
    "Heimdall has sent only the frames that it kept from earlier. Allow more time, or restart it",
)
_SLOW_LINK = (
    "Heimdall drops frames, and no window that spans a gap is decided. The network or a computer "
    "is too slow for the sample rate: run on Heimdall's host, raise decimation_ratio in its ini "
    "file, or use a window shorter than a frame"
)
_SLOW_FLOWGRAPH = (
    "Heimdall drops frames because they are not used fast enough, and no window that spans a gap "
    "is decided. Lighten the flowgraph, or raise decimation_ratio in Heimdall's ini file"
)


class _Arrival(NamedTuple):
    header: heimdall.Header
    payload: np.ndarray
    moment: float  # by the monotonic clock
    is_surely_fresh: bool

    def is_fresh_beside(self, fresh: "_Arrival") -> bool:
        """Compares spans of time, so the server's clock need not agree with ours."""
        old, new = self.header, fresh.header
        by_clock = abs(new.milliseconds - old.milliseconds) / 1000
        by_count = (new.number - old.number) % 2**32 * old.duration
        age = max(by_clock, by_count) - (fresh.moment - self.moment)
        return age <= _KEPT_FRAMES * old.duration + _MOST_AGE


class HeimdallV1Client(HeimdallClient):
    PORTS = (5000, 5001)
    HIGHEST_FREQUENCY = 2**32 - 1  # only 32 bits reach the tuner
    _REACH = "24 to 1766 MHz"
    _REFUSED = (
        "Is Heimdall running there, with out_data_iface_type = eth in its ini file (it ships with "
        "shmem)? For Heimdall v2, on port 8091, choose version 2 (--heimdall 2, or heimdall=2)"
    )
    _SILENT = "the server has gone silent, or has another client. Close that, or restart Heimdall"
    _GRACE = 3.0
    _QUEUE_LENGTH = 3

    _offered: heimdall.Header | None = None
    _has_been_held_up = _has_lost_frames = False

    def _stream(self, link: Link) -> None:
        """The server dies if we leave while it owes a frame, so no path out does."""
        guard = Guard(link.socket)
        try:
            self._take_frames(link)
            guard.dismiss()
            link.send(GOODBYE)
            link.wait_for_hang_up(1.0)  # only then can it take the next client
        except (OSError, heimdall.OtherVersionError):
            raise  # no session is left to end
        except ValueError as error:
            self._herald.fault(f"{self._host}:{self._ports[0]}: {error}")
            guard.take_over()
        except BaseException:
            guard.take_over()
            raise
        finally:
            guard.dismiss()

    def _take_frames(self, link: Link) -> None:
        """Returns, between two frames, when the client closes."""
        self._offered, doubtful = None, list[_Arrival]()
        arrival = self._request(link, b"streaming")
        for _ in range(_KEPT_FRAMES):
            if arrival.is_surely_fresh or self._closing.is_set():
                break
            doubtful.append(arrival)
            if len(doubtful) == _KEPT_FRAMES:
                self._herald.held_back(_STALE)
            arrival = self._request(link, b"IQDownload")
        while doubtful and not self._closing.is_set():
            if (kept := doubtful.pop(0)).is_fresh_beside(arrival):
                self._use(kept)
        while not self._closing.is_set():
            self._use(arrival)
            if self._closing.is_set():
                break
            number, arrival = arrival.header.number, self._request(link, b"IQDownload")
            if arrival.header.number != (number + 1) % 2**32 and not self._has_lost_frames:
                self._has_lost_frames = True
                self._herald.warn(_SLOW_FLOWGRAPH if self._has_been_held_up else _SLOW_LINK)

    def _request(self, link: Link, request: bytes) -> _Arrival:
        link.send(request)
        asked = time.monotonic()
        header = heimdall.Header.parse(link.receive(heimdall.HEADER_SIZE).tobytes())
        moment = time.monotonic()
        # A kept frame comes at once. Nor is it stamped with the present time.
        is_fresh = moment - asked > POLL and abs(time.time() - header.milliseconds / 1000) < 1
        payload = link.receive(header.payload_size)
        self._is_usable(Tuning(header.frequency, header.decibels))
        self._frame_seconds = max(self._frame_seconds, header.duration)
        return _Arrival(header, payload, moment, is_fresh)

    def _use(self, arrival: _Arrival) -> None:
        header = arrival.header
        if not header.is_calibrated_data:
            self._herald.held_back(_CALIBRATING)
        elif header.channels >= self._channels:
            samples = arrival.payload.view("<c8").reshape(header.channels, -1)
            frame = Frame(
                lambda: (samples, header.overdrive),
                Tuning(header.frequency, header.decibels),
                header.sample_rate,
                header.began,
            )
            self._offer(frame, header.follows(self._offered))
            self._offered = header

    def _enqueue(self, frame: Frame) -> None:
        """While the queue is full no frame is requested, and the next one's number shows it."""
        while not self._closing.is_set():
            with contextlib.suppress(queue.Full):
                return self._frames.put(frame, timeout=POLL)
            self._has_been_held_up = True

    def _commands(self, wanted: Tuning, channels: int) -> dict[str, bytes]:
        commands = {"start": heimdall.command(b"INIT")}
        if wanted.frequency is not None:
            commands["frequency"] = heimdall.frequency_command(wanted.frequency)
        if wanted.gains is not None:
            gains = np.resize(wanted.gains, channels)
            commands["gain"] = heimdall.gain_command(gains.tolist())
        return commands

    def _command(self, link: Link, name: str, command: bytes) -> None:
        link.send(command)
        link.receive(heimdall.COMMAND_SIZE)  # the same whether or not it obeys

    def _is_same_frequency(self, wanted: float, given: float) -> bool:
        return round(wanted) == given

    def _is_same_gain(self, wanted: float, given: float) -> bool:
        return heimdall.nearest_step(wanted) == round(10 * given)
