"""The signals in the tiles: what the detector hands to the later stages."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _native
from .channelise import Channeliser
from .detect import Detector, Tiles

# Two signatures of one sender may differ by this share, besides so many times their errors.
_SAME, _ERROR_MARGIN, _NEVER_SAME = 0.03, 3.0, 0.6
# Clipping bends each burst's signature anew, by this times the share that clips. Tuned on pulses.
_CLIPPING_ERROR = 0.1
_LONG = 64  # frames
ON, _FULLY_ON = 0.02, 0.6  # shares of a signal's level


def squared(values: np.ndarray) -> np.ndarray:
    return values.real**2 + values.imag**2


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.sqrt(squared(vectors).sum(axis=-1, keepdims=True) + 1e-300)


def misfits(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """From 0 to 1, for each pair of unit rows: the share of one that lies across the other."""
    return 1 - squared(first @ second.conj().T)


def allowed_misfit(errors: Any) -> Any:
    """For two signatures of one sender, given the sum of their errors."""
    smaller = np.minimum if isinstance(errors, np.ndarray) else min
    return smaller(_SAME + _ERROR_MARGIN * errors, _NEVER_SAME)


def vector_error(snr: Any, n: int, snapshots: Any) -> Any:
    """The expected share of noise in the eigenvector of a signal."""
    return (n - 1) / snapshots * (1 + 1 / snr) / snr


class Outlines(NamedTuple):
    """Of several spectra, as the C++ `outline`."""

    low: np.ndarray
    high: np.ndarray
    centre: np.ndarray
    energy: np.ndarray
    peak: np.ndarray

    @classmethod
    def of(cls, spectra: np.ndarray) -> "Outlines":
        """One that lies across the band's edge ends past the last band."""
        found, bands = _native.outlines(spectra), spectra.shape[1]
        for row in (found[1] - found[0] > bands - 3).nonzero()[0].tolist():
            if not spectra[row, 3 * bands // 8 : 5 * bands // 8].any():
                found[:, row] = _native.outlines(np.roll(spectra[row], bands // 2)[None])[:, 0]
                found[:3, row] += bands // 2
        return cls(*found)


def count_of(frames: int) -> int:
    return bin(frames).count("1")


class Signal(NamedTuple):
    """One row of `Signals`, as plain numbers."""

    tile: int
    first: int  # the tile's bands
    stop: int
    low: float  # its own edges, in bands
    high: float
    start: int  # its frames
    end: int
    on: int  # a bit for each of them in which it is on
    fully_on: int  # without those that it only partly fills
    density: float  # in a cell of its strongest band, over the noise
    power: float  # in a frame
    error: float
    turn_in_frequency: float
    turn_in_time: float
    is_alone: bool
    clipping: float  # the share of the samples that the converters clip while it is on

    @property
    def edges(self) -> tuple[float, float]:
        return self.low, self.high


@dataclass(frozen=True)
class Signals:
    """A row for each signal of each tile. Powers are in units of a cell's noise."""

    each: list[Signal]
    signature: np.ndarray  # whitened, of unit length
    beam: np.ndarray  # hears it, and not the others in its tile
    error: np.ndarray  # the share of the signature that is noise
    is_alone: np.ndarray  # the tile shows the signature by itself
    is_mixture: np.ndarray  # only the subspace that it shares with others is known
    by_band: np.ndarray
    by_frame: np.ndarray
    outlines: Outlines
    carries_on: list[tuple[int, int]]  # pairs of rows: one took its signature from the other

    @classmethod
    def of(cls, tiles: Tiles, detector: Detector, channeliser: Channeliser) -> "Signals":
        tile, place = np.nonzero(np.arange(tiles.vectors.shape[1]) < tiles.rank[:, None])
        snr = tiles.snr[tile, place]
        signature = tiles.vectors[tile, place].astype(complex)
        error = vector_error(snr, signature.shape[1], tiles.snapshots[tile])
        parts = _Parts(tiles, tile, snr, signature, error)
        shared = np.lexsort((-tiles.cells, tiles.rank))[(tiles.rank < 2).sum() :].tolist()
        # A tile that would be left as a mixture waits for what its neighbours show.
        for each_tile in [k for k in shared if not parts.separate(k, len(shared) > 1)]:
            parts.separate(each_tile, False)

        by_band, by_frame = detector.native.profiles(tile, parts.beam)
        clipping = _clipping(channeliser, by_frame, tiles.frames[tile])
        is_burst = tiles.frames[tile, 1] - tiles.frames[tile, 0] < by_frame.shape[1]
        error += _CLIPPING_ERROR * clipping * is_burst
        outlines, bands = Outlines.of(by_band), tiles.bands[tile]
        widths = (bands[:, 1] - bands[:, 0]).tolist()
        on = _native.frames_on(by_frame, widths, ON)
        counts = np.array([count_of(each) for each in on])
        columns = [
            *(each.tolist() for each in (tile, *bands.T, outlines.low, outlines.high)),
            [(each & -each).bit_length() - 1 for each in on],
            [each.bit_length() for each in on],
            on,
            _native.frames_on(by_frame, widths, _FULLY_ON),
            *(each.tolist() for each in (outlines.peak / counts, outlines.energy / counts, error)),
            *tiles.turn[tile].T.tolist(),
            parts.is_alone.tolist(),
            clipping.tolist(),
        ]
        each = list(map(Signal._make, zip(*columns, strict=True)))
        kinds = parts.is_alone, parts.is_mixture
        return cls(
            each,
            signature,
            parts.beam,
            error,
            *kinds,
            by_band,
            by_frame,
            outlines,
            parts.carries_on,
        )


def _clipping(channeliser: Channeliser, by_frame: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """In each signal's loudest frame. A long one must clip all along, and not just at its peaks."""
    shares = channeliser.clipping(by_frame.argmax(axis=1))
    for quarter in (1, 2, 3) if shares.any() else ():
        if len(rows := np.nonzero(shares * (frames[:, 1] - frames[:, 0] > _LONG))[0]):
            places = frames[rows] @ [4 - quarter, quarter] // 4
            shares[rows] = np.minimum(shares[rows], channeliser.clipping(places))
    return shares


class _Parts:
    """Separates the signals that share a tile, as far as their signatures elsewhere allow."""

    def __init__(
        self,
        tiles: Tiles,
        tile: np.ndarray,
        snr: np.ndarray,
        signature: np.ndarray,
        error: np.ndarray,
    ) -> None:
        self._tiles, self._tile, self._snr = tiles, tile, snr
        self._signature, self._error, self.beam = signature, error, signature.copy()
        self.carries_on: list[tuple[int, int]] = []
        self.is_alone = tiles.rank[tile] == 1
        self.is_mixture, self._is_done = np.zeros(len(tile), bool), self.is_alone.copy()

    def separate(self, tile: int, may_wait: bool) -> bool:
        """Returns whether it was done."""
        (rows,) = (self._tile == tile).nonzero()
        basis, powers, error = self._signature[rows], self._snr[rows], self._error[rows[-1]]
        if not self._is_done.any() and not may_wait:  # nothing is known of any signal
            self.is_mixture[rows] = self._is_done[rows] = True
            return True
        known, touches, blends = self._known_in(tile, basis, powers, error)
        if may_wait and len(known) < len(rows) - 1:
            return False
        mixing, count = np.eye(len(rows), dtype=complex), len(known)
        if known:
            mixing[:count] = unit(self._signature[known] @ basis.conj().T)
            self._error[rows[:count]] = self._error[known]
            self.carries_on += [
                pair for pair in zip(rows.tolist(), known, strict=False) if touches[pair[1]]
            ]
        if 0 < count < len(rows):
            mixing[count:] = _remaining(mixing[:count], powers)
            # By chance the signals are a little correlated, and the known ones then pull.
            self._error[rows[count:]] = error + powers[0] / powers[-1] / self._tiles.snapshots[tile]
        self.is_mixture[rows[count:]] = len(rows) - count > 1 or self.is_mixture[known].any()
        self.is_mixture[rows[:count]] = self.is_mixture[known]
        self._signature[rows], self._is_done[rows] = mixing @ basis, True
        gram = mixing.conj() @ mixing.T + 1e-6 * np.eye(len(rows))
        self.beam[rows] = np.linalg.solve(gram, self._signature[rows].conj()).conj()
        for row in blends:
            nearest = rows[misfits(self._signature[row], self._signature[rows]).argmin()]
            self._signature[row], self.is_alone[row] = self._signature[nearest], False
            self.is_mixture[row] = self.is_mixture[nearest]
        return True

    def _known_in(
        self, tile: int, basis: np.ndarray, powers: np.ndarray, error: float
    ) -> tuple[list[int], np.ndarray, list[int]]:
        """The rows whose signatures this tile holds, which rows touch it, and the mere blends."""
        tiles, others = self._tiles, self._tile
        apart = [
            np.maximum(edges[others, 0] - edges[tile, 1], edges[tile, 0] - edges[others, 1])
            for edges in (tiles.bands, tiles.frames)
        ]
        touches = (apart[0] <= 1) & (apart[1] <= 2)
        inside = self._signature @ basis.conj().T
        outside = 1 - squared(inside).sum(axis=1)
        turned = turn_allowance(tiles.turn[tile].sum(), tiles.turn[others].sum(axis=1)) * touches
        is_inside = outside < allowed_misfit(error + self._error) + turned
        is_near = apart[0] < (tiles.bands[others, 1] - tiles.bands[others, 0]) // 4
        rows = np.flatnonzero(self._is_done & is_inside & (touches | is_near))
        # Where the weakest signal would be under the noise, a blend passes for one signal.
        hidden = 2 + 50 / np.sqrt(tiles.snapshots[others])
        is_blend = (tiles.eigenvalues[others, 0] * powers[-1] < hidden * powers[0]) & self.is_alone
        is_blend &= (squared(inside[:, 0]) > 0.8) | (powers[-1] > 0.3 * powers[0])
        is_blend |= self._error > _SAME

        known: list[int] = []
        for row in sorted(rows[~is_blend[rows]], key=lambda k: (not touches[k], self._error[k])):
            spread = np.linalg.svd(inside[[*known, row]], compute_uv=False) if known else [1]
            if len(known) < len(basis) and spread[-1] ** 2 > _SAME:
                known.append(row)
        blends = rows[(is_blend & touches & self.is_alone)[rows]].tolist()
        return known, touches, blends if len(known) < len(basis) else []


def turn_allowance(first: Any, second: Any) -> Any:
    """The misfit between two neighbouring tiles of a signature that turns evenly, with a margin.

    Within a tile, such a turn leaves a twelfth of its misfit from end to end.
    """
    return 2.5 * 12 * (first**0.5 + second**0.5) ** 2 / 4


def _remaining(known: np.ndarray, powers: np.ndarray) -> np.ndarray:
    """The other signatures in a subspace, given some. All are rows in its eigenvectors' basis.

    The signals are uncorrelated. So in directions that the known ones do not reach, the covariance
    is all the others', and it leads back to them: exactly for one, and for more to their mixtures.
    """
    free = np.linalg.svd(known)[2][len(known) :]
    pulled = free * powers
    theirs = pulled.T @ np.linalg.solve(free.conj() @ pulled.T, pulled.conj())
    return np.linalg.eigh(theirs)[1].T[::-1][: len(free)]
