"""Heimdall v1 dies if its client leaves while a frame is owed. No path out may do that."""

import itertools
import signal
import socket
import subprocess
import sys
import threading

import numpy as np
import pytest
from gnuradio import blocks, gr, mmrank, pdu
from gnuradio.mmrank.hardware.heimdall_v1_client import HeimdallV1Client
from support.flowgraphs import running, sink, tags_of, wait_until
from support.heimdall import Kraken, Server, frame

SAMPLES = np.ones((5, 1000))
PROGRAM = """
import sys
from gnuradio import blocks, gr, mmrank
top, source = gr.top_block(), mmrank.kraken_source(1, port=int(sys.argv[1]))
top.connect(source, blocks.null_sink(8))
top.start()
sys.stdin.read()
raise RuntimeError("the user's own")
"""


def receive(server, **arguments):
    top, source = gr.top_block(), mmrank.kraken_source(1, **server.ports, **arguments)
    return top, sink(top, source, 0, complex)


def assert_left_well(server, sessions=1):
    wait_until(lambda: len(server.goodbyes) == sessions or server.died)
    assert not server.died and server.goodbyes == [b"q"] * sessions


def test_the_test_server_dies_as_the_real_one_does():
    with Kraken(lambda _: SAMPLES, period=0.1) as server:
        with socket.create_connection(("127.0.0.1", server.ports["port"])) as link:
            link.sendall(b"streaming")
        wait_until(lambda: server.died)


def test_a_stop_waits_for_a_frame_of_two_seconds():
    with Kraken(lambda _: SAMPLES, period=2) as server:
        with running(receive(server)[0]):
            wait_until(lambda: server.requests)
        assert not server.died and server.goodbyes == [b"q"]


def test_a_stop_waits_for_the_reply_to_a_setting():
    with Kraken(lambda _: SAMPLES, period=0.2) as server:
        with running(receive(server, frequency=1e8)[0]):
            wait_until(lambda: server.commands)
        assert_left_well(server)


def test_a_frame_that_comes_after_the_stop_is_still_read(monkeypatch):
    monkeypatch.setattr(HeimdallV1Client, "_GRACE", 0.1)
    stopped = threading.Event()
    with Kraken(lambda _: stopped.wait(60) * SAMPLES) as server:
        with running(receive(server)[0]):
            wait_until(lambda: server.requests)
        stopped.set()
        assert_left_well(server)


def test_unlock_goes_on_with_a_tagged_gap_and_no_complaint(log):
    with Kraken(lambda _: SAMPLES) as server:
        top, received = receive(server)
        with running(top):
            wait_until(received.data)
            top.lock()
            top.unlock()
            wait_until(lambda: tags_of(received, "discontinuity"))
        assert_left_well(server, 2)
    assert "error" not in log()


def test_a_full_queue_does_not_keep_the_goodbye_back():
    with Kraken(lambda _: np.ones((5, 1 << 17)), period=0) as server:
        top, source = gr.top_block(), mmrank.kraken_source(1, **server.ports)
        never = blocks.stream_mux(8, [1, 1])  # its other input has nothing to give
        top.connect(source, (never, 0), blocks.null_sink(8))
        top.connect(pdu.pdu_to_tagged_stream(gr.types.complex_t, "length"), (never, 1))
        with running(top):
            wait_until(lambda: len(server.requests) >= 6)
        assert_left_well(server)


def test_a_frame_that_cannot_be_parsed_is_read_to_its_end():
    good = (frame(SAMPLES, number) for number in itertools.count())
    with Server(itertools.chain([frame(np.ones((5, 1 << 18)), 0, sync_word=0)], good)) as server:
        top, _ = receive(server)
        with running(top):
            wait_until(lambda: server.requests.count(b"streaming") == 2 or server.died)
        assert_left_well(server, 2)


@pytest.mark.parametrize("way", ["exception", signal.SIGTERM])
def test_the_end_of_the_program_leaves_the_server_alive(way):
    """Python's default for SIGTERM runs no code of ours, so this stands for a crash too."""
    with Kraken(lambda _: SAMPLES, period=0.2) as server:
        words = [sys.executable, "-c", PROGRAM, str(server.ports["port"])]
        with subprocess.Popen(words, stdin=subprocess.PIPE) as program:
            wait_until(lambda: server.requests)
            if way != "exception":
                program.send_signal(way)
        assert program.returncode == (1 if way == "exception" else -way)
        assert_left_well(server)
