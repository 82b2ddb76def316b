"""The results of Perry and Wolfe's paper, as functions.

Powers are relative to the noise. `n` is the number of inputs, `window` the paper's N, and
`signal` its λ: n times the per-element SNR.
"""

from .asymptotics import lemma_1, lemma_2, lemma_2_limit, log_left_tail, log_right_tail
from .laws import eigenvector_overlap, null_law, phase_transition, signal_strength, spiked_law
from .minimax import minimax_thresholds, select_rank, threshold_risk
from .tracy_widom_law import tracy_widom

__all__ = [
    "eigenvector_overlap",
    "lemma_1",
    "lemma_2",
    "lemma_2_limit",
    "log_left_tail",
    "log_right_tail",
    "minimax_thresholds",
    "null_law",
    "phase_transition",
    "select_rank",
    "signal_strength",
    "spiked_law",
    "threshold_risk",
    "tracy_widom",
]
