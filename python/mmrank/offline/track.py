"""The blocks' answers, for samples that are already in hand."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native, checks
from ..decision.decider import Decider, Decisions, signal_quality
from ..decision.options import Options
from ..decision.settings import Settings
from ..decision.windows import Windows


@dataclass(frozen=True, eq=False)
class Track:
    """The first axis is the window. From `track_bands` the second is the band, but for `offset`."""

    offset: np.ndarray  # the window's last sample
    rank: np.ndarray  # -1 for no decision
    noise_power: np.ndarray
    hidden: np.ndarray  # signals that the dynamic range left out
    eigenvalues: np.ndarray  # descending
    thresholds: np.ndarray  # in the eigenvalues' units
    eigenvectors: np.ndarray  # in columns
    _snapshots: float = field(repr=False)

    def subspace(self, k: int, band: int | None = None) -> np.ndarray:
        """Window k's signal subspace: n by rank, orthonormal."""
        if (band is None) != (self.rank.ndim == 1):
            raise ValueError("band must be given for a result of track_bands, and only then")
        index = (k,) if band is None else (k, band)
        return self.eigenvectors[index][:, : max(self.rank[index], 0)]

    @property
    def snr_db(self) -> np.ndarray:
        """Each signal's SNR per element, without the sample bias. NaN past the rank."""
        return self._quality[0]

    @property
    def overlap(self) -> np.ndarray:
        """The expected |<true, found>| of each signal's eigenvector. NaN past the rank."""
        return self._quality[1]

    @cached_property
    def _quality(self) -> tuple[np.ndarray, np.ndarray]:
        return signal_quality(self.eigenvalues, self.noise_power, self.rank, self._snapshots)


class Tracker:
    """`track` for a stream that comes in pieces."""

    def __init__(self, settings: Settings, with_vectors: bool = True) -> None:
        self._settings, self._with_vectors = settings, with_vectors
        self._kernel = _native.eigen_kernel(settings.layout)
        self._kernel.set_front_end(settings.front_end)
        self._decider = Decider(settings)

    def mark_break(self) -> None:
        """The next piece does not follow on from the last."""
        self._kernel.distrust_before(self._kernel.position())

    def feed(self, samples: np.ndarray) -> Track:
        """Returns the windows that these samples complete."""
        windows, n = self._settings.windows, self._settings.dimension
        first = windows.count_in(self._kernel.position())
        eigenvalues, vectors, dead = self._kernel.process(samples, self._with_vectors)
        if len(dead):
            decisions = self._decider.decide(eigenvalues.reshape(-1, n), dead)
        else:
            decisions = Decisions(np.zeros(0, int), np.zeros(0), np.zeros(0, int), np.zeros(0))

        shape = (len(dead), windows.bands) if windows.bands > 1 else (len(dead),)
        return Track(
            offset=windows.offset(np.arange(first, first + len(dead))),
            rank=decisions.rank.reshape(shape),
            noise_power=decisions.noise_power.reshape(shape),
            hidden=decisions.hidden.reshape(shape),
            eigenvalues=eigenvalues.reshape(*shape, n),
            thresholds=decisions.thresholds.reshape(*shape, n),
            eigenvectors=vectors.reshape(*shape, *vectors.shape[2:]).swapaxes(-1, -2),
            _snapshots=self._settings.model.snapshots,
        )


def track(samples: ArrayLike, window: int, hop: int | None = None, **options: Any) -> Track:
    """Counts the signals in each window of `samples`, which is channels by time.

    Window k holds samples [k*hop, k*hop + window), and `hop` defaults to `window`.
    The options are those of `rank_estimator`, and docs/blocks.md lists them.
    """
    return _track(samples, 1, window, hop, options)


def track_bands(
    samples: ArrayLike, bands: int, window: int, hop: int | None = None, **options: Any
) -> Track:
    """As `track`, in each of `bands` frequency bands, lowest first.

    `window` and `hop` count FFT frames, one per `bands` samples. Band b is centred on
    (b - bands // 2) / bands cycles per sample.
    """
    return _track(samples, checks.whole("bands", bands, 2, 4096), window, hop, options)


def _track(
    given: ArrayLike, bands: int, window: int, hop: int | None, options: dict[str, Any]
) -> Track:
    samples = checks.samples("samples", given)
    windows = Windows.checked(len(samples), window, hop, not np.iscomplexobj(samples), bands)
    return Tracker(Settings(windows, Options().changed(options))).feed(samples)
