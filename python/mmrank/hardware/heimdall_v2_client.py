"""The client of Heimdall v2, which sends packets unasked, and hangs up on a slow client."""

import queue
import time
from functools import partial

import numpy as np

from . import heimdall_v2
from .heimdall import nearest_step
from .heimdall_client import Frame, HeimdallClient, Tuning
from .heimdall_v2 import Packet
from .link import Link
from .notices import Obstacle

_LONGEST_PAUSE = 1.0  # seconds: packets have no number, so after a longer one some may be lost
# A header tells the state when its packet is sent, and the samples are up to 50 ms older. So the
# noise source outlasts its flag, and so does an old setting. This many seconds are left out.
_SETTLING = 0.25
_SMALLEST_RETUNE = 1000  # Hz: the server does not calibrate for less
_FLOAT_ERROR = 2**-24  # of a header's frequency
_BATCH = 0.041  # seconds, or six packets: waking for each would cost twice the processor time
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
_HOPPING = Obstacle(
    "Heimdall to calibrate after its scanner's hops",
    "Heimdall's own scanner retunes without calibrating, so the channels' phases are unknown. "
    "Stop the scanner, and recalibrate from Heimdall's web page",
    patience=2.0,
)
_HAS_HOPPED = (
    "Heimdall's own scanner has been used. Unless Heimdall has calibrated since, bearings are "
    "wrong: recalibrate from its web page"
)
_SMALL_BUFFER = (
    "the server hung up inside its first packet. Over a network it does so when a packet does not "
    "fit its send buffer. Run on Heimdall's host, or there run sudo sysctl -w "
    "net.ipv4.tcp_wmem='4096 2097152 4194304' and then restart Heimdall"
)
_FELL_BEHIND = (
    "the server hung up inside a packet, as it does when the network or this computer falls "
    "behind. Use gigabit Ethernet, or run on Heimdall's host"
)
_SLOW_FLOWGRAPH = (
    "packets are dropped because they are not used fast enough, and no window that spans a gap "
    "is decided. Lighten the flowgraph, or use a faster computer"
)
_OUT_OF_DATE = "Heimdall's manual calibration is older than its setting: calibrate it again"


class HeimdallV2Client(HeimdallClient):
    PORTS = (8091, 8092)
    HIGHEST_FREQUENCY = 6668e6
    _REACH = "24 to 1766 MHz, or to 6668 MHz on the wideband model"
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

    _latest: Packet | None = None  # kept over a reconnection
    _unsettled = 0.0  # seconds of samples that are still to be left out
    _has_hopped = False  # since the last calibration
    _follows = False  # whether the next packet goes on from one that was offered
    _room = np.empty(0, np.float32)  # fresh memory for each packet would cost more than decoding

    def _stream(self, link: Link) -> None:
        reader, data = heimdall_v2.PacketReader(), memoryview(bytearray(_READ_SIZE))
        self._follows, before = False, self._latest
        looked = heard = time.monotonic()
        while True:
            try:
                count, now = link.receive_some(data), time.monotonic()
            except ConnectionError:
                if not reader.is_inside_packet:
                    raise
                raise ConnectionError(
                    _FELL_BEHIND if self._latest is not before else _SMALL_BUFFER
                ) from None
            if now - looked > _LONGEST_PAUSE:
                # We were held up. The gap is somewhere in what waits to be read, so start afresh.
                self._herald.warn(_SLOW_FLOWGRAPH)
                return
            if now - heard > _LONGEST_PAUSE:
                self._follows = False
            looked, heard = now, now if count else heard
            packets = list[Packet]()
            try:
                packets.extend(reader.feed(data[:count]))
            finally:  # those before a fault are good
                began = time.time() - sum(packet.duration for packet in packets)
                for packet in packets:
                    self._use(packet, began)
                    began += packet.duration
            link.wake_for(min(reader.bytes_to_come(_BATCH), _READ_SIZE // 2))

    def _use(self, packet: Packet, began: float) -> None:
        follows, self._follows = self._follows, False
        tuning = Tuning(packet.frequencies[0], packet.gains)
        obstacle = self._obstacle(packet, follows)
        if not self._is_usable(tuning):
            return
        if obstacle:
            self._herald.held_back(obstacle)
            return
        if packet.is_out_of_date:
            self._herald.warn(_OUT_OF_DATE)
        if self._room.shape != packet.codes.shape:
            self._room = np.empty(packet.codes.shape, np.float32)
        frame = Frame(partial(packet.decode, self._room), tuning, heimdall_v2.SAMPLE_RATE, began)
        self._offer(frame, follows)
        self._follows = True

    def _obstacle(self, packet: Packet, follows: bool) -> Obstacle | None:
        """Why this packet's samples are not calibrated, by its header and the earlier ones."""
        previous, self._latest = self._latest, packet
        if packet.is_hopping or (previous and packet.hops > previous.hops):
            self._has_hopped = True
        elif not packet.is_converged or (previous and packet.hops < previous.hops):
            self._has_hopped = False  # it calibrates, or has restarted
        elif packet.hops and not previous:
            self._herald.warn(_HAS_HOPPED)

        if packet.noise_source or (follows and previous and packet.setting != previous.setting):
            self._unsettled = _SETTLING + packet.duration
        is_settled = self._unsettled <= 0
        self._unsettled -= packet.duration

        if not packet.is_coherent:
            return _APART
        if self._has_hopped:
            return _HOPPING
        return None if packet.is_converged and is_settled else _CALIBRATING

    def _enqueue(self, frame: Frame) -> None:
        """Never waits: a packet that we drop leaves a mark, and one that the server drops none."""
        try:
            self._frames.put_nowait(frame)
        except queue.Full:
            self._herald.warn(_SLOW_FLOWGRAPH)

    def _control(self, link: Link) -> None:
        self._replies = heimdall_v2.ReplyReader()
        super()._control(link)

    def _commands(self, wanted: Tuning, channels: int) -> dict[str, bytes]:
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
        return abs(wanted - given) <= _SMALLEST_RETUNE + _FLOAT_ERROR * given

    def _is_same_gain(self, wanted: float, given: float) -> bool:
        """The server cuts a gain to whole tenths, and the tuner takes its nearest step."""
        return given >= 0 and (
            abs(wanted - given) < 0.11 or nearest_step(wanted) == nearest_step(given)
        )
