"""Heimdall v2's packets, from its documented layout, and servers on loopback."""

import json
import socket
import struct
import threading

import numpy as np

from support.heimdall import HangUp, Loopback


def codes(samples, zero=128):
    """Older servers put zero at 128, and newer ones at 127.5."""
    parts = np.ascontiguousarray(samples, np.complex64).view(np.float32)
    return np.clip(np.round(127 * parts + zero), 0, 255).astype(np.uint8)


def packet(samples, state=4, noise=0, retuning=0, frequency=7e8, gain=0.0, zero=128):
    channels, length = samples.shape
    header = struct.pack(">8I", 0x4D434851, channels, length, state, noise, 0, 0, retuning)
    tunings = b"".join(struct.pack("<2f", each, gain) for each in np.resize(frequency, channels))
    return header + tunings + codes(samples, zero).tobytes()


class Server(Loopback):
    """Pushes `pieces` unasked, over as many connections as it takes. A function is a stall."""

    def __init__(self, pieces):
        self.pieces = iter(pieces)
        super().__init__()
        self.flags += ["--heimdall", 2]

    def serve_data(self, link):
        for piece in self.pieces:
            if callable(piece):
                piece()
                continue
            link.sendall(piece)
            if isinstance(piece, HangUp):
                link.shutdown(socket.SHUT_WR)
                link.recv(1)
                return
        self.ended.wait()

    def serve_control(self, link):
        status = (
            b'{"settings":{"center_freq":1},"channel_comp":[{"amp_db":nan}]}\n{"settings":{}}\n'
        )
        link.sendall(status)
        for line in link.makefile("rb"):
            self.commands.append(command := json.loads(line))
            for piece in (status + b'{"sta', b'tus":' + self.obey(command) + b"}\n"):
                link.sendall(piece)

    def obey(self, command):
        return b'"success"'


class Kraken(Server):
    """Hears `air(frequency)`, and after a setting gives `junk` until it is calibrated again."""

    def __init__(self, air, junk):
        self.air, self.junk, self.lock = air, junk, threading.Lock()
        self.setting, self.states = {"frequency": 7e8, "gain": 49.6}, iter([])
        super().__init__(self.packets())

    def packets(self):
        while not self.ended.wait(0.01):
            with self.lock:
                setting, state = self.setting, next(self.states, None)
            if state is None:
                yield packet(self.air(setting["frequency"]), **setting)
            else:
                yield packet(self.junk, *state, **setting)

    def obey(self, command):
        name = command["command"].removeprefix("set_")
        if name == "frequency" and not 24e6 <= command[name] <= 1766e6:
            return b'"error","message":"Frequency out of range (24-1766 MHz)"'
        # The header shows the new setting before the state does, and the cooldown has no noise.
        with self.lock:
            self.states = iter([(4, 0), *[(5, 0)] * 5, (1, 1), (3, 1), (4, 1)])
            self.setting = self.setting | {name: int(10 * command[name]) / 10}
        return b'"success"'
