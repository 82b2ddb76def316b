"""What a block's definition is made of."""

from dataclasses import dataclass, field, replace
from typing import Any

from parameters import (
    Parameter,
    follow_tags,
    geometry,
)


@dataclass
class Block:
    name: str
    label: str
    group: str  # in GRC's block tree
    parameters: list[Parameter]
    inputs: list[dict[str, Any]]
    outputs: list[dict[str, Any]]
    positions: str = ""  # the template of that argument, if parameters make it up
    checks: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    after_make: str = ""


def stream(label: str, dtype: str, **more: Any) -> dict[str, Any]:
    return {"label": label, "domain": "stream", "dtype": dtype, **more}


def message(name: str, optional: bool = True) -> dict[str, Any]:
    return {"id": name, "domain": "message", "optional": optional}


def antennas(
    label: str, count: str = "num_inputs", dtype: str = "${ real.port }", **more: Any
) -> dict[str, Any]:
    return stream(label, dtype, multiplicity=f"${{ {count} }}", **more)


def fixed(parameters: list[Parameter]) -> list[Parameter]:
    return [replace(each, is_live=False) for each in parameters]


def _items(times: str = "") -> dict[str, dict[str, Any]]:
    n = "(num_inputs - subarrays + 1)"
    sizes = {
        "values": ("float", n),
        "vectors": ("complex", f"{n}**2"),
        "decision": ("float", f"(5 + 2 * {n})"),
    }
    return {
        label: stream(label, dtype, vlen=f"${{ {times}{size} }}")
        for label, (dtype, size) in sizes.items()
    }


def display(
    name: str,
    label: str,
    timing: Parameter,
    max_rate: int,
    inputs: list[dict[str, Any]],
    outputs: list[dict[str, Any]],
) -> Block:
    parameters = [
        Parameter("title", "Title", "string", "").on_canvas_if_set(),
        timing.off_canvas(),
        Parameter(
            "max_rate",
            "Redraws per Second",
            "real",
            str(max_rate),
            "0.1 <= max_rate <= 120",
            "an upper limit; lower it to spare a slow computer",
        ).advanced(),
        Parameter(
            "gui_hint", "GUI Hint", "gui_hint", "", help="its place in the window", argument=None
        ).off_canvas(),
    ]
    placing = "\n<% win = 'self._%s_win' % id %>${win} = self.${id}.qwidget()\n${gui_hint() % win}"
    return Block(
        name,
        label,
        "Displays",
        parameters,
        inputs,
        outputs,
        flags=["need_qt_gui"],
        after_make=placing,
    )


ITEMS, BAND_ITEMS = _items(), _items("bands * ")
OPTIONAL = {"optional": True}
SHAPE, METRES = geometry()
FREQUENCY = Parameter(
    "frequency",
    "Frequency (Hz)",
    "real",
    "1e9",
    "frequency > 0",
    "the radio frequency, which turns the array's size into wavelengths",
)
SAMPLE_RATE = Parameter(
    "sample_rate",
    "Sample Rate (Hz)",
    "real",
    "2.4e6",
    "sample_rate > 0",
    "that of the inputs",
    is_live=True,
)
AVERAGING = "positions is not None or not (forward_backward or subarrays > 1)"
TAGS = follow_tags("the estimates' frequency and time", is_live=True)
COUNTING_INPUTS = [antennas("in"), message("cmd")]
FILTERED_OUTPUTS = [antennas("out", optional=True), message("estimate")]
