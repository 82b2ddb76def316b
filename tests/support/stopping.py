"""Ends a command that runs in this process when something has happened, as its user would."""

import signal
import threading
import time
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def ctrl_c_once(condition):
    """`condition` is asked from another thread. If it never holds, the test fails."""
    ended, deadline, outcome = threading.Event(), time.monotonic() + 90, []

    def watch():
        try:
            while not ended.wait(0.02) and time.monotonic() < deadline:
                if condition():
                    return outcome.append(True)
        finally:
            while not ended.wait(0.02):  # the command may not be listening yet
                signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, lambda *_: None)
    (watcher := threading.Thread(target=watch)).start()
    try:
        yield
    finally:
        ended.set()
        watcher.join()
        signal.signal(signal.SIGINT, before)
    assert outcome, "it never happened"


def has_rows(path, count):
    """A condition: this CSV file has so many rows under its headings."""
    return lambda: Path(path).exists() and Path(path).read_bytes().count(b"\n") > count
