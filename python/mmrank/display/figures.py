"""Matplotlib, without pyplot: nothing here needs a screen or keeps a figure alive."""

from typing import Any


def new_figure(width: float, height: float) -> Any:
    from matplotlib.figure import Figure  # slow to import

    return Figure(figsize=(width, height), dpi=110, layout="constrained")


def whole_ticks(axis: Any) -> None:
    axis.get_major_locator().set_params(integer=True)


def legend_above(panel: Any) -> None:
    panel.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=3, frameon=False, borderaxespad=0)
