"""Small delays between the channels, measured from the emitters' own phases.

A fifth of a sample turns a channel by 30 degrees at the edge of the band, and moves a bearing by
several. Narrow stations cannot show such a delay alone. But together they do, as phase errors
that no bearing explains and that grow in step with the frequency.
"""

import numpy as np
from scipy.special import fdtri

_ROUGHNESS = np.radians(1.5) ** 2  # the variance of a good receiver's phases, beyond any delay
_EXPECTED_DELAY = 0.3  # samples
_LEAST_GAIN = 3.0  # delays must shrink the errors' variance by this much
_CHANCE = 0.003  # that errors of another kind pass for delays


class PhaseErrors:
    """What is left of some signatures' phases once their bearings are accounted for."""

    def __init__(
        self,
        signatures: np.ndarray,
        bearings: np.ndarray,
        scales: np.ndarray,
        positions: np.ndarray,
        errors: np.ndarray,
    ) -> None:
        self._positions, self._bearings = positions, bearings
        radians = np.radians(bearings)
        paths = 2 * np.pi * np.column_stack([np.cos(radians), np.sin(radians)]) @ positions.T
        turned = signatures * np.exp(-1j * scales[:, None] * paths)
        phases = np.angle(turned * turned.sum(axis=1, keepdims=True).conj())
        self._phases = phases - phases.mean(axis=1, keepdims=True)
        self._weights = 1 / (_ROUGHNESS + errors / 2)
        self._freedom = len(bearings) * (len(positions) - 2)
        self.misfit = float(self._weights @ (self._phases**2).sum(axis=1))

    @property
    def are_plain(self) -> bool:
        """Whether noise and roughness cannot explain them."""
        return self.misfit > self._freedom

    def delays(self, frequencies: np.ndarray) -> tuple[np.ndarray, bool]:
        """The delays in samples that explain them best, and whether they explain most of them."""
        n, radians = len(self._positions), np.radians(self._bearings)
        if (spare := self._freedom - (n - 1)) < 2:
            return np.zeros(n), False
        centred = self._positions - self._positions.mean(axis=0)
        sideways = np.column_stack([-np.sin(radians), np.cos(radians)]) @ centred.T
        sideways /= np.linalg.norm(sideways, axis=1, keepdims=True) + 1e-9
        # A common phase and a turn of the bearing are free for each emitter.
        unexplained = np.eye(n) - 1 / n - sideways[:, :, None] * sideways[:, None]
        design = -2 * np.pi * frequencies[:, None, None] * unexplained
        phases = (unexplained @ self._phases[..., None])[..., 0]

        weights = self._weights
        for _ in range(3):  # an emitter that comes by two paths must not count for much
            normal = np.einsum("k,kij,kil->jl", weights, design, design)
            pull = np.einsum("k,kij,ki->j", weights, design, phases)
            delays = np.linalg.solve(normal + np.eye(n) / _EXPECTED_DELAY**2, pull)
            left = ((phases - design @ delays) ** 2).sum(axis=1)
            weights = self._weights / (1 + self._weights * left / (2 * (n - 2)))
        before, after = weights @ (phases**2).sum(axis=1), weights @ left
        by_chance = 1 + fdtri(n - 1, spare, 1 - _CHANCE) * (n - 1) / spare
        return delays, bool(before > max(_LEAST_GAIN, by_chance) * after)
