"""Debian's gpsd, fed with NMEA by its gpsfake, and a stand-in that sends any bytes."""

import contextlib
import json
import math
import socket
import subprocess
import threading
from functools import reduce
from operator import xor
from pathlib import Path

from support.flowgraphs import wait_until
from support.heimdall import Loopback

KNOT = 1852 / 3600  # m/s


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


def nmea(legs):
    """Two sentences for each (m/s, track) from 52.5 N 1.25 W, a second apart. None has no fix."""
    north, west, lines = 30.0, 15.0, []  # minutes of arc
    for second, leg in enumerate(legs):
        clock = f"12{second // 60:02}{second % 60:02}.00"
        if leg is None:
            lines.append(sentence(f"GPRMC,{clock},V,,,,,,,010625,,,N"))
            lines.append(sentence(f"GPGGA,{clock},,,,,0,00,99.99,,,,,,"))
            continue
        speed, track = leg
        north += speed * math.cos(math.radians(track)) / 1852
        west -= speed * math.sin(math.radians(track)) / 1852 / math.cos(math.radians(52.5))
        place = f"52{north:08.5f},N,001{west:08.5f},W"
        lines.append(sentence(f"GPRMC,{clock},A,{place},{speed / KNOT:.2f},{track:.1f},010625,,,A"))
        lines.append(sentence(f"GPGGA,{clock},{place},1,08,1.0,99.0,M,47.0,M,,"))
    return "".join(lines)


class Gpsfake:
    """Plays the sentences once, one each `period`. `fixes` has the TPV reports so far."""

    def __init__(self, sentences, period):
        with socket.create_server(("127.0.0.1", 0)) as holder:
            self.port = holder.getsockname()[1]
        Path("drive.nmea").write_text(sentences)
        self.words = ["gpsfake", "-1", "-q", "-c", str(period), "-P", str(self.port), "drive.nmea"]
        self.fixes, self.link = [], None

    def __enter__(self):
        self.process = subprocess.Popen(
            self.words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        try:
            wait_until(self.connect)
        except BaseException:
            self.__exit__()
            raise
        self.link.sendall(b'?WATCH={"enable":true,"json":true};')
        threading.Thread(target=self.watch, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait()

    def connect(self):
        with contextlib.suppress(ConnectionRefusedError):
            self.link = socket.create_connection(("127.0.0.1", self.port))
        return self.link

    def watch(self):
        with self.link, contextlib.suppress(OSError):
            for report in map(json.loads, self.link.makefile()):
                self.fixes += [report] * (report["class"] == "TPV")


class StandIn(Loopback):
    """Once asked to watch, it repeats `says`, which a test may change. None hangs up."""

    def __init__(self, says=b""):
        self.says = says
        super().__init__()
        self.port = self.ports["port"]

    def serve_data(self, link):
        link.sendall(b'{"class":"VERSION","release":"3.22"}\r\n')
        assert link.recv(99).startswith(b"?WATCH=")
        while not self.ended.wait(0.02) and (says := self.says) is not None:
            link.sendall(says)

    serve_control = serve_data


def report(kind="TPV", **fields):
    return json.dumps({"class": kind, **fields}).encode() + b"\r\n"
