"""The two tracking scenes. They are ours: the paper describes them, but gives no schedules."""

from dataclasses import replace

from ..arrays.geometry import linear_array
from ..display import colours
from ..simulation.emitter import Emitter

INPUTS, WINDOW, DURATION = 9, 45, 1000
POSITIONS = linear_array(INPUTS)
RULE_COLOURS = {"paper": colours.SIGNAL, "kn": colours.THRESHOLD, "minimax": "#009e73"}

# At one snapshot per unit of time, the phase transition is at -13 dB per element.
SCENES = {
    "Signals come and go": (
        Emitter(-50, 3, drift=0.02),
        Emitter(40, -15, start=150, stop=400, drift=-0.02),
        Emitter(5, -3, start=300, stop=750, drift=0.02),
        Emitter(60, -8, start=550, stop=900, drift=-0.03),
    ),
    "Four signals throughout": (
        Emitter(-55, 3, drift=0.015),
        Emitter(-10, -3, drift=-0.01),
        Emitter(15, -8, drift=0.01),
        Emitter(65, -14, drift=-0.015),
    ),
}


def sampled(emitters: tuple[Emitter, ...], rate: int) -> list[Emitter]:
    """The same schedule at `rate` snapshots per unit of time."""
    return [
        replace(
            each,
            start=each.start * rate,
            stop=each.stop and each.stop * rate,
            drift=each.drift / rate,
        )
        for each in emitters
    ]


def verdict(claim: str, holds: bool, measured: str) -> str:
    outcome = "holds" if holds else "DOES NOT hold"
    return f"The paper says that {claim}. That {outcome} here: {measured}."
