"""The files and warnings that a command writes."""

import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

STANDARD_OUTPUT = Path("-")


def note(message: str) -> None:
    print(f"gr-mmrank: note: {message}", file=sys.stderr)


def warn(message: str) -> None:
    print(f"gr-mmrank: warning: {message}", file=sys.stderr)


def open_table(path: Path) -> TextIO:
    """Opens a CSV file, or standard output for "-", which closing then leaves open."""
    if path == STANDARD_OUTPUT:
        return open(1, "w", encoding="utf-8", newline="", closefd=False)
    return path.open("w", encoding="utf-8", newline="")


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[str | Path | None]) -> None:
    """Finds, before the work starts, an output that would fail or destroy something."""
    protected, taken = [path for path in inputs if path and os.path.exists(path)], set()
    for output in (each for each in outputs if each and each != STANDARD_OUTPUT):
        if output.exists() and any(output.samefile(path) for path in protected):
            raise ValueError(f"{output}: it is an input, and will not be overwritten")
        if output.resolve() in taken:
            raise ValueError(f"{output}: it is named for two outputs")
        if output.is_dir() or not output.parent.is_dir():
            raise ValueError(
                f"{output}: {'it is a folder' if output.is_dir() else 'its folder does not exist'}"
            )
        taken.add(output.resolve())


@contextmanager
def gentle_interrupt() -> Iterator[threading.Event]:
    """Ctrl-C sets the event instead of raising, so that no file is left half written."""
    event = threading.Event()
    before = {
        kind: signal.signal(kind, lambda *_: event.set())
        for kind in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield event
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)
