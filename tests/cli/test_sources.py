import csv
import json

import numpy as np
import pytest
from gnuradio import mmrank
from gnuradio.mmrank import Emitter
from support.antennas import Array

RING = mmrank.circular_array(5, 0.29, clockwise=True)
FLAGS = ("--circular=0.29", "--clockwise", "--no-plot", "--receiver=ideal")


def save(*emitters, length=32768, order=slice(None)):
    np.save("x.npy", mmrank.simulate(RING, list(emitters), length)[0][order])


def heard(command, *flags):
    return command("analyze", "x.npy", *FLAGS, "--json", *flags).json()["sources"]


def test_the_csv_and_the_summary_pair_each_bearing_with_its_snr(command):
    save(Emitter(180, 20), Emitter(-60, 5))
    strong, weak = heard(command, "--csv=rows.csv")
    assert abs(strong["bearing"]) == pytest.approx(180, abs=0.1) and strong["spread"] < 0.2
    assert [weak["bearing"], weak["snr_db"], strong["snr_db"]] == pytest.approx(
        [-60, 5, 20], abs=0.3
    )
    with open("rows.csv") as file:
        rows = list(csv.DictReader(file))
    weak_ones = [
        [float(row[f"{name}_{k}"]) for name in ("bearing", "bearing_snr_db", "fit")]
        for row in rows
        for k in (1, 2)
        if abs(float(row[f"bearing_{k}"]) + 60) < 5
    ]
    assert np.mean(weak_ones, axis=0) == pytest.approx([-60, 5, 1], abs=0.3)
    assert np.std(weak_ones, axis=0)[0] == pytest.approx(weak["spread"], abs=0.02)
    first_row = command("analyze", "x.npy", *FLAGS).out.splitlines()[2].replace(",", "").split()
    assert [abs(float(cell)) for cell in first_row[2:]] == pytest.approx(
        [20, 5, 180, 60, 1, 1, 0, 0], abs=1
    )


@pytest.mark.parametrize("flags", [(), ("--hop=16",), ("--false-alarm=0.05",), ("--rule=paper",)])
def test_pulses_and_a_weak_signal_are_listed_and_false_alarms_are_not(flags, command):
    pulses = [Emitter(40, 10, 64 * k, 64 * (k + 2)) for k in (100, 900, 1700)]
    once, weak = Emitter(-100, 15, 64 * 1200, 64 * 1201), Emitter(150, -7, 0, 64 * 500)
    save(*pulses, once, weak, length=64 * 2000)
    sources = heard(command, "--window=64", *flags)
    assert [source["bearing"] for source in sources] == pytest.approx([-100, 40, 150], abs=2)
    assert sources[1]["share"] == pytest.approx(0.003, abs=0.002)


def test_noise_alone_has_no_sources(command):
    save(length=64 * 4000)
    assert heard(command, "--window=64") == []


def test_bands_give_bearings(command):
    save(
        Emitter(20, 10, frequency=-0.25, bandwidth=0.2),
        Emitter(-70, 0, frequency=0.25, bandwidth=0.1),
    )
    sources = heard(command, "--bands=16", "--csv=rows.csv")
    assert [source["bearing"] for source in sources] == pytest.approx([20, -70], abs=1)
    assert [source["share"] for source in sources] == pytest.approx([1, 1], abs=0.1)
    with open("rows.csv") as file:
        rows = list(csv.DictReader(file))
    assert [float(rows[band]["bearing_1"]) for band in (4, 12)] == pytest.approx([20, -70], abs=3)


def test_swapped_cables_are_warned_of_once(command):
    save(Emitter(110, 10), length=4096, order=[0, 2, 1, 3, 4])
    done = command("analyze", "x.npy", *FLAGS, "--json")
    assert list(done.json()["doubts"]) == ["poor_fit"] and done.err.count("cables") == 1


def test_a_heading_adds_the_compass(command):
    save(Emitter(-90, 10), length=4096)
    (source,) = heard(command, "--heading=350", "--csv=rows.csv")
    assert source["compass"] == pytest.approx(80, abs=0.5)
    with open("rows.csv") as file:
        assert float(next(csv.DictReader(file))["compass_1"]) == pytest.approx(80, abs=1)


@pytest.mark.parametrize(("length", "is_said"), [(1900, True), (2100, False)])
def test_a_long_unused_end_is_warned_of(length, is_said, command):
    save(length=length)
    assert ("do not fill a window" in command("analyze", "x.npy", *FLAGS).err) == is_said


def test_live_prints_a_line_of_json_for_each_window(command):
    radio = ("soapy", "--device=driver=mmrank_test", "--frequency=1e8", "--duration=0.5")
    out = command("live", *radio, "--window=4096", "--linear=0.5", "--heading=0", "--json").out
    lines = [json.loads(line) for line in out.splitlines()]
    assert np.diff([line["offset"] for line in lines]).tolist() == [4096] * (len(lines) - 1)
    assert len(lines[-1]["sources"]) == lines[-1]["rank"] > 0
    assert list(lines[-1]["sources"][0]) == ["bearing", "snr_db", "fit", "compass", "uncertainty"]


def test_an_echo_reaches_the_summary_and_the_last_columns_of_the_csv(command):
    array = Array(None, cables=0)
    np.save("x.npy", array.samples(array.hears(40) + 0.5j * array.hears(-100), length=16384))
    flags = "--circular=0.3", "--heading=0", "--no-plot", "--json", "--csv=rows.csv"
    summary = json.loads(command("analyze", "x.npy", *flags).out)
    (source,) = summary["sources"]
    assert [source["bearing"], source["echo"]] == pytest.approx([40, -100], abs=0.3)
    assert source["elevation"] is None and 0 < source["uncertainty"] < 1 and not summary["doubts"]
    with open("rows.csv") as file:
        row = next(csv.DictReader(file))
    assert list(row)[-20::5] == ["compass_1", "uncertainty_1", "echo_1", "elevation_1"]
    assert float(row["echo_1"]) == pytest.approx(-100, abs=1) and row["elevation_1"] == ""
