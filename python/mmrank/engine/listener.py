"""Decides when the raw samples are surveyed, and keeps what the surveys show.

Surveys come in rounds, each on one growing capture. The first round starts with the stream.
With receiver="auto", others follow ever more rarely, and whenever the kernel sees more
dimensions rise above the floor. All of this is counted in samples, never in time.
"""

import math

import numpy as np

from .. import _native
from ..decision.model_check import Finding, check_samples
from ..decision.settings import Settings
from ..receiver.floor import edges
from ..receiver.learnt import Learnt, holds_a_channel
from ..receiver.survey import Known, Survey, least_samples, survey
from .capture import Capture
from .orders import NEVER, Report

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


class Listener:
    capture: Capture | None  # during a round
    history: np.ndarray  # the unbroken samples up to the last report, if they were just surveyed

    def __init__(self, settings: Settings, checks_model: bool, for_windows: bool = False) -> None:
        self._for_windows = for_windows
        self._asked, self._checks_model = settings, checks_model
        self._position = self._nulled = 0
        self._look_out: _native.lookout | None = None
        self._findings: list[Finding] = []
        self._forget()

    def hear(self, report: Report, asked: Settings) -> None:
        """`asked` is what the user has set."""
        before, self._asked, self._position = self._asked.options, asked, report.position
        nulled, self._nulled = self._nulled, report.nulled
        self.history = report.samples[:, :0]
        if (
            report.is_new_run
            or before.is_auto != asked.options.is_auto
            or before.differences(asked.options, ["calibration"])
        ):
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

    def take_findings(self) -> list[Finding]:
        findings, self._findings = self._findings, []
        return findings

    def _forget(self) -> None:
        self.learnt: Learnt | None = None
        self.settling = self._asked.options.is_auto
        self._settled: Learnt | None = None  # by the last whole round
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
        elif self._asked.options.is_auto or self._checks_model:
            self._start_round()
            self._plan_first_round(0)
        else:
            self._look_out = _native.lookout()

    def _start_round(self, length: int = _QUICK) -> None:
        self.capture, self._survey_at = Capture(), length
        self._look_out = _native.lookout()

    def _full_length(self) -> int:
        windows = self._asked.windows
        if self._for_windows:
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
        options, samples = self._asked.options, self.capture.samples()
        self.history = samples[:, samples.shape[1] - self.capture.unbroken :]
        before, expected = self.learnt, max(self._usual, self._risen)
        delays = before.delays if before else None
        in_bands = self._asked.windows.bands > 1
        bands = 512 if self._for_windows else 64
        found = survey(
            samples, Known(options.calibration, delays, self._nulled, not in_bands, bands)
        )
        in_bands |= self._for_windows
        if found and options.is_auto:
            self._learn(found, in_bands)
        if self._checks_model and (is_last or samples.shape[1] >= _QUICK):
            self._findings += check_samples(samples, found, self._asked.knowing(self.learnt))

        if is_last:
            if self._paid_by and self.learnt is not self._settled:
                self._paid_by.refund()
            self._settled, self._is_first_round, self.settling = self.learnt, False, False
            self._rest_after_round()
            # A change may have come during the capture, which then holds a mixture.
            if before and self.learnt and not before.is_balanced_as(self.learnt):
                self._look_again(is_suspect=True)
            elif before and self._usual > expected:
                self._look_again(is_suspect=False)
        else:
            self._survey_at = next(
                n for n in (_QUICK, _FULL, self._full_length()) if n > samples.shape[1]
            )
            if self._is_first_round:
                self._plan_first_round(samples.shape[1])

    def suspect_a_change(self) -> None:
        self._is_alarmed = self._is_suspect = True

    def _look_again(self, is_suspect: bool) -> None:
        self._is_alarmed, self._is_suspect = True, is_suspect
        self._round_at = max(self._budgets[is_suspect].ready_at(), self._position + 1)

    def _learn(self, found: Survey, in_bands: bool) -> None:
        fresh = Learnt.from_survey(found, self._asked.options.calibration, in_bands)
        if self._settled:
            self.learnt = self._settled.updated(fresh, found)
            self.settling = self.learnt is not self._settled
        else:
            self.learnt = fresh
        # What has risen and is no fault must not raise the alarm again.
        self._usual = max(self.learnt.count_in(found), self._risen * (self.learnt is self._settled))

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
        settings, learnt = self._asked.knowing(self.learnt), self.learnt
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
