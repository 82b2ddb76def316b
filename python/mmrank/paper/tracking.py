"""Figure 3: rank and subspace, snapshot by snapshot, through a real flowgraph."""

from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..arrays.geometry import steering
from ..blocks.array_source import array_source
from ..blocks.rank_selector import rank_selector
from ..blocks.sliding_eigen import sliding_eigen
from ..display import colours
from ..display.figures import legend_above, new_figure, whole_ticks
from ..simulation.emitter import Emitter
from ..theory import phase_transition
from .scenes import DURATION, INPUTS, POSITIONS, RULE_COLOURS, SCENES, WINDOW

_TIME = np.arange(WINDOW - 1, DURATION)


def figure(seed: int) -> tuple[Any, list[str]]:
    drawing = new_figure(12, 10)
    drawing.suptitle(
        f"Tracking at n = {INPUTS}, N = {WINDOW}, hop 1. "
        "The scenes are ours, after the paper's text."
    )
    findings = ["The scenes are ours: the paper does not give its schedules."]
    grid = drawing.subplots(5, 2, sharex=True, height_ratios=[2, 1, 1, 1, 2])
    for panels, (name, emitters) in zip(grid.T, SCENES.items(), strict=True):
        truth, ranks, vectors = _run_flowgraph(emitters, seed)
        _draw_emitters(panels[0], emitters)
        panels[0].set_title(name)
        for panel, (rule, colour) in zip(panels[1:4], RULE_COLOURS.items(), strict=True):
            panel.step(_TIME, truth, color=colours.NOISE, linewidth=4, label="true rank")
            panel.step(_TIME, ranks[rule], color=colour, linewidth=1, label=f"rule {rule}")
            panel.set(ylabel="rank", ylim=(-0.5, INPUTS + 0.5))
            whole_ticks(panel.yaxis)
            panel.legend(loc="upper left", ncol=2, frameon=False)
        for label, rank, colour in (
            ("the true rank", truth, colours.NOISE),
            ("the paper's estimate", ranks["paper"], colours.SIGNAL),
        ):
            panels[4].plot(
                _TIME,
                _subspace_error(emitters, vectors, rank),
                color=colour,
                linewidth=1,
                label=f"at {label}",
            )
        panels[4].set(xlabel="time", ylabel="squared subspace error", ylim=(0, None))
        legend_above(panels[4])
        errors = ", ".join(f"{rule} {abs(rank - truth).mean():.2f}" for rule, rank in ranks.items())
        findings.append(f"{name}: the mean rank error is {errors}.")
    return drawing, findings


def _run_flowgraph(
    emitters: tuple[Emitter, ...], seed: int
) -> tuple[np.ndarray, dict[str, np.ndarray], np.ndarray]:
    top, source = gr.top_block(), array_source(POSITIONS, emitters, DURATION, seed=seed)
    eigen, truth, vectors = (
        sliding_eigen(INPUTS, WINDOW, 1),
        blocks.vector_sink_f(),
        blocks.vector_sink_c(INPUTS**2),
    )
    for port in range(INPUTS):
        top.connect((source, port), (eigen, port))
    top.connect((source, INPUTS), truth)
    top.connect((eigen, 1), vectors)
    sinks = {rule: blocks.vector_sink_f() for rule in RULE_COLOURS}
    for rule, sink in sinks.items():
        top.connect(eigen, rank_selector(INPUTS, WINDOW, 1, rule=rule), sink)
    top.run()
    ranks = {rule: np.array(sink.data(), int) for rule, sink in sinks.items()}
    return (
        np.array(truth.data(), int)[_TIME],
        ranks,
        np.reshape(vectors.data(), (-1, INPUTS, INPUTS)),
    )


def _subspace_error(
    emitters: tuple[Emitter, ...], vectors: np.ndarray, ranks: np.ndarray
) -> list[float]:
    errors = []
    for time, rows, rank in zip(_TIME, vectors, ranks, strict=True):
        bearings = [each.bearing_at(time) for each in emitters if each.is_on(time)]
        true, found = np.linalg.qr(steering(POSITIONS, bearings))[0], rows[:rank].T
        errors.append(float(np.linalg.norm(true @ true.conj().T - found @ found.conj().T) ** 2))
    return errors


def _draw_emitters(panel: Any, emitters: tuple[Emitter, ...]) -> None:
    for each in emitters:
        time, signal = (
            np.array([each.start, each.stop or DURATION]),
            INPUTS * 10 ** (each.snr_db / 10),
        )
        is_hidden = bool(signal < phase_transition(INPUTS, WINDOW))
        panel.plot(
            time,
            each.bearing_at(time),
            ":" if is_hidden else "-",
            color=colours.TRUTH,
            linewidth=2 + each.snr_db / 12,
        )
        panel.annotate(
            f"λ = {signal:.2g}" + ", below √γ" * is_hidden,
            (time[0], each.bearing),
            (3, 7),
            textcoords="offset points",
        )
    panel.set(ylabel="bearing, degrees", ylim=(-70, 85))
