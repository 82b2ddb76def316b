"""Figures 1 and 2: the laws of the largest eigenvalue."""

from typing import Any

import numpy as np

from ..display import colours
from ..display.figures import new_figure
from ..offline.track import track
from ..simulation.emitter import Emitter
from ..simulation.scene import simulate
from ..theory import null_law, spiked_law, tracy_widom
from .scenes import INPUTS, POSITIONS, WINDOW

_DRAWS = 20000
_SIGNAL = 10**0.3  # the paper's λ, 3 dB above the noise


def densities() -> tuple[Any, list[str]]:
    figure, findings = new_figure(7, 4), []
    panel, s = figure.subplots(), np.linspace(-6, 4, 500)
    for beta, kind, colour in ((1, "real", colours.THRESHOLD), (2, "complex", colours.SIGNAL)):
        law = tracy_widom(beta)
        panel.plot(s, law.pdf(s), color=colour, label=f"β = {beta}, {kind}")
        findings.append(f"Order {beta}: mean {law.mean():.6f}, variance {law.var():.6f}.")
    panel.set(title="The Tracy-Widom densities", xlabel="s", ylabel="density")
    panel.legend()
    return figure, findings


def against_simulation(seed: int) -> tuple[Any, list[str]]:
    from scipy import stats

    cases: tuple[Any, ...] = (
        ("Noise alone", [], null_law(INPUTS, WINDOW), tracy_widom(2), colours.THRESHOLD),
        (
            "λ = 3 dB",
            [Emitter(20, 10 * np.log10(_SIGNAL / INPUTS))],
            spiked_law(_SIGNAL, INPUTS, WINDOW),
            stats.norm(),
            colours.SIGNAL,
        ),
    )
    figure, findings = new_figure(7, 4), []
    panel, x = figure.subplots(), np.linspace(1, 5.5, 600)
    for name, emitters, law, standard, colour in cases:
        samples, _ = simulate(POSITIONS, emitters, _DRAWS * WINDOW, seed=seed)
        largest = track(samples, WINDOW, receiver="ideal").eigenvalues[:, 0]
        panel.hist(largest, 100, density=True, color=colour, alpha=0.35, label=f"{name}: simulated")
        panel.plot(
            x, standard.pdf(law.standardise(x)) / law.scale, color=colour, label=f"{name}: theory"
        )
        distance = stats.kstest(law.standardise(largest), standard.cdf).statistic
        findings.append(
            f"{name}: mean {largest.mean():.3f} and deviation {largest.std():.3f}, "
            "where the theory has "
            f"{law.at(standard.mean()):.3f} and {law.scale * standard.std():.3f}. "
            f"The distributions differ by at most {distance:.3f}."
        )
    panel.set(
        title=f"The largest eigenvalue at n = {INPUTS}, N = {WINDOW}",
        xlabel="eigenvalue over noise power",
        ylabel="density",
        xlim=(1, 5.5),
    )
    panel.legend()
    return figure, findings
