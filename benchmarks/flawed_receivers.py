"""How often each way of counting is right on the tests' flawed receivers."""

import numpy as np
from gnuradio import mmrank
from support.receivers import FLAWS, SCENES, received
from tables import table

WINDOW, SETTLED, SEEDS = 4096, 32768, 3
WAYS = {
    f"{rule}, {receiver}": {"rule": rule, "receiver": receiver}
    for receiver in ("auto", "sdr", "ideal")
    for rule in ("minimax", "mdl")
}


def _row(name: str) -> list[str]:
    right = []
    for seed in range(SEEDS):
        for stations in SCENES.values():
            samples = received(stations, length=4 * SETTLED, seed=100 + seed, **FLAWS[name])
            ranks = (mmrank.track(samples, WINDOW, **way).rank for way in WAYS.values())
            right.append([np.mean(rank[SETTLED // WINDOW :] == len(stations)) for rank in ranks])
    return [name, *(f"{share:.1%}" for share in np.mean(right, axis=0))]


def print_flawed_receivers() -> None:
    table(
        "The share counted right, by rule and receiver option",
        ["receiver", *WAYS],
        map(_row, FLAWS),
    )
