"""Windows and options together: checked against each other, and put as each stage needs them."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from .. import _native
from ..arrays.geometry import as_positions, mirror_elements, uniform_step
from ..receiver.calibration import front_end_of
from ..receiver.learnt import Learnt
from ..theory.minimax import check_detectable, each_exclusion_cost
from .noise_model import NoiseModel
from .options import Options
from .windows import Windows


class Settings:
    """Raises ValueError if the options do not suit the windows."""

    def __init__(
        self,
        windows: Windows,
        options: Options,
        learnt: Learnt | None = None,
        settling: bool = False,
    ) -> None:
        self.windows, self.options, self.learnt, self.settling = windows, options, learnt, settling
        self.calibration = options.calibration
        if learnt is not None:
            self.calibration = learnt.merged(options.calibration, with_dc=False)
        self.layout = windows.layout(options.subarrays)
        self.dimension = windows.dimension(options.subarrays)
        self.front_end = self._make_front_end()
        each_exclusion_cost(options.exclusion_costs, self.dimension)
        if options.min_snr_db is not None and learnt is None:
            signal = self.dimension * 10 ** (options.min_snr_db / 10)
            check_detectable("min_snr_db", signal, self.dimension, self.model.snapshots)

    def changed(self, changes: dict[str, Any]) -> "Settings":
        options = self.options.changed(changes)
        if options.subarrays != self.options.subarrays:
            raise ValueError(
                "subarrays sets the size of the ports, and cannot change while running"
            )
        return Settings(self.windows, options)

    def knowing(self, learnt: Learnt | None, settling: bool = False) -> "Settings":
        """With what receiver="auto" has learnt."""
        if learnt is self.learnt and settling == self.settling:
            return self
        return Settings(self.windows, self.options, learnt, settling)

    @property
    def bandwidth(self) -> float:
        given, calibration = self.options.bandwidth, self.calibration
        if given < 1:
            calibration = self.options.calibration
        return min(given, calibration.bandwidth if calibration else 1)

    @property
    def learnt_leakage(self) -> float:
        """The share of the largest eigenvalue by which the others' thresholds rise."""
        return self.learnt.leakage if self.learnt and self.options.dynamic_range_db is None else 0

    def _make_front_end(self) -> _native.front_end:
        options, n = self.options, self.windows.num_inputs
        if self.calibration is None:
            settings = _native.front_end()
        else:
            settings = front_end_of(self.calibration, n, self.windows.real)
        settings.remove_dc = options.remove_dc or bool(self.learnt and self.learnt.dc is not None)

        if options.positions is None:
            if options.forward_backward or options.subarrays > 1:
                raise ValueError(
                    "forward_backward and subarrays need positions: they suit only some arrays"
                )
            return settings
        positions = as_positions("positions", options.positions, n)
        if options.subarrays > 1 and uniform_step(positions) is None:
            raise ValueError(
                "subarrays needs a uniform linear array: only there is each subarray "
                "a shifted copy of the first"
            )
        if options.forward_backward:
            mirror = mirror_elements(positions[: self.dimension])
            if mirror is None:
                raise ValueError(
                    "forward_backward needs an array that is symmetric about its centre, "
                    "such as a uniform line or a circle of an even number of elements"
                )
            settings.mirror = mirror.tolist()
        return settings

    @cached_property
    def noise_shape(self) -> np.ndarray | None:
        """What the kernel whitens by: the noise covariance, averaged as the windows' are."""
        calibration, m = self.calibration, self.dimension
        if calibration is None or (noise := calibration.noise_covariance) is None:
            return None
        shape = np.sum([noise[k : k + m, k : k + m] for k in range(self.options.subarrays)], 0)
        if mirror := self.front_end.mirror:
            shape = shape + shape[np.ix_(mirror, mirror)].conj()
        return shape / shape.diagonal().real.mean()

    @cached_property
    def model(self) -> NoiseModel:
        windows, options, n = self.windows, self.options, self.dimension
        calibration, bandwidth = self.calibration, self.bandwidth
        # Noise is flat across one narrow band, whatever its shape across all of them.
        snapshots = (
            windows.window * (bandwidth if windows.bands == 1 else 1) - self.front_end.remove_dc
        )
        if calibration and calibration.noise_snapshots:
            snapshots = _allow_for_whitening(n, max(snapshots, 2), calibration.noise_snapshots)
        if self.learnt and options.noise_tolerance_db is None:
            snapshots = min(snapshots, self.learnt.most_snapshots)

        # Subarrays overlap. This is the variance that is left in the worst direction.
        shifts = abs(np.subtract.outer(*2 * [np.arange(options.subarrays)]))
        snapshots /= np.mean(np.maximum(1 - shifts / n, 0) ** 2)
        # Forward-backward averaging makes N complex snapshots into exactly 2N real ones.
        if options.forward_backward and not windows.real:
            snapshots *= 2

        snapshots = max(snapshots if snapshots >= n else math.floor(snapshots), 2)
        stride = math.ceil(windows.window / windows.hop)
        return NoiseModel(
            n, float(snapshots), windows.real or options.forward_backward, stride, windows.bands
        )


def _allow_for_whitening(n: int, snapshots: float, quiet_snapshots: float) -> float:
    """The snapshots of white noise whose eigenvalues reach as far as the whitened ones do.

    Those follow Wachter's law for a ratio of two sample covariances. The quiet capture counts
    half, because its error stays for every window and is never averaged away.
    """
    gamma, quiet_gamma = n / snapshots, n / (quiet_snapshots / 2)
    spread = math.sqrt(gamma + quiet_gamma - gamma * quiet_gamma)
    return n / ((1 + spread) / math.sqrt(1 - quiet_gamma) - 1) ** 2
