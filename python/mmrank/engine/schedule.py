"""Decides which raw samples the learner is given.

Surveys come in rounds, each on one growing capture. The first round starts with the stream.
With receiver="auto", others follow ever more rarely, and whenever the kernel sees more
dimensions rise above the floor. All of this is counted in samples, never in time.
"""

import math
from collections.abc import Callable

import numpy as np

from .. import _native
from ..decision.options import Options
from ..decision.settings import Settings
from ..receiver.floor import edges
from ..receiver.learner import Learner, holds_a_channel
from ..receiver.survey import Brief, Survey, least_samples, survey
from .capture import Capture
from .orders import NEVER, Report

Check = Callable[[np.ndarray, Survey | None], None]  # of raw samples, and their survey

# Each is one less, so that a survey comes just before a window of a round length ends.
_QUICK, _FULL = 8191, 32767
_MOST_VALUES = 1 << 22  # in one capture, over all channels
_FIRST_REST, _LONGEST_REST = 1 << 22, 1 << 28
_LOOKOUT_SPAN = 16384


class _Budget:
    """Keeps signals that come and go from causing one round after another."""

    _MOST, _SAMPLES_EACH = 4, 1 << 22

    def __init__(self) -> None:
        self._full_at = 0

    def ready_at(self) -> int:
        return self._full_at - (self._MOST - 1) * self._SAMPLES_EACH

    def spend(self, position: int) -> None:
        self._full_at = max(self._full_at, position) + self._SAMPLES_EACH

    def refund(self) -> None:
        self._full_at -= self._SAMPLES_EACH


class Schedule:
    capture: Capture | None  # during a round
    history: np.ndarray  # the unbroken samples up to the last report, if they were just surveyed

    def __init__(self, settings: Settings, check: Check | None, splits_later: bool) -> None:
        """`splits_later` says that the caller cuts each window into bands of its own."""
        self._asked, self._check, self._splits_later = settings, check, splits_later
        self.transit = 0.0  # as in Brief
        self._position = self._nulled = 0
        self._look_out: _native.lookout | None = None
        self._forget()

    def hear(self, report: Report, asked: Settings) -> None:
        """`asked` is what the user has set."""
        is_another_receiver = report.is_new_run or not self.serves(asked.options)
        self._asked, self._position = asked, report.position
        nulled, self._nulled = self._nulled, report.nulled
        self.history = report.samples[:, :0]
        if is_another_receiver:
            self._forget()
        elif report.begins:
            self._begin_streams()
        elif self.capture is not None:
            self.capture.add(report)
            if nulled != self._nulled:  # the samples so far have other dimensions
                self.capture = Capture()
            elif self.lacking == 0:
                self._survey(is_last=self.capture.length >= self._full_length())
        elif asked.options.is_auto:
            self._watch(report, nulled != self._nulled)

    def serves(self, options: Options) -> bool:
        """Whether what has been learnt holds under these options."""
        known = self._asked.options
        return known.is_auto == options.is_auto and not known.differences(options, ["calibration"])

    def finish(self) -> None:
        """Ends the round with the samples so far."""
        if self.capture and self.capture.length:
            self._survey(is_last=True)

    @property
    def lacking(self) -> int:
        """Samples until it next wants a report."""
        if self.capture is None:
            return min(self._round_at - self._position, NEVER)
        return self._survey_at - self.capture.length

    def take_look_out(self) -> _native.lookout | None:
        """The kernel's new orders, if there are any."""
        look_out, self._look_out = self._look_out, None
        return look_out

    def suspect_a_change(self) -> None:
        self._is_alarmed = self._is_suspect = True

    def _forget(self) -> None:
        self.learner, self.settling = Learner(), self._asked.options.is_auto
        self._is_first_round, self._usual = True, 0
        self.capture = None
        self._begin_streams()

    def _begin_streams(self) -> None:
        self._rest, self._budgets = _FIRST_REST, {True: _Budget(), False: _Budget()}
        self._paid_by: _Budget | None = None
        self._is_suspect = self._is_alarmed = False
        self._risen = 0
        self._round_at = NEVER
        if not self._is_first_round:
            self._rest_after_round()
        elif self._asked.options.is_auto or self._check:
            self._start_round()
            self._plan_first_round(0)
        else:
            self._look_out = _native.lookout()

    def _start_round(self, length: int = _QUICK) -> None:
        self.capture, self._survey_at = Capture(), length
        self._look_out = _native.lookout()

    def _full_length(self) -> int:
        windows = self._asked.windows
        if self._splits_later:
            return _FULL
        return max(
            min(windows.window * windows.bands, _MOST_VALUES // windows.num_inputs) - 1, _FULL
        )

    def _plan_first_round(self, surveyed: int) -> None:
        """The first windows have surveys of their own, made just before their last sample."""
        windows = self._asked.windows
        wanted = max(least_samples(windows.num_inputs), (4 if surveyed < 512 else 2) * surveyed)
        end = windows.offset(windows.count_in(self._position + wanted - surveyed))
        if (
            self._asked.options.is_auto
            and (length := surveyed + end - self._position) < 0.6 * _QUICK
        ):
            self._survey_at = length

    def _survey(self, is_last: bool) -> None:
        assert self.capture
        options, windows, learner = self._asked.options, self._asked.windows, self.learner
        samples, length = self.capture.samples(), self.capture.length
        self.history = samples[:, length - self.capture.unbroken :]
        in_bands = windows.bands > 1 or self._splits_later
        brief = Brief(options.calibration, self._nulled, windows.bands == 1, self.transit, in_bands)
        before, expected = learner.learnt, max(self._usual, self._risen)
        found = learner.learn(samples, brief) if options.is_auto else survey(samples, brief)
        is_known = learner.learnt is learner.settled
        if found and learner.learnt:
            self.settling = not is_known
            # What has risen and is no fault must not raise the alarm again.
            self._usual = max(learner.learnt.count_in(found), self._risen * is_known)
            # Two windows of plainly white noise leave nothing to learn.
            is_enough = self._is_first_round and length >= max(_QUICK, 2 * windows.window - 1)
            is_last |= is_enough and found.is_flawless and not in_bands
        if self._check and (is_last or length >= _QUICK):
            self._check(samples, found)

        if not is_last:
            self._survey_at = next(n for n in (_QUICK, _FULL, self._full_length()) if n > length)
            if self._is_first_round:
                self._plan_first_round(length)
            return
        if self._paid_by and not is_known:
            self._paid_by.refund()
        learner.settle()
        self._is_first_round = self.settling = False
        self._rest_after_round()
        # A change may have come during the capture, which then holds a mixture.
        if before and learner.learnt and not before.is_balanced_as(learner.learnt):
            self._look_again(is_suspect=True)
        elif before and self._usual > expected:
            self._look_again(is_suspect=False)

    def _look_again(self, is_suspect: bool) -> None:
        self._is_alarmed, self._is_suspect = True, is_suspect
        self._round_at = max(self._budgets[is_suspect].ready_at(), self._position + 1)

    def _rest_after_round(self) -> None:
        self.capture, self._paid_by = None, None
        self._is_suspect = self._is_alarmed = False
        self._risen = 0
        if not self._asked.options.is_auto:
            return
        self._round_at = self._position + self._rest
        self._rest = min(16 * self._rest, _LONGEST_REST)
        self._look_out = self._lookout()

    def _lookout(self) -> _native.lookout:
        settings = self._asked.knowing(learnt := self.learner.learnt)
        windows, summed = settings.windows, max(_LOOKOUT_SPAN, 256 * settings.dimension)
        span = min(summed * math.ceil(windows.hop / windows.window), NEVER)
        snapshots = summed * (learnt.bandwidth if learnt else 1)
        low, high = edges(settings.dimension, max(snapshots, 16 * settings.dimension), windows.real)
        dead = 0 if learnt is None else int((~learnt.live).sum())
        return _native.lookout(
            span,
            high / low * settings.options.tolerance,
            learnt.leakage / 2 if learnt else 0,  # to notice a misfit before windows count it
            self._usual,
            self._live(dead),
        )

    def _live(self, dead: int = 0) -> int:
        return max(self._asked.dimension - self._nulled - dead, 1)

    def _watch(self, report: Report, has_other_dimensions: bool) -> None:
        if has_other_dimensions:
            self._look_out = self._lookout()
        if len(risen := report.risen) or has_other_dimensions:
            # A change of gain fills every dimension but one, or stands out as one channel.
            is_suspect = len(risen) >= self._live() - 1 or (len(risen) and holds_a_channel(risen.T))
            self._risen = len(risen)
            self._is_alarmed, self._is_suspect = True, self._is_suspect or bool(is_suspect)
        budget = self._budgets[self._is_suspect]
        if self._is_alarmed:
            self._round_at = min(self._round_at, max(budget.ready_at(), self._position))
        if self._position >= self._round_at:
            if self._is_alarmed and budget.ready_at() <= self._position:
                self._paid_by = budget
                budget.spend(self._position)
            self._start_round(_QUICK if self._is_suspect else _FULL)
