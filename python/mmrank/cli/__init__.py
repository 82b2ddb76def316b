"""The gr-mmrank command. Each subcommand's module has `add_arguments` and `run`."""

import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import redirect_stdout

from .. import __version__
from . import analyze, calibrate, companion, demo, doctor, listen, live, plan, reproduce, scan
from .flags.parser import Parser
from .flags.tuning import settle_frequency
from .output.guards import STANDARD_OUTPUT

_COMMANDS = (demo, analyze, live, scan, listen, calibrate, plan, reproduce, companion, doctor)


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(
        prog="gr-mmrank",
        description="Counts, locates and separates the signals that an array hears.",
    )
    parser.add_argument("--version", action="version", version=f"gr-mmrank {__version__}")
    parser.set_defaults(parser=parser)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in _COMMANDS:
        name, summary = module.__name__.rpartition(".")[2], str(module.__doc__)
        command = commands.add_parser(name, help=summary, description=summary)
        module.add_arguments(command)
        command.set_defaults(run=module.run, parser=command)
    arguments, unknown = parser.parse_known_args(argv)
    if unknown:
        arguments.parser.refuse(unknown)
    if "run" not in arguments:
        parser.print_help()
        return 0

    try:
        status = _run(arguments) or 0
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except ModuleNotFoundError as error:
        cause = f"{error}: gr-mmrank doctor says what to install"
    except ValueError as error:
        cause = str(error)
    print("gr-mmrank:", " ".join(cause.splitlines()), file=sys.stderr)
    return 1


def _run(arguments: Namespace) -> int | None:
    if "converter" in arguments:
        settle_frequency(arguments)
    if getattr(arguments, "csv", None) != STANDARD_OUTPUT:
        return arguments.run(arguments)
    if getattr(arguments, "json", False):
        raise ValueError("--csv - and --json both write to standard output: give --csv a file")
    with redirect_stdout(sys.stderr):
        return arguments.run(arguments)
