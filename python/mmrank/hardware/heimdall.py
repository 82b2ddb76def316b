"""The frames and commands of Heimdall v1, KrakenSDR's server."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

HEADER_SIZE, COMMAND_SIZE = 1024, 128
SYNC_WORD, V2_MAGIC = 0x2BF7B95A, b"MCHQ"
# The tuner's steps, in tenths of a dB. The server acknowledges any other gain, and ignores it.
GAINS = (
    *(0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254),
    *(280, 297, 328, 338, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496),
)

# A C struct as it lies in memory. Each x skips a byte of padding, or of a field not needed.
_LAYOUT = struct.Struct("<II20xI8xQ8xQI4xQ4xI12xII128sII4xI")
_DATA_FRAME, _MOST_CHANNELS, _LARGEST_PAYLOAD = 0, 32, 1 << 29


class OtherVersionError(ValueError):
    """The bytes are those of the other Heimdall."""


class Header(NamedTuple):
    sync_word: int
    frame_type: int
    channels: int
    frequency: int  # Hz
    sample_rate: int  # Hz
    length: int  # samples of each channel
    milliseconds: int  # the host's Unix time near the frame's end
    number: int  # counts frames of every type
    bit_depth: int
    overdrive: int  # a bit for each channel
    gains: bytes
    delay_sync: int
    iq_sync: int
    noise_source: int

    @classmethod
    def parse(cls, data: bytes) -> "Header":
        """Raises ValueError if this cannot be a header."""
        if len(data) != HEADER_SIZE:
            raise ValueError(f"a header has {HEADER_SIZE} bytes, not {len(data)}")
        header = cls(*_LAYOUT.unpack_from(data))
        if data.startswith(V2_MAGIC):
            raise OtherVersionError(
                "this is Heimdall v2, not v1: choose version 2 (--heimdall 2, or heimdall=2)"
            )
        if header.sync_word != SYNC_WORD:
            raise ValueError(
                f"bad sync word {header.sync_word:#010x}: this is not a Heimdall v1 frame"
            )
        if header.channels > _MOST_CHANNELS or header.payload_size > _LARGEST_PAYLOAD:
            raise ValueError(
                f"absurd frame length: {header.channels} channels of {header.length} samples"
            )
        if header.is_calibrated_data and header.bit_depth != 32:
            raise ValueError(
                f"unsupported {header.bit_depth}-bit samples: the server's output has 32"
            )
        return header

    @property
    def payload_size(self) -> int:
        return self.length * self.channels * 2 * self.bit_depth // 8

    @property
    def duration(self) -> float:
        """In seconds."""
        return self.length / max(self.sample_rate, 1)

    @property
    def began(self) -> float:
        """The Unix time of the first sample, by the server's clock."""
        return max(self.milliseconds / 1000 - self.duration, 0)

    @property
    def decibels(self) -> tuple[float, ...]:
        """Each channel's gain."""
        return tuple(tenths / 10 for tenths in struct.unpack_from(f"<{self.channels}I", self.gains))

    @property
    def is_calibrated_data(self) -> bool:
        is_in_sync = self.delay_sync == self.iq_sync == 1 and not self.noise_source
        return self.frame_type == _DATA_FRAME and is_in_sync and self.length * self.channels > 0

    def follows(self, previous: "Header | None") -> bool:
        """Whether this frame's samples go on from that one's, at the same settings."""
        return (
            previous is not None
            and self.number == (previous.number + 1) % 2**32
            and (self.frequency, self.sample_rate) == (previous.frequency, previous.sample_rate)
            and self.gains == previous.gains
        )


def command(code: bytes, arguments: bytes = b"") -> bytes:
    return (code + arguments).ljust(COMMAND_SIZE, b"\0")


def frequency_command(hertz: float) -> bytes:
    return command(b"FREQ", struct.pack("<Q", round(hertz)))


def nearest_step(decibels: float) -> int:
    """In tenths of a dB."""
    return min(GAINS, key=lambda step: abs(step - 10 * decibels))


def gain_command(decibels: Sequence[float]) -> bytes:
    return command(b"GAIN", struct.pack(f"<{len(decibels)}I", *map(nearest_step, decibels)))
