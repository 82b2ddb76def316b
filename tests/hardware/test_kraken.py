import socket
import struct
import threading

import numpy as np
import pytest
from gnuradio import gr, mmrank
from support import signals
from support.flowgraphs import running, sink, tags_of, wait_until
from support.heimdall import HangUp, Server, frame

PARTS = np.split(signals.scene(5, 8 * 1500, [10]), 8, axis=1)
JUNK, NOTHING = np.full((5, 300), 99), np.zeros((5, 0))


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
        flags = "--duration 2 --circular 0.4 --clockwise --csv rows.csv --plot p.png"
        out = command("live", "kraken", "--port", server.ports["port"], *flags.split(), *more).out
    assert "1 signal in 100.0% of 20 windows" in out
    np.testing.assert_allclose(
        np.genfromtxt("rows.csv", delimiter=",", names=True)["bearing_1"], 130, atol=0.5
    )
