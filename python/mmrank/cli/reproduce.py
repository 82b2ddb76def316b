"""Draw the paper's four figures, and check its claims against what is measured."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .. import checks
from ..paper import laws, sampling_rate, tracking
from .flags.values import number


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=".",
        metavar="FOLDER",
        help="for the figures (default: this one)",
    )
    parser.add_argument(
        "--replicates",
        type=number,
        default=50,
        metavar="N",
        help="for figure 4 (default: 50)",
    )
    parser.add_argument("--seed", type=number, default=0, metavar="N", help="default: 0")


def run(arguments: Namespace) -> None:
    seed, replicates = (
        checks.whole("--seed", arguments.seed, 0),
        checks.whole("--replicates", arguments.replicates, 2),
    )
    arguments.output.mkdir(parents=True, exist_ok=True)
    figures = {
        "1-tracy-widom": laws.densities,
        "2-null-and-alternate": lambda: laws.against_simulation(seed),
        "3-tracking": lambda: tracking.figure(seed),
        "4-sampling-rate": lambda: sampling_rate.figure(seed, replicates),
    }
    for name, draw in figures.items():
        figure, findings = draw()
        path = arguments.output / f"figure-{name}.png"
        figure.savefig(path)
        print(path, *(f"  {line}" for line in findings), sep="\n", flush=True)
