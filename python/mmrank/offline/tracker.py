"""The kernel and the counter, for samples that come in pieces."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from .. import _native
from ..decision.settings import Settings
from ..engine.counter import Counter
from ..engine.guide import Log
from ..engine.results import Conditions, Results

_LISTENING_STEP = 4096
_NONE_KNOWN = Conditions()


class Tracker:
    def __init__(
        self, settings: Settings, with_vectors: bool = True, log: Log | None = None
    ) -> None:
        self.counter, self._with_vectors = Counter(settings, log), with_vectors
        self._kernel = _native.guided_kernel(settings.layout)
        self._conditions = _NONE_KNOWN
        self.counter.guide(self._kernel)

    def mark_break(self, frequency: float | None = None, sample_rate: float | None = None) -> None:
        """The next piece does not follow on from the last."""
        self._kernel.mark_break()
        self._conditions = Conditions(frequency=frequency, sample_rate=sample_rate)

    def feed(self, samples: np.ndarray) -> list[Results]:
        """Returns the windows that these samples complete."""
        eigenvalues, vectors, dead = self._kernel.process(samples, self._with_vectors)
        return decide_all(self.counter, eigenvalues, vectors, dead, self._conditions)

    def learn_first(self, pieces: Iterable[tuple[bool, np.ndarray]]) -> None:
        """Listens to the start of a stream, which is then to be fed from its first sample.

        Each piece comes with whether the stream breaks before it.
        """
        self._kernel.report_now()
        for breaks, samples in pieces:
            if breaks:
                self._kernel.mark_break()
            for at in range(0, samples.shape[1], _LISTENING_STEP):
                if self.counter.is_listening:
                    self._kernel.process(samples[:, at : at + _LISTENING_STEP], False)
            if not self.counter.is_listening:
                break
        self._kernel.report_now()
        self.counter.finish_listening()
        self._kernel.reset(False)


def decide_all(
    counter: Counter,
    eigenvalues: np.ndarray,
    vectors: np.ndarray,
    dead: np.ndarray,
    conditions: Conditions = _NONE_KNOWN,
) -> list[Results]:
    """Takes what the kernel gives. `dead` has a number of channels for each window."""
    cuts = sorted({0, *np.flatnonzero(np.diff(dead)) + 1, len(dead)})
    return [
        results
        for start, stop in pairwise(cuts)
        for results in counter.decide(
            eigenvalues[start:stop], vectors[start:stop], conditions._replace(dead=int(dead[start]))
        )
    ]
