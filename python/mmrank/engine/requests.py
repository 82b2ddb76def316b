"""The commands that calibrate on the coming samples: `learn_noise` and `calibrate`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .. import checks
from ..arrays import sweep
from ..arrays.geometry import as_positions, steering, turn_between
from ..arrays.response import ArrayResponse, calibrated
from ..decision.settings import Settings
from ..receiver.calibration import Calibration
from ..receiver.from_captures import calibrate, with_noise, with_response
from .capture import Capture
from .orders import Report

_MOST_VALUES = 1 << 24  # over all channels: 128 MiB
_SAME_BEARING = 1  # degrees


class Request:
    """`measure` takes the calibration in use and the samples, and gives the next calibration."""

    def __init__(
        self,
        name: str,
        length: int,
        measure: Callable[[Calibration, np.ndarray], Calibration],
        remark: Callable[[Calibration], str] = lambda calibration: "",
    ) -> None:
        self.name, self.length, self._measure, self._remark = name, length, measure, remark
        self._capture: Capture | None = None
        self.outcome = ""  # for the log, once it has been answered

    @property
    def lacking(self) -> int:
        return self.length - (self._capture.length if self._capture else 0)

    def hear(self, report: Report) -> None:
        """The samples are those after the first report, or after the latest break."""
        if self._capture:
            self._capture.add(report)
        if not self._capture or ((report.breaks or report.begins) and self.lacking):
            self._capture = Capture()

    def answer(self, known: Calibration, frequency: float | None = None) -> Calibration:
        """`frequency` is that of the samples, in Hz, if the source said."""
        assert self._capture
        calibration = self._measure(known, self._capture.samples())
        if calibration.response is not None and calibration.response_frequency is None:
            calibration = replace(calibration, response_frequency=frequency or None)
        self.outcome = f"{self.name} is done, from {self.length} samples"
        self.outcome += self._remark(calibration)
        return calibration


def noise_request(value: Any, settings: Settings) -> Request:
    """`value` is True, or how many samples to learn from."""
    windows = settings.windows
    usual = max(32 * windows.window, 65536)
    return Request("learn_noise", _length("learn_noise", value, usual, settings), with_noise)


def phase_request(value: Any, settings: Settings) -> Request:
    """`value` is True or a number of samples, for a splitter, or else a dictionary."""
    given = dict(value) if isinstance(value, dict) else {"samples": value}
    length = _length("calibrate", given.pop("samples", None), 65536, settings)
    how: dict[str, Any] = {"splitter": True}
    if "bearing" in given:
        positions = given.pop("positions", settings.options.positions)
        if positions is None:
            raise ValueError("calibrate with a bearing needs the option positions, in wavelengths")
        how = {
            "bearing": checks.number("bearing", given.pop("bearing")),
            "positions": as_positions("positions", positions, settings.windows.num_inputs),
        }
    if given:
        raise ValueError(f"calibrate takes bearing, positions and samples, not {next(iter(given))}")
    measure = partial(_with_reference, settings.options.calibration, how)
    return Request("calibrate", length, measure, partial(_progress, how.get("positions")))


def _length(name: str, value: Any, usual: int, settings: Settings) -> int:
    most = _MOST_VALUES // settings.windows.num_inputs
    return (
        min(usual, most) if value is True or value is None else checks.whole(name, value, 256, most)
    )


def _with_reference(
    given: Calibration | None, how: dict[str, Any], known: Calibration, samples: np.ndarray
) -> Calibration:
    """References at several bearings add up to a sweep, until a bearing is repeated."""
    fresh = _with_phases(given, how, samples)
    if "bearing" not in how:
        names = ("response", "response_positions", "response_frequency")
        kept: dict[str, Any] = {name: getattr(given, name, None) for name in names}
        return replace(fresh, **kept)
    assert fresh.gains is not None
    bearing, positions = how["bearing"], how["positions"]
    signature = fresh.gains * steering(positions, bearing)
    rows = np.append(bearing, signature)[None]
    earlier = None if given is None else given.sweep
    if (
        earlier is not None
        and (abs(turn_between(earlier[:, 0].real, bearing)) > _SAME_BEARING).all()
    ):
        rows = np.vstack([earlier, rows])
    fresh = replace(fresh, sweep=rows)
    if not sweep.shortfall(positions, rows[:, 0].real):
        measured = sweep.measure(positions, rows[:, 0].real, rows[:, 1:].T)
        if not measured.doubt:
            return with_response(fresh, measured, positions, None)
    response = calibrated(ArrayResponse(positions), given)[0]
    if given is None or response.coupling is None:
        return fresh
    # The antennas are as they were measured, and only the receiver's phases are new.
    gains = signature / response.steering(bearing)
    gains /= np.exp(np.log(abs(gains)).mean() + 1j * np.angle(gains[0]))
    same = sweep.Measured(gains, response.coupling, 1.0)
    return with_response(fresh, same, response.positions, given.response_frequency)


def _progress(positions: np.ndarray | None, calibration: Calibration) -> str:
    if positions is None or (rows := calibration.sweep) is None or len(rows) < 2:
        return ""
    bearings = rows[:, 0].real
    if lacking := sweep.shortfall(positions, bearings):
        return f". It set the phases: {lacking}"
    if doubt := sweep.measure(positions, bearings, rows[:, 1:].T).doubt:
        return f". It set only the phases: {doubt}"
    return f". The antennas' response is measured, at {len(rows)} bearings"


def _with_phases(
    given: Calibration | None, how: dict[str, Any], samples: np.ndarray
) -> Calibration:
    """What the user measured and a reference cannot show is kept."""
    fresh = calibrate(reference=samples, **how)
    if given is None or fresh.gains is None:
        return fresh
    fresh = replace(
        fresh, dc=given.dc, delays=given.delays if fresh.delays is None else fresh.delays
    )
    if given.noise_covariance is None or not given.noise_snapshots:
        return replace(fresh, bandwidth=min(fresh.bandwidth, given.bandwidth))
    assert fresh.gains is not None
    # A restart turns the noise's phases with the signal's.
    scale = 1 / fresh.gains if given.gains is None else abs(given.gains / fresh.gains)
    return replace(
        fresh,
        noise_covariance=given.noise_covariance * np.outer(scale, scale.conj()),
        noise_snapshots=given.noise_snapshots,
        bandwidth=min(fresh.bandwidth, given.bandwidth),
    )
