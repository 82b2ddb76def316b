"""The parser of every command."""

import difflib
import re
from argparse import ArgumentParser
from typing import Any, NoReturn


class Parser(ArgumentParser):
    """Answers a wrong flag with one line, and takes -300k and -3e5 for values."""

    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today could be taken by a later flag.
        super().__init__(**settings, allow_abbrev=False)
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        cause = " ".join(message.removeprefix("argument ").split())
        self.exit(2, f"gr-mmrank: {cause}. See {self.prog} --help\n")

    def refuse(self, words: list[str]) -> NoReturn:
        """Names the first of these words, which the command does not take."""
        flags = [word.partition("=")[0] for word in words if word.startswith("-")]
        if not flags:
            self.error(f"{words[0]!r} belongs to no flag")
        known = list(self._option_string_actions)
        near = [each for each in known if each.startswith(flags[0])]
        near = near or difflib.get_close_matches(flags[0], known, 1, 0.7)
        self.error(f"{flags[0]} is not a flag" + (f", but {near[0]} is" if near else ""))
