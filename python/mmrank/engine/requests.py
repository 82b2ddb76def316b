"""The commands that calibrate on the coming samples: `learn_noise` and `calibrate`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .. import checks
from ..arrays.geometry import as_positions
from ..decision.settings import Settings
from ..receiver.calibration import Calibration
from ..receiver.from_captures import calibrate, with_noise
from .capture import Capture
from .orders import Report

_MOST_VALUES = 1 << 24  # over all channels: 128 MiB


class Request:
    """`measure` takes the calibration in use and the samples, and gives the next calibration."""

    def __init__(
        self, name: str, length: int, measure: Callable[[Calibration, np.ndarray], Calibration]
    ) -> None:
        self.name, self.length, self._measure = name, length, measure
        self._capture: Capture | None = None

    @property
    def lacking(self) -> int:
        return self.length - (self._capture.length if self._capture else 0)

    def hear(self, report: Report) -> None:
        """The samples are those after the first report, or after the latest break."""
        if self._capture:
            self._capture.add(report)
        if not self._capture or ((report.breaks or report.begins) and self.lacking):
            self._capture = Capture()

    def answer(self, known: Calibration) -> Calibration:
        assert self._capture
        return self._measure(known, self._capture.samples())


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
    return Request("calibrate", length, partial(_with_phases, settings.options.calibration, how))


def _length(name: str, value: Any, usual: int, settings: Settings) -> int:
    most = _MOST_VALUES // settings.windows.num_inputs
    return (
        min(usual, most) if value is True or value is None else checks.whole(name, value, 256, most)
    )


def _with_phases(
    given: Calibration | None, how: dict[str, Any], known: Calibration, samples: np.ndarray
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
