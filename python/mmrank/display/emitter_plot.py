"""The plot of a scan: the spectrum, a waterfall with each burst coloured, and the bearings."""

from pathlib import Path
from typing import Any

import numpy as np

from ..arrays.geometry import broadside
from ..emitters.logbook import Logbook
from ..emitters.results import FoundEmitter, Scan
from . import colours
from .emitter_style import colour_of, frequency_unit, grey_range, is_doubtful, tiers, wedge
from .figures import new_figure

_MOST_LABELS = 60
_DEEPEST_DB = 90


def plot_emitters(path: Path, title: str, logbook: Logbook) -> None:
    latest, spectra = logbook.latest, logbook.mean_spectra()
    assert latest is not None
    heard = sorted(logbook.heard(), key=lambda pair: -pair[1].windows)
    emitters = [emitter for emitter, _ in heard[:_MOST_LABELS]]
    has_rose = latest.positions is not None
    figure = new_figure(12.5 if has_rose else 9, 6.5)
    grid = figure.add_gridspec(
        2, 1 + has_rose, width_ratios=[2, 1][: 1 + has_rose], height_ratios=[2, 3]
    )
    above = figure.add_subplot(grid[0, 0])
    below = figure.add_subplot(grid[1, 0], sharex=above)
    count = len(heard)
    figure.suptitle(f"{title}: {count or 'no'} emitter{'s' * (count != 1)}".replace("$", r"\$"))

    name, size = frequency_unit(latest.sample_rate, latest.frequency)
    spans = np.array([scan.span for scan in spectra or [latest]]) / size
    above.set_xlim(spans.min(), spans.max())  # which also stops pictures from setting them
    _spectrum(above, spectra, emitters, size)
    _waterfall(below, logbook, latest.sample_rate, size)
    _bursts(below, logbook, latest, size)
    below.set_xlabel(name)
    below.ticklabel_format(axis="x", useOffset=False)
    if has_rose:
        _rose(figure.add_subplot(grid[:, 1], projection="polar"), emitters, latest)
    figure.savefig(path)


def _badge(panel: Any, emitter: FoundEmitter, place: tuple[float, float], **how: Any) -> None:
    box = {"boxstyle": "round,pad=0.25,rounding_size=0.6", "color": colour_of(emitter.id)}
    style = {"color": "white", "ha": "center", "va": "center", "fontsize": 8, "bbox": box}
    panel.annotate(str(emitter.id), place, annotation_clip=False, **style, **how)


def _spectrum(panel: Any, spectra: list[Scan], emitters: list[FoundEmitter], size: float) -> None:
    for scan in spectra:
        panel.plot(scan.band_frequencies / size, scan.spectrum, color=colours.TRUTH, linewidth=0.8)
    if spectra:
        low, high = panel.get_ylim()
        panel.set_ylim(max(min(low, high - 15), high - _DEEPEST_DB), max(high, low + 5))
    rows = tiers([each.frequency / size for each in emitters], np.ptp(panel.get_xlim()) / 38, 3)
    for emitter, row in zip(emitters, rows, strict=True):
        middle, half = emitter.frequency / size, emitter.bandwidth / size / 2
        is_wide = half > np.ptp(panel.get_xlim()) / 8  # such as a hopper, over many others
        shading = {"color": colour_of(emitter.id), "alpha": 0.04 if is_wide else 0.25, "lw": 0.5}
        panel.axvspan(middle - half, middle + half, **shading)
        above = {"xytext": (0, 9 + 14 * row), "textcoords": "offset points"}
        _badge(panel, emitter, (middle, 1), xycoords=("data", "axes fraction"), **above)
    panel.set_ylabel("mean power, dB")
    panel.tick_params(labelbottom=False)


def _waterfall(panel: Any, logbook: Logbook, rate: float, size: float) -> None:
    first, last = np.divide(logbook.waterfall.extent, rate)
    for (low, high), levels in logbook.waterfall.pictures.items():
        white, black = grey_range(levels)
        shading = {"cmap": "gray_r", "vmin": white, "vmax": black, "interpolation": "nearest"}
        panel.imshow(
            levels, extent=(low / size, high / size, last, first), aspect="auto", **shading
        )


def _bursts(panel: Any, logbook: Logbook, latest: Scan, size: float) -> None:
    from matplotlib.collections import PolyCollection  # slow to import

    rate = latest.sample_rate
    bursts = sorted(
        logbook.bursts, key=lambda each: (each.low - each.high) * (each.stop - each.start)
    )
    corners = [
        np.divide(
            [(b.low, b.start), (b.high, b.start), (b.high, b.stop), (b.low, b.stop)], (size, rate)
        )
        for b in bursts
    ]
    paints = [colour_of(burst.id) for burst in bursts]
    panel.add_collection(PolyCollection(corners, color=paints, alpha=0.75, lw=0.6), autolim=False)
    panel.set_ylim(logbook.stop / rate, logbook.start / rate)
    panel.set_ylabel("sample" if rate == 1 else "seconds")


def _rose(panel: Any, emitters: list[FoundEmitter], latest: Scan) -> None:
    """Seen from above, with north up if the heading is known, and otherwise +x."""
    assert latest.positions is not None
    panel.set_theta_zero_location("N")
    turn = latest.heading or 0
    marks = np.arange(-150, 181, 30)
    if latest.heading is None:
        panel.set_thetagrids(marks % 360, [f"{mark}°" for mark in marks])
    else:
        panel.set_thetagrids(-marks % 360, [f"{mark % 360}°" for mark in marks])
    if (middle := broadside(latest.positions)) is not None:
        panel.bar(np.radians(middle + 180 - turn), 1, np.pi, color=colours.NOISE, alpha=0.3)
    aimed = [(each, each.bearing) for each in emitters if each.bearing is not None]
    rows = tiers([bearing for _, bearing in aimed], 9, 5, 360)
    for (emitter, bearing), row in zip(aimed, rows, strict=True):
        angle, colour = np.radians(bearing - turn), colour_of(emitter.id)
        style = "--" if is_doubtful(emitter.fit, emitter.echo) else "-"
        panel.plot([angle, angle], [0, 1], style, color=colour, linewidth=1.8)
        if emitter.uncertainty is not None:
            half, opacity = wedge(emitter.uncertainty)
            panel.bar(angle, 1, np.radians(2 * half), color=colour, alpha=opacity)
        if emitter.echo is not None:
            panel.plot([np.radians(emitter.echo - turn)] * 2, [0, 0.7], color=colour, alpha=0.4)
        _badge(panel, emitter, (angle, 0.92 - 0.13 * row))
    panel.set(ylim=(0, 1), yticks=[])
    panel.grid(alpha=0.4)
    panel.set_title("bearing" if latest.heading is None else "compass", pad=14)
