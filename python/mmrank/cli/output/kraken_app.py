"""Serves the current bearings in the format that the KrakenSDR's phone app polls."""

import contextlib
import socket
import socketserver
import threading
import time
from collections.abc import Sequence
from http.server import BaseHTTPRequestHandler
from typing import Any, NamedTuple

import numpy as np

from ...arrays.bearings import SPECTRUM_ANGLES, BearingSearch
from ...arrays.geometry import uniform_step

PATH = "/DOA_value.html"
_MOST_CLIENTS, _PATIENCE = 64, 5  # at once, and the seconds that one may stall


class Station(NamedTuple):
    name: str
    latitude: float
    longitude: float
    heading: float


class Signal(NamedTuple):
    bearing: float  # degrees, anticlockwise from +x
    power_db: float  # against full scale
    frequency: float  # Hz
    subspace: np.ndarray  # orthonormal columns, from which its spectrum is drawn


class _Moment(NamedTuple):
    signals: Sequence[Signal]
    positions: np.ndarray
    seconds: float
    latency: float


class KrakenApp:
    """Listens until `close`. `show` only swaps a reference, so no client can hold up its caller."""

    def __init__(self, host: str, port: int, station: Station) -> None:
        self._station = station
        self._moment: _Moment | None = None
        self._page: tuple[_Moment | None, bytes] = (None, b"")
        self._writing = threading.Lock()
        try:
            self._server = _Server(host, port, self)
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise ValueError(f"--kraken-app cannot listen on {host}:{port}: {cause}") from None
        shown = f"[{host}]" if ":" in host else host
        self.url = f"http://{shown}:{self._server.server_address[1]}{PATH}"
        threading.Thread(target=self._server.serve_forever, args=[0.1], daemon=True).start()

    def show(self, signals: Sequence[Signal], positions: np.ndarray, latency: float) -> None:
        """Replaces what is served. `positions` are in wavelengths, and `latency` in seconds."""
        self._moment = _Moment(signals, positions, time.time(), latency)

    def close(self) -> None:
        self._server.shutdown()
        self._server.server_close()

    def page(self) -> bytes:
        """A line for each signal. It is written when first asked for."""
        with self._writing:
            if (moment := self._moment) is not self._page[0] and moment:
                self._page = moment, "".join(self._lines(moment)).encode()
            return self._page[1]

    def _lines(self, moment: _Moment) -> list[str]:
        search, station, lines = BearingSearch(moment.positions), self._station, []
        for signal in moment.signals:
            rank = signal.subspace.shape[1]
            found = search.find(signal.subspace, rank, np.zeros(rank), with_spectrum=True)
            spectrum = found.spectrum[np.argsort(SPECTRUM_ANGLES % 360)].astype(float)
            fields = [
                round(1000 * moment.seconds),
                f"{360 - signal.bearing % 360:.1f}",
                f"{spectrum.max() - 10 * np.log10(np.mean(10 ** (spectrum / 10))):.2f}",
                f"{max(signal.power_db, -100):.1f}",
                round(signal.frequency),
                _kind_of(moment.positions),
                round(1000 * moment.latency),
                station.name,
                *(f"{each:.6f}" for each in (station.latitude, station.longitude)),
                *[f"{station.heading:.1f}"] * 2,
                *("GPS", "R", "R", "R", "R"),
                *(f"{level:.2f}" for level in (spectrum - spectrum.min()).tolist()),
            ]
            lines.append(", ".join(map(str, fields)) + "\n")
        return lines


def _kind_of(positions: np.ndarray) -> str:
    if uniform_step(positions) is not None:
        return "ULA"
    radii = np.linalg.norm(positions - positions.mean(axis=0), axis=1)
    sides = np.linalg.norm(positions - np.roll(positions, 1, axis=0), axis=1)
    return "UCA" if max(np.ptp(radii), np.ptp(sides)) < 0.01 * radii.mean() else "Custom"


class _Server(socketserver.ThreadingTCPServer):
    """Not http.server's, which looks up its own name and can stall on that."""

    allow_reuse_address = daemon_threads = True
    block_on_close, request_queue_size = False, _MOST_CLIENTS

    def __init__(self, host: str, port: int, app: KrakenApp) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.app, self._clients = app, dict[Any, None]()
        super().__init__((host, port), _Handler)

    def process_request(self, request: Any, client_address: Any) -> None:
        """Past the limit the oldest client is cut off, so stalled ones keep nobody out."""
        for oldest in list(self._clients)[: 1 - _MOST_CLIENTS]:
            self._clients.pop(oldest, None)
            with contextlib.suppress(OSError):
                oldest.shutdown(socket.SHUT_RDWR)
        self._clients[request] = None
        super().process_request(request, client_address)

    def close_request(self, request: Any) -> None:
        self._clients.pop(request, None)
        super().close_request(request)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = _PATIENCE
    server_version, sys_version = "gr-mmrank", ""

    def handle(self) -> None:
        with contextlib.suppress(OSError):  # a phone may leave at any moment
            super().handle()

    def do_GET(self) -> None:
        if self.path.partition("?")[0] != PATH:
            return self.send_error(404)
        page = self.server.app.page()
        self.send_response(200)
        self.send_header("Content-Type", "text/plain; charset=utf-8")
        self.send_header("Content-Length", str(len(page)))
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(page)

    def log_message(self, *_: Any) -> None:
        """The app asks many times a second."""
