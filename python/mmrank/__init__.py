from .offline.track import track, track_bands
from .receiver.calibrating import calibrate
from .arrays.geometry import *
