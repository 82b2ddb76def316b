"""The learner, for callers that hold whole windows of raw samples and have no kernel to guide."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from ..decision.model_check import Finding, check_numbers
from ..decision.options import Options
from ..decision.settings import Settings
from ..decision.windows import Windows
from ..receiver.calibration import Calibration
from ..receiver.floor import quantile
from ..receiver.wiring import dead_and_copied
from .guide import COMMANDS, Guide, Log
from .orders import Orders, Report

_FLOOR_TOLERANCE = 10**0.04  # no real receiver's floor stays level to better than 0.4 dB
_GLANCE, _GLANCE_BANDS = 4096, 64  # the samples and bands in which a step of gain is looked for
_GLANCE_EVERY = 32768  # samples
_STEP = 0.08  # in the logarithm of a channel's power, besides its scatter
_TAPER = np.hanning(_GLANCE_BANDS).astype(np.float32)
_NO_VECTORS = np.zeros((0, 0), np.complex64)


class ReceiverState(NamedTuple):
    calibration: Calibration  # given and learnt. Its noise is that of a usual band.
    live: np.ndarray  # the channels that are neither dead nor a duplicate
    is_flawed: bool  # the receiver is a real one
    leakage: float  # the share of a strong eigenvalue that may show in other directions
    tolerance: float  # the factor by which the whitened floor may be uneven


class WindowLearner:
    """Give it each window before that is analysed. It is for one thread at a time."""

    COMMANDS = tuple(COMMANDS)

    def __init__(
        self, num_inputs: int, window: int, real: bool, options: Options, log: Log | None = None
    ) -> None:
        self._windows, self._asked = Windows(num_inputs, window, window, real, 1), options
        self._guide = Guide(self._settings(options), log, splits_later=True)
        self._orders = Orders(0, False)
        self.restart()

    @property
    def options(self) -> Options:
        """As configured, with the calibration that a command has made since."""
        return replace(self._asked, calibration=self._guide.settings.options.calibration)

    @property
    def findings(self) -> dict[str, Finding]:
        return self._guide.findings

    def configure(
        self, options: Options, transit: float = 0.0, frequency: float | None = None
    ) -> None:
        """`transit` is the samples that a wave takes to cross the array, or 0 if unknown.

        `frequency`, in Hz, is stored with a response that `calibrate` measures.
        """
        in_force = options
        if not options.differences(self._asked, ["calibration"]):
            in_force = replace(options, calibration=self.options.calibration)
        self._guide.settings, self._asked = self._settings(in_force), options
        self._guide.schedule.transit, self._guide.frequency = transit, frequency
        self._report()
        self._update_state()

    def prepare(self, command: str, value: Any) -> Callable[[], None]:
        """Checks one of `COMMANDS`, and returns what starts it."""
        return self._guide.prepare(command, value)

    def restart(self) -> None:
        """The receiver has changed, so what was learnt is forgotten."""
        self._position = self._glance_at = 0
        self._balances: tuple[np.ndarray, ...] = ()  # of the channels: in all, and in a usual band
        self._live = np.ones(self._windows.num_inputs, bool)
        self._known: tuple[Any, ...] = ()
        self._report(begins=True)
        self._update_state()

    def mark_break(self) -> None:
        """The next samples do not follow on from the last."""
        self._report(breaks=True)

    def hear(self, samples: np.ndarray) -> bool:
        """Returns whether `state` is new."""
        if self._position >= self._glance_at:
            self._glance_at = self._position + _GLANCE_EVERY
            self._glance(samples[:, :_GLANCE])
        self._report()
        while samples.shape[1]:
            wait = max(self._orders.wait, 1)
            self._report(samples[:, :wait])
            samples = samples[:, wait:]
        return self._update_state()

    def finish(self) -> None:
        """Makes do with the samples so far."""
        self._guide.schedule.finish()
        self._update_state()

    def calibration(self) -> Calibration | None:
        """What the user gave, with what has been learnt."""
        return self._guide.calibration()

    def describe(self) -> str | None:
        learnt = self._guide.learnt
        return learnt.describe() if learnt else None

    def _settings(self, options: Options) -> Settings:
        # The counting options describe the caller's tests, and not whole windows.
        return Settings(self._windows, replace(options, min_snr_db=None))

    def _report(
        self, samples: np.ndarray | None = None, begins: bool = False, breaks: bool = False
    ) -> None:
        kept = np.zeros((self._windows.num_inputs, 0), np.float32)
        if samples is not None:
            self._position += samples.shape[1]
            kept = samples.copy() if self._orders.record else kept
        report = Report(begins, begins, self._position, 0, kept, breaks, _NO_VECTORS)
        self._orders = self._guide.review(report)

    def _glance(self, samples: np.ndarray) -> None:
        """Looks for a step in one channel's gain, which moves its power in every band."""
        frames = samples.shape[1] // _GLANCE_BANDS
        parts = np.ascontiguousarray(samples).view(np.float32)
        with np.errstate(all="ignore"):
            totals = np.einsum("ij,ij->i", parts, parts).astype(float)
        if not (frames and 0 < totals.max() < np.inf):
            self._guide.tell(check_numbers(samples))
            return
        step = _STEP + 10 / np.sqrt(samples.shape[1])
        totals, before = np.log(totals + 1e-12 * totals.max()), self._balances
        if before and np.ptp(totals - before[0]) < step / 2:
            return

        # A wave can move the totals too, but seldom most of the bands.
        framed = samples[:, : frames * _GLANCE_BANDS].reshape(len(samples), frames, -1)
        powers = np.square(abs(fft.fft(framed * _TAPER)), dtype=float).sum(axis=1)
        levels = np.log(powers + 1e-12 * powers.max() + 1e-300)
        usual = quantile(levels - levels.mean(axis=0), 0.5)
        if before and np.ptp(usual - before[1]) < step:
            self._balances = totals, before[1]
            return
        if before:
            self._guide.schedule.suspect_a_change()
        dead, copies = dead_and_copied(samples)
        self._live = ~np.isin(np.arange(len(samples)), [*dead, *copies[:, 1]])
        self._balances = totals, usual

    def _update_state(self) -> bool:
        options, learnt = self._guide.settings.options, self._guide.learnt
        known = (
            learnt,
            options.calibration,
            self._live.tobytes(),
            (options.tolerance, options.leakage),
            (options.noise_tolerance_db, options.dynamic_range_db),
        )
        if known == self._known:
            return False
        is_flawed, tolerance = bool(learnt and learnt.is_flawed), options.tolerance
        if is_flawed and options.noise_tolerance_db is None:
            tolerance = _FLOOR_TOLERANCE
        leakage = learnt.leakage if learnt and options.dynamic_range_db is None else options.leakage
        calibration = self.calibration() or Calibration(self._windows.num_inputs)
        self._known = known
        self.state = ReceiverState(calibration, self._live, is_flawed, leakage, tolerance)
        return True
