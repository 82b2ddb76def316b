"""Keeps a connection to a Heimdall v1 server, in threads of its own."""

import contextlib
import queue
import socket
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from . import heimdall

_POLL, _RETRY = 0.05, 0.5  # seconds
_CONNECT_PATIENCE, _SILENCE_PATIENCE = 3.0, 30.0
_REFUSED = (
    "Is Heimdall running there, with out_data_iface_type = eth in its ini file (it ships with "
    "shmem), and with no other client? Heimdall v2, on port 8091, needs the vendor's own block"
)


class Frame(NamedTuple):
    header: heimdall.Header
    samples: np.ndarray  # channels by time
    follows: bool  # on from the frame before


class _Closed(Exception):
    pass


class HeimdallClient:
    """Puts calibrated data frames in `frames`, and reconnects after any fault, until closed.

    `commands` gives the settings that are wanted, for a server of so many channels. `report`
    hears each fault.
    """

    def __init__(
        self,
        host: str,
        port: int,
        control_port: int,
        commands: Callable[[int], list[bytes]],
        report: Callable[[str], None],
    ) -> None:
        # While this is full no frame is requested, and the next one's number shows the loss.
        self.frames: queue.Queue[Frame] = queue.Queue(3)
        self._host, self._commands, self._report = host, commands, report
        self._closed = threading.Event()
        self._channels = self._connections = 0
        self._threads = [
            threading.Thread(target=self._keep, args=job, daemon=True)
            for job in ((self._stream, port), (self._control, control_port))
        ]
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        self._closed.set()
        for thread in self._threads:
            thread.join(4 * _POLL)  # one that is still connecting ends by itself

    def _keep(self, job: Callable[[int], None], port: int) -> None:
        with contextlib.suppress(_Closed):
            while True:
                try:
                    job(port)
                except ConnectionRefusedError:
                    self._report(f"{self._host}:{port} refused the connection. {_REFUSED}")
                except (OSError, ValueError) as error:
                    self._report(f"{self._host}:{port}: {error}")
                self._pause(_RETRY)

    def _pause(self, seconds: float) -> None:
        if self._closed.wait(seconds):
            raise _Closed

    def _connect(self, port: int) -> socket.socket:
        link = socket.create_connection((self._host, port), _CONNECT_PATIENCE)
        link.settimeout(_POLL)
        return link

    def _receive(self, link: socket.socket, size: int) -> np.ndarray:
        data, filled, heard = np.empty(size, np.uint8), 0, time.monotonic()
        while filled < size:
            if self._closed.is_set():
                raise _Closed
            try:
                count = link.recv_into(data[filled:].data)
            except TimeoutError:
                if time.monotonic() - heard > _SILENCE_PATIENCE:
                    raise TimeoutError(
                        "the server has gone silent, or has another client"
                    ) from None
                continue
            if count == 0:
                raise ConnectionError("the server hung up")
            filled, heard = filled + count, time.monotonic()
        return data

    def _stream(self, port: int) -> None:
        with self._connect(port) as link:
            request, previous = b"streaming", None
            while True:
                link.sendall(request)
                header = heimdall.Header.parse(self._receive(link, heimdall.HEADER_SIZE).tobytes())
                payload = self._receive(link, header.payload_size)
                self._channels = header.channels or self._channels
                self._connections += request == b"streaming"
                request = b"IQDownload"
                if header.is_calibrated_data:
                    samples = payload.view("<c8").reshape(header.channels, -1)
                    self._deliver(Frame(header, samples, header.follows(previous)))
                    previous = header

    def _deliver(self, frame: Frame) -> None:
        while True:
            self._pause(0)
            with contextlib.suppress(queue.Full):
                return self.frames.put(frame, timeout=_POLL)

    def _control(self, port: int) -> None:
        """Data needs no control port, so it is opened only once there is a setting to send."""
        while not (self._channels and self._commands(self._channels)):
            self._pause(_POLL)
        with self._connect(port) as link:
            # The server may have restarted whenever the data port had to be opened again.
            connections, sent = self._connections, dict[bytes, bytes]()
            while connections == self._connections:
                for command in [heimdall.command(b"INIT"), *self._commands(self._channels)]:
                    if sent.get(command[:4]) != command:
                        link.sendall(command)
                        self._receive(link, heimdall.COMMAND_SIZE)
                        sent[command[:4]] = command
                self._pause(_POLL)
