"""Heimdall v2's packets, from its documented layout, and servers on loopback."""

import json
import socket
import struct
import threading
from collections import deque

import numpy as np

from support.heimdall import HangUp, Loopback


def codes(samples, zero=128):
    """Older servers put zero at 128, and newer ones at 127.5."""
    parts = np.ascontiguousarray(samples, np.complex64).view(np.float32)
    return np.clip(np.round(127 * parts + zero), 0, 255).astype(np.uint8)


def packet(samples, state=4, noise=0, retuning=0, frequency=7e8, gain=0.0, zero=128, hops=0):
    channels, length = samples.shape
    header = struct.pack(">8I", 0x4D434851, channels, length, state, noise, hops, 0, retuning)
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
    """Hears `air(frequency)`, and has the real server's habits.

    Its samples are `LATE` packets older than their header, so `junk`, the noise source, outlasts
    its flag. Every setting and every hop gives the tuners new phases, and only a real change
    starts a calibration. A packet that does not fit `send_buffer` ends the connection.
    """

    LATE = 5

    def __init__(self, air, junk, highest=1766e6, send_buffer=1 << 30, **setting):
        self.air, self.junk, self.lock = air, junk, threading.Lock()
        self.highest, self.send_buffer = highest, send_buffer
        self.setting = {"frequency": 7e8, "gain": 49.6, "hops": 0} | setting
        self.states, self.sent, self.drops = deque(), 0, 0
        self.random, self.phases = np.random.default_rng(0), 1
        super().__init__(self.packets())

    def packets(self):
        in_transit = deque()
        while not self.ended.wait(0.005):
            with self.lock:
                state, noise, retuning = self.states.popleft() if self.states else (4, 0, 0)
                setting, self.phases = self.setting, 1 if state == 3 else self.phases
                heard = self.junk if noise else self.phases * self.air(setting["frequency"])
            in_transit.extend([heard] * (1 if in_transit else self.LATE + 1))
            made = packet(in_transit.popleft(), state, noise, retuning, **setting)
            self.sent += 1
            if self.drops:
                self.drops -= 1
                made = HangUp(made[:100])
            yield HangUp(made[: self.send_buffer]) if len(made) > self.send_buffer else made

    def check(self):
        """What it does every five minutes."""
        self.states.extend([(4, 1, 0)] * 10)

    def calibrate(self):
        """The header shows a new setting before the state does, and the cooldown has no noise."""
        self.states.extend([(4, 0, 0), *[(5, 0, 0)] * 5, (1, 1, 0), (3, 1, 0), (4, 1, 0)])

    def hop(self, frequency):
        with self.lock:
            self.reprogram(frequency=frequency, hops=self.setting["hops"] + 1)
            self.states.extend([(4, 0, 1)] * 3)

    def reprogram(self, **setting):
        self.setting = self.setting | setting
        self.phases = np.exp(2j * np.pi * self.random.random((len(self.junk), 1)))

    def obey(self, command):
        name = command["command"].removeprefix("set_")
        if name == "frequency" and not 24e6 <= command[name] <= self.highest:
            return b'"error","message":"Frequency out of range (24-1766 MHz)"'
        with self.lock:
            value = int(10 * command[name]) / 10
            if abs(value - self.setting[name]) > (1000 if name == "frequency" else 0):
                self.calibrate()
            self.reprogram(**{name: value})
        return b'"success"'
