"""The parameters that several blocks share. The options come from their one declaration."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

from gnuradio.mmrank.decision.options import Options


@dataclass
class Parameter:
    """`argument` is what Python gets: "" for the value itself, or None if it gets nothing.

    Without `help`, the block's docstring describes it.
    """

    id: str
    label: str
    dtype: str
    default: str
    check: str = ""
    help: str = ""
    argument: str | None = ""
    is_live: bool = False
    keyword: str = ""  # Python's name for it, if GRC has taken that one
    extra: dict[str, Any] = field(default_factory=dict)

    @property
    def value(self) -> str:
        return self.argument or f"${{{self.id}}}"

    def shown(self, condition: str) -> "Parameter":
        """Otherwise it is not even in the dialog."""
        self.extra["hide"] = f"${{ '{self.extra.get('hide', 'none')}' if {condition} else 'all' }}"
        return self

    def off_canvas(self) -> "Parameter":
        self.extra["hide"] = "part"
        return self

    def on_canvas_if_set(self) -> "Parameter":
        default = repr(self.default) if self.dtype in ("string", "file_open") else self.default
        self.extra["hide"] = f"${{ 'part' if str({self.id}) == str({default}) else 'none' }}"
        return self

    def advanced(self) -> "Parameter":
        self.extra["category"] = "Advanced"
        return self.on_canvas_if_set()


def choice(id: str, label: str, choices: Any, **more: Any) -> Parameter:
    """A list that also takes a variable. The first choice is the default."""
    listed = list(choices)
    return Parameter(
        id, label, "string", listed[0], f"{id} in {listed}", extra={"options": listed}, **more
    )


def switch(id: str, label: str, **more: Any) -> Parameter:
    return Parameter(
        id,
        label,
        "bool",
        "False",
        extra={"options": ["False", "True"], "option_labels": ["No", "Yes"]},
        **more,
    )


def sample_type() -> Parameter:
    extra = {
        "options": ["False", "True"],
        "option_labels": ["Complex", "Float"],
        "option_attributes": {"port": ["complex", "float"]},
        "hide": "part",
    }
    meaning = "Complex for I and Q, or Float for real samples"
    return Parameter("real", "Type", "enum", "False", help=meaning, extra=extra)


def num_inputs(**more: Any) -> Parameter:
    meaning = "how many there are, from 2 to 256"
    return Parameter(
        "num_inputs", "Antennas", "int", "4", "2 <= num_inputs <= 256", meaning, **more
    )


def follow_tags(what: str, **more: Any) -> Parameter:
    meaning = (
        f"take {what} from the tags rx_rate and rx_freq. Choose No behind a filter that "
        "decimates or shifts, because GNU Radio's filters leave those tags as they were"
    )
    return replace(
        switch("follow_tags", "Follow Tags", help=meaning, **more), default="True"
    ).advanced()


def heading() -> Parameter:
    meaning = "the compass direction of +x, which adds compass bearings; None if it is unknown"
    return Parameter(
        "heading", "Heading (degrees)", "raw", "None", help=meaning, is_live=True
    ).on_canvas_if_set()


def windows(unit: str = "samples", window: int = 1024) -> list[Parameter]:
    return [
        num_inputs(),
        Parameter(
            "window", "Window", "int", str(window), "2 <= window <= 2**26", f"{unit} in each window"
        ),
        Parameter(
            "hop",
            "Hop",
            "raw",
            "None",
            "hop is None or hop == int(hop) >= 1",
            f"{unit} from one window to the next; None for the window",
        ).on_canvas_if_set(),
    ]


def bands(default: int, least: int) -> Parameter:
    return Parameter(
        "bands",
        "Bands",
        "int",
        str(default),
        f"{least} <= bands <= 4096",
        "frequency bands, each counted by itself",
    )


def publish_every() -> Parameter:
    return Parameter(
        "publish_every",
        "Publish Every",
        "raw",
        "None",
        "publish_every is None or publish_every >= 0",
        "windows between tags and messages while the count stands; 0 for none, "
        "None for about one per window length",
        is_live=True,
    ).advanced()


def geometry(unknown: str = "", in_metres: bool = True) -> tuple[list[Parameter], str]:
    """The parameters, and a template that makes the positions from them.

    `unknown` labels a last choice that gives none, for a block that takes the number of antennas.
    """
    shapes = {
        "linear": ("Linear", "mmrank.linear_array(${num_inputs}, ${spacing})"),
        "circular": ("Circular", "mmrank.circular_array(${num_inputs}, ${radius})"),
        "clockwise": (
            "Clockwise (KrakenSDR)",
            "mmrank.circular_array(${num_inputs}, ${radius}, clockwise=True)",
        ),
        "listed": ("Listed", "${places}"),
    }
    if not in_metres:
        shapes = {
            shape: (label, f"mmrank.in_wavelengths({code}, ${{frequency}})")
            for shape, (label, code) in shapes.items()
        }
    if unknown:
        shapes["unknown"] = unknown, "None"
    listing = {
        "options": list(shapes),
        "option_labels": [label for label, _ in shapes.values()],
        # GRC would show a radius of 0.27 as "270m", so the size is part of this label.
        "label": "${ f'Array (spacing {spacing:.4g} m)' if shape == 'linear' else "
        "f'Array (radius {radius:.4g} m)' if shape in ('circular', 'clockwise') else 'Array' }",
    }
    parameters = [
        Parameter(
            "shape",
            "Array",
            "enum",
            "linear",
            help="a line lies along +y, so 0 degrees is broadside; a circle starts on +x",
            argument=None,
            extra=listing,
        ),
        num_inputs(argument="" if unknown else None),
        Parameter(
            "spacing",
            "Spacing (metres)",
            "real",
            "0.15",
            "spacing > 0",
            "from each antenna of a line to the next",
            argument=None,
        )
        .off_canvas()
        .shown("shape == 'linear'"),
        Parameter(
            "radius",
            "Radius (metres)",
            "real",
            "0.1",
            "radius > 0",
            "from the centre of a circle to each antenna",
            argument=None,
        )
        .off_canvas()
        .shown("shape in ('circular', 'clockwise')"),
        Parameter(
            "places",
            "Positions (metres)",
            "raw",
            "[(0, 0), (0.15, 0), (0.15, 0.15), (0, 0.15)]",
            "shape != 'listed' or len(places) == num_inputs",
            "each antenna's (x, y), for a listed array",
            argument=None,
        ).shown("shape == 'listed'"),
    ]
    branches = "".join(
        f"% {'elif' if k else 'if'} shape == '{shape}':\n{code}\\\n"
        for k, (shape, (_, code)) in enumerate(shapes.items())
    )
    return parameters, f"\\\n{branches}% endif\n"


_LABELS = {
    "noise_tolerance_db": "Noise Tolerance (dB)",
    "dynamic_range_db": "Dynamic Range (dB)",
    "min_snr_db": "Weakest SNR (dB)",
    "remove_dc": "Remove DC",
    "forward_backward": "Forward-Backward",
    "positions": "Positions (wavelengths)",
}
_CHECKS = {
    "dynamic_range_db": "dynamic_range_db > 0",
    "exclusion_costs": (
        "(min(exclusion_costs) if hasattr(exclusion_costs, '__len__') else exclusion_costs) >= 0"
    ),
    "subarrays": "1 <= subarrays < num_inputs",
    "positions": "len(positions) == num_inputs",
}


def options(names: Any = None) -> list[Parameter]:
    return [_option(each) for each in fields(Options) if names is None or each.name in names]


def _option(option: Any) -> Parameter:
    name, default, check = option.name, option.default, option.metadata["check"]
    label, limits = (
        _LABELS.get(name, name.replace("_", " ").title()),
        getattr(check, "keywords", {}),
    )
    common = {"help": option.metadata["help"], "is_live": name != "subarrays"}
    if "choices" in limits:  # the first is the default
        return choice(name, label, limits["choices"], **common)
    if name == "calibration":
        return Parameter(
            name, label, "file_open", "", argument="${calibration} or None", **common
        ).on_canvas_if_set()
    if default is False:
        return switch(name, label, **common).advanced()

    condition = f"{limits['least']} <= {name}" if "least" in limits else f"0 < {name}"
    condition = _CHECKS.get(name, condition + (f" <= {limits['most']}" if "most" in limits else ""))
    if default is None:
        return Parameter(
            name, label, "raw", "None", f"{name} is None or {condition}", **common
        ).advanced()
    dtype = {int: "int", float: "real"}.get(option.type, "raw")
    return Parameter(name, label, dtype, str(default), condition, **common).advanced()
