"""The block that receives from a KrakenSDR."""

import queue
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pmt

from .. import checks
from ..hardware import heimdall
from ..hardware.heimdall_client import Frame, HeimdallClient
from ..hardware.notices import Kind, Notice
from .plumbing.piece_source import Piece, PieceSource, setting_tags


class kraken_source(PieceSource):
    """The calibrated data frames of a Heimdall v1 server, with an output for each channel.

    `frequency` is in Hz. `gain` is in dB, one for all channels or one each, and goes to the
    tuner's nearest step. None leaves the server's setting. The block reconnects by itself.

    The first sample, and the first after a gap or a new setting, is tagged `rx_time`, `rx_rate`
    and `rx_freq`, and the latter also `discontinuity`. The tag `overdrive` has a bit for each
    channel that clips, and comes when those change.
    """

    def __init__(
        self,
        num_channels: int = 5,
        host: str = "127.0.0.1",
        frequency: float | None = None,
        gain: float | Sequence[float] | None = None,
        *,
        port: int = 5000,
        control_port: int = 5001,
    ) -> None:
        self._channels = checks.whole("num_channels", num_channels, 1, 30)
        if not (isinstance(host, str) and host.strip()):
            raise ValueError(f"host must be a name or an address, not {host!r}")
        self._address = (
            host.strip(),
            checks.whole("port", port, 1, 65535),
            checks.whole("control_port", control_port, 1, 65535),
        )
        self.set_frequency(frequency)
        self.set_gain(gain)
        super().__init__("kraken_source", self._channels, real=False)
        self._fault: str | None = None
        self._listener: Callable[[Notice], None] = self._log
        self._overdrive = 0

    def set_frequency(self, frequency: float | None) -> None:
        # Only 32 bits reach the tuner.
        self._frequency = (
            None if frequency is None else checks.number("frequency", frequency, 1e6, 2**32 - 1)
        )

    def set_gain(self, gain: float | Sequence[float] | None) -> None:
        each: Any = np.ravel(np.array(gain, object))
        if len(each) not in (1, self._channels):
            raise ValueError(f"gain must be one number or {self._channels}, not {len(each)}")
        self._gains = None if gain is None else [checks.number("gain", g, 0, 50) for g in each]

    def report_to(self, listener: Callable[[Notice], None]) -> None:
        """Hands each notice to `listener`, from any thread, in place of the log."""
        self._listener = listener

    def _log(self, notice: Notice) -> None:
        if notice.kind is Kind.FAULT:
            self.log.error(notice.text)

    def start(self) -> bool:
        self._client = HeimdallClient(*self._address, self._commands, self._report)
        return super().start()

    def stop(self) -> bool:
        self._client.close()
        return super().stop()

    def _commands(self, server_channels: int) -> list[bytes]:
        frequency, gains, commands = self._frequency, self._gains, []
        if frequency is not None:
            commands.append(heimdall.frequency_command(frequency))
        if gains is not None:
            commands.append(heimdall.gain_command(np.resize(gains, server_channels).tolist()))
        return commands

    def _report(self, fault: str) -> None:
        if fault != self._fault:
            self._fault = fault
            self._listener(Notice(Kind.FAULT, fault))

    def _next_piece(self) -> Piece | None:
        try:
            frame = self._client.frames.get(timeout=0.05)
        except queue.Empty:
            return None
        if frame.header.channels < self._channels:
            self._report(
                f"the server has {frame.header.channels} channels, "
                f"and num_channels is {self._channels}"
            )
            return None
        if not frame.follows:
            self._fault = None  # so that the next loss is logged too
            self._listener(Notice(Kind.READY, "receiving"))
        return frame.samples, self._tags(frame)

    def _tags(self, frame: Frame) -> dict[str, Any]:
        header, tags = frame.header, {}
        if not frame.follows:
            tags = setting_tags(header.sample_rate, header.frequency, self._has_sent)
            # The host's clock jitters by far more than a sample, so it is told only here.
            began = max(header.milliseconds / 1000 - header.length / max(header.sample_rate, 1), 0)
            tags["rx_time"] = pmt.make_tuple(
                pmt.from_uint64(int(began)), pmt.from_double(began % 1)
            )
        if header.overdrive != self._overdrive:
            self._overdrive = header.overdrive
            tags["overdrive"] = pmt.from_long(header.overdrive & 0x7FFFFFFF)
            if header.overdrive:
                self.say_once("a channel is clipping, which adds false signals. Lower the gain")
        return tags
