"""The packets and commands of Heimdall v2, KrakenSDR's newer server."""

import json
import math
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import _native
from .heimdall import SYNC_WORD, V2_MAGIC, OtherVersionError

SAMPLE_RATE = 2.4e6  # Hz: it is compiled into the server, and no packet tells it

_LAYOUT = struct.Struct(">4s7I")  # the floats that follow it are little-endian
_MOST_CHANNELS, _LARGEST_PAYLOAD = 32, 1 << 24
_STATE, _CONVERGED, _OUT_OF_DATE, _TUNERS_APART = 0xFF, 4, 0x200, 0x400 | 0x800
_LONGEST_LINE = 1 << 16


class Packet(NamedTuple):
    phase_state: int  # the low byte is the state, and the rest are flags
    noise_source: int
    hops: int  # only the server's own scanner counts these, and sets the next
    is_hopping: int
    frequencies: tuple[float, ...]  # Hz, for each channel
    gains: tuple[float, ...]  # dB, or -1 for automatic
    codes: np.ndarray  # channels by bytes, I and Q in turn

    @property
    def is_coherent(self) -> bool:
        return not self.phase_state & _TUNERS_APART and len(set(self.frequencies)) == 1

    @property
    def is_converged(self) -> bool:
        return self.phase_state & _STATE == _CONVERGED and not self.noise_source

    @property
    def is_out_of_date(self) -> bool:
        """Whether a calibration that was made by hand predates the present setting."""
        return bool(self.phase_state & _OUT_OF_DATE)

    @property
    def setting(self) -> tuple:
        return self.frequencies, self.gains

    @property
    def duration(self) -> float:
        """In seconds."""
        return self.codes.shape[1] / 2 / SAMPLE_RATE

    def decode(self, room: np.ndarray | None = None) -> tuple[np.ndarray, int]:
        """Channels by time, and a bit for each channel that clips. `room` is float32, to reuse."""
        parts = np.empty(self.codes.shape, np.float32) if room is None else room
        # Zero is at 128 or at 127.5, by the server's age. The wrong one would count as a signal,
        # so each channel's mean is taken out.
        clipping = _native.decode_bytes(self.codes, parts)
        return parts.view(np.complex64), clipping


class PacketReader:
    """Finds the packets in a stream of bytes, however it is cut up."""

    def __init__(self) -> None:
        self._bytes = bytearray()
        self._size = self._length = 0  # of the latest packet, in bytes and in samples

    def bytes_to_come(self, seconds: float) -> int:
        """Those that complete as many packets as hold this long, if they stay the same size."""
        packets = max(round(seconds * SAMPLE_RATE / max(self._length, 1)), 1)
        return packets * self._size - len(self._bytes)

    @property
    def is_inside_packet(self) -> bool:
        return self._bytes.startswith(V2_MAGIC)

    def feed(self, data: bytes | memoryview) -> Iterator[Packet]:
        """Raises ValueError where a packet must begin and does not."""
        self._bytes += data
        while len(self._bytes) >= _LAYOUT.size:
            magic, channels, length, state, noise, hops, _, hopping = _LAYOUT.unpack_from(
                self._bytes
            )
            _check(magic, channels, length)
            start = _LAYOUT.size + 8 * channels
            if len(self._bytes) < (end := start + 2 * channels * length):
                return
            tuning = struct.unpack_from(f"<{2 * channels}f", self._bytes, _LAYOUT.size)
            if not all(map(math.isfinite, tuning)):
                raise ValueError("a packet's frequency or gain is not a number")
            codes = np.frombuffer(self._bytes[start:end], np.uint8).reshape(channels, 2 * length)
            del self._bytes[:end]
            self._size, self._length = end, length
            if length:
                yield Packet(state, noise, hops, hopping, tuning[::2], tuning[1::2], codes)


def _check(magic: bytes, channels: int, length: int) -> None:
    if int.from_bytes(magic, "little") == SYNC_WORD:
        raise OtherVersionError(
            "this is Heimdall v1, not v2: choose version 1 (--heimdall 1, or heimdall=1)"
        )
    if magic != V2_MAGIC:
        raise ValueError(f"bad magic word 0x{magic.hex()}: this is not a Heimdall v2 packet")
    if not 0 < channels <= _MOST_CHANNELS or 2 * channels * length > _LARGEST_PAYLOAD:
        raise ValueError(f"absurd packet length: {channels} channels of {length} samples")


class ReplyReader:
    """Finds the replies among the status lines that the control port also sends."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes | memoryview) -> Iterator[str | None]:
        """None for a success, or else the server's reason. Raises ValueError on other text."""
        *lines, self._rest = (self._rest + data).split(b"\n")
        if len(self._rest) > _LONGEST_LINE:
            raise ValueError("this is not Heimdall v2's control port: its line never ends")
        for line in lines:
            try:
                reply = json.loads(line)
            except (ValueError, RecursionError):
                continue  # the server writes its status by hand, and a nan in it is not JSON
            if isinstance(reply, dict) and reply.get("status") == "success":
                yield None
            elif isinstance(reply, dict) and reply.get("status") == "error":
                yield str(reply.get("message", "it gave no reason"))


def command(name: str, value: float) -> bytes:
    """Sets the "frequency" in Hz, or the "gain" in dB."""
    text = json.dumps({"command": f"set_{name}", name: value}, separators=(",", ":"))
    return text.encode() + b"\n"
