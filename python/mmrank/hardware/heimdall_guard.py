"""Sees a Heimdall v1 session to its end when we cannot.

The server dies if it writes to a socket that was closed, and the system closes ours when this
process is killed or crashes. So a small process, which runs this file, holds the socket too.
"""

import contextlib
import socket
import subprocess
import sys
import time

GOODBYE = b"q"
_PATIENCE = 60.0  # seconds


class Guard:
    """Does nothing until `take_over`, or the end of this process."""

    def __init__(self, link: socket.socket) -> None:
        self._link = link
        self._process: subprocess.Popen | None = None
        with contextlib.suppress(OSError):
            self._process = subprocess.Popen(
                [sys.executable, "-I", "-S", __file__, str(link.fileno())],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[link.fileno()],
                start_new_session=True,  # out of reach of the terminal's Ctrl-C
            )

    def take_over(self) -> None:
        """Returns once the session has ended. It goes on even if this process does not."""
        if self._process is None:
            _end_session(self._link)
        else:
            self._process.communicate()

    def dismiss(self) -> None:
        if self._process is not None and self._process.returncode is None:
            self._process.kill()
            self._process.communicate()


def _end_session(link: socket.socket) -> None:
    """The server reads the goodbye after the frame that it owes, and then hangs up."""
    deadline = time.monotonic() + _PATIENCE
    with contextlib.suppress(OSError):
        link.settimeout(_PATIENCE)
        link.sendall(GOODBYE)
        while link.recv(1 << 20) and time.monotonic() < deadline:
            pass


if __name__ == "__main__":
    sys.stdin.read()
    _end_session(socket.socket(fileno=int(sys.argv[1])))
