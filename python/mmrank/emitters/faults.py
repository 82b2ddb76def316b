"""Leaves out what the receiver made itself: spurs, images and splatter."""

import math
from collections.abc import Callable
from itertools import compress
from typing import NamedTuple

import numpy as np

from .traces import Trace
from .vectors import squared

ImageShare = Callable[[int, float], float]  # of a signal in this band, with this SNR

# An image is at most this share of its signal, and this many times what was measured.
_WORST_IMAGE, _IMAGE_MARGIN = 0.05, 4
# Splatter reaches past a signal's edges by this share of its width, and further below the noise.
_SPLATTER_REACH, _FAINT_SPLATTER_REACH = 0.1, 0.7


def without_faults(
    traces: list[Trace],
    levels: np.ndarray,
    colouring: np.ndarray,
    splatter: float,
    image_share: ImageShare,
) -> list[Trace]:
    """The emitters among these, lowest first. `levels` has each band's noise."""
    if not traces:
        return []
    heard = squared(np.array([trace.signature for trace in traces]) @ colouring.T)
    over_noise = heard / (squared(colouring).sum(axis=1) + 1e-300)
    errors = np.array([trace.error for trace in traces])
    is_wave = _are_waves(np.array([heard, over_noise]), errors).any(axis=0)

    snr = np.array([trace.power for trace in traces])
    powers = snr * (levels / levels.max()) * heard.sum(axis=1, keepdims=True)
    rows = zip(traces, powers, powers.max(axis=1).tolist(), snr.max(axis=1).tolist(), strict=True)
    shapes = [
        _Shape(power, peak, t.first, t.stop, top / len(colouring)) for t, power, peak, top in rows
    ]
    emitters = [
        trace
        for trace, weak in compress(zip(traces, shapes, strict=True), is_wave)
        if not any(
            (weak.peak < splatter * strong.peak and _is_splatter(weak, strong))
            or (weak.peak < _WORST_IMAGE * strong.peak and _is_image(weak, strong, image_share))
            for strong in shapes
        )
    ]
    return sorted(emitters, key=lambda trace: trace.first)


class _Shape(NamedTuple):
    """A trace's power at the antennas, in every band."""

    power: np.ndarray
    peak: float
    first: int
    stop: int
    snr: float  # per element, at its peak


def _is_image(weak: _Shape, strong: _Shape, image_share: ImageShare) -> bool:
    bands = len(weak.power)
    if not (bands - strong.stop < weak.stop and weak.first <= bands - strong.first):
        return False
    mirrored = np.roll(strong.power[::-1], 1)
    band = (weak.power * mirrored).argmax()
    if not weak.power[band] < _WORST_IMAGE * mirrored[band]:
        return False
    share = min(image_share(-band % bands, strong.snr), _WORST_IMAGE)
    explained = np.minimum(weak.power, _IMAGE_MARGIN * share * mirrored)
    return bool(explained.sum() > 0.5 * weak.power.sum())


def _is_splatter(weak: _Shape, strong: _Shape) -> bool:
    """It shows in a strong signal's notches and at its edges."""
    share = _FAINT_SPLATTER_REACH if weak.snr < 0.5 else _SPLATTER_REACH
    if max(weak.first - strong.stop, strong.first - weak.stop) > share * (
        strong.stop - strong.first
    ):
        return False
    body = np.flatnonzero(strong.power > 0.01 * strong.peak)
    if body[-1] - body[0] >= 2 * len(body):
        return False
    reach = math.ceil(share * len(body))
    near = weak.power[max(body[0] - reach, 0) : body[-1] + reach + 1]
    return bool(near.sum() > 0.5 * weak.power.sum())


def _are_waves(powers: np.ndarray, error: np.ndarray) -> np.ndarray:
    """What only one channel hears is a spur. `powers` is each signature's in each channel."""
    n = powers.shape[-1]
    # Multipath leaves the other channels less than this once in 200 times.
    faded = min((0.005 / n) ** (1 / (n - 1)), 0.15)
    return 1 - powers.max(axis=-1) / powers.sum(axis=-1) > np.minimum(
        faded + 3 * error, 0.5 * (1 - 1 / n)
    )
