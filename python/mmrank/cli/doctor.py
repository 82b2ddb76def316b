"""Check the installation, and print the fix for each fault."""

from argparse import ArgumentParser, Namespace

from ..diagnosis import check_all


def add_arguments(parser: ArgumentParser) -> None:
    """It takes none."""


def run(arguments: Namespace) -> int:
    checks = list(check_all())
    print(*checks, sep="\n")
    return int(any(check.is_fault for check in checks))
