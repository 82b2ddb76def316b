"""Changing options while running: by setters, and by `cmd` messages."""

from collections.abc import Callable
from typing import Any

import pmt

from ...decision.options import OPTION_NAMES
from .pmt_reading import PMT_ERRORS


def parse_command(message: Any) -> dict[str, Any]:
    """Takes a dictionary, a PDU's dictionary, or the (name . value) pair that widgets send."""
    try:
        if pmt.is_pair(message) and pmt.is_symbol(pmt.car(message)):
            pairs = [message]
        else:
            if pmt.is_pair(message) and pmt.is_uniform_vector(pmt.cdr(message)):
                message = pmt.car(message)
            pairs = []
            while not pmt.is_null(message):
                pairs.append(pmt.car(message))
                message = pmt.cdr(message)
        return {pmt.symbol_to_string(pmt.car(p)): pmt.to_python(pmt.cdr(p)) for p in pairs}
    except PMT_ERRORS:
        raise ValueError("a command must be a dictionary of option names and values") from None


class OptionSetters:
    """Gives a block set_rule(), set_hold() and so on, one for each option that can change."""

    def configure(self, /, **changes: Any) -> None:
        """Changes all of these options, or raises ValueError and changes none."""
        raise NotImplementedError


def _setter(name: str) -> Callable[[OptionSetters, Any], None]:
    def set_option(self: OptionSetters, value: Any) -> None:
        self.configure(**{name: value})

    set_option.__name__, set_option.__doc__ = (
        f"set_{name}",
        f"Changes `{name}`, also while running.",
    )
    return set_option


for _name in (*OPTION_NAMES, "publish_every"):
    if _name != "subarrays":
        setattr(OptionSetters, f"set_{_name}", _setter(_name))
