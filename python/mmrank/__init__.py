"""Counts, locates and separates the signals that an antenna array hears.

In a flowgraph, start with `emitter_finder`, `rank_estimator` or `emitter_tuner`. With samples in
hand, start with `find_emitters`, `track` or `separate`.
"""

try:
    from . import _build_info, _native, theory  # noqa: F401 (a broken install fails here)
except ImportError as error:
    from .diagnosis import explain

    raise ImportError(explain(error)) from error

from .arrays.bearings import bearings
from .arrays.geometry import circular_array, in_wavelengths, linear_array
from .arrays.response import steering_vector
from .blocks.array_source import array_source
from .blocks.band_rank_estimator import band_rank_estimator
from .blocks.beamformer import beamformer
from .blocks.bearing_finder import bearing_finder
from .blocks.emitter_finder import emitter_finder
from .blocks.emitter_tuner import emitter_tuner
from .blocks.gpsd_heading import gpsd_heading
from .blocks.kraken_source import kraken_source
from .blocks.plumbing.estimate import Estimate, read_sources
from .blocks.plumbing.scan_message import read_emitters
from .blocks.rank_estimator import rank_estimator
from .blocks.rank_selector import rank_selector
from .blocks.rank_squelch import rank_squelch
from .blocks.rank_tagger import rank_tagger
from .blocks.recording_source import recording_source
from .blocks.sliding_eigen import sliding_eigen
from .blocks.subspace_filter import subspace_filter
from .blocks.subspace_publisher import subspace_publisher
from .display.emitter_display import emitter_display
from .display.rank_display import rank_display
from .emitters.results import Burst, FoundEmitter
from .offline.covariances import track_covariances
from .offline.emitters import find_emitters
from .offline.separation import separate
from .offline.track import Track, track, track_bands
from .receiver.calibration import Calibration
from .receiver.from_captures import calibrate
from .recordings import read_recording
from .simulation.emitter import Emitter
from .simulation.scene import simulate
from .theory import minimax_thresholds, tracy_widom

__version__ = _build_info.VERSION

__all__ = [
    "Burst",
    "Calibration",
    "Emitter",
    "Estimate",
    "FoundEmitter",
    "Track",
    "array_source",
    "band_rank_estimator",
    "beamformer",
    "bearing_finder",
    "bearings",
    "calibrate",
    "circular_array",
    "emitter_display",
    "emitter_finder",
    "emitter_tuner",
    "find_emitters",
    "gpsd_heading",
    "in_wavelengths",
    "kraken_source",
    "linear_array",
    "minimax_thresholds",
    "rank_display",
    "rank_estimator",
    "rank_selector",
    "rank_squelch",
    "rank_tagger",
    "read_emitters",
    "read_recording",
    "read_sources",
    "recording_source",
    "separate",
    "simulate",
    "sliding_eigen",
    "steering_vector",
    "subspace_filter",
    "subspace_publisher",
    "theory",
    "track",
    "track_bands",
    "track_covariances",
    "tracy_widom",
]
