"""The block that receives from a KrakenSDR."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pmt

from .. import checks
from ..hardware.heimdall_client import Frame, HeimdallClient, Tuning
from ..hardware.heimdall_v1_client import HeimdallV1Client
from ..hardware.heimdall_v2_client import HeimdallV2Client
from ..hardware.notices import Herald, Kind, Notice
from .plumbing.piece_source import Piece, PieceSource, setting_tags

_CLIENTS: dict[int, type[HeimdallClient]] = {1: HeimdallV1Client, 2: HeimdallV2Client}


class _NotGiven(int):
    """A default port. It reads as version 1's, and stands for that of the version chosen."""


_DATA_PORT, _CONTROL_PORT = map(_NotGiven, HeimdallV1Client.PORTS)


class kraken_source(PieceSource):
    """The calibrated samples of a KrakenSDR's Heimdall server, with an output for each channel.

    Only fresh, calibrated samples at the frequency and gain asked for pass. A setting is sent only
    if the server has another. The block reconnects by itself, and logs what it waits for.

    The first sample, and the first after a gap or a new setting, is tagged `rx_time`, `rx_rate`
    and `rx_freq`, and the latter also `discontinuity`. The tag `overdrive` has a bit for each
    channel that clips, and comes when those change.

    Args:
        num_channels: how many of the server's channels to give.
        host: the server's name or address.
        frequency: in Hz. None leaves the server's setting.
        gain: in dB, to the tuner's nearest step: one for all channels or, for version 1, one
            each. None leaves the server's setting.
        port: for the data. Left out or None, it is 5000 for version 1 and 8091 for version 2.
        control_port: for the settings. Likewise 5001 or 8092.
        heimdall: the server's version, 1 or 2.
    """

    def __init__(
        self,
        num_channels: int = 5,
        host: str = "127.0.0.1",
        frequency: float | None = None,
        gain: float | Sequence[float] | None = None,
        *,
        port: int | None = _DATA_PORT,
        control_port: int | None = _CONTROL_PORT,
        heimdall: int = 1,
    ) -> None:
        self._channels = checks.whole("num_channels", num_channels, 1, 30)
        self._version = checks.whole("heimdall", heimdall, 1, 2)
        if not (isinstance(host, str) and host.strip()):
            raise ValueError(f"host must be a name or an address, not {host!r}")
        self._host, usual = host.strip(), _CLIENTS[self._version].PORTS
        self._ports = _port("port", port, usual[0]), _port("control_port", control_port, usual[1])
        self.set_frequency(frequency)
        self.set_gain(gain)
        super().__init__("kraken_source", self._channels, real=False)
        self._listener: Callable[[Notice], None] = self._log
        self._overdrive = 0

    def set_frequency(self, frequency: float | None) -> None:
        """`frequency` is in Hz, or None to take whatever the server has."""
        highest = _CLIENTS[self._version].HIGHEST_FREQUENCY
        self._frequency = (
            None if frequency is None else checks.number("frequency", frequency, 1e6, highest)
        )

    def set_gain(self, gain: float | Sequence[float] | None) -> None:
        """`gain` is in dB, one for all channels or one each, or None to take the server's."""
        each: Any = np.ravel(np.array(gain, object))
        if len(each) not in (1, self._channels):
            raise ValueError(f"gain must be one number or {self._channels}, not {len(each)}")
        gains = None if gain is None else tuple(checks.number("gain", g, 0, 50) for g in each)
        if gains and self._version == 2 and len(set(gains)) > 1:
            raise ValueError("gain must be one number: Heimdall v2 has one for all channels")
        self._gains = gains

    def report_to(self, listener: Callable[[Notice], None]) -> None:
        """Hands each notice to `listener`, from any thread, in place of the log."""
        self._listener = listener

    def start(self) -> bool:
        self._next_place: int | None = None
        self._client = _CLIENTS[self._version](
            self._host,
            self._ports,
            self._channels,
            lambda: Tuning(self._frequency, self._gains),
            Herald(lambda notice: self._listener(notice)),
        )
        self._client.open()
        return super().start()

    def stop(self) -> bool:
        self._client.close()
        return super().stop()

    def _log(self, notice: Notice) -> None:
        levels = {Kind.FAULT: self.log.error, Kind.WARNING: self.log.warn}
        levels.get(notice.kind, self.log.info)(notice.text)

    def _has_piece_waiting(self) -> bool:
        return self._client.has_frame()

    def _next_piece(self) -> Piece | None:
        frame = self._client.next_frame()
        return None if frame is None else self._piece_of(frame)

    def _piece_of(self, frame: Frame) -> Piece:
        samples, overdrive = frame.decode()
        tags = {} if frame.place == self._next_place else self._first_tags(frame)
        self._next_place = frame.place + 1
        if overdrive != self._overdrive:
            self._overdrive = overdrive
            tags["overdrive"] = pmt.from_long(overdrive & 0x7FFFFFFF)
            if overdrive:
                self.say_once("a channel is clipping, which adds false signals. Lower the gain")
        return samples, tags

    def _first_tags(self, frame: Frame) -> dict[str, Any]:
        # The host's clock jitters by far more than a sample, so it is told only here.
        began = pmt.make_tuple(pmt.from_uint64(int(frame.began)), pmt.from_double(frame.began % 1))
        tags = setting_tags(frame.sample_rate, frame.tuning.frequency, self._has_sent)
        return tags | {"rx_time": began}


def _port(name: str, port: int | None, usual: int) -> int:
    if port is None or isinstance(port, _NotGiven):
        return usual
    return checks.whole(name, port, 1, 65535)
