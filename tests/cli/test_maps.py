"""--kraken-app: the pages that the phone app, the TAK bridges and DF-Aggregator read."""

import socket
import time
import urllib.error
import urllib.request
from contextlib import ExitStack, closing
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest
from gnuradio.mmrank.arrays.response import ArrayResponse
from gnuradio.mmrank.cli.output import kraken_app
from gnuradio.mmrank.cli.output.channels import Channels
from gnuradio.mmrank.cli.output.kraken_app import KrakenApp
from gnuradio.mmrank.cli.output.map_pages import Signal
from gnuradio.mmrank.cli.output.map_pages import Station as Place
from gnuradio.mmrank.hardware.journey import Fix
from support import heimdall
from support.bands import Station, hear, ring, wave
from support.stopping import ctrl_c_once

RING = ring(5)
ARRAY = ArrayResponse(RING)
WEAK, STRONG = Station(-0.2, 0.01, 20, 40), Station(0.1, 0.01, 30, -100)


def fetch(url):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(url, timeout=30) as reply:
        return reply.read().decode()


def aggregated(app):
    """doa.xml, with each element as the type that DF-Aggregator makes of it."""
    document = ElementTree.fromstring(fetch(app.url.replace("DOA_value.html", "doa.xml")))
    kinds = {"STATION_ID": str, "TIME": int, "CONF": int}
    names = [*kinds, "FREQUENCY", "DOA", "PWR"]
    names += [f"LOCATION/{name}" for name in ("LATITUDE", "LONGITUDE", "HEADING")]
    assert document.tag == "DATA"
    return {name.split("/")[-1]: kinds.get(name, float)(document.find(name).text) for name in names}


def signal(bearing, power_db=-50, frequency=446.1e6):
    return Signal(bearing, power_db, frequency, wave(RING, bearing) / 5**0.5)


@pytest.fixture
def app():
    with closing(KrakenApp("127.0.0.1", 0, Place("Hill & dale", 52.5, -1.25, 30))) as made:
        yield made


def test_the_apps_page_has_its_format(app):
    assert fetch(app.url) == ""
    app.show([signal(-100, -120)] * 2, ARRAY, 0.055)
    lines = fetch(app.url).splitlines()
    fields = lines[0].split(", ")
    assert (len(lines), len(fields)) == (2, 377)
    assert int(fields[0]) == pytest.approx(1000 * time.time(), abs=1e6)
    assert [fields[1], *fields[3:8]] == ["100.0", "-100.0", "446100000", "UCA", "55", "Hill & dale"]
    assert list(map(float, fields[8:12])) == [52.5, -1.25, 30, 30]
    assert fields[12:17] == ["GPS", "R", "R", "R", "R"]
    spectrum = np.array(fields[17:], float)
    assert (spectrum.argmax(), spectrum.min()) == (260, 0)
    linear = 10 ** (spectrum / 10)
    assert float(fields[2]) == pytest.approx(10 * np.log10(linear.max() / linear.mean()), abs=0.02)


def test_the_aggregator_gets_the_strongest_and_always_a_whole_document(app):
    assert aggregated(app)["CONF"] == 0
    app.show([signal(40, -60, 446e6), signal(-100, -50)], ARRAY, 60)
    page = aggregated(app)
    assert (page["STATION_ID"], page["FREQUENCY"], page["PWR"]) == ("Hill & dale", 446.1, 50)
    assert (page["LATITUDE"], page["LONGITUDE"]) == (52.5, -1.25)
    assert (page["HEADING"] + 360 - page["DOA"]) % 360 == 130  # what it draws
    assert page["CONF"] == pytest.approx(100 * float(fetch(app.url).split(", ")[2]), abs=1)
    app.show([], ARRAY, 60)
    assert (aggregated(app)["PWR"], aggregated(app)["CONF"]) == (0, 0)


def test_nothing_stale_or_unknown_is_drawn(app, monkeypatch):
    app.show([signal(40)], ARRAY, 60, Fix(1, 2, 3))
    assert fetch(app.url).split(", ")[8:11] == ["1.000000", "2.000000", "3.0"]
    app.show([signal(40)], ARRAY, 60, Fix(1, 2, None))
    assert aggregated(app)["CONF"] == 0
    app.show([signal(40)], ARRAY, 60, Fix())
    assert fetch(app.url) == "" and aggregated(app)["LATITUDE"] == 0
    monkeypatch.setattr(kraken_app, "_LIFE", 0)
    app.show([signal(40)], ARRAY, 0, Fix(1, 2, 3))
    assert fetch(app.url) == "" and aggregated(app)["CONF"] == 0


def test_no_other_path_is_served_and_stalled_clients_stop_nobody(app):
    base = app.url.rpartition("/")[0]
    for path in ("/", "/x.npy", "/DOA_value.html/x"):
        with pytest.raises(urllib.error.HTTPError, match="404"):
            fetch(base + path)
    with ExitStack() as stack:
        for _ in range(80):
            address = ("127.0.0.1", int(base.rpartition(":")[2]))
            stack.enter_context(socket.create_connection(address)).send(b"GET /DOA")
        app.show([signal(0)], ARRAY, 60)
        assert fetch(app.url + "?t=1").count("\n") == 1


@pytest.mark.parametrize(
    ("channel", "width", "scatter"),
    [(446.00625e6, 11e3, 500), (433.92e6, 20e3, 500), (144.39e6, 12e3, 300), (98.1e6, 180e3, 4e3)],
)
def test_stations_agree_on_one_steady_frequency(channel, width, scatter):
    random, served = np.random.default_rng(0), set()
    for error in np.linspace(-5e-7, 5e-7, 20):  # each station's own reference
        channels = Channels()
        for window, noise in enumerate(random.normal(0, scatter, 200)):
            emitter = SimpleNamespace(
                id=1, frequency=channel * (1 + error) + noise, bandwidth=width
            )
            frequency = channels.frequency(emitter, 2.4e6)
            served |= {frequency} if window >= 20 else set()
    assert len(served) == 1 and served.pop() == pytest.approx(channel, abs=3125)


def test_an_emitter_that_moves_is_followed():
    channels = Channels()
    for frequency in [446e6] * 99 + [446.0125e6] * 40:
        served = channels.frequency(SimpleNamespace(id=1, frequency=frequency, bandwidth=9e3), 1e6)
    assert served == 446.0125e6


def served_by(command, monkeypatch, *words):
    """The lines of the app's page, once it has two."""
    apps, pages, begin = [], [""], KrakenApp.__init__
    monkeypatch.setattr(KrakenApp, "__init__", lambda app, *a: begin(app, *a) or apps.append(app))

    def has_two():
        pages.extend(fetch(app.url) for app in apps)
        return pages[-1].count("\n") == 2

    with ctrl_c_once(has_two):
        said = command(*words, "--kraken-app=0", "--no-plot")
    assert "http://127.0.0.1:" in said.err
    return [line.split(", ") for line in pages[-1].splitlines()]


def test_scan_serves_the_strongest_first_on_its_channel(command, monkeypatch):
    with heimdall.Kraken(lambda _: hear([WEAK, STRONG], RING, length=65536), rate=10**6) as server:
        flags = *server.flags, "--circular=0.4", "--window=65536"
        lines = served_by(command, monkeypatch, "scan", "kraken", *flags)
    assert [float(each[1]) for each in lines] == pytest.approx([100, 320], abs=1)
    assert [each[4] for each in lines] == ["700100000", "699800000"]


def test_each_line_of_live_has_its_own_spectrum_with_metres_at_the_servers_frequency(
    command, monkeypatch
):
    samples = hear([WEAK, STRONG], RING, length=65536)
    with heimdall.Kraken(lambda _: samples) as server:
        flags = *server.flags, f"--circular={0.4 * 299.79 / 700}", "--metres", "--receiver=ideal"
        lines = served_by(command, monkeypatch, "live", "kraken", *flags)
    assert [float(each[1]) for each in lines] == pytest.approx([100, 320], abs=1.5)
    peaks = [np.array(each[17:], float).argmax() for each in lines]
    assert peaks == pytest.approx([260, 40], abs=2) and lines[0][2] != lines[1][2]
    assert {each[4] for each in lines} == {"700000000"}
