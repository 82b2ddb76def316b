"""The flags of the emitter finder, and the search that they ask for."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

import numpy as np

from ...decision.options import OPTION_NAMES
from ...emitters.search import OPTION_MEANINGS, Search, shortest_window
from ...recordings.recording import Recording
from ...simulation import busy_band
from ..output.guards import warn
from .counting import add_options, options_from
from .geometry import given_positions
from .source import Source
from .tuning import doubt_of_unit
from .values import hertz, in_words, number

_WINDOW = 131072


def add_search(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the search")
    group.add_argument(
        "--span",
        type=hertz,
        nargs=2,
        metavar="HZ",
        help="the lowest and the highest frequency to list, such as 446M 446.2M",
    )
    group.add_argument(
        "--window",
        type=number,
        metavar="N",
        help=f"samples in each window (default: {_WINDOW}, or less for a short recording)",
    )
    group.add_argument(
        "--resolution", type=hertz, metavar="HZ", help="a band's width (default: from the window)"
    )
    add_options(parser, "options, as in find_emitters() and its block", OPTION_MEANINGS)


def search_from(arguments: Namespace, source: Source) -> tuple[Search, Source]:
    """The source comes back without frequencies, if it has no rate to go with them."""
    window = _WINDOW if arguments.window is None else arguments.window
    if source.recording:
        window = _window_for(source.recording, source.samples, arguments.window)
    # Metres stay metres, so that they follow the tuning.
    options = options_from(arguments, given_positions(arguments, source.channels))
    given = {name: getattr(options, name) for name in OPTION_NAMES}
    given |= {
        name: getattr(arguments, name) for name in ("span", "resolution", "heading", "metres")
    }
    given |= {"sample_rate": source.sample_rate, "frequency": source.frequency}
    search = Search.checked(source.channels, window, source.real, **given)

    if source.is_simulated and search.positions is None:
        search = search.changed({"positions": busy_band.POSITIONS, "metres": False})
    if source.recording and search.positions is not None and search.metres and not source.frequency:
        raise ValueError("--metres needs --frequency")
    if source.recording and not source.sample_rate:
        if source.frequency:
            warn("without --sample-rate, frequencies are in cycles per sample from the centre")
        search = search.changed({"positions": search.wavelengths, "metres": False, "frequency": 0})
        source = replace(source, frequency=None, recording=source.recording.tuned_to(None))
    return search, source


def _window_for(recording: Recording, samples: range, asked: int | None) -> int:
    starts = np.clip([each.start for each in recording.segments], samples.start, samples.stop)
    lengths = np.sort(np.diff(starts, append=samples.stop))
    needed = asked or shortest_window(recording.channels)
    if lengths[-1] < needed:
        raise ValueError(
            f"{recording.name}: it has {lengths[-1]} samples in a row, and a window needs {needed}"
        )
    if asked is not None:
        return asked
    # The stretch that the middle sample lies in, cut evenly so that none of it is lost.
    usual = max(int(lengths[np.searchsorted(lengths.cumsum(), len(samples) / 2)]), needed)
    return usual // -(-usual // _WINDOW) if usual < 16 * _WINDOW else _WINDOW


def doubt_of_span(
    span: tuple[float, float], sample_rate: float, tunings: list[float], real: bool
) -> str | None:
    """What to say of a span that lies outside the band at each of these tunings."""
    bands = [(each - (not real) * sample_rate / 2, each + sample_rate / 2) for each in tunings]

    def meets(low: float, high: float) -> bool:
        return any(low <= top and bottom <= high for bottom, top in bands)

    low, high = span
    if meets(low, high):
        return None
    if sample_rate == 1:
        return (
            f"--span {low:g} {high:g} is outside the band, which is -0.5 to 0.5 cycles per sample. "
            "For Hz, give --sample-rate"
        )
    remedy = ""
    if meets(1e6 * low, 1e6 * high) or (any(tunings) and low > 0 and doubt_of_unit("--span", high)):
        remedy = f". For MHz, write {low:.9g}M {high:.9g}M"
    elif meets(tunings[0] + low, tunings[0] + high):
        remedy = ". Give the frequencies themselves, not their distance from the centre"
    elif not any(tunings):
        remedy = ". Give the centre with --frequency"
    bottom, top = in_words(min(bands)[0]), in_words(max(bands)[1])
    return (
        f"--span {in_words(low)} to {in_words(high)} is outside the band, {bottom} to {top}, "
        f"so nothing is listed{remedy}"
    )
