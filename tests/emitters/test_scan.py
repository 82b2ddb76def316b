import csv
import json
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio.mmrank.simulation import busy_band
from support import heimdall
from support.bands import Station, hear, ring
from support.stopping import ctrl_c_once, has_rows

RING = ring(5)
STEADY, KEYED = Station(-0.2, 0.03, 20, 40), Station(0.1, 0.05, 10, -100)
TUNING = ("--sample-rate=1e6", "--frequency=1e8", "--window=8192", "--circular=0.4")


@pytest.fixture
def recording():
    scenes = [[STEADY, KEYED], [STEADY], [STEADY, KEYED], [STEADY, KEYED]]
    np.save("x.npy", np.hstack([hear(each, RING, k, length=8192) for k, each in enumerate(scenes)]))
    return "x.npy"


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_with_no_arguments_it_lists_the_simulated_stations(command):
    lines = command("scan", "--duration=1.7").out.splitlines()
    assert lines[1].startswith("12 emitters in 12 windows")
    bearings = sorted(float(line.split()[4].rstrip("°")) for line in lines[3:15])
    assert bearings == pytest.approx(sorted(each.bearing for each in busy_band.STATIONS), abs=1)
    assert Path("simulated-emitters.png").stat().st_size > 10000


def test_a_recordings_outputs_tell_who_was_heard_when(command, recording):
    outputs = ("--json", "--csv=x.csv", "--sigmf=x.sigmf-meta", "--no-plot", "--heading=90")
    steady, keyed = command("scan", recording, *TUNING, *outputs).json()["emitters"]
    assert (steady["windows"], keyed["windows"], keyed["last_sample"]) == (4, 3, 32767)
    assert keyed["frequency"] == pytest.approx(100.1e6, abs=3e3)
    assert keyed["compass"] == pytest.approx(190, abs=1)
    assert (steady["bursts"], keyed["bursts"]) == (1, 2) and 0 < keyed["uncertainty"] < 2
    rows = rows_of("x.csv")
    released = "offset seconds id frequency bandwidth snr_db power_db bearing fit compass"
    assert list(rows[0]) == [
        *released.split(),
        "uncertainty",
        "echo",
        "elevation",
        "bursts",
        "rx_time",
    ]
    assert [row["id"] for row in rows] == list("1211212")

    notes = json.loads(Path("x.sigmf-meta").read_text())["annotations"]
    bursts = [each for each in notes if each["core:label"] == "emitter 2"]
    assert [(each["core:sample_start"], each["core:sample_count"]) for each in bursts] == [
        (0, 8192),
        (16384, 16384),
    ]
    edges = [bursts[1][f"core:freq_{side}_edge"] for side in ("lower", "upper")]
    assert edges == pytest.approx([100.075e6, 100.125e6], abs=5e3)
    assert bursts[1]["spatial:signal_azimuth"] == pytest.approx(100, abs=1)


def test_a_short_burst_is_annotated_as_itself(command):
    samples = hear([STEADY], RING, length=65536)
    samples[:, 20000:24000] = hear([STEADY, KEYED], RING, length=65536)[:, 20000:24000]
    np.save("x.npy", samples)
    command("scan", "x.npy", "--sample-rate=1M", "--sigmf=x.sigmf-meta", "--no-plot")
    notes = json.loads(Path("x.sigmf-meta").read_text())["annotations"]
    (burst,) = (each for each in notes if each["core:freq_lower_edge"] > 0)
    assert (burst["core:sample_start"], burst["core:sample_count"]) == pytest.approx(
        (20000, 4000), abs=1500
    )


@pytest.mark.parametrize(
    "fault", ["clipping", "duplicate", "dead", "NaN", "very small", "doubtful"]
)
def test_it_warns_once_of_what_analyze_does(command, fault):
    samples = hear([Station(0.1, 0.01, 45, 40)], RING, length=65536)
    if fault == "clipping":
        samples = samples.view(np.float32).clip(-10, 10).view(np.complex64)
    samples[1] = {"duplicate": samples[0], "dead": 0, "NaN": np.nan}.get(fault, samples[1])
    samples[2] *= -1 if fault == "doubtful" else 1
    np.save("x.npy", samples)
    radius = 0.05 if fault == "very small" else 0.4
    said = command("scan", "x.npy", f"--circular={radius}", "--window=16384", "--json", "--no-plot")
    assert sum(fault in line for line in said.err.splitlines()) == 1
    assert any(fault in message for message in said.json()["findings"].values())


def test_an_image_is_counted_and_can_be_traced(command):
    samples = hear([Station(0.2, 0.02, 45, 40)], RING, length=65536)
    np.save("x.npy", samples + 0.02 * samples.conj())
    summary = command("scan", "x.npy", "--json", "--no-plot").json()
    assert (len(summary["emitters"]), summary["artefacts"]["image"]) == (1, 1)
    assert summary["artefact_frequencies"]["image"] == pytest.approx([-0.2], abs=0.01)
    assert "1 image" in command("scan", "x.npy", "--no-plot").out


def test_a_short_recording_is_one_window(command, recording):
    summary = command("scan", recording, "--json", "--no-plot", "--span", 0, 0.5).json()
    assert (summary["window"], len(summary["emitters"])) == (32768, 1)


def test_a_recording_plays_in_the_display(command, recording, application):
    assert "2 emitters" in command("scan", recording, "--gui", "--no-plot", "--duration=0.3").out


def test_a_krakens_tags_give_the_frequencies_and_the_wavelength(command):
    samples = hear([STEADY], RING, length=65536)
    with heimdall.Kraken(lambda _: samples) as server, ctrl_c_once(has_rows("x.csv", 3)):
        flags = "--circular=0.4 --metres --frequency=299.8M --window=65536 --json --csv=x.csv"
        (emitter,) = command("scan", "kraken", *flags.split(), *server.flags).json()["emitters"]
    assert float(rows_of("x.csv")[0]["rx_time"]) == pytest.approx(time.time(), abs=600)
    assert emitter["frequency"] == pytest.approx(299.8e6 - 0.2 * 1.2e6, abs=5e3)
    assert emitter["bearing"] == pytest.approx(40, abs=1)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--window=1e6"], "a window needs"),
        (["--sigmf=y.sigmf-meta"], "--sample-rate"),
        (["--csv=x.npy"], "is an input"),
        (["--circular=1", "--metres"], "--frequency"),
        (["--gpsd=2947"], "for a recording"),
        (["--kraken-app=0"], "--circular"),
        (["--kraken-app=http", "--circular=1"], "[HOST:]PORT"),
        (["--kraken-app=0", "--circular=1", "--station=a, b"], "--station"),
        (["--kraken-app=0", "--circular=1", "--station=a\nb"], "--station"),
        (["--kraken-app=0", "--circular=1", "--latitude=91"], "--latitude"),
    ],
)
def test_a_bad_flag_is_named(command, recording, flags, cause):
    assert cause in command("scan", recording, *flags, fails=True).err
