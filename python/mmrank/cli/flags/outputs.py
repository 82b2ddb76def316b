"""The flags that say where a count is written."""

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from ..output.guards import warn

_PLOT_TYPES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def add_outputs(parser: ArgumentParser, default_plot: str, row: str = "each window") -> Any:
    group = parser.add_argument_group("output")
    group.add_argument(
        "--csv", type=Path, metavar="FILE", help=f"write a row for {row}. - is standard output"
    )
    group.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help=f"where to save the plot (default: {default_plot})",
    )
    group.add_argument("--no-plot", action="store_true", help="save no plot")
    return group


def plot_path(arguments: Namespace, default: str | None) -> Path | None:
    if arguments.no_plot:
        return None
    if arguments.plot is None:
        if default and not os.access(".", os.W_OK):
            warn("this folder cannot be written to, so no plot is saved: give --plot")
            return None
        return Path(default) if default else None
    if arguments.plot.suffix.lower() not in _PLOT_TYPES:
        raise ValueError(
            f"{arguments.plot}: a plot's name must end in one of {', '.join(_PLOT_TYPES)}"
        )
    return arguments.plot
