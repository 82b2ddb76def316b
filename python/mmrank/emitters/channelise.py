"""Stage 1: cuts a window into cells of time and frequency, with the receiver's faults undone."""

import math
from dataclasses import dataclass

import numpy as np

from .. import _native
from ..engine.window_learner import ReceiverState

FEWEST_BANDS, MOST_BANDS = 8, 16384
_SPARE_FRAMES = _native.channeliser.taper_frames - 1
_WATERFALL_ROWS, _WATERFALL_COLUMNS = 16, 256
_NOTHING = np.zeros(0, np.complex64)


def shortest_window(num_inputs: int, bands: int = FEWEST_BANDS) -> int:
    """With fewer samples a band's covariance is too rough to count in."""
    return bands * (_SPARE_FRAMES + max(2 * num_inputs, 12))


def bands_for(num_inputs: int, window: int, resolution: float | None) -> int:
    """`resolution` is in cycles per sample. The nearest that the window allows is taken."""
    if resolution is None:
        wanted = math.floor(math.log2(2 * window) / 2)
    else:
        wanted = round(-math.log2(resolution))
    bands = min(max(2**wanted, FEWEST_BANDS), MOST_BANDS)
    while bands > FEWEST_BANDS and window < shortest_window(num_inputs, bands):
        bands //= 2
    return int(bands)


@dataclass(frozen=True)
class Grid:
    window: int
    bands: int
    frames: int  # the samples that each band gets from a window
    lead: int  # the samples by which the first live channel is read late

    def frequency(self, band: np.ndarray) -> np.ndarray:
        """In cycles per sample. A band past the last is one of the first."""
        cycles = band / self.bands - 0.5
        return cycles - (cycles > 0.5)

    def sample(self, frame: int) -> int:
        """Where in the window a frame begins. The outer frames stand for the window's ends."""
        if frame in (0, self.frames):
            return self.window if frame else 0
        return self.lead + frame * self.bands + _SPARE_FRAMES * self.bands // 2


def fits_in(window: int, bands: int, num_inputs: int, delays: np.ndarray | None) -> bool:
    """Whether enough of a window is left once the channels are lined up."""
    lost = 0 if delays is None else np.ptp(np.round(delays))
    return bool(window - lost >= shortest_window(num_inputs, bands))


class Channeliser:
    """For one state of the receiver. Its cells are whitened, and hold the live channels only.

    Args:
        scale: a usual sample's size. Single precision has too little range for every input.
    """

    def __init__(
        self, window: int, bands: int, real: bool, state: ReceiverState, scale: float
    ) -> None:
        calibration, live, n = state.calibration, np.flatnonzero(state.live), len(state.live)
        self.delays = np.zeros(n)
        if calibration.delays is not None and fits_in(window, bands, n, calibration.delays):
            self.delays = calibration.delays
        # Whole samples of delay move where each channel is read, and the rest turns each band.
        whole = np.round(self.delays[live])
        self._rows, self._starts = live.tolist(), (whole - whole.min()).astype(int).tolist()
        frames = (window - max(self._starts)) // bands - _SPARE_FRAMES
        self.grid = Grid(window, bands, frames, self._starts[0])
        centres = self.grid.frequency(np.arange(bands))
        factors = np.exp(2j * np.pi * np.outer(self.delays[live] - whole, centres))
        if calibration.gains is not None:
            factors /= calibration.gains[live, None]

        noise = calibration.noise_covariance
        noise = np.eye(len(live)) if noise is None else noise[np.ix_(live, live)]
        if not (0 < scale < 1e-6 or 1e6 < scale < math.inf):
            scale = 1.0
        spread, directions = np.linalg.eigh(noise / noise.diagonal().real.mean() * scale**2)
        colouring = directions * np.sqrt(spread) @ directions.conj().T
        mixing = np.linalg.inv(colouring)
        if np.count_nonzero(noise) == len(live):
            factors, mixing = factors * mixing.diagonal()[:, None], _NOTHING
        if abs(factors - 1).max() < 1e-6:
            factors = _NOTHING
        self.scale = scale
        self.colouring = np.eye(n)[:, live] @ colouring  # from a cell to the antennas
        self._gram = self.colouring.conj().T @ self.colouring / (n * scale**2)
        self.bank = _native.channeliser(len(live), bands, frames, real, factors, mixing)
        self.cells = self.bank.cells()  # frames by bands by channels

    def split(self, samples: np.ndarray) -> np.ndarray:
        """Fills the cells. Gives the power per element in each band, in a few rows of time."""
        self._samples = samples
        self.bank.split(samples, self._rows, self._starts)
        powers = self.bank.powers(self._gram, _WATERFALL_ROWS)
        return powers if self.scale == 1 else powers * np.array([self.scale**2])

    def clipping(self, frames: np.ndarray) -> np.ndarray:
        """The share of the samples that clip, in each of these frames of the latest window."""
        length = min(2 * self.grid.bands, 1024)
        middles = self.grid.lead + (frames + 2) * self.grid.bands
        return _native.clipped(self._samples, middles - length // 2, length)

    def dc_power(self) -> float:
        """What was taken out of the middle band, per element."""
        dc = np.array(self.bank.dc())
        return float((dc.conj() @ self._gram @ dc).real) * self.scale**2


def plain_powers(samples: np.ndarray, bands: int) -> np.ndarray:
    """As `Channeliser.split`, for a window that has too few live channels to count in."""
    frames = samples[:, : samples.shape[1] // bands * bands].reshape(len(samples), -1, bands)
    taper = np.hanning(bands) / np.linalg.norm(np.hanning(bands))
    with np.errstate(all="ignore"):
        spectra = abs(np.fft.fft(frames[:, :_WATERFALL_ROWS] * taper)) ** 2
    return np.fft.fftshift(spectra.mean(axis=(0, 1)))[None]


def pictures(powers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The spectrum and the waterfall, in dB."""
    narrow = powers
    while narrow.shape[1] > _WATERFALL_COLUMNS:
        narrow = (narrow[:, ::2] + narrow[:, 1::2]) / 2
    spectrum, waterfall = (
        10 * np.log10(np.maximum(each, 1e-30)).astype(np.float32)
        for each in (powers.sum(axis=0) / len(powers), narrow)
    )
    return spectrum, waterfall
