"""Open GNU Radio Companion with the blocks loaded."""

import os
import shutil
from argparse import REMAINDER, ArgumentParser, Namespace

from ..diagnosis import SITE, blocks_folder, install_command, searched_by_grc


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "flowgraphs", nargs=REMAINDER, metavar="FILE.grc", help="flowgraphs to open"
    )


def run(arguments: Namespace) -> None:
    if (program := shutil.which("gnuradio-companion")) is None:
        remedy = install_command("gnuradio", "gnuradio")
        raise ValueError(f"gnuradio-companion is not on PATH: {remedy}")
    _prepend("PYTHONPATH", str(SITE))
    if (folder := blocks_folder()) and folder.resolve() not in searched_by_grc():
        _prepend("GRC_BLOCKS_PATH", str(folder))
    os.execv(program, [program, *arguments.flowgraphs])


def _prepend(variable: str, folder: str) -> None:
    os.environ[variable] = os.pathsep.join(filter(None, [folder, os.environ.get(variable)]))
