"""Heimdall v1's frames, field by field at their documented offsets, and servers on loopback."""

import contextlib
import socket
import struct
import threading
import time

import numpy as np


def frame(
    samples,
    number,
    kind=0,
    frequency=700_000_000,
    gain=0,
    sync=1,
    noise_source=0,
    overdrive=0,
    **overrides,
):
    header = bytearray(1024)
    fields = {
        "sync_word": (0, "I", 0x2BF7B95A),
        "frame_type": (4, "I", kind),
        "hardware_id": (8, "16s", b"kraken5"),
        "channels": (28, "I", len(samples)),
        "frequency": (40, "Q", frequency),
        "adc_rate": (48, "Q", 2_400_000),
        "rate": (56, "Q", 1_200_000),
        "length": (64, "I", samples.shape[1]),
        "time": (72, "Q", 1_700_000_000_000 + 10 * number),
        "block_index": (80, "I", 4 * number),
        "cpi_index": (84, "I", number),
        "data_type": (96, "I", 3),
        "bit_depth": (100, "I", 32),
        "overdrive": (104, "I", overdrive),
        "gains": (108, "128s", struct.pack("<32I", *np.resize(gain, 32))),
        "delay_sync": (236, "I", 1),
        "iq_sync": (240, "I", sync),
        "sync_state": (244, "I", 6),
        "noise_source": (248, "I", noise_source),
        "version": (1020, "I", 7),
    }
    for name, (offset, code, value) in fields.items():
        struct.pack_into("<" + code, header, offset, overrides.get(name, value))
    return bytes(header) + np.ascontiguousarray(samples, "<c8").tobytes()


class HangUp(bytes):
    """The last bytes of a connection."""


class Loopback:
    """A data port and a control port. A subclass has `serve_data` and `serve_control`."""

    is_one_at_a_time = False

    def __init__(self):
        self.commands, self.sockets, self.ports, self.died = [], [], {}, False
        self.ended = threading.Event()
        for name, serve in (("port", self.serve_data), ("control_port", self.serve_control)):
            holder = self.bound(0)  # keeps the number while nothing listens
            self.ports[name] = holder.getsockname()[1]
            (listener := self.bound(self.ports[name])).listen()
            threading.Thread(target=self.accept, args=(listener, serve), daemon=True).start()
        self.flags = ["--port", self.ports["port"], "--control-port", self.ports["control_port"]]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.ended.set()
        for each in self.sockets:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    def bound(self, port):
        self.sockets.append(made := socket.socket())
        made.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
        made.bind(("127.0.0.1", port))
        return made

    def accept(self, listener, serve):
        port = listener.getsockname()[1]
        with contextlib.suppress(OSError):
            while True:
                link = listener.accept()[0]
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.sockets.append(link)
                with link, contextlib.suppress(OSError):
                    serve(link)
                if self.is_one_at_a_time and serve == self.serve_data:
                    listener.close()
                    if self.ended.wait(0.05) or self.died:
                        return
                    (listener := self.bound(port)).listen()


class Server(Loopback):
    """Serves `replies`, one for each request, over as many connections as it takes.

    As the real one does, it dies of a write to a closed socket, and closes its port for a moment
    after each client. `goodbyes` has the last word of each session.
    """

    is_one_at_a_time = True

    def __init__(self, replies, packet=1 << 20):
        self.replies, self.packet = iter(replies), packet
        self.requests, self.goodbyes = [], []
        super().__init__()

    def serve_data(self, link):
        expected = b"streaming"
        while (word := link.recv(1024)) == expected:
            self.requests.append(expected)
            reply, expected = self.next_reply(), b"IQDownload"
            for at in range(0, len(reply), self.packet):
                self.write(link, reply[at : at + self.packet])
            if isinstance(reply, HangUp):
                return
        self.goodbyes.append(word)

    def next_reply(self):
        return next(self.replies, b"")

    def write(self, link, data):
        try:
            # On loopback a write that fits the buffer would hide that the client has gone.
            with contextlib.suppress(BlockingIOError):
                if link.recv(1, socket.MSG_PEEK | socket.MSG_DONTWAIT) == b"":
                    raise BrokenPipeError
            link.sendall(data)
        except OSError:
            self.died = not self.ended.is_set()
            raise

    def serve_control(self, link):
        while command := link.recv(128, socket.MSG_WAITALL):
            self.commands.append(command)
            self.obey(command)
            self.write(link, b"FNSD" + bytes(124))

    def obey(self, command):
        pass


class Kraken(Server):
    """Makes a frame of `air(frequency)` each `period`, and takes a setting `lag` frames late.

    Each client first gets two frames of `kept`, if given, which are an hour old. The clock is
    `skew` seconds ahead. Frame numbers rise by `step`, and `fields` go into every header.
    """

    def __init__(self, air, period=0.02, lag=3, kept=None, skew=0, step=1, **fields):
        self.air, self.period, self.lag, self.kept = air, period, lag, kept
        self.skew, self.step, self.fields = skew, step, fields
        self.setting, self.pending = {"frequency": 700_000_000, "gain": 0}, []
        self.number, self.backlog = 0, 0
        super().__init__([])

    def next_reply(self):
        if self.requests[-1] == b"streaming" and self.kept is not None:
            self.backlog = 2
        self.number += self.step
        if self.backlog:
            self.backlog -= 1
            made = self.frame(self.kept, 3600)
            self.number += 0 if self.backlog else 8000
            return made
        self.ended.wait(self.period)
        while self.pending and self.pending[0][0] <= len(self.requests):
            self.setting |= self.pending.pop(0)[1]
        return self.frame(self.air(self.setting["frequency"]), 0)

    def frame(self, samples, age):
        stamp = round(1000 * (time.time() + self.skew - age))
        return frame(samples, self.number, time=stamp, **self.setting | self.fields)

    def obey(self, command):
        due = len(self.requests) + self.lag
        if command.startswith(b"FREQ"):
            self.pending.append((due, {"frequency": struct.unpack_from("<Q", command, 4)[0]}))
        if command.startswith(b"GAIN"):
            self.pending.append((due, {"gain": struct.unpack_from("<5I", command, 4)}))
        self.ended.wait(self.period)  # the reply waits for the next frame
