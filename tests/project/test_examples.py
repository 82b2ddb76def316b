"""Each flowgraph is compiled by grcc, and its windows are drawn offscreen."""

import importlib.util
import socket
import subprocess
import sys
from functools import partial

import numpy as np
import pmt
import pytest
from gnuradio import audio, blocks, uhd
from support import heimdall, signals
from support.commands import ROOT, run
from support.flowgraphs import running, sink, wait_until
from support.usrp import StandIn

EXAMPLES = ROOT / "examples"
WINDOWS = []  # kept, or the garbage collector could destroy one from a scheduler thread


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    run("grcc", "-o", folder, *EXAMPLES.glob("*.grc"))
    return folder


@pytest.fixture
def load(compiled, application, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))

    def make(name, **parameters):
        spec = importlib.util.spec_from_file_location(name, compiled / f"{name}.py")
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        top = getattr(module, name)(**parameters)
        top.show()
        WINDOWS.append(top)
        return top

    yield make
    for top in WINDOWS:
        top.hide()


@pytest.fixture
def shows(application):
    return lambda top, count: wait_until(
        lambda: top.display.qwidget().count.text() == str(count), application.processEvents
    )


def test_every_example_has_a_test():
    assert all(
        f"test_{path.stem.removesuffix('_radio').removesuffix('_decide')}" in globals()
        for path in EXAMPLES.glob("*.grc")
    )


def test_the_script():
    script = EXAMPLES / "count_signals.py"
    assert len(script.read_text().splitlines()) < 25
    assert [line.split()[2] for line in run(sys.executable, script).stdout.splitlines()] == [
        "0",
        "1",
        "2",
        "1",
    ]


def test_count_signals(load, shows):
    with running(top := load("count_signals")):
        for count in (0, 1, 2):
            shows(top, count)


def test_find_emitters(load, application):
    with running(top := load("find_emitters")):
        rose = top.display.qwidget().rose
        wait_until(
            lambda: len(rose.rays) == 8 and any(ray.echo for ray in rose.rays),
            application.processEvents,
        )
    bearings = sorted(ray.bearing for ray in rose.rays)
    assert bearings == pytest.approx([-160, -120, -95, -5, 20, 75, 110, 150], abs=2)


def test_listen(load, application, monkeypatch):
    speaker = blocks.vector_sink_f()
    monkeypatch.setattr(audio, "sink", lambda *_: speaker)
    view = (top := load("listen")).display.qwidget()

    def click(bearing):
        rays = [ray for ray in view.rose.rays if abs(ray.bearing - bearing) < 4]
        if len(rays) == 1:
            view.rose.picked.emit(rays[0].label)
        return len(rays) == 1

    def plays(lowest, highest):
        """Over half a second: the melody stays below 800 Hz, and the siren above."""
        power = abs(np.fft.rfft(speaker.data()[-24000:], 24000)) ** 2
        return power[lowest // 2 : highest // 2].sum() > 0.99 * power[100:].sum() > 0

    with running(top):
        for bearing, pitches in ((45, (820, 1700)), (-70, (480, 820))):
            wait_until(partial(click, bearing), application.processEvents)
            wait_until(partial(plays, *pitches), application.processEvents)


def test_steer_beam(load, application):
    top = load("steer_beam")
    beam = sink(top, top.beam, 0, complex)

    def passes_only(frequency):
        power = abs(np.fft.fft(beam.data()[-4096:] or [0], 4096)) ** 2
        return power[abs(np.fft.fftfreq(4096) - frequency) < 0.12].sum() > 0.95 * power.sum()

    with running(top):
        wait_until(partial(passes_only, 0.02), application.processEvents)
        top.set_aim(-95)
        wait_until(partial(passes_only, -0.25), application.processEvents)


@pytest.mark.parametrize("name", ["direction_finding", "find_emitters"])
def test_a_window_opens_large_enough_for_its_display(load, application, name):
    top = load(name)
    screen, area = top.screen().availableSize(), top.top_scroll
    needed = top.top_widget.minimumSizeHint().boundedTo(screen * 0.9)
    wait_until(lambda: area.size().expandedTo(needed) == area.size(), application.processEvents)
    assert "resize" not in (EXAMPLES / f"{name}.grc").read_text()


def test_paper_tracking(load, shows):
    with running(top := load("paper_tracking")):
        top.set_rule("minimax")
        shows(top, 1)


def test_direction_finding(load, shows):
    top, found = load("direction_finding"), blocks.message_debug()
    top.msg_connect(top.finder, "bearings", found, "store")

    def latest():
        count = found.num_messages()
        return pmt.f32vector_elements(pmt.cdr(found.get_message(count - 1))) if count else []

    with running(top):
        shows(top, 2)
        top.set_c_on(True)
        top.set_a_bearing(170)
        shows(top, 3)
        wait_until(lambda: latest() == pytest.approx([25, 80, 170], abs=1))


def test_null_jammer(load, shows):
    top = load("null_jammer")
    before, after = (sink(top, block, 0, complex) for block in (top.array, top.nuller))
    with running(top):
        shows(top, 2)
        wait_until(lambda: len(after.data()) > 20000)
    assert np.std(before.data()) > 90 and np.std(np.abs(after.data()[10000:])) < 1


def test_squelch_bursts(load, application):
    top = load("squelch_bursts")
    before, after = (sink(top, block, 0, complex) for block in (top.array, top.squelch))
    with running(top):
        wait_until(lambda: len(after.data()) > 16384, application.processEvents)
    assert after.data()[2200:2800] == before.data()[2200:2800]
    assert np.count_nonzero(after.data()[:16384]) < 8192


def test_rank_waterfall(load, application):
    top = load("rank_waterfall")
    ranks = sink(top, top.estimator, length=64)
    with running(top):
        wait_until(lambda: len(ranks.data()) >= 64 * 35, application.processEvents)
    assert np.median(np.reshape(ranks.data(), (-1, 64))[26:], axis=0)[
        [2, 15, 32, 44, 60]
    ].tolist() == [0, 1, 2, 1, 0]


def test_zeromq(load, shows, compiled):
    with socket.socket() as one, socket.socket() as other:
        addresses = {}
        for name, each in (("values_address", one), ("vectors_address", other)):
            each.bind(("127.0.0.1", 0))
            addresses[name] = "tcp://{}:{}".format(*each.getsockname())
    flags = [f"--{name.replace('_', '-')}={address}" for name, address in addresses.items()]
    with subprocess.Popen([sys.executable, compiled / "zeromq_radio.py", *flags]) as radio:
        try:
            with running(top := load("zeromq_decide", **addresses)):
                shows(top, 2)
        finally:
            radio.kill()


def test_live_kraken(load, shows):
    samples = signals.scene(5, 65536, [10, 5])
    with (
        heimdall.Kraken(lambda _: samples) as server,
        running(top := load("live_kraken", **server.ports)),
    ):
        shows(top, 2)
        wait_until(lambda: len(server.commands) == 3)


def test_live_soapy(load, shows):
    with running(top := load("live_soapy", driver="mmrank_test", antenna="RX")):
        shows(top, 1)


def test_live_uhd(load, shows, monkeypatch):
    monkeypatch.setattr(uhd, "usrp_source", StandIn)
    with running(top := load("live_uhd")):
        shows(top, 1)
    assert ("set_start_time", 3) in StandIn.calls

    StandIn.tunings.clear()
    top.set_frequency.__globals__["snipfcn_timed_tuning"](top)  # as main() does
    top.set_frequency(1e9)
    assert StandIn.tunings == [
        (hertz, channel, pytest.approx(5.1)) for hertz in (915e6, 1e9) for channel in (0, 1)
    ]


def test_calibrate_phases(load, application):
    top = load("calibrate_phases")

    def shows_only(bearing):
        rays = top.display.qwidget().sources.rose.rays
        return [ray.bearing for ray in rays if not ray.is_doubtful] == pytest.approx(
            [bearing], abs=1
        )

    with running(top):
        top.set_splitter(True)
        start = top.tone.nitems_written(0)
        wait_until(lambda: top.tuner_0.nitems_read(0) > start + 16384, application.processEvents)
        assert not shows_only(40)
        top.button.click()
        wait_until(lambda: getattr(top.estimator.calibration(), "gains", None) is not None)
        top.set_splitter(False)
        wait_until(lambda: shows_only(40), application.processEvents)
