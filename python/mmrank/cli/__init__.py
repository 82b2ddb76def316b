"""The gr-mmrank command. Each subcommand's module has `add_arguments` and `run`."""

import argparse
import os
import sys
from collections.abc import Sequence

from .. import __version__
from . import analyze, calibrate, companion, demo, doctor, live, plan, reproduce, scan

_COMMANDS = (demo, analyze, live, scan, calibrate, plan, reproduce, companion, doctor)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="gr-mmrank", description="Counts the signals that an antenna array hears."
    )
    parser.add_argument("--version", action="version", version=f"gr-mmrank {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in _COMMANDS:
        name, summary = module.__name__.rpartition(".")[2], str(module.__doc__)
        # An abbreviation that works today could be taken by a later flag.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    arguments = parser.parse_args(argv)
    if "run" not in arguments:
        parser.print_help()
        return 0

    try:
        status = arguments.run(arguments) or 0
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
