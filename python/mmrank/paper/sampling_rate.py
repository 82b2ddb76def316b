"""Figure 4: the rank error, as the same scenes are sampled faster."""

from typing import Any

import numpy as np

from ..display.figures import new_figure
from ..offline.track import track
from ..simulation.emitter import Emitter
from ..simulation.scene import simulate
from .scenes import DURATION, POSITIONS, RULE_COLOURS, SCENES, WINDOW, sampled, verdict

_RATES = (1, 2, 4, 8, 16, 32)


def figure(seed: int, replicates: int) -> tuple[Any, list[str]]:
    drawing, findings = new_figure(11, 4.5), []
    drawing.suptitle(
        f"Rank error in our scenes: the mean of {replicates} replicates, and one standard deviation"
    )
    for panel, (name, emitters) in zip(
        drawing.subplots(1, 2, sharey=True), SCENES.items(), strict=True
    ):
        errors = np.array(
            [
                [_errors(emitters, rate, seed * replicates + k) for rate in _RATES]
                for k in range(replicates)
            ]
        )
        means = dict(zip(RULE_COLOURS, errors.mean(axis=0).T, strict=True))
        for index, (rule, colour) in enumerate(RULE_COLOURS.items()):
            shifted = np.multiply(_RATES, 1.04 ** (index - 1))
            panel.errorbar(
                shifted,
                means[rule],
                errors[..., index].std(axis=0, ddof=1),
                color=colour,
                marker="o",
                capsize=3,
                label=f"rule {rule}",
            )
        panel.set_xscale("log", base=2)
        panel.set_xticks(_RATES, map(str, _RATES))
        panel.set(title=name, xlabel="snapshots per unit of time", ylabel="mean |rank error|")
        panel.legend()
        findings += [
            f"{name}:",
            *(
                f"  {line}"
                for line in _verdicts(means, len({(e.start, e.stop) for e in emitters}) == 1)
            ),
        ]
    return drawing, findings


def _errors(emitters: tuple[Emitter, ...], rate: int, seed: int) -> list[float]:
    """The window keeps its length in time, and moves on by one unit."""
    samples, truth = simulate(POSITIONS, sampled(emitters, rate), DURATION * rate, seed=seed)
    tracks = (
        track(samples, WINDOW * rate, rate, rule=rule, receiver="ideal") for rule in RULE_COLOURS
    )
    return [float(abs(each.rank - truth[each.offset]).mean()) for each in tracks]


def _verdicts(means: dict[str, np.ndarray], is_rank_constant: bool) -> list[str]:
    paper, kn, ours = means["paper"], means["kn"], means["minimax"]

    def listed(errors: np.ndarray) -> str:
        return " ".join(f"{error:.2f}" for error in errors)

    lines = [
        verdict(
            "its rule errs less than kn",
            bool((paper < kn).all()),
            f"it does at {(paper < kn).sum()} of {len(kn)} rates, "
            f"with {listed(paper)} against {listed(kn)}",
        ),
        verdict(
            "the error falls with the rate",
            paper[-1] < paper[0] and kn[-1] < kn[0],
            f"from {paper[0]:.2f} to {paper[-1]:.2f}, and for kn from {kn[0]:.2f} to {kn[-1]:.2f}",
        ),
    ]
    if is_rank_constant:
        lines.append(
            verdict(
                "the error reaches zero",
                paper[-1] < 0.01,
                f"it is {paper[-1]:.3f} at {_RATES[-1]} times the rate",
            )
        )
    return [*lines, f"The default rule's error, by rate: {listed(ours)}."]
