import contextlib
import socket
import threading

import numpy as np
import pytest
from gnuradio import gr, mmrank
from gnuradio.mmrank.hardware import heimdall_client, heimdall_v2, heimdall_v2_client
from gnuradio.mmrank.hardware.notices import Herald
from hypothesis import given
from hypothesis import strategies as st
from support import heimdall, signals
from support.flowgraphs import running, sink, tags_of, wait_until
from support.fuzzing import BYTE_CHANGES, damaged
from support.heimdall import HangUp
from support.heimdall_v2 import Kraken, Server, codes, packet
from support.stopping import ctrl_c_once, has_rows

PARTS = np.split(0.05 * signals.scene(5, 8 * 1000, [10]), 8, axis=1)
JUNK = 0.05 * signals.scene(5, 4096, [5, 5, 5])
SMALL = packet(PARTS[0][:2, :16]) + packet(PARTS[1][:2, :16])


def decoded(samples):
    values = codes(samples).astype(float).view(complex)
    return (values - values.mean(axis=1, keepdims=True)) / 127.5


def receive(server, **arguments):
    top, source = gr.top_block(), mmrank.kraken_source(heimdall=2, **server.ports, **arguments)
    return top, source, [sink(top, source, port, complex) for port in range(5)]


def test_only_converged_packets_pass_and_every_gap_is_tagged(log, monkeypatch):
    monkeypatch.setattr(heimdall_v2_client, "_SETTLING", 1e-4)
    pieces = [
        packet(JUNK, state=0),
        packet(PARTS[0])[:33],
        packet(PARTS[0])[33:] + packet(PARTS[1], state=0x104),
        packet(JUNK, noise=1),
        packet(JUNK),
        packet(PARTS[2]),
        packet(JUNK, retuning=1),
        packet(JUNK, state=5, frequency=433e6),
        packet(JUNK, state=0x404),
        packet(JUNK, frequency=[1e8, 2e8]),
        packet(PARTS[3], frequency=433e6),
        HangUp(b"garbage" * 9),
        packet(PARTS[4]),
        HangUp(packet(JUNK)[:5000]),
        packet(PARTS[5]),
        HangUp(b"MCHQ" + b"\xff" * 28),
        packet(PARTS[6]) + packet(PARTS[7]),
    ]
    with Server(pieces) as server:
        top, _, sinks = receive(server)
        with running(top):
            wait_until(lambda: all(len(each.data()) == 8000 for each in sinks))
    expected = np.hstack([decoded(part) for part in PARTS])
    np.testing.assert_allclose([each.data() for each in sinks], expected, atol=1e-6)
    for each in sinks:
        assert list(tags_of(each, "discontinuity")) == [2000, 3000, 4000, 5000, 6000]
        assert tags_of(each, "rx_freq")[3000] == 433e6 and tags_of(each, "rx_rate")[0] == 2.4e6
    assert server.commands == []
    for fault in ("bad magic word", "absurd packet length", "hung up"):
        assert fault in log()


def test_a_stall_is_named_and_tagged(monkeypatch):
    monkeypatch.setattr(heimdall_client, "_LATE", heimdall_v2_client._LONGEST_PAUSE + 0.1)
    notices, whole = [], packet(PARTS[1])

    def stall():
        wait_until(lambda: any("waiting for data" in each.text for each in notices))

    with Server([packet(PARTS[0]), whole[:99], stall, whole[99:]]) as server:
        top, source, sinks = receive(server)
        source.report_to(notices.append)
        with running(top):
            wait_until(lambda: len(sinks[0].data()) == 2000)
    np.testing.assert_allclose(sinks[0].data()[1000:], decoded(PARTS[1])[0], atol=1e-6)
    assert list(tags_of(sinks[0], "discontinuity")) == [1000]


def test_packets_that_we_drop_leave_a_mark(monkeypatch):
    monkeypatch.setattr(heimdall_v2_client.HeimdallV2Client, "_QUEUE_LENGTH", 2)
    notices, emptied = [], threading.Event()
    with Server([packet(PARTS[0]) * 3, emptied.wait, packet(PARTS[1])]) as server:
        client = heimdall_v2_client.HeimdallV2Client(
            "127.0.0.1",
            (*server.ports.values(),),
            5,
            heimdall_client.Tuning,
            Herald(notices.append),
        )
        with contextlib.closing(client):
            client.open()
            wait_until(lambda: any("dropped" in each.text for each in notices))
            frames = filter(None, iter(client.next_frame, "never"))
            places = [next(frames).place, next(frames).place]
            emptied.set()
            places.append(next(frames).place)
    assert np.diff(places).tolist() == [1, 2]


@pytest.mark.parametrize("zero", [128, 127.5])
def test_the_half_step_is_no_signal(zero):
    noise = 0.01 * signals.scene(5, 16384, [])
    (made,) = heimdall_v2.PacketReader().feed(packet(noise, zero=zero))
    samples, clipping = made.decode()
    assert mmrank.track(samples, 16384, receiver="ideal").rank.tolist() == [0] and clipping == 0


def test_clipping_is_found():
    (made,) = heimdall_v2.PacketReader().feed(packet(PARTS[0] * [[1], [1], [50], [1], [1]]))
    assert made.decode()[1] == 4


def test_live_retunes_and_counts_only_what_follows_the_calibration(command):
    air = {
        hertz: 0.05 * signals.scene(5, 16384, snrs)
        for hertz, snrs in ((7e8, [9, 9]), (433920000, [9]))
    }
    with Kraken(air.get, JUNK) as server:
        flags = "--frequency 433.92M --gain 20.05 --receiver sdr --csv rows.csv"
        with ctrl_c_once(has_rows("rows.csv", 20)):
            said = command("live", "kraken", *server.flags, *flags.split())
    assert "1 signal in 100.0%" in said.out and "waiting for Heimdall to calibrate" in said.err
    assert server.commands == [
        {"command": "set_frequency", "frequency": 433920000},
        {"command": "set_gain", "gain": 20.05},
    ]


def air(_):
    """Every packet differs from its channel 0 only by these levels, unless the phases are lost."""
    return np.outer([1, 0.9, 0.8, 0.7, 0.6], np.resize([0.5, -0.5], 16384))


class Receiver:
    """Keeps what a client gives: the first sample of each channel, for each frame."""

    def __init__(self, server, frequency=None, gain=None):
        self.notices, self.firsts = [], []
        wanted = heimdall_client.Tuning(frequency, gain and (gain,))
        self.client = heimdall_v2_client.HeimdallV2Client(
            "127.0.0.1", (*server.ports.values(),), 5, lambda: wanted, Herald(self.notices.append)
        )

    def __enter__(self):
        self.client.open()
        return self

    def __exit__(self, *_):
        self.client.close()
        np.testing.assert_allclose(np.subtract(self.firsts, air(0)[:, 0]), 0, atol=0.01)

    def take(self):
        while frame := self.client.has_frame() and self.client.next_frame():
            self.firsts.append(frame.decode()[0][:, 0].copy())

    def until(self, condition):
        wait_until(condition, self.take)

    def hear(self, frames=20):
        self.take()
        wanted = len(self.firsts) + frames
        self.until(lambda: len(self.firsts) >= wanted)

    def has_said(self, words):
        return any(words in each.text + each.advice for each in self.notices)


@pytest.mark.parametrize("event", ["check", "calibrate"])
def test_the_noise_source_does_not_pass_though_it_outlasts_its_flag(event):
    with Kraken(air, np.tile(JUNK, 4)) as server, Receiver(server) as receiver:
        receiver.hear()
        getattr(server, event)()
        receiver.until(lambda: receiver.has_said("to calibrate"))
        receiver.hear()


@pytest.mark.parametrize(
    ("has", "wanted", "sent"),
    [
        (433.92e6, (433.92e6, 20), []),
        (433.92e6, (433.9209e6, 19.7), []),
        (433.92e6, (433.92e6, 30), ["set_gain"]),
        (433.92e6, (5800e6, 20), ["set_frequency"]),
        (6000000250, (6000001200, None), []),  # the header rounds it down by 250 Hz
    ],
)
def test_only_a_setting_that_differs_is_sent_also_after_a_reconnection(has, wanted, sent):
    server = Kraken(air, np.tile(JUNK, 4), highest=6668e6, frequency=has, gain=20)
    with server, Receiver(server, *wanted) as receiver:
        receiver.hear()
        server.drops = 1
        receiver.until(lambda: receiver.has_said("falls behind"))
        receiver.hear()
    assert [each["command"] for each in server.commands] == sent


def test_only_version_2_takes_the_wideband_models_frequencies():
    mmrank.kraken_source(frequency=6668e6, heimdall=2)
    with pytest.raises(ValueError, match="frequency"):
        mmrank.kraken_source(frequency=6668e6)


def test_after_a_hop_of_the_servers_scanner_nothing_passes_until_it_calibrates():
    with Kraken(air, np.tile(JUNK, 4)) as server, Receiver(server) as receiver:
        receiver.hear()
        server.hop(701e6)
        sent = server.sent
        receiver.until(lambda: server.sent > sent + 60 and receiver.has_said("Stop the scanner"))
        server.calibrate()
        receiver.hear()


def test_hops_from_before_our_time_get_a_warning():
    with Kraken(air, JUNK, hops=3) as server, Receiver(server) as receiver:
        receiver.hear(1)
    assert receiver.has_said("scanner has been used")


def test_a_hang_up_inside_the_first_packet_gets_its_remedy(command):
    with Kraken(air, JUNK, send_buffer=78192) as server:
        error = command("live", "kraken", *server.flags, fails=True).err
    assert "first packet" in error and "net.ipv4.tcp_wmem" in error


def test_a_refused_setting_ends_the_command_with_the_reason(command):
    with Kraken(lambda _: JUNK, JUNK) as server:
        error = command("live", "kraken", *server.flags, "--frequency=2e9", fails=True).err
    assert "refused the frequency: Frequency out of range" in error


def test_the_wrong_version_is_named(command):
    with Kraken(lambda _: JUNK, JUNK) as server:
        error = command("live", "kraken", *server.flags, "--heimdall=1", fails=True).err
    assert "this is Heimdall v2" in error
    with pytest.raises(ValueError, match="this is Heimdall v1"):
        list(heimdall_v2.PacketReader().feed(heimdall.frame(JUNK, 0)))


@pytest.mark.parametrize(
    ("arguments", "port", "other"),
    [
        ({}, 5000, "v2, on port 8091"),
        ({"heimdall": 2}, 8091, "v1, on port 5000"),
        ({"heimdall": 2, "port": None}, 8091, "v1, on port 5000"),
        ({"heimdall": 2, "port": 5000}, 5000, "v1, on port 5000"),
    ],
)
def test_each_version_has_its_ports_and_a_refusal_names_the_other(
    monkeypatch, arguments, port, other
):
    def refuse(*_):
        raise ConnectionRefusedError

    monkeypatch.setattr(socket, "create_connection", refuse)
    monkeypatch.setattr(heimdall_client, "_REOPENING", 0)
    top, source, notices = gr.top_block(), mmrank.kraken_source(1, **arguments), []
    source.report_to(notices.append)
    sink(top, source, 0, complex)
    with running(top):
        wait_until(lambda: notices)
    assert f":{port} refused" in notices[0].text and other in notices[0].text


def test_one_gain_for_each_channel_is_refused():
    with pytest.raises(ValueError, match="one for all channels"):
        mmrank.kraken_source(2, gain=[10, 20], heimdall=2)


def test_a_packet_may_be_split_at_any_byte():
    for at in range(len(SMALL) + 1):
        reader = heimdall_v2.PacketReader()
        found = [*reader.feed(SMALL[:at]), *reader.feed(SMALL[at:])]
        np.testing.assert_array_equal(
            [each.codes for each in found], [codes(part[:2, :16]) for part in PARTS[:2]]
        )


@given(BYTE_CHANGES, st.integers(1, 300))
def test_fuzzed_packets(changes, length):
    try:
        for each in heimdall_v2.PacketReader().feed(damaged(SMALL, changes, length)):
            samples = each.decode()[0]
            assert len(samples) == len(each.frequencies) and abs(samples).max() < 3
    except ValueError as error:
        assert "packet" in str(error)


@given(BYTE_CHANGES, st.integers(0, 99))
def test_fuzzed_replies(changes, at):
    lines = b'{"settings":{"gain":1}}\n{"status":"error","message":"no"}\n[]\n'
    reader, data = heimdall_v2.ReplyReader(), damaged(lines, changes, 999)
    data += b'\n{"status":"success"}\n'
    *others, last = [*reader.feed(data[:at]), *reader.feed(data[at:])]
    assert last is None and all(isinstance(each, str) for each in others)
