"""The flags for the windows and the options."""

from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from ...decision.options import RECEIVERS, RULES, Options
from .values import number, numbers

_CHOICES = {"rule": RULES, "receiver": tuple(RECEIVERS)}
_FLAG_OPTIONS = [option for option in fields(Options) if option.name != "positions"]


def add_windows(parser: ArgumentParser, default: int | str) -> None:
    group = parser.add_argument_group("windows")
    group.add_argument(
        "--window",
        type=number,
        metavar="N",
        default=default if isinstance(default, int) else None,
        help=f"samples in each window (default: {default})",
    )
    group.add_argument(
        "--hop", type=number, metavar="N", help="samples from one to the next (default: the window)"
    )


def add_options(
    parser: ArgumentParser,
    title: str = "options, as in track() and the blocks",
    meanings: Mapping[str, str | None] | None = None,
) -> None:
    """`meanings` replace the counter's help. None among them hides the option."""
    group = parser.add_argument_group(title)
    for option in _FLAG_OPTIONS:
        name, default = option.name, option.default
        text = (meanings or {}).get(name, option.metadata["help"])
        how: dict[str, Any] = {"type": numbers, "metavar": "X"}
        if default is False:
            how = {"action": "store_true"}
        elif name in _CHOICES:
            how = {"choices": _CHOICES[name]}
        elif name == "calibration":
            how = {"metavar": "FILE"}
        shown = f" (default: {default})" if default else ""
        how["help"] = SUPPRESS if text is None else text + shown
        group.add_argument("--" + name.replace("_", "-"), default=default, **how)


def options_from(arguments: Namespace, positions: np.ndarray | None) -> Options:
    given = {option.name: getattr(arguments, option.name) for option in _FLAG_OPTIONS}
    if positions is None and (arguments.forward_backward or arguments.subarrays != 1):
        raise ValueError(
            "--forward-backward and --subarrays need --linear, --circular or --positions"
        )
    return Options().changed(given | {"positions": positions})
