"""Stage 2: covers all that is not noise with tiles, and counts the signals in each."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .. import _native
from ..decision.noise_model import NoiseModel
from ..decision.options import Options
from ..decision.rules import MAKERS, Rule
from ..engine.window_learner import ReceiverState
from ..theory.gap_law import gap_thresholds
from .channelise import Channeliser

MOST_TILES = 1024  # in one window
_DECADES = 13  # of false-alarm chances, in the table of thresholds
_BEYOND_DOUBT = 10  # no rule refuses such an SNR, once its gap is clear
# What "auto" allows for: the least leakage, and a real receiver's distortion.
_LEAKAGE, _DISTORTION = 10**-2.5, 2e-5


class Tiles(NamedTuple):
    """A row for each. Powers are per cell, in units of the noise."""

    bands: np.ndarray  # the first, and the one after the last
    frames: np.ndarray
    rank: np.ndarray
    cells: np.ndarray
    snapshots: np.ndarray
    noise: np.ndarray
    distortion: np.ndarray  # the most that the receiver may have added
    eigenvalues: np.ndarray
    snr: np.ndarray  # for each of them, against the tile's own noise
    vectors: np.ndarray  # in rows, strongest first
    turn: np.ndarray  # the share lost to a signature's turning: along frequency, and along time
    is_coherent: np.ndarray  # else its channels share nothing, and their noise is only uneven
    levels: np.ndarray  # not by tile: each band's noise


class Detector:
    """A tile's noise level lies below its last clear gap between eigenvalues.

    The gaps are so wide that noise shows one in only `false_alarm` of windows, over all the
    tiles that could be drawn. The rule then counts against that level.
    """

    def __init__(self, channeliser: Channeliser, state: ReceiverState, options: Options) -> None:
        self._n, grid = channeliser.cells.shape[-1], channeliser.grid
        allows = options.is_auto and options.dynamic_range_db is None
        self.most_tiles = MOST_TILES
        self.leakage = max(state.leakage, allows * _LEAKAGE)
        self.native = _native.tile_detector(
            channeliser.bank,
            _gap_table(self._n, (grid.bands * grid.frames).bit_length()),
            false_alarm=options.false_alarm,
            tolerance=state.tolerance,
            noise_snapshots=state.calibration.noise_snapshots or np.inf,
            leakage=self.leakage,
            distortion=_DISTORTION * (allows and state.is_flawed),
            least_noise=(options.noise_power or 0) / channeliser.scale**2,
            max_rank=self._n if options.max_rank is None else options.max_rank,
            most_tiles=self.most_tiles,
        )
        tolerance_db = 10 * np.log10(state.tolerance)
        self._options = options.changed(
            {"noise_power": 1, "min_snr_db": None, "noise_tolerance_db": tolerance_db}
        )
        self._rules: dict[float, Rule] = {}

    def detect(self) -> Tiles:
        """In the channeliser's latest window. The rule may leave a tile with a rank of 0."""
        tiles = Tiles(*self.native.detect())
        rows_by_size: dict[float, list[int]] = {}
        columns = tiles.rank.tolist(), tiles.snr.tolist(), tiles.snapshots.tolist()
        for row, (rank, snr, snapshots) in enumerate(zip(*columns, strict=True)):
            if snr[rank - 1] < _BEYOND_DOUBT * self._options.tolerance:
                size = 2 ** (math.ceil(2 * math.log2(snapshots)) / 2)  # thresholds are cached
                rows_by_size.setdefault(size, []).append(row)
        for size, rows in rows_by_size.items():
            relative = np.maximum(tiles.eigenvalues[rows] / (tiles.noise[rows, None] + 1e-9), 1e-9)
            passes = relative > self._rule(size)(relative)[1]
            counts = np.logical_and.accumulate(passes, axis=1).sum(axis=1)
            tiles.rank[rows] = np.minimum(tiles.rank[rows], counts)
        return tiles

    def _rule(self, snapshots: float) -> Rule:
        if snapshots not in self._rules:
            model = NoiseModel(self._n, snapshots, False)
            self._rules[snapshots] = MAKERS[self._options.rule](model, self._options)
        return self._rules[snapshots]


@lru_cache(maxsize=16)
def _gap_table(n: int, sizes: int) -> np.ndarray:
    """As tile_rule::gaps."""
    tails = np.tile(0.1 ** np.arange(1, _DECADES + 1), (n - 1, 1))
    return np.array([gap_thresholds(n, n + 2**size, False, tails).T for size in range(sizes + 1)])
