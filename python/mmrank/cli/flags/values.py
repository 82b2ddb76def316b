"""Numbers, as flags give them."""

from argparse import ArgumentTypeError, Namespace
from typing import Any

from ... import checks


def number(text: str) -> Any:
    """Takes 1e6 for a whole number too. The checks that follow know each range."""
    try:
        value = float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number") from None
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def numbers(text: str) -> Any:
    values = [number(each) for each in text.split(",")]
    return values[0] if len(values) == 1 else values


def duration_from(arguments: Namespace) -> float | None:
    return None if arguments.duration is None else checks.positive("--duration", arguments.duration)
