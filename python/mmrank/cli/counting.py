"""Runs a source into `rank_estimator`, and hands its results to the main thread."""

import threading
from argparse import Namespace
from collections.abc import Callable

import numpy as np

from ..arrays.geometry import SPEED_OF_LIGHT
from ..blocks.bearing_finder import bearing_finder
from ..blocks.rank_estimator import rank_estimator
from ..decision.options import OPTION_NAMES
from ..decision.settings import Settings
from ..display.rank_display import rank_display
from ..engine.results import Results
from .drive import Drive
from .flowgraph import Flowgraph
from .output.guards import warn

_MOST_WAITING = 65536  # windows


class Inbox:
    """Never holds up the radio: what does not fit is dropped."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: list[Results] = []
        self._windows = 0
        self.has_overflowed = False

    def put(self, results: Results) -> None:
        with self._lock:
            if self._windows > _MOST_WAITING:
                self.has_overflowed = True
                return
            self._waiting.append(results.take(np.arange(len(results))))
            self._windows += len(results)

    def take(self) -> list[Results]:
        with self._lock:
            taken, self._waiting, self._windows = self._waiting, [], 0
        return taken


class Counting:
    """Connect the streams to `estimator`, in `top`, and then run."""

    def __init__(self, settings: Settings) -> None:
        self._settings, windows = settings, settings.windows
        options = {name: getattr(settings.options, name) for name in OPTION_NAMES}
        self._flowgraph, self._inbox = Flowgraph(), Inbox()
        self.top = self._flowgraph.top
        self._bearing_finder: bearing_finder | None = None
        self.estimator = rank_estimator(windows.num_inputs, windows.window, windows.hop, **options)
        self.estimator.counter.on_results(self._inbox.put)

    def show(self, title: str, flags: Namespace) -> None:
        display = self._flowgraph.show(rank_display, title)
        self.top.msg_connect(self.estimator, "estimate", display, "estimate")
        if (positions := self._settings.options.positions) is not None:
            # Lengths in metres follow a retune.
            frequency = (flags.frequency or SPEED_OF_LIGHT) if flags.metres else None
            places = np.multiply(positions, SPEED_OF_LIGHT / frequency if frequency else 1)
            finder = bearing_finder(places, flags.method, frequency, heading=flags.heading)
            self.top.msg_connect(self.estimator, "estimate", finder, "estimate")
            self._bearing_finder = finder
            self.top.msg_connect(finder, "bearings", display, "bearings")

    def run(
        self,
        use: Callable[..., None],
        seconds: float | None,
        check: Callable[[], None] = lambda: None,
        drive: Drive[Results] | None = None,
    ) -> None:
        """`use` is given each `Results`, and on a drive also a fix for each of its windows."""

        def attend() -> None:
            for results in self._inbox.take():
                if drive:
                    middles = results.offset - results.windows.window / 2
                    drive.hold(results, middles, results.conditions.sample_rate)
                else:
                    use(results)
            if drive:
                if self._bearing_finder:
                    self._bearing_finder.set_heading(drive.heading)
                for results, fixes in drive.release():
                    use(results, fixes)
            check()

        self._flowgraph.run(seconds, attend)
        for results, fixes in drive.release_all() if drive else ():
            use(results, fixes)
        if self._inbox.has_overflowed:
            warn(
                "windows came faster than they could be reported, "
                "and some are left out: raise --hop"
            )
