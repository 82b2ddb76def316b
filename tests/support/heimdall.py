"""Heimdall v1's frames, field by field at their documented offsets, and a server on loopback."""

import contextlib
import socket
import struct
import threading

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
        "gain": (108, "I", gain),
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


class Server:
    """Serves `replies`, one for each request, over as many connections as it takes."""

    def __init__(self, replies, packet=1 << 20):
        self.replies, self.packet = iter(replies), packet
        self.requests, self.commands, self.links = [], [], []
        self.listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
        self.ports = dict(
            zip(("port", "control_port"), (s.getsockname()[1] for s in self.listeners), strict=True)
        )
        for listener, serve in zip(
            self.listeners, (self.serve_data, self.serve_control), strict=True
        ):
            threading.Thread(target=self.accept, args=(listener, serve), daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for each in self.listeners + self.links:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    def accept(self, listener, serve):
        with contextlib.suppress(OSError):
            while True:
                link = listener.accept()[0]
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.links.append(link)
                with link, contextlib.suppress(OSError):
                    serve(link)

    def serve_data(self, link):
        expected = b"streaming"
        while link.recv(1024) == expected:
            self.requests.append(expected)
            reply, expected = next(self.replies, b""), b"IQDownload"
            for at in range(0, len(reply), self.packet):
                link.sendall(reply[at : at + self.packet])
            if isinstance(reply, HangUp):
                return

    def serve_control(self, link):
        while command := link.recv(128, socket.MSG_WAITALL):
            self.commands.append(command)
            link.sendall(b"FNSD" + bytes(124))
