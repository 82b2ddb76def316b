"""What the clients of both Heimdall servers share: threads, reconnecting, and what may pass."""

import atexit
import contextlib
import queue
import threading
import time
from collections.abc import Callable
from functools import partial
from itertools import cycle
from typing import ClassVar, NamedTuple

import numpy as np

from .link import POLL, Closed, Link
from .notices import Herald, Kind, Obstacle

_RETRY, _REOPENING = 0.2, 0.6  # seconds; v1 closes its port for a moment after each client
_SETTING_PATIENCE, _REPLY_PATIENCE, _LATE = 20.0, 30.0, 2.0


class Tuning(NamedTuple):
    """None is whatever the server has."""

    frequency: float | None = None  # Hz
    gains: tuple[float, ...] | None = None  # dB, repeated if the server has more channels


class Frame(NamedTuple):
    # Channels by time, good until the next frame is decoded, and a bit for each that clips.
    decode: Callable[[], tuple[np.ndarray, int]]
    tuning: Tuning
    sample_rate: float  # Hz
    began: float  # Unix time
    place: int = 0  # one more than the last frame's only if no sample lies between them


class HeimdallClient:
    """Gives the frames that are calibrated and tuned as `wanted`, and reconnects until closed."""

    PORTS: ClassVar[tuple[int, int]]  # data, and control
    HIGHEST_FREQUENCY: ClassVar[float]  # Hz, that can be asked for
    _REACH: ClassVar[str]
    _REFUSED: ClassVar[str]
    _SILENT: ClassVar[str]
    _GRACE: ClassVar[float]  # seconds for which closing waits for what the server owes
    _QUEUE_LENGTH: ClassVar[int]

    def __init__(
        self,
        host: str,
        ports: tuple[int, int],
        channels: int,
        wanted: Callable[[], Tuning],
        herald: Herald,
    ) -> None:
        self._host, self._ports, self._channels = host, ports, channels
        self._wanted, self._herald = wanted, herald
        self._frames: queue.Queue[Frame] = queue.Queue(self._QUEUE_LENGTH)
        self._closing = threading.Event()
        self._sessions = self._place = 0
        self._server_tuning: Tuning | None = None  # in this session's latest header
        self._frame_seconds = 0.0
        self._threads = [
            threading.Thread(target=self._keep, args=job, daemon=True)
            for job in ((self._stream, ports[0]), (self._control, ports[1]))
        ]

    def open(self) -> None:
        atexit.register(self.close)
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        self._closing.set()
        deadline = time.monotonic() + self._GRACE + 4 * POLL
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))  # a late one ends by itself
        atexit.unregister(self.close)

    def has_frame(self) -> bool:
        return not self._frames.empty()

    def next_frame(self) -> Frame | None:
        """None if there is none within a moment."""
        try:
            frame = self._frames.get(timeout=POLL)
        except queue.Empty:
            return None
        return None if self._mistuning(frame.tuning) else frame  # it may predate a new setting

    def _stream(self, link: Link) -> None:
        """Calls `_is_usable`, and `_offer` or the herald, for each frame of one session."""
        raise NotImplementedError

    def _enqueue(self, frame: Frame) -> None:
        raise NotImplementedError

    def _commands(self, wanted: Tuning, channels: int) -> dict[str, bytes]:
        """By the name of what each sets."""
        raise NotImplementedError

    def _command(self, link: Link, name: str, command: bytes) -> None:
        """Sends it, and waits for the reply."""
        raise NotImplementedError

    def _idle(self, link: Link) -> None:
        self._pause(POLL)

    def _is_same_frequency(self, wanted: float, given: float) -> bool:
        raise NotImplementedError

    def _is_same_gain(self, wanted: float, given: float) -> bool:
        raise NotImplementedError

    def _pause(self, seconds: float) -> None:
        if self._closing.wait(seconds):
            raise Closed

    def _keep(self, job: Callable[[Link], None], port: int) -> None:
        is_data, where = job == self._stream, f"{self._host}:{port}"
        on_silence = partial(self._data_is_silent if is_data else self._control_is_silent, where)
        began = time.monotonic()
        with contextlib.suppress(Closed):
            while True:
                # Data needs no control port, so it is opened only once there is a setting to send.
                while not is_data and not self._needed_commands():
                    self._pause(POLL)
                link = None
                try:
                    link = Link((self._host, port), self._closing, self._GRACE, on_silence)
                    with link.socket:
                        job(link)
                except (OSError, ValueError) as error:
                    self._pause(0)
                    is_unanswered = isinstance(error, ConnectionError) and not (
                        link and link.has_heard
                    )
                    if not (is_unanswered and time.monotonic() - began < _REOPENING):
                        self._herald.fault(self._explained(error, where, is_data))
                if is_data:
                    self._herald.interrupted()
                    self._server_tuning, self._sessions = None, self._sessions + 1
                self._pause(_RETRY)

    def _data_is_silent(self, where: str, seconds: float) -> None:
        if seconds > self._frame_seconds + _LATE:
            advice = f"{where}: {self._SILENT}"
            self._herald.held_back(Obstacle(f"data from {where}", advice, kind=Kind.FAULT))

    def _control_is_silent(self, where: str, seconds: float) -> None:
        if seconds > _REPLY_PATIENCE:
            self._herald.warn(f"{where} does not answer: does another program control Heimdall?")

    def _explained(self, error: Exception, where: str, is_data: bool) -> str:
        if not isinstance(error, ConnectionRefusedError):
            return f"{where}: {error}"
        if is_data:
            return f"{where} refused the connection. {self._REFUSED}"
        return (
            f"{where} refused the connection, so no frequency or gain can be set. Check the "
            "control port, or ask for neither"
        )

    def _control(self, link: Link) -> None:
        # The server may have restarted whenever the data port had to be opened again.
        session, sent = self._sessions, dict[str, bytes]()
        asked = self._wanted()
        while session == self._sessions:
            # Each wish is sent once, so that we never fight another program for the tuners.
            before, asked = asked, self._wanted()
            for name, old, new in zip(("frequency", "gain"), before, asked, strict=True):
                if old != new:
                    sent.pop(name, None)
            for name, command in self._needed_commands().items():
                self._pause(0)
                if sent.get(name) != command and session == self._sessions:
                    self._command(link, name, command)
                    sent[name] = command
            self._idle(link)

    def _needed_commands(self) -> dict[str, bytes]:
        """For a setting that it already has, v2 reprograms its tuners and does not calibrate."""
        if (given := self._server_tuning) is None or not given.gains:
            return {}
        lacking = self._lacking(given)
        return {} if lacking == Tuning() else self._commands(lacking, len(given.gains))

    def _lacking(self, given: Tuning) -> Tuning:
        """What is wanted, and not given."""
        frequency, gains = self._wanted()
        assert given.frequency is not None and given.gains is not None
        if frequency is not None and self._is_same_frequency(frequency, given.frequency):
            frequency = None
        if gains and all(map(self._is_same_gain, cycle(gains), given.gains)):
            gains = None
        return Tuning(frequency, gains)

    def _is_usable(self, given: Tuning) -> bool:
        """Takes note of a header's setting. A server with too few channels is not retuned."""
        channels = len(given.gains or ())
        if channels >= self._channels:
            self._server_tuning = given
        elif channels:
            self._herald.fault(
                f"the server has {channels} channels, and num_channels is {self._channels}"
            )
        return channels >= self._channels

    def _offer(self, frame: Frame, follows: bool) -> None:
        """`follows` says that its samples go on from those of the last frame that was offered."""
        self._place += 1 if follows else 2
        if obstacle := self._mistuning(frame.tuning):
            self._herald.held_back(obstacle)
        else:
            self._herald.ready()
            self._enqueue(frame._replace(place=self._place))

    def _mistuning(self, given: Tuning) -> Obstacle | None:
        frequency, gains = self._lacking(given)
        assert given.frequency is not None and given.gains is not None
        if frequency is not None:
            wanted, stays = (f"{each / 1e6:.9g} MHz" for each in (frequency, given.frequency))
            return _not_taken(f"a frequency of {wanted}", stays, self._REACH)
        if gains is not None:
            return _not_taken(f"a gain of {_in_db(gains)}", _in_db(given.gains), "0 to 49.6 dB")
        return None


def _in_db(gains: tuple[float, ...]) -> str:
    if min(gains) < 0:
        return "automatic gain"
    return (
        ", ".join(f"{gain:.3g}" for gain in (gains if len(set(gains)) > 1 else gains[:1])) + " dB"
    )


def _not_taken(setting: str, stays: str, span: str) -> Obstacle:
    return Obstacle(
        f"Heimdall to take {setting}",
        f"Heimdall has not taken {setting}, and is at {stays}. A change takes some seconds. "
        f"Check that no other program controls it, and that the tuners reach that ({span})",
        _SETTING_PATIENCE,
        Kind.FAULT,
    )
