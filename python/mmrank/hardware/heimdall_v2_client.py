"""The client of Heimdall v2, which sends packets unasked, and skips those we are late for."""

import queue
import time

from . import heimdall_v2
from .heimdall import nearest_step
from .heimdall_client import Frame, HeimdallClient, Tuning
from .heimdall_v2 import Packet
from .link import Link
from .notices import Obstacle

_LONGEST_PAUSE = 1.0  # seconds: packets have no number, so after a longer one some may be lost
_SETTLING = 0.25  # seconds: a new setting shows a little before the state leaves "converged"
_SMALLEST_RETUNE = 1000  # Hz
_READ_SIZE = 1 << 22
_CALIBRATING = Obstacle(
    "Heimdall to calibrate its channels",
    "Heimdall's calibration does not converge, or does not stay so. It takes some seconds after "
    "each change. Check the KrakenSDR's power supply and USB cable, and recalibrate from "
    "Heimdall's web page or restart it",
)
_APART = Obstacle(
    "Heimdall's coherent mode",
    "Heimdall's tuners are scanning, or tuned apart. Choose its coherent mode",
    patience=5.0,
)
_SLOW_FLOWGRAPH = (
    "packets are dropped because they are not used fast enough, and no window that spans a gap "
    "is decided. Lighten the flowgraph, or use a faster computer"
)
_OUT_OF_DATE = "Heimdall's manual calibration is older than its setting: calibrate it again"


class HeimdallV2Client(HeimdallClient):
    PORTS = (8091, 8092)
    _REFUSED = (
        "Is Heimdall v2 running there? For Heimdall v1, on port 5000, choose version 1 "
        "(--heimdall 1, or heimdall=1)"
    )
    _SILENT = (
        "the server has gone silent. Restart it, or if it is Heimdall v1 choose version 1 "
        "(--heimdall 1, or heimdall=1)"
    )
    _GRACE = 0.0
    _QUEUE_LENGTH = 256  # 1.7 s

    _previous: Packet | None = None  # the last packet, if it was converged and no gap followed
    _settled = 0.0

    def _stream(self, link: Link) -> None:
        reader, data = heimdall_v2.PacketReader(), memoryview(bytearray(_READ_SIZE))
        self._previous, self._settled = None, 0.0
        looked = heard = time.monotonic()
        while True:
            count, now = link.receive_some(data), time.monotonic()
            if now - looked > _LONGEST_PAUSE:
                # We were held up. The gap is somewhere in what waits to be read, so start afresh.
                self._herald.warn(_SLOW_FLOWGRAPH)
                return
            if now - heard > _LONGEST_PAUSE:
                self._previous = None
            looked, heard = now, now if count else heard
            for packet in reader.feed(data[:count]):
                self._use(packet)

    def _use(self, packet: Packet) -> None:
        previous, self._previous = self._previous, None
        if not self._has_enough(len(packet.codes)):
            return
        if not (packet.is_coherent and packet.is_converged):
            self._settled = 0.0
            self._herald.held_back(_CALIBRATING if packet.is_coherent else _APART)
            return
        if previous is not None and packet.setting != previous.setting:
            self._settled = time.monotonic() + _SETTLING
        if time.monotonic() < self._settled:
            return
        if packet.is_out_of_date:
            self._herald.warn(_OUT_OF_DATE)
        tuning = Tuning(packet.frequencies[0], packet.gains)
        frame = Frame(packet.decode, tuning, heimdall_v2.SAMPLE_RATE, time.time() - packet.duration)
        self._offer(frame, follows=previous is not None)
        self._previous = packet

    def _enqueue(self, frame: Frame) -> None:
        """Never waits: a packet that we drop leaves a mark, and one that the server drops none."""
        try:
            self._frames.put_nowait(frame)
        except queue.Full:
            self._herald.warn(_SLOW_FLOWGRAPH)

    def _control(self, link: Link) -> None:
        self._replies = heimdall_v2.ReplyReader()
        super()._control(link)

    def _commands(self, wanted: Tuning) -> dict[str, bytes]:
        commands = {}
        if wanted.frequency is not None:
            commands["frequency"] = heimdall_v2.command("frequency", round(wanted.frequency))
        if wanted.gains is not None:
            commands["gain"] = heimdall_v2.command("gain", wanted.gains[0])
        return commands

    def _command(self, link: Link, name: str, command: bytes) -> None:
        link.send(command)
        while not (replies := self._read_replies(link)):
            pass
        if replies[0] is not None:
            self._herald.fault(f"Heimdall refused the {name}: {replies[0]}")

    def _idle(self, link: Link) -> None:
        self._read_replies(link)  # or its status lines would pile up

    def _read_replies(self, link: Link) -> list[str | None]:
        data = memoryview(bytearray(4096))
        return list(self._replies.feed(data[: link.receive_some(data)]))

    def _is_same_frequency(self, wanted: float, given: float) -> bool:
        return abs(wanted - given) <= _SMALLEST_RETUNE

    def _is_same_gain(self, wanted: float, given: float) -> bool:
        """The server cuts a gain to whole tenths, and the tuner takes its nearest step."""
        return given >= 0 and (
            abs(wanted - given) < 0.11 or nearest_step(wanted) == nearest_step(given)
        )
