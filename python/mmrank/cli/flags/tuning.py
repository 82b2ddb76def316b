"""The flags for a frequency converter, and what --frequency then means."""

from argparse import ArgumentParser, Namespace

from ... import checks
from ...hardware.converter import Converter
from ..output.guards import note
from .values import hertz, in_words

# No radio here is tuned or clocked as low, and every one's setting in MHz is lower.
_MOST_MEGAHERTZ = 10_000


def add_converter(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("a frequency converter before the radio")
    group.add_argument(
        "--converter",
        type=hertz,
        default=0,
        metavar="HZ",
        help="the oscillator of a downconverter, or minus that of an upconverter. "
        "Results then have the frequencies at the antennas",
    )
    group.add_argument(
        "--invert",
        action="store_true",
        help="the spectrum is inverted: I and Q are swapped, or the oscillator is above the signal",
    )


def converter_from(arguments: Namespace) -> Converter:
    return Converter(checks.number("--converter", arguments.converter), arguments.invert)


def settle_frequency(arguments: Namespace) -> None:
    """Makes --frequency the one at the antennas, also if the radio's own was given."""
    converter, given = converter_from(arguments), arguments.frequency
    if not converter.oscillator:
        return
    if doubt := doubt_of_unit("--converter", converter.oscillator):
        raise ValueError(doubt)
    if given is None:
        return
    if doubt := doubt_of_unit("--frequency", checks.positive("--frequency", given)):
        raise ValueError(doubt)
    if given < converter.oscillator / 2:  # no downconverter could lower it
        arguments.frequency = converter.on_air(given)
    on_air, tuned = arguments.frequency, converter.tuned(arguments.frequency)
    if tuned < 0:
        side, remedy = ("above", "leave out") if converter.inverts else ("below", "add")
        raise ValueError(
            f"--frequency {in_words(given)} is {side} the oscillator of --converter: "
            f"check both, or {remedy} --invert"
        )
    note(f"{in_words(on_air)} at the antennas is {in_words(tuned)} at the radio")


def doubt_of_unit(flag: str, value: float | None) -> str | None:
    """What to say of a radio's frequency or rate that was plainly meant in MHz."""
    if value and abs(value) < _MOST_MEGAHERTZ:
        return f"{flag} {value:.9g} is {value:.9g} Hz. For MHz, write {value:.9g}M"
    return None
