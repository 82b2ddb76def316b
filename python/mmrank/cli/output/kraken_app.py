"""Serves the current bearings as a KrakenSDR's software does, for its phone app and for maps."""

import contextlib
import socket
import socketserver
import threading
import time
from collections.abc import Sequence
from http.server import BaseHTTPRequestHandler
from typing import Any

from ...arrays.response import ArrayResponse
from ...hardware.journey import Fix
from .map_pages import Signal, Snapshot, Station, csv_page, xml_page

_APP_PATH = "/DOA_value.html"
_PAGES = {_APP_PATH: (csv_page, "text/plain"), "/doa.xml": (xml_page, "application/xml")}
_MOST_CLIENTS, _PATIENCE = 64, 5  # at once, and the seconds that one may stall
_LIFE = 3.0  # seconds for which a window is served after the next one was due


class KrakenApp:
    """Listens until `close`. `show` only swaps a reference, so no client can hold up its caller."""

    def __init__(self, host: str, port: int, station: Station) -> None:
        self._station = station
        self._latest: tuple[Snapshot, float] | None = None  # and when it expires
        try:
            self._server = _Server(host, port, self)
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise ValueError(f"--kraken-app cannot listen on {host}:{port}: {cause}") from None
        shown = f"[{host}]" if ":" in host else host
        self.url = f"http://{shown}:{self._server.server_address[1]}{_APP_PATH}"
        threading.Thread(target=self._server.serve_forever, args=[0.1], daemon=True).start()

    def show(
        self,
        signals: Sequence[Signal],
        response: ArrayResponse,
        seconds: float,
        fix: Fix | None = None,
    ) -> None:
        """Replaces what is served with a window that lasted so many seconds.

        `fix` takes the place of the station's own. If it has no place, no signal is served.
        """
        station = self._station
        fix = fix or Fix(station.latitude, station.longitude, station.heading)
        strongest_first = sorted(signals, key=lambda signal: -signal.power_db)
        snapshot = Snapshot(strongest_first, response, time.time(), seconds, fix)
        expiry = time.monotonic() + seconds + _LIFE
        self._latest = None if fix.latitude is None else (snapshot, expiry)

    def close(self) -> None:
        self._server.shutdown()
        self._server.server_close()

    def page(self, path: str) -> bytes:
        """The bridges do not check a line's age, so a radio that stalls serves no signal."""
        snapshot, expiry = self._latest or (None, 0)
        fresh = snapshot if time.monotonic() < expiry else None
        return _PAGES[path][0](self._station.name, fresh).encode()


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
        if (path := self.path.partition("?")[0]) not in _PAGES:
            return self.send_error(404)
        page = self.server.app.page(path)
        self.send_response(200)
        self.send_header("Content-Type", f"{_PAGES[path][1]}; charset=utf-8")
        self.send_header("Content-Length", str(len(page)))
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(page)

    def log_message(self, *_: Any) -> None:
        """The app asks many times a second."""
