"""A TCP connection to a radio's server, whose waits can be ended from another thread."""

import contextlib
import os
import socket
import sys
import threading
import time
from collections.abc import Callable

import numpy as np

POLL = 0.05  # seconds
_CONNECT_PATIENCE = 3.0
# A host that loses power never hangs up. These find that out in about 10 s.
_KEEP_ALIVE = {"TCP_KEEPIDLE": 4, "TCP_KEEPINTVL": 2, "TCP_KEEPCNT": 3}


class Closed(Exception):
    """The wait was given up, because the client is closing."""


class Link:
    """Silence does not end it, since hanging up can do harm: `on_silence` hears its seconds.

    Once `closing` is set, a wait goes on for `grace` more seconds and then raises `Closed`.
    """

    def __init__(
        self,
        address: tuple[str, int],
        closing: threading.Event,
        grace: float,
        on_silence: Callable[[float], None],
    ) -> None:
        self.socket = socket.create_connection(address, _CONNECT_PATIENCE)
        self.socket.settimeout(POLL)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in _KEEP_ALIVE.items():
            if hasattr(socket, name):
                self.socket.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
        self.has_heard = False
        self._closing, self._grace, self._on_silence = closing, grace, on_silence
        self._deadline: float | None = None
        self._last_traffic = time.monotonic()

    def send(self, data: bytes) -> None:
        self.socket.sendall(data)
        self._last_traffic = time.monotonic()

    def receive(self, size: int) -> np.ndarray:
        data, filled = np.empty(size, np.uint8), 0
        while filled < size:
            filled += self.receive_some(data[filled:].data)
        return data

    def wake_for(self, size: int) -> None:
        """Lets so many bytes gather, for at most `POLL`, before `receive_some` returns.

        Only Linux enlarges the buffer to fit them. Elsewhere the sender would be held up.
        """
        if sys.platform == "linux":
            with contextlib.suppress(OSError):
                self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVLOWAT, max(size, 1))

    def receive_some(self, into: memoryview) -> int:
        """The number of bytes, which is 0 if none came within `POLL`."""
        if self._closing.is_set():
            self._deadline = self._deadline or time.monotonic() + self._grace
            if time.monotonic() >= self._deadline:
                raise Closed
        try:
            count = self.socket.recv_into(into)
        except TimeoutError as error:
            if error.errno is not None:  # the host is gone
                raise
            try:
                count = os.readv(self.socket.fileno(), [into])  # fewer than `wake_for` asked
            except BlockingIOError:
                self._on_silence(time.monotonic() - self._last_traffic)
                return 0
        if count == 0:
            raise ConnectionError("the server hung up")
        self.has_heard, self._last_traffic = True, time.monotonic()
        return count

    def wait_for_hang_up(self, seconds: float) -> None:
        self.socket.settimeout(seconds)
        with contextlib.suppress(OSError):
            self.socket.recv(1)
