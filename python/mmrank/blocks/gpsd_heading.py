"""The block that gives a vehicle's heading."""

import threading
import time

import pmt

from .. import checks
from ..hardware.gpsd import PORT, Gpsd
from ..hardware.notices import Kind, Notice
from .plumbing.base import PythonBlock

_HEADING = pmt.intern("heading")
_PERIOD = 0.05  # seconds


class gpsd_heading(PythonBlock):
    """The vehicle's heading from gpsd: a compass if there is one, or else the track while moving.

    Port `heading` gives the pair (heading . degrees) at each change, and (heading . nil) once it
    is unknown. Connect it to `cmd` of `emitter_finder` or `bearing_finder`, and point the array's
    +x forward. The block reconnects by itself, and logs a lost fix.

    Args:
        host: gpsd's name or address.
        port: gpsd's port.
    """

    def __init__(self, host: str = "127.0.0.1", port: int = PORT) -> None:
        if not (isinstance(host, str) and host.strip()):
            raise ValueError(f"host must be a name or an address, not {host!r}")
        self._address = host.strip(), checks.whole("port", port, 1, 65535)
        super().__init__("gpsd_heading", None, None)
        self.message_port_register_out(_HEADING)
        self._sent: float | None = None

    def start(self) -> bool:
        self._gpsd, self._stopping = Gpsd(self._address, self._log), threading.Event()
        self._sender = threading.Thread(target=self._send_changes, daemon=True)
        self._gpsd.open()
        self._sender.start()
        return super().start()

    def stop(self) -> bool:
        self._stopping.set()
        self._sender.join()
        self._gpsd.close()
        return super().stop()

    def _log(self, notice: Notice) -> None:
        (self.log.warn if notice.kind is Kind.WARNING else self.log.info)(notice.text)

    def _send_changes(self) -> None:
        while not self._stopping.wait(_PERIOD):
            if (heading := self._gpsd.at(time.monotonic()).heading) != self._sent:
                self._sent = heading
                value = pmt.PMT_NIL if heading is None else pmt.from_double(heading)
                self.message_port_pub(_HEADING, pmt.cons(_HEADING, value))
