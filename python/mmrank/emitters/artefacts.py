"""Stage 4: labels what the receiver made itself: spurs, images and splatter."""

import numpy as np

from .channelise import Channeliser
from .detect import Tiles
from .group import Sender, switch_together
from .signals import Signal, Signals, count_of, squared

_WORST_IMAGE = 0.05  # of its signal
_HARMONIC, _CLIPPED_HARMONIC = 0.01, 0.1  # of a burst that overloads the receiver
# Splatter reaches past a signal's edges by this share of its width, and further below the noise.
_SPLATTER_REACH, _FAINT_SPLATTER_REACH = 0.1, 0.7


def label_artefacts(
    senders: list[Sender], signals: Signals, tiles: Tiles, channeliser: Channeliser, splatter: float
) -> list[str | None]:
    """Each sender's kind, or None if it is an emitter. It is judged by its strongest signal.

    `splatter` is the share of a signal's peak that may show beneath it and at its edges.
    """
    each, leaders = signals.each, [sender.rows[0] for sender in senders]
    colouring, grid = channeliser.colouring, channeliser.grid
    heard = squared(signals.signature[leaders] @ colouring.T)
    over_noise = heard / (squared(colouring).sum(axis=1) + 1e-300)
    is_wave = _are_waves(np.array([heard, over_noise]), signals.error[leaders]).any(axis=0)
    levels = tiles.levels[signals.outlines.centre.astype(int) % grid.bands].tolist()
    peaks = [one.density * level for one, level in zip(each, levels, strict=True)]
    by_peak = sorted(range(len(each)), key=lambda row: -peaks[row])

    def kind_of(sender: Sender, is_wave: bool) -> str | None:
        own, weak = sender.rows[0], each[sender.rows[0]]
        if not is_wave or not tiles.is_coherent[weak.tile]:
            return "spur"
        if weak.power < tiles.distortion[weak.tile] * max(weak.high - weak.low, 1):
            return "splatter"
        covered = 0
        for row in by_peak:
            if peaks[own] > max(_WORST_IMAGE, splatter) * peaks[row]:
                break
            strong = each[row]
            if not strong.on & weak.on or row in sender.rows:
                continue
            if _is_image(signals, own, row, channeliser.cells):
                return "image"
            if _is_harmonic(weak, strong, levels[own] / levels[row], grid.frames):
                return "splatter"
            if peaks[own] < splatter * peaks[row] and _lies_beneath(weak, strong, len(colouring)):
                covered |= strong.on | strong.on << 1 | strong.on >> 1
        return "splatter" if count_of(covered & weak.on) > 0.8 * count_of(weak.on) else None

    return [kind_of(*pair) for pair in zip(senders, is_wave.tolist(), strict=True)]


def _are_waves(powers: np.ndarray, error: np.ndarray) -> np.ndarray:
    """What only one channel hears is a spur. `powers` is each signature's in each channel."""
    n = powers.shape[-1]
    # Multipath leaves the other channels less than this once in 200 times.
    faded = min((0.005 / n) ** (1 / (n - 1)), 0.15)
    return 1 - powers.max(axis=-1) / powers.sum(axis=-1) > np.minimum(
        faded + 3 * error, 0.5 * (1 - 1 / n)
    )


def _is_image(signals: Signals, own: int, other: int, cells: np.ndarray) -> bool:
    """An image is the signal's conjugate, which no other station is correlated with."""
    weak, strong, bands = signals.each[own], signals.each[other], cells.shape[1]
    first = max(round(weak.low), bands - strong.stop + 1, 1)
    stop = min(round(weak.high) + 1, bands - strong.first + 1, bands)
    start, end = max(weak.start, strong.start), min(weak.end, strong.end)
    if 2 * (stop - first) < weak.high - weak.low:
        return False
    both = cells[start : end : max((end - start) * (stop - first) // 4096, 1)]
    image = (both[:, first:stop] @ signals.beam[own].conj()).ravel()
    mirrored = (both[:, bands - first : bands - stop : -1] @ signals.beam[other].conj()).ravel()
    coherence = abs(image @ mirrored) ** 2 / (
        squared(image).sum() * squared(mirrored).sum() + 1e-300
    )
    snr = weak.power / (stop - first)
    return bool(coherence - 3 / len(image) > 0.5 * snr / (snr + 1))


def _is_harmonic(weak: Signal, strong: Signal, level: float, frames: int) -> bool:
    """What a burst makes by overloading the receiver starts and ends with it, on any frequency.

    `level` is the noise at the weak one over that at the strong one.
    """
    return (
        weak.power * level < (_CLIPPED_HARMONIC if strong.is_clipped else _HARMONIC) * strong.power
        and switch_together(strong, weak, frames)
    )


def _lies_beneath(weak: Signal, strong: Signal, n: int) -> bool:
    share = _FAINT_SPLATTER_REACH if weak.density < 0.5 * n else _SPLATTER_REACH
    reach = share * (strong.high - strong.low) + 1
    inside = min(weak.high, strong.high + reach) - max(weak.low, strong.low - reach)
    return inside > 0.5 * (weak.high - weak.low)
