"""The plot that `demo`, `analyze` and `live` save."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays.sources import Source
from . import colours
from .emitter_style import is_doubtful
from .figures import legend_above, new_figure, whole_ticks


class Moment(NamedTuple):
    """One window. With bands, `rank` has a value for each, and the later fields are empty."""

    offset: int
    rank: Any
    noise_power: Any
    eigenvalues: np.ndarray
    thresholds: np.ndarray
    snr_db: np.ndarray
    sources: list[Source]
    truth: int | None
    mdl: int | None = None  # that rule's count of the same samples


def save_count_plot(
    path: Path, title: str, moments: list[Moment], sample_rate: float | None, with_bearings: bool
) -> None:
    time = np.array([moment.offset for moment in moments]) / (sample_rate or 1)
    figure = new_figure(9, 6.5)
    figure.suptitle(title, parse_math=False)
    if np.ndim(moments[0].rank):
        _waterfall(figure, time, moments, sample_rate)
    else:
        panels = figure.subplots(3 if with_bearings else 2, sharex=True)
        _count(panels[0], time, moments)
        _levels(panels[1], time, moments)
        if with_bearings:
            _bearings(panels[2], time, moments)
        panels[-1].set_xlabel("seconds" if sample_rate else "sample")
    figure.savefig(path)


def _count(panel: Any, time: np.ndarray, moments: list[Moment]) -> None:
    rank = np.array([moment.rank for moment in moments], float)
    most = max(rank.max(), 1)
    if moments[0].truth is not None:
        truth = [moment.truth or 0 for moment in moments]
        panel.step(time, truth, color=colours.NOISE, linewidth=6, label="truth")
        most = max(most, *truth)
    if moments[0].mdl is not None:
        mdl = [moment.mdl or 0 for moment in moments]
        panel.step(time, mdl, color=colours.THRESHOLD, linewidth=1, label="MDL")
        most = max(most, *mdl)
    marker = "." if len(time) < 50 else ""
    panel.step(
        time, np.where(rank < 0, np.nan, rank), color=colours.SIGNAL, marker=marker, label="count"
    )
    if (rank < 0).any():
        panel.plot(
            time[rank < 0], rank[rank < 0] * 0.2, "x", color=colours.THRESHOLD, label="no decision"
        )
    panel.set(ylabel="signals", ylim=(-0.4, most + 0.4))
    whole_ticks(panel.yaxis)
    legend_above(panel)


def _levels(panel: Any, time: np.ndarray, moments: list[Moment]) -> None:
    rank = np.array([moment.rank for moment in moments])
    with np.errstate(divide="ignore", invalid="ignore"):
        levels = 10 * np.log10([moment.eigenvalues for moment in moments])
        thresholds = 10 * np.log10([moment.thresholds for moment in moments])
    counted = np.arange(levels.shape[1]) < rank[:, None]
    times = np.broadcast_to(time[:, None], levels.shape)
    panel.plot(
        times[~counted], levels[~counted], ".", markersize=3, color=colours.NOISE, label="noise"
    )
    panel.plot(
        times[counted], levels[counted], ".", markersize=3, color=colours.SIGNAL, label="signal"
    )
    deciding = thresholds[np.arange(len(rank)), np.clip(rank, 0, levels.shape[1] - 1)]
    panel.plot(time, deciding, color=colours.THRESHOLD, linewidth=1, label="threshold")
    panel.set_ylabel("eigenvalues, dB")
    legend_above(panel)


def _bearings(panel: Any, time: np.ndarray, moments: list[Moment]) -> None:
    sources = [source for moment in moments for source in moment.sources]
    times = time.repeat([len(moment.sources) for moment in moments])
    if sources and sources[0].compass is not None:
        angles = np.array([source.compass for source in sources])
        label, low, high = "compass, degrees", 0, 360
    else:
        angles = np.array([source.bearing for source in sources])
        high = 180 if (abs(angles) > 90).any() else 90
        label, low = "bearings, degrees", -high
    fits = np.array([not is_doubtful(each.fit, each.echo) for each in sources], bool)
    panel.plot(times[fits], angles[fits], ".", markersize=3, color=colours.SIGNAL)
    if not fits.all():
        panel.plot(
            times[~fits], angles[~fits], "x", markersize=3, color=colours.NOISE, label="poor fit"
        )
        legend_above(panel)
    panel.set(ylabel=label, ylim=(low, high), yticks=np.linspace(low, high, 5))
    panel.grid(alpha=0.3)


def _waterfall(
    figure: Any, time: np.ndarray, moments: list[Moment], sample_rate: float | None
) -> None:
    from matplotlib import colormaps

    rank = np.ma.masked_less([moment.rank for moment in moments], 0)
    bands, most = rank.shape[1], max(rank.filled(0).max(), 1)
    edges = (np.arange(bands + 1) - bands // 2 - 0.5) / bands * (sample_rate or 1)
    begin = max(2 * time[0] - time[1], 0) if len(time) > 1 else 0
    panel = figure.subplots()
    image = panel.pcolormesh(
        edges,
        [begin, *time],
        rank,
        cmap=colormaps["viridis"].resampled(most + 1),
        vmin=-0.5,
        vmax=most + 0.5,
    )
    panel.invert_yaxis()
    panel.set_xlabel("Hz from the centre" if sample_rate else "cycles per sample")
    panel.set_ylabel("seconds" if sample_rate else "sample")
    figure.colorbar(image, label="signals", ticks=range(0, most + 1, 1 + most // 16))
