import contextlib
import socket
import time

import pmt
import pytest
from gnuradio import gr
from gnuradio.mmrank.blocks.gpsd_heading import gpsd_heading
from gnuradio.mmrank.hardware import gpsd
from gnuradio.mmrank.hardware.journey import Fix, Journey
from gnuradio.mmrank.hardware.notices import Kind
from hypothesis import given
from hypothesis import strategies as st
from support.flowgraphs import inbox, messages, running, wait_until
from support.fuzzing import BYTE_CHANGES, damaged
from support.gpsd import StandIn, report

MOVING = report(mode=3, lat=52.5, lon=-1.25, speed=10, track=90, device="gps")
METRE = 1 / 111195  # of latitude


def driven(*legs, heading=None):
    """A leg is a second of (metres north of the start, m/s, track), or None for no fix."""
    journey = Journey(heading)
    for second, leg in enumerate(legs):
        if leg is None:
            journey.lose_place(second)
        else:
            journey.add_place(second, (leg[0] * METRE, 0), *leg[1:])
    return journey


def headings(*legs, **more):
    journey = driven(*legs, **more)
    return [journey.at(second).heading for second in range(len(legs))]


def test_a_turn_through_north_is_interpolated():
    journey = driven((0, 10, 350), (10, 10, 30))
    assert journey.at(0.5) == pytest.approx((5 * METRE, 0, 10))
    assert journey.awaits_report(1.5, now=1.6)
    assert not journey.awaits_report(0.5, now=1.6) and not journey.awaits_report(1.5, now=9)


def test_so_is_a_crossing_of_the_date_line():
    journey = Journey()
    for second, longitude in enumerate((179.9, -179.7)):
        journey.add_place(second, (0, longitude), None, None)
    assert journey.at(0.5).longitude == pytest.approx(-179.9)


def test_the_track_counts_only_while_moving():
    legs = (
        (0, 0.05, 213),
        (10, 10, 5),
        (20, None, None),
        (20, 0.05, 213),
        (22, 1, 90),
        (20, 0, None),
    )
    assert headings(*legs) == [None, 5, 5, 5, 5, 5]
    assert headings(*legs, heading=40)[:2] == [40, 5]


def test_reversing_does_not_turn_the_car_round():
    assert headings((0, 10, 0), (5, 0, 9), (3, 2.5, 185), (0, 3, 200), (5, 5, 20)) == [
        0,
        0,
        5,
        20,
        20,
    ]


@pytest.mark.parametrize(("metres", "after"), [(12, 5), (300, None)])
def test_a_heading_outlasts_a_lost_fix_only_if_the_car_has_stayed(metres, after):
    legs = (0, 10, 5), (10, 0, 99), None, None, (metres, 0, 99)
    assert headings(*legs) == [5, 5, None, None, after]


def test_a_place_goes_stale_and_a_gap_is_not_bridged():
    journey = driven((0, 10, 5))
    assert journey.at(1).heading == 5 and journey.at(4) == journey.at(-1) == Fix()
    journey.add_place(10, (1, 1), 10, 95)
    assert journey.at(5) == Fix()


def test_a_compass_comes_first_and_needs_no_fix():
    journey = driven((0, 10, 5), None, None, (30, 10, 5), (40, 10, 5))
    for second in (0, 1):
        journey.add_compass(second, 77)
    assert [journey.at(second).heading for second in (0, 1, 4)] == [77, 77, 5]


@contextlib.contextmanager
def following(port):
    notices = []
    client = gpsd.Gpsd(("127.0.0.1", port), notices.append)
    client.open()
    with contextlib.closing(client):
        yield (lambda: client.at(time.monotonic())), notices


GARBAGE = [
    b"\xff\x00 not JSON\n[1]\nnull\n" + b"[" * 5000 + b"\n",
    b"x" * 200_000 + report(mode=3, lat=1, lon=1),
    b'{"class":"TPV","mode":3,"lat":NaN,"lon":1e999}\n{"class":"ATT","heading":'
    + b"9" * 5000
    + b"}\n",
    report(mode=3, lat="1", lon=[1]) + report(mode=[3]) + report(mode=3, lat=91, lon=True),
    report(mode=1, device="compass") + report("ATT", heading=None) + report(mode=2),
]


def test_garbage_does_no_harm():
    with StandIn(MOVING) as server, following(server.port) as (fix, notices):
        wait_until(lambda: fix() == (52.5, -1.25, 90))
        server.says = b"".join(GARBAGE) + report("ATT", heading=7) + MOVING
        seen = set()
        wait_until(lambda: seen.add(fix()[:2]) or fix().heading == 7)
    assert seen == {(52.5, -1.25)} and notices == []


@given(BYTE_CHANGES, st.integers(0, 99))
def test_fuzzed_reports(changes, at):
    reader, data = gpsd.ReportReader(), damaged(MOVING * 2, changes, 999) + b"\n" + MOVING
    assert [*reader.feed(data[:at]), *reader.feed(data[at:])][-1]["track"] == 90


@pytest.mark.parametrize(
    ("says", "cause"), [(report(mode=1), "no fix"), (b"", "silent"), (None, "hung up")]
)
def test_a_loss_is_said_once_and_leaves_no_place(monkeypatch, says, cause):
    monkeypatch.setattr(gpsd, "_RETRY", 0.02)
    with StandIn(MOVING) as server, following(server.port) as (fix, notices):
        wait_until(lambda: fix().heading == 90)
        server.says = says
        wait_until(lambda: notices)
        assert fix() == Fix()
        server.says = MOVING
        wait_until(lambda: notices[-1].kind is Kind.READY)
    assert len(notices) == 2 and cause in notices[0].text


def test_a_refusal_is_named():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with following(closed.getsockname()[1]) as (fix, notices):
            wait_until(lambda: notices)
    assert "refused" in notices[0].text and fix() == Fix()


def test_the_block_sends_each_change_as_a_command():
    with StandIn(MOVING) as server:
        top = gr.top_block()
        box = inbox(top, gpsd_heading(port=server.port), "heading")
        with running(top):
            wait_until(box.num_messages)
            server.says = report(mode=1)
            wait_until(lambda: box.num_messages() == 2)
    sent = [(str(pmt.car(each)), pmt.to_python(pmt.cdr(each))) for each in messages(box)]
    assert sent == [("heading", 90), ("heading", None)]
