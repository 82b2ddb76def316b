import csv
import json
import socket
import time
import urllib.error
import urllib.request
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import pytest
from gnuradio.mmrank.cli.output.kraken_app import KrakenApp, Signal
from gnuradio.mmrank.cli.output.kraken_app import Station as Place
from gnuradio.mmrank.simulation import busy_band
from support import heimdall
from support.bands import Station, hear, ring, wave

RING = ring(5)
STEADY, KEYED = Station(-0.2, 0.03, 20, 40), Station(0.1, 0.05, 10, -100)
TUNING = ("--sample-rate=1e6", "--frequency=1e8", "--window=8192", "--circular=0.4")


@pytest.fixture
def recording():
    scenes = [[STEADY, KEYED], [STEADY], [STEADY, KEYED], [STEADY, KEYED]]
    np.save("x.npy", np.hstack([hear(each, RING, k, length=8192) for k, each in enumerate(scenes)]))
    return "x.npy"


def fetch(url):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(url, timeout=30) as reply:
        return reply.read().decode()


def test_with_no_arguments_it_lists_the_simulated_stations(command):
    lines = command("scan", "--duration=1.7").out.splitlines()
    assert lines[1].startswith("10 emitters in 12 windows")
    bearings = sorted(float(line.split()[4].rstrip("°")) for line in lines[3:13])
    assert bearings == pytest.approx(sorted(each.bearing for each in busy_band.STATIONS), abs=1)
    assert Path("simulated-emitters.png").stat().st_size > 10000


def test_a_recordings_outputs_tell_who_was_heard_when(command, recording):
    outputs = ("--json", "--csv=x.csv", "--sigmf=x.sigmf-meta", "--no-plot", "--heading=90")
    steady, keyed = command("scan", recording, *TUNING, *outputs).json()["emitters"]
    assert (steady["windows"], keyed["windows"], keyed["last_sample"]) == (4, 3, 32767)
    assert keyed["frequency"] == pytest.approx(100.1e6, abs=3e3)
    assert keyed["compass"] == pytest.approx(190, abs=1)
    rows = list(csv.DictReader(Path("x.csv").read_text().splitlines()))
    assert [row["id"] for row in rows] == list("1211212")

    notes = json.loads(Path("x.sigmf-meta").read_text())["annotations"]
    bursts = [each for each in notes if each["core:label"] == "emitter 2"]
    assert [(each["core:sample_start"], each["core:sample_count"]) for each in bursts] == [
        (0, 8192),
        (16384, 16384),
    ]
    edges = [bursts[1][f"core:freq_{side}_edge"] for side in ("lower", "upper")]
    assert edges == pytest.approx([100.075e6, 100.125e6], abs=5e3)


def test_a_short_recording_is_one_window(command, recording):
    summary = command("scan", recording, "--json", "--no-plot", "--span", 0, 0.5).json()
    assert (summary["window"], len(summary["emitters"])) == (32768, 1)


def test_a_recording_plays_in_the_display(command, recording, application):
    assert "2 emitters" in command("scan", recording, "--gui", "--no-plot", "--duration=0.3").out


def test_a_krakens_tags_give_the_frequencies_and_the_wavelength(command):
    samples = hear([STEADY], RING, length=65536)
    with heimdall.Kraken(lambda _: samples) as server:
        ports = [f"--{name.replace('_', '-')}={port}" for name, port in server.ports.items()]
        geometry = ("--circular=0.4", "--metres", "--frequency=299.8e6")
        arguments = ("--duration=1.5", "--window=65536", "--json", *geometry, *ports)
        (emitter,) = command("scan", "kraken", *arguments).json()["emitters"]
    assert emitter["frequency"] == pytest.approx(299.8e6 - 0.2 * 1.2e6, abs=5e3)
    assert emitter["bearing"] == pytest.approx(40, abs=1)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--window=1e6"], "a window needs"),
        (["--sigmf=y.sigmf-meta"], "--sample-rate"),
        (["--csv=x.npy"], "is an input"),
        (["--circular=1", "--metres"], "--frequency"),
        (["--kraken-app=0"], "--circular"),
        (["--kraken-app=http", "--circular=1"], "[HOST:]PORT"),
        (["--kraken-app=0", "--circular=1", "--station=a, b"], "--station"),
        (["--kraken-app=0", "--circular=1", "--station=a\nb"], "--station"),
        (["--kraken-app=0", "--circular=1", "--latitude=91"], "--latitude"),
    ],
)
def test_a_bad_flag_is_named(command, recording, flags, cause):
    assert cause in command("scan", recording, *flags, fails=True).err


@pytest.fixture
def app():
    with closing(KrakenApp("127.0.0.1", 0, Place("Hill top", 52.5, -1.25, 30))) as made:
        yield made


def test_the_apps_page_has_its_format(app):
    assert fetch(app.url) == ""
    signature = wave(RING, -100)[:, None] / 5**0.5
    app.show([Signal(-100, -120, 446.1e6, signature)] * 2, RING, 0.055)
    lines = fetch(app.url).splitlines()
    fields = lines[0].split(", ")
    assert (len(lines), len(fields)) == (2, 377)
    assert int(fields[0]) == pytest.approx(1000 * time.time(), abs=1e6)
    assert [fields[1], *fields[3:8]] == ["100.0", "-100.0", "446100000", "UCA", "55", "Hill top"]
    assert list(map(float, fields[8:12])) == [52.5, -1.25, 30, 30]
    assert fields[12:17] == ["GPS", "R", "R", "R", "R"]
    spectrum = np.array(fields[17:], float)
    assert (spectrum.argmax(), spectrum.min()) == (260, 0)
    linear = 10 ** (spectrum / 10)
    assert float(fields[2]) == pytest.approx(10 * np.log10(linear.max() / linear.mean()), abs=0.02)


def test_the_app_gets_one_path_and_stalled_clients_stop_nobody(app):
    base = app.url.rpartition("/")[0]
    for path in ("/", "/x.npy", "/DOA_value.html/x"):
        with pytest.raises(urllib.error.HTTPError, match="404"):
            fetch(base + path)
    with ExitStack() as stack:
        for _ in range(80):
            address = ("127.0.0.1", int(base.rpartition(":")[2]))
            stack.enter_context(socket.create_connection(address)).send(b"GET /DOA")
        app.show([Signal(0, -50, 1e8, np.ones((5, 1)) / 5**0.5)], RING, 0)
        assert fetch(app.url + "?t=1").count("\n") == 1


def test_scan_serves_on_loopback_while_it_runs(command, recording, monkeypatch):
    pages, close = [], KrakenApp.close
    monkeypatch.setattr(KrakenApp, "close", lambda app: (pages.append(fetch(app.url)), close(app)))
    result = command("scan", recording, *TUNING, "--kraken-app=0", "--duration=0.3", "--no-plot")
    assert "http://127.0.0.1:" in result.err
    assert float(pages[0].split(", ")[1]) == pytest.approx(320, abs=1)


def test_live_serves_its_sources_too(command, monkeypatch):
    pages, close = [], KrakenApp.close
    monkeypatch.setattr(KrakenApp, "close", lambda app: (pages.append(fetch(app.url)), close(app)))
    samples = hear([STEADY], RING, length=65536)
    with heimdall.Kraken(lambda _: samples) as server:
        ports = [f"--{name.replace('_', '-')}={port}" for name, port in server.ports.items()]
        command("live", "kraken", "--duration=1.5", "--circular=0.4", "--kraken-app=0", *ports)
    (fields,) = (line.split(", ") for line in pages[0].splitlines())
    assert float(fields[1]) == pytest.approx(320, abs=1) and fields[4] == "700000000"
