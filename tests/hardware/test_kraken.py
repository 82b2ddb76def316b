import socket
import struct
import threading

import numpy as np
import pytest
from gnuradio import gr, mmrank
from gnuradio.mmrank.hardware import heimdall_client
from gnuradio.mmrank.hardware.heimdall_v1_client import HeimdallV1Client
from support import signals
from support.flowgraphs import running, sink, tags_of, wait_until
from support.heimdall import HangUp, Kraken, Server, frame
from support.stopping import ctrl_c_once, has_rows

PARTS = np.split(signals.scene(5, 8 * 1500, [10]), 8, axis=1)
JUNK, NOTHING = np.full((5, 300), 99), np.zeros((5, 0))


@pytest.fixture(autouse=True)
def short_grace(monkeypatch):
    """A server whose script has run out never sends the frame that it owes."""
    monkeypatch.setattr(HeimdallV1Client, "_GRACE", 0.1)


def receive(server, **arguments):
    top, source = gr.top_block(), mmrank.kraken_source(**server.ports, **arguments)
    return top, source, [sink(top, source, port, complex) for port in range(5)]


@pytest.mark.parametrize("packet", [333, 1 << 20])
def test_only_calibrated_data_passes_and_every_gap_is_tagged(packet, log):
    replies = [
        frame(PARTS[0], 0),
        frame(PARTS[1], 1, overdrive=4),
        frame(NOTHING, 2, kind=1),
        frame(JUNK, 3, kind=3, noise_source=1),
        frame(JUNK, 4, sync=0),
        frame(JUNK, 5, noise_source=1),
        frame(PARTS[2], 6),
        frame(PARTS[3], 7, frequency=433_000_000),
        frame(PARTS[4], 9, frequency=433_000_000),
        frame(JUNK, 10, sync_word=0xDEADBEEF),
        frame(JUNK, 11, length=2**32 - 1),
        HangUp(frame(JUNK, 12)[:5000]),
        frame(PARTS[5], 13),
        frame(PARTS[6], 14),
        frame(PARTS[7], 15, gain=90),
    ]
    with Server(replies, packet) as server:
        top, _, sinks = receive(server)
        with running(top):
            wait_until(lambda: all(len(each.data()) == 12000 for each in sinks))
    np.testing.assert_array_equal([each.data() for each in sinks], np.hstack(PARTS))
    for each in sinks:
        assert list(tags_of(each, "discontinuity")) == [3000, 4500, 6000, 7500, 10500]
        assert tags_of(each, "rx_freq") == {
            0: 7e8,
            3000: 7e8,
            4500: 433e6,
            6000: 433e6,
            7500: 7e8,
            10500: 7e8,
        }
        assert tags_of(each, "overdrive") == {1500: 4, 3000: 0}
    assert tags_of(sinks[0], "rx_rate")[0] == 1.2e6
    assert sum(tags_of(sinks[0], "rx_time")[0]) == pytest.approx(1.7e9 - 1500 / 1.2e6, abs=1e-5)
    assert server.requests.count(b"streaming") == 4 and server.commands == []
    assert not server.died
    for fault in ("bad sync word", "absurd frame length", "hung up", "clipping"):
        assert fault in log()


def test_frequency_and_gain_can_be_set():
    with Server([frame(PARTS[0], 0)]) as server:
        top, source, _ = receive(server, frequency=433.92e6, gain=20)
        with running(top):
            wait_until(lambda: len(server.commands) == 3)
            source.set_gain([0, 1, 30, 49.6, 50])
            wait_until(lambda: len(server.commands) == 4)
    expected = [
        b"INIT",
        b"FREQ" + struct.pack("<Q", 433_920_000),
        b"GAIN" + struct.pack("<5I", *[197] * 5),
        b"GAIN" + struct.pack("<5I", 0, 9, 297, 496, 496),
    ]
    assert server.commands == [each.ljust(128, b"\0") for each in expected]


def test_a_setting_that_the_server_has_is_not_sent():
    with Kraken(lambda _: PARTS[0]) as server:
        top, _, sinks = receive(server, frequency=700e6, gain=0)
        with running(top):
            wait_until(lambda: len(sinks[0].data()) > 9000)
    assert server.commands == []


def test_a_frequency_is_sent_again_after_another_program_and_the_user_left_it():
    with Kraken(lambda hertz: np.full((5, 100), hertz / 1e6)) as server:
        top, source, sinks = receive(server, frequency=433e6)
        with running(top):
            wait_until(sinks[0].data)
            server.setting["frequency"] = 868_000_000
            seen = len(server.requests)
            wait_until(lambda: len(server.requests) > seen + 10)
            assert len(server.commands) == 2  # the greeting, and the first frequency
            source.set_frequency(868e6)
            wait_until(lambda: sinks[0].data().count(868) > 2000)
            source.set_frequency(433e6)
            wait_until(lambda: sinks[0].data()[-1] == 433)


def test_it_stops_in_the_middle_of_a_frame_and_leaves_no_thread():
    with Server([frame(PARTS[0], 0)[:2000]]) as server:
        top, _, sinks = receive(server)
        with running(top):
            wait_until(lambda: server.requests)
        wait_until(lambda: sum("_keep" in thread.name for thread in threading.enumerate()) == 0)
        assert sinks[0].data() == []


def test_a_refused_connection_names_the_usual_causes(command):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        port = closed.getsockname()[1]
        error = command("live", "kraken", "--port", port, "--control-port", port, fails=True).err
    assert f"127.0.0.1:{port} refused" in error and "out_data_iface_type = eth" in error
    assert "--heimdall 2" in error


def test_too_few_channels_are_named(command):
    with Server([frame(PARTS[0][:4], 0)]) as server:
        assert (
            "the server has 4 channels"
            in command("live", "kraken", "--port", server.ports["port"], fails=True).err
        )


@pytest.mark.parametrize("more", [[], ["--gui"]])
def test_live_prints_the_count_and_the_bearing(command, application, more):
    samples = signals.scene(
        5, 65536, [10], bearings=[130], positions=mmrank.circular_array(5, 0.4, True)
    )
    with Server(frame(samples, number) for number in range(5)) as server:
        flags = "--circular 0.4 --clockwise --csv rows.csv --plot p.png"
        with ctrl_c_once(has_rows("rows.csv", 20)):
            out = command("live", "kraken", *server.flags, *flags.split(), *more).out
    assert "1 signal in 100.0% of 20 windows" in out
    np.testing.assert_allclose(
        np.genfromtxt("rows.csv", delimiter=",", names=True)["bearing_1"], 130, atol=0.5
    )


@pytest.mark.parametrize("skew", [0, 3600, -86400])
def test_the_frames_that_the_server_kept_do_not_pass_whatever_its_clock_says(skew):
    with Kraken(lambda _: PARTS[0], kept=JUNK, skew=skew) as server:
        top, _, sinks = receive(server)
        with running(top):
            wait_until(lambda: len(sinks[0].data()) >= 3000)
    np.testing.assert_array_equal(sinks[0].data()[:3000], np.tile(PARTS[0][0], 2))
    assert tags_of(sinks[0], "discontinuity") == {}


def test_only_frames_of_the_frequency_and_gain_asked_for_pass():
    def air(_):
        return np.full(
            (5, 100), server.setting["frequency"] / 1e6 + 1j * np.max(server.setting["gain"])
        )

    with Kraken(air) as server:
        top, source, sinks = receive(server, frequency=433e6, gain=20)
        with running(top):
            wait_until(sinks[0].data)
            source.set_frequency(868e6)
            wait_until(lambda: sinks[0].data()[-1].real == 868)
    assert set(sinks[0].data()) == {433 + 197j, 868 + 197j}
    assert list(tags_of(sinks[0], "discontinuity")) == [sinks[0].data().index(868 + 197j)]


@pytest.mark.parametrize(
    ("flag", "said"),
    [
        ("--frequency=433.92e6", "a frequency of 433.92 MHz, and is at 700 MHz"),
        ("--gain=20", "a gain of 20 dB, and is at 0 dB"),
    ],
)
def test_a_setting_that_never_takes_ends_the_command(command, monkeypatch, flag, said):
    monkeypatch.setattr(heimdall_client, "_SETTING_PATIENCE", 0.1)
    with Kraken(lambda _: JUNK, lag=np.inf) as server:
        error = command("live", "kraken", *server.flags, flag, fails=True).err
    assert "waiting for Heimdall to take" in error and f"has not taken {said}" in error


def test_a_server_that_never_gets_in_sync_is_named(command):
    with Kraken(lambda _: JUNK, sync=0) as server, ctrl_c_once(lambda: len(server.requests) > 9):
        error = command("live", "kraken", *server.flags, fails=True).err
    assert error.count("waiting for Heimdall to calibrate") == 1
    assert "in sync" in error.splitlines()[-1] and "power supply" in error


def test_dropped_frames_are_named(command):
    with Kraken(lambda _: np.hstack(PARTS), step=2) as server, ctrl_c_once(has_rows("rows.csv", 5)):
        said = command("live", "kraken", *server.flags, "--csv=rows.csv")
    assert "No decision" in said.out
    assert said.err.count("Heimdall drops frames") == 1 and "decimation_ratio" in said.err


def test_silence_is_named_and_the_connection_kept(monkeypatch):
    monkeypatch.setattr(heimdall_client, "_LATE", 0.1)
    notices, woken = [], threading.Event()
    with Kraken(lambda _: woken.wait(60) * PARTS[0]) as server:
        top, source, sinks = receive(server)
        source.report_to(notices.append)
        with running(top):
            wait_until(lambda: notices)
            woken.set()
            wait_until(sinks[0].data)
        assert not server.died and server.requests.count(b"streaming") == 1
    assert "waiting for data" in notices[0].text and "another client" in notices[0].advice
