"""--gpsd: each window gets the place and the heading of its own time."""

import itertools
import json
from collections import deque
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio.mmrank.cli import drive
from gnuradio.mmrank.hardware.journey import Fix
from support import heimdall
from support.bands import Station, hear, ring
from support.gpsd import Gpsfake, StandIn, nmea, report
from support.stopping import ctrl_c_once, has_rows

RING, COMPASS = ring(5), 130
PARKED, TURN = [(0.05, 213.4)], [(10, (330 + 5 * k) % 360) for k in range(19)]
LEGS = PARKED * 25 + TURN[:1] * 10 + TURN + TURN[-1:] * 10 + PARKED * 15 + [None] * 300


def apart(these, that):
    return abs((np.asarray(these) - that + 180) % 360 - 180)


def from_a_car(heading):
    """A server that hears one fixed transmitter, on an array that points at `heading()`."""
    seeds = itertools.count()

    def air(_):
        return hear([Station(0.1, 0.05, 25, heading() - COMPASS)], RING, next(seeds), length=4096)

    return heimdall.Kraken(air, period=0.03, rate=128_000)


def test_a_fixed_transmitter_keeps_its_compass_bearing_through_a_drive(command):
    def heading():
        return [330, *(each["track"] for each in gps.fixes if each.get("speed", 0) > 1)][-1]

    def has_lost_its_fix():
        return sum(each["mode"] == 1 for each in gps.fixes[30:]) > 10

    with (
        Gpsfake(nmea(LEGS), 0.05) as gps,
        from_a_car(heading) as radio,
        ctrl_c_once(has_lost_its_fix),
    ):
        flags = "--circular=0.4 --window=4096 --csv=drive.csv --json"
        said = command("scan", "kraken", *radio.flags, f"--gpsd={gps.port}", *flags.split())
    rows = np.genfromtxt("drive.csv", delimiter=",", names=True)
    rows = rows[abs(rows["frequency"] - 700_012_800) < 2000]
    # Which of the place and the heading is known, from stretch to stretch.
    known = np.isfinite([rows["latitude"], rows["heading"]]).T.tolist()
    stretches = [each for each, _ in itertools.groupby(known)]
    assert stretches[-3:] == [[True, False], [True, True], [False, False]]

    headed = rows[np.isfinite(rows["heading"])]
    assert (headed["heading"][0], headed["heading"][-1]) == (330, 60)
    assert apart(headed["bearing"][0], headed["bearing"][-1]) == pytest.approx(90, abs=3)
    # In the turn the test's own server may be late, so the last test here checks the timing.
    errors, is_turning = apart(headed["compass"], COMPASS), apart(headed["heading"], 15) < 44
    for stretch, most in (
        (headed["heading"] == 330, 1),
        (headed["heading"] == 60, 1),
        (is_turning, 10),
    ):
        assert np.median(errors[stretch]) < most
    assert headed["latitude"][-1] == pytest.approx(52.5026, abs=3e-4)
    assert said.err.count("no fix") == 1 and said.err.count("no heading") == 1

    emitter = max(said.json()["emitters"], key=lambda each: each["windows"])
    assert emitter["compass"] == pytest.approx(COMPASS, abs=2) and emitter["heading"] == 60
    assert emitter["longitude"] == headed["longitude"][-1]


def test_live_gives_the_place_in_its_csv_and_json(command):
    says = report(mode=3, lat=52.5, lon=-1.25, speed=0, track=213.4) + report("ATT", heading=100)
    with StandIn(says) as gps, from_a_car(lambda: 100) as radio, ctrl_c_once(has_rows("x.csv", 20)):
        flags = "--circular=0.4 --window=4096 --csv=x.csv --json"
        said = command(
            "live", "kraken", *radio.flags, f"--gpsd=127.0.0.1:{gps.port}", *flags.split()
        )
    line, row = (
        json.loads(said.out.splitlines()[-1]),
        np.genfromtxt("x.csv", delimiter=",", names=True)[-1],
    )
    for each in (line, row):
        assert [each[name] for name in Fix._fields] == [52.5, -1.25, 100]
    assert [line["sources"][0]["compass"], row["compass_1"]] == pytest.approx([COMPASS] * 2, abs=1)


@pytest.mark.parametrize("transit", [0, 0.4])
def test_a_window_is_timed_by_when_it_was_heard_not_by_when_it_came(monkeypatch, transit):
    """Frames of half a second, a gap of 3 s after the second, and results that come late."""
    world = SimpleNamespace(time=0, samples=0)
    monkeypatch.setattr(drive, "time", SimpleNamespace(monotonic=lambda: world.time))
    monkeypatch.setattr(
        drive.blocks, "null_sink", lambda _: SimpleNamespace(nitems_read=lambda _: world.samples)
    )
    gpsd = SimpleNamespace(at=lambda moment: moment, awaits_report=lambda _: world.time < 9)
    top, radio = (
        SimpleNamespace(connect=lambda *_: None),
        SimpleNamespace(source=0, sample_rate=None, stamps=deque()),
    )
    car = drive.Drive(gpsd, top, radio)
    for tick in range(90):
        world.time = tick / 10
        world.samples += 500 * (tick in (5, 10, 45, 50))
        if transit and tick in (5, 10, 45, 50):
            radio.stamps.append((world.time - transit, world.samples))
        if tick == 70:
            car.hold("windows", np.array([100, 900, 1100, 1900]), 1000)
        assert list(car.release()) == []
    world.time = 9
    assert list(car.release()) == [
        ("windows", pytest.approx(np.array([0.1, 0.9, 4.1, 4.9]) - transit))
    ]
