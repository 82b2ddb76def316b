"""What the finder gives."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays.response import ArrayResponse

ARTEFACT_KINDS = ("dc", "image", "spur", "splatter")


@dataclass(frozen=True)
class Burst:
    """One transmission, or the part of it that lies in one window."""

    start: int  # its first sample, counted along the stream
    stop: int  # the sample after its last
    frequency: float  # Hz, midway between its edges
    bandwidth: float  # Hz


@dataclass(frozen=True)
class Artefact:
    """Something that was detected, and judged to be the receiver's own making."""

    kind: str  # one of ARTEFACT_KINDS
    frequency: float  # Hz
    bandwidth: float  # Hz
    power_db: float  # per element, over the window


@dataclass(frozen=True, eq=False)
class FoundEmitter:
    """One emitter in one window. Without a sample rate, frequencies are in cycles per sample."""

    id: int  # stays from window to window, and through a short silence
    frequency: float  # Hz, midway between its edges
    bandwidth: float  # Hz
    snr_db: float  # per element, within its own bandwidth
    power_db: float  # per element, where 0 dB is a mean square of 1
    bearing: float | None  # degrees, anticlockwise from +x; None without positions
    fit: float | None  # 0 to 1: how well one wave from that bearing explains it
    compass: float | None  # degrees, clockwise from north; None without a heading
    subspace: np.ndarray = field(repr=False)  # n by 1, of unit length: its signature
    uncertainty: float | None = None  # degrees: one standard deviation of the bearing
    echo: float | None = None  # degrees: the bearing of a second, weaker path, if one shows
    elevation: float | None = None  # degrees above the array's plane, if plainly from above
    bursts: tuple[Burst, ...] = field(default=(), repr=False)  # in order; one if it is steady


@dataclass(frozen=True, eq=False)
class Scan:
    """All that one window heard."""

    offset: int  # the window's last sample
    window: int  # samples
    sample_rate: float  # Hz
    frequency: float  # Hz, to which the receiver was tuned
    emitters: list[FoundEmitter]  # lowest frequency first
    spectrum: np.ndarray = field(repr=False)  # dB per element, in each band
    span: tuple[float, float]  # Hz: where emitters were looked for
    positions: np.ndarray | None = field(default=None, repr=False)  # in wavelengths
    heading: float | None = None  # degrees: the compass direction of +x
    rx_time: tuple[int, float] | None = None  # seconds and fraction at `offset`, if the source said
    artefacts: tuple[Artefact, ...] = ()  # lowest frequency first
    warnings: dict[str, str] = field(default_factory=dict)  # by kind: those new in this window
    # dB per element. Rows divide the window evenly, earliest first, and columns the whole band.
    waterfall: np.ndarray | None = field(default=None, repr=False)
    response: ArrayResponse | None = field(default=None, repr=False)  # the antennas', as learnt

    @property
    def band_frequencies(self) -> np.ndarray:
        """In Hz, for each value of `spectrum`."""
        bands = len(self.spectrum)
        return self.frequency + self.sample_rate * (np.arange(bands) / bands - 0.5)
