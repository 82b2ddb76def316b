from .arrays.bearings import bearings
from .arrays.geometry import circular_array, in_wavelengths, linear_array
from .blocks.array_source import array_source
from .blocks.bearing_finder import bearing_finder
from .blocks.estimate import Estimate
from .blocks.rank_estimator import band_rank_estimator, rank_estimator
from .blocks.rank_selector import rank_selector
from .blocks.rank_squelch import rank_squelch
from .blocks.rank_tagger import rank_tagger
from .blocks.sliding_eigen import sliding_eigen
from .blocks.subspace_filter import subspace_filter
from .blocks.subspace_publisher import subspace_publisher
from .offline.track import Track, track, track_bands
from .receiver.calibrating import calibrate
from .receiver.calibration import Calibration
from .simulation.scene import Emitter, simulate
from .theory import minimax_thresholds, tracy_widom
