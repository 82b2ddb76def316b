"""The blocks' answers, for samples that are already in hand."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..arrays.bearings import METHODS
from ..arrays.direction_finder import DirectionFinder
from ..arrays.doubts import REAL_SAMPLES
from ..arrays.geometry import as_positions
from ..arrays.sources import Source, SourceTable
from ..decision.options import Options, lists_options
from ..decision.settings import Settings
from ..decision.windows import Windows
from ..engine.directions import follow_results
from ..engine.results import Results
from .tracker import Tracker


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
    _parts: tuple[Results, ...] = field(repr=False)

    def subspace(self, k: int, band: int | None = None) -> np.ndarray:
        """Window k's signal subspace: n by rank, orthonormal."""
        index = self._index(k, band)
        return self.eigenvectors[index][:, : max(self.rank[index], 0)]

    def sources(
        self,
        k: int,
        positions: ArrayLike,
        method: str = "music",
        *,
        heading: float | None = None,
        band: int | None = None,
    ) -> list[Source]:
        """Window k's sources, strongest first, each a `Source`.

        Under "auto" the antennas' coupling is learnt from windows 0 to k, as in the block.

        Args:
            k: the window.
            positions: each input's (x, y), in wavelengths.
            method: "music", or for a uniform line "root_music" or "esprit".
            heading: the compass direction of +x, in degrees. Each source then has a `compass`.
            band: the band, for a result of `track_bands`.
        """
        self._index(k, band)
        k, ends = range(len(self.offset))[k], np.cumsum([len(part) for part in self._parts])
        number = int(np.searchsorted(ends, k, "right"))
        part = self._parts[number]
        places = as_positions("positions", positions, part.windows.num_inputs)
        key = places.tobytes(), checks.choice("method", method, METHODS)
        if key not in self._followed:
            self._followed.clear()
            hint = "convert them with in_wavelengths"
            self._followed[key] = DirectionFinder(places, method, metres_hint=hint), []
        finder, tables = self._followed[key]
        tables += [follow_results(finder, each) for each in self._parts[len(tables) : number + 1]]
        doubts = [message for kind, message in finder.doubts.items() if kind != "poor_fit"]
        for doubt in [*doubts, *[REAL_SAMPLES] * part.windows.real]:
            warnings.warn(doubt, stacklevel=2)
        heading = None if heading is None else checks.number("heading", heading)
        return tables[number].sources((k - ends[number], band or 0), heading)

    @cached_property
    def _followed(self) -> dict[tuple[bytes, str], tuple[DirectionFinder, list[SourceTable]]]:
        """For the latest positions and method: the finder, and the sources of each part so far."""
        return {}

    def _index(self, k: int, band: int | None) -> tuple[int, ...]:
        if (band is None) != (self.rank.ndim == 1):
            raise ValueError("band must be given for a result of track_bands, and only then")
        return (k,) if band is None else (k, band)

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
        nothing = np.zeros(self.eigenvalues.shape)
        each = [part.quality() for part in self._parts] or [(nothing, nothing)]
        snr_db, overlap = (np.concatenate(series) for series in zip(*each, strict=True))
        return snr_db.reshape(nothing.shape), overlap.reshape(nothing.shape)


def as_track(parts: Sequence[Results], windows: Windows, dimension: int) -> Track:
    """Joins results that follow one another. The whole band needs no axis of its own."""
    bands = (windows.bands,) if windows.bands > 1 else ()

    def joined(name: str, kind: type, *shape: int) -> np.ndarray:
        arrays = [getattr(part, name) for part in parts]
        if not arrays:
            return np.zeros((0, *bands, *shape), kind)
        whole = arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
        return whole if bands else whole[:, 0]

    return Track(
        offset=np.concatenate([np.zeros(0, int), *(part.offset for part in parts)]),
        rank=joined("rank", int),
        noise_power=joined("noise_power", float),
        hidden=joined("hidden", int),
        eigenvalues=joined("eigenvalues", np.float32, dimension),
        thresholds=joined("thresholds", float, dimension),
        eigenvectors=joined("eigenvectors", np.complex64, dimension, dimension).swapaxes(-1, -2),
        _parts=tuple(parts),
    )


@lists_options
def track(samples: ArrayLike, window: int, hop: int | None = None, **options: Any) -> Track:
    """Counts the signals in each window of `samples`.

    Window k holds samples [k*hop, k*hop + window). The answers are those of `rank_estimator`.

    Args:
        samples: channels by time, real or complex.
        window: samples in each window.
        hop: samples from one window to the next; None for the window.
    """
    return _track(samples, 1, window, hop, options)


@lists_options
def track_bands(
    samples: ArrayLike, bands: int, window: int, hop: int | None = None, **options: Any
) -> Track:
    """As `track`, in each of `bands` frequency bands, lowest first.

    Band b is centred on (b - bands // 2) / bands cycles per sample.

    Args:
        samples: channels by time, real or complex.
        bands: the number of frequency bands, from 2 to 4096.
        window: frames in each window. A frame is `bands` samples.
        hop: frames from one window to the next; None for the window.
    """
    return _track(samples, checks.whole("bands", bands, 2, 4096), window, hop, options)


def _track(
    given: ArrayLike, bands: int, window: int, hop: int | None, options: dict[str, Any]
) -> Track:
    samples = checks.samples("samples", given)
    windows = Windows.checked(len(samples), window, hop, not np.iscomplexobj(samples), bands)
    settings = Settings(windows, Options().changed(options))
    return as_track(Tracker(settings).feed(samples), windows, settings.dimension)
