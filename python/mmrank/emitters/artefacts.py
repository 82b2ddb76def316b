"""Stage 4: labels what the receiver made itself: spurs, images, splatter and DC."""

import numpy as np

from .channelise import Channeliser
from .detect import Tiles
from .group import Sender
from .signals import Signal, Signals, allowed_misfit, count_of, misfits, squared
from .transmissions import BLUR, are_together, switch_together

_WORST_IMAGE = 0.05  # of its signal
_HARMONIC = 0.02  # of a burst that overloads the receiver, though it may not clip
_PAST_FILTER = 0.3  # the distortion, over the noise, that marks the receiver's stopband
_DC_LEFT = 0.03  # of the DC that was taken out
_SCRAP = 0.2  # of the energy of the signals at whose edge it lies
# Splatter reaches past a signal's edges by this share of its width, and further below the noise.
_SPLATTER_REACH, _FAINT_SPLATTER_REACH = 0.1, 0.7


def label_artefacts(
    senders: list[Sender], signals: Signals, tiles: Tiles, channeliser: Channeliser, splatter: float
) -> list[str | None]:
    """Each sender's kind, or None if it is an emitter. It is judged by its strongest signal.

    `splatter` is the share of a signal's peak that may show beneath it and at its edges.
    """
    leaders, colouring = [sender.rows[0] for sender in senders], channeliser.colouring
    heard = squared(signals.signature[leaders] @ colouring.T)
    over_noise = heard / (squared(colouring).sum(axis=1) + 1e-300)
    is_wave = _are_waves(np.array([heard, over_noise]), signals.error[leaders]).any(axis=0)
    is_wave &= tiles.is_coherent[[signals.each[row].tile for row in leaders]]
    judge = _Judge(senders, signals, tiles, channeliser, splatter)
    pairs = zip(senders, is_wave.tolist(), strict=True)
    return [judge.kind_of(sender) if is_one else "spur" for sender, is_one in pairs]


def carrier_among_dc(
    senders: list[Sender], kinds: list[str | None], signals: Signals, channeliser: Channeliser
) -> int | None:
    """The strongest "dc" with the mean's own signature: the phase noise of a carrier at 0 Hz.

    None if an emitter with that signature is listed already.
    """
    whitened = [channeliser.bank.dc(), *(signals.signature[each.rows[0]] for each in senders)]
    # At the antennas, since noise that was measured beside such a carrier whitens badly.
    heard = np.array(whitened) @ channeliser.colouring.T
    heard /= np.linalg.norm(heard, axis=1, keepdims=True) + 1e-300
    same = np.flatnonzero(misfits(heard[1:], heard[:1]) < allowed_misfit(0)).tolist()
    if not all(kinds[k] for k in same):
        return None
    return next((k for k in same if kinds[k] == "dc"), None)


class _Judge:
    """Compares powers as they are at the converters, and not against each band's noise."""

    def __init__(
        self,
        senders: list[Sender],
        signals: Signals,
        tiles: Tiles,
        channeliser: Channeliser,
        splatter: float,
    ) -> None:
        self._signals, self._tiles, self._channeliser = signals, tiles, channeliser
        self._splatter, self._grid, each = splatter, channeliser.grid, signals.each
        levels = tiles.levels[signals.outlines.centre.astype(int) % self._grid.bands].tolist()
        self._peaks = [one.density * level for one, level in zip(each, levels, strict=True)]
        self._powers = [one.power * level for one, level in zip(each, levels, strict=True)]
        self._transmissions = {
            row: rows for sender in senders for rows in sender.transmissions for row in rows
        }

    def kind_of(self, sender: Sender) -> str | None:
        each, own, rows = self._signals.each, sender.rows[0], set(sender.rows)
        weak, peak, middle = each[own], self._peaks[own], self._grid.bands // 2
        if (away := max(middle - weak.low, weak.high - middle)) < 4:
            dc = self._channeliser.dc_power() * len(self._channeliser.colouring)
            if peak * self._channeliser.scale**2 < (_DC_LEFT if away < 2 else _DC_LEFT**2) * dc:
                return "dc"
        others = [
            row
            for row, other in enumerate(each)
            if other.start <= weak.end and weak.start <= other.end and row not in rows
        ]
        stronger = [row for row in others if each[row].on & weak.on and peak < self._peaks[row]]
        for row in stronger:
            is_weak = peak < _WORST_IMAGE * self._peaks[row]
            if is_weak and _is_image(self._signals, own, row, self._channeliser.cells):
                return "image"
        is_splatter = (
            self._is_distortion(own, others)
            or self._is_beneath(own, stronger)
            or self._is_scrap(sender, others)
        )
        return "splatter" if is_splatter else None

    def _is_distortion(self, own: int, others: list[int]) -> bool:
        """What overloads the receiver shows on any frequency, for as long as it lasts."""
        each, weak, power = self._signals.each, self._signals.each[own], self._powers[own]
        distortion = self._tiles.distortion[weak.tile]
        if weak.end - weak.start <= BLUR and distortion > _PAST_FILTER:  # a peak that clipped
            return True
        if weak.power < distortion * max(weak.high - weak.low, 1):
            return True
        clipped = 0.0
        for row in others:
            strong = each[row]
            if _spans(strong, weak):
                clipped += self._powers[row] * strong.clipping / 2  # as for Gaussian samples
                is_weak = power < _HARMONIC * self._powers[row]
                if is_weak and switch_together(strong, weak, self._grid.frames):
                    return True
        return power < clipped

    def _is_beneath(self, own: int, stronger: list[int]) -> bool:
        each, weak, covered = self._signals.each, self._signals.each[own], 0.0
        is_faint = weak.density < 0.5 * len(self._channeliser.colouring)
        share = _FAINT_SPLATTER_REACH if is_faint else _SPLATTER_REACH
        for row in stronger:
            if self._peaks[own] < self._splatter * self._peaks[row]:
                strong = each[row]
                reach = share * self._width_round(row) + 1
                low, high = strong.low - reach, strong.high + reach
                if _spans(strong, weak) and strong.end - strong.start < self._grid.frames - BLUR:
                    # It comes and goes with a burst, so all of that one's skirts count.
                    low, high = min(low, strong.first - 3), max(high, strong.stop + 2)
                inside = min(weak.high, high) - max(weak.low, low)
                blurred = strong.on | strong.on << 1 | strong.on >> 1
                covered += max(inside, 0) * count_of(blurred & weak.on)
        return covered > 0.6 * (weak.high - weak.low) * count_of(weak.on)

    def _width_round(self, row: int) -> float:
        """Of the transmission, which may lie in many tiles."""
        each = self._signals.each
        body = [
            each[k] for k in self._transmissions[row] if each[k].density >= each[row].density / 10
        ]
        return sum(one.high - one.low for one in body if are_together(one.on, each[row].on))

    def _is_scrap(self, sender: Sender, others: list[int]) -> bool:
        """A few cells at the edge of longer signals hold a blend, which passes for one more."""
        each, energy = self._signals.each, self._signals.outlines.energy
        weak = each[own := sender.rows[0]]
        if weak.end - weak.start > BLUR + 1:
            return False
        return any(
            other.end - other.start > BLUR + 1
            and other.first - 2 <= (weak.low + weak.high) / 2 <= other.stop + 1
            and weak.high - weak.low < 2 * (other.stop - other.first)
            and energy[own] < _SCRAP * energy[row]
            for row in others
            for other in [each[row]]
        )


def _spans(strong: Signal, weak: Signal) -> bool:
    """Whether the one is there for most of the other's time."""
    shared = min(strong.end + 1, weak.end) - max(strong.start - 1, weak.start)
    return shared > 0.7 * (weak.end - weak.start)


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
