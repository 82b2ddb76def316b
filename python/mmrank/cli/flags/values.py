"""Numbers and addresses, as flags give them."""

import re
from argparse import ArgumentTypeError, Namespace
from decimal import Decimal
from typing import Any

from ... import checks

_EXPONENTS = {"k": 3, "m": 6, "g": 9}
_PREFIXED = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)) *([kKMG])")
_RATE_UNIT = re.compile(r"(?i)(.*?[\d.]) *([kmg]?)(?:hz|sps|s/s)?")


def number(text: str) -> Any:
    """Takes 1e6 and 1M for a whole number too. The checks that follow know each range."""
    plain = text.strip().replace("−", "-")
    try:
        if prefixed := _PREFIXED.fullmatch(plain):
            value = float(Decimal(prefixed[1]).scaleb(_EXPONENTS[prefixed[2].lower()]))
        else:
            value = float(plain)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number") from None
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def hertz(text: str) -> Any:
    """A frequency or a rate, with or without its unit. As in rtl_fm, m is mega too."""
    parts = _RATE_UNIT.fullmatch(text.strip())
    try:
        return number(parts[1] + parts[2].upper() if parts else text)
    except ArgumentTypeError:
        raise ArgumentTypeError(
            f"{text!r} is not a frequency, such as 446.1M, 12.5kHz or 2.4e6"
        ) from None


def numbers(text: str) -> Any:
    values = [number(each) for each in text.split(",")]
    return values[0] if len(values) == 1 else values


def duration_from(arguments: Namespace) -> float | None:
    return None if arguments.duration is None else checks.positive("--duration", arguments.duration)


def address(flag: str, text: str, usual_port: int) -> tuple[str, int]:
    """The host and the port of [HOST:]PORT. The host is this machine unless one is given."""
    host, _, port = text.rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) < 6 and int(port) < 65536):
        raise ValueError(f"{flag} takes [HOST:]PORT, such as {usual_port}, not {text!r}")
    return host.removeprefix("[").removesuffix("]") or "127.0.0.1", int(port)


def in_words(frequency: float) -> str:
    """Such as "446.1 MHz"."""
    for size, unit in ((1e6, "MHz"), (1e3, "kHz")):
        if abs(frequency) >= size:
            return f"{frequency / size:.9g} {unit}"
    return f"{frequency:.9g} Hz"
