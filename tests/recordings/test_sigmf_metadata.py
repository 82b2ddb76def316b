"""The times and the geometry that SigMF gives, and the annotations that we write."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.mmrank.recordings import open_recording
from gnuradio.mmrank.recordings.recording import Hints
from support.bands import Station, hear, ring

RING = ring(5)
SAMPLES = hear([Station(0.1, 0.01, 25, 40)], RING, length=32768)
POINTS = [{"point": [x, y, 1.5]} for x, y in (RING * 299.79 / 446).tolist()]
GEOMETRY = "spatial:element_geometry"


def write(captures, name="x", samples=SAMPLES, header=b"", **more):
    Path(f"{name}.sigmf-data").write_bytes(header + samples.T.tobytes())
    facts = {"core:datatype": "cf32_le", "core:num_channels": len(samples), "core:sample_rate": 1e6}
    captures = [{"core:sample_start": 0} | each for each in captures]
    document = {"global": facts | more, "captures": captures, "annotations": []}
    Path(f"{name}.sigmf-meta").write_text(json.dumps(document))
    return f"{name}.sigmf-meta"


@pytest.mark.parametrize(
    ("first", "second", "more", "breaks"),
    [
        ("00:00:00.000Z", "00:00:00.016Z", {}, False),  # 16.384 ms, cut to the stamp's digits
        ("00:00:00Z", "00:00:00.016384Z", {}, False),
        ("00:00:00.999999999Z", "01:00:01.016384+01:00", {}, False),
        ("00:00:00Z", "00:00:00Z", {}, False),
        ("00:00:00.000000Z", "00:00:00.016484Z", {}, True),
        ("00:00:00Z", "00:00:01Z", {}, True),
        ("00:00:00Z", "00:00:00.016384+0100", {}, True),
        ("00:00:05Z", "00:00:00.016384Z", {}, True),
        ("00:00:00.000Z", "00:00:00.040Z", {"core:global_index": 16384}, False),
        ("00:00:00.000Z", "00:01:00.040Z", {"core:global_index": 16384}, True),
        ("00:00:00Z", "25:00:00Z", {}, False),
    ],
)
def test_a_jump_in_time_is_a_break(first, second, more, breaks):
    captures = [{"core:datetime": f"2025-06-01T{each}"} for each in (first, second)]
    captures[1] |= {"core:sample_start": 16384} | more
    segments = open_recording(write(captures), Hints()).segments
    assert [each.start for each in segments] == [0, 16384][: 1 + breaks]


def test_the_csv_has_the_recordings_time(command):
    path = write([{"core:datetime": "2025-06-01T00:00:00.5Z"}])
    command("scan", path, "--no-plot", "--csv=x.csv", "--window=16384")
    times = np.genfromtxt("x.csv", delimiter=",", names=True)["rx_time"]
    assert times - 1748736000.5 == pytest.approx([0.016383, 0.032767], abs=1e-6)


def collection(geometry_of):
    """One stream for each antenna, listed backwards."""
    for k in range(5):
        capture = {"core:frequency": 446e6} | geometry_of(k)
        write([capture], f"ch{k}", SAMPLES[k : k + 1], **{"spatial:channel_index": k})
    streams = [{"name": f"ch{k}"} for k in range(5)][::-1]
    facts = {"core:streams": streams, GEOMETRY: POINTS[::-1] if geometry_of(0) else POINTS}
    Path("x.sigmf-collection").write_text(json.dumps({"collection": facts}))
    return "x.sigmf-collection"


@pytest.mark.parametrize(
    "make",
    [
        lambda: write([{"core:frequency": 446e6, GEOMETRY: POINTS}]),
        lambda: write([{"core:frequency": 446e6, GEOMETRY: [each["point"] for each in POINTS]}]),
        lambda: collection(lambda _: {}),
        lambda: collection(lambda _: {GEOMETRY: POINTS}),
        lambda: collection(lambda k: {GEOMETRY: POINTS[k : k + 1]}),
    ],
)
def test_its_geometry_serves_unless_one_is_given(command, make):
    words = make(), "--json", "--no-plot"
    assert command("scan", *words).json()["emitters"][0]["bearing"] == pytest.approx(40, abs=1)
    assert command("analyze", *words).json()["bearings"] == pytest.approx([40], abs=1)
    mirrored = command("analyze", *words, "--circular=0.4", "--clockwise").json()
    assert mirrored["bearings"] == pytest.approx([-40], abs=1)


@pytest.mark.parametrize(
    ("capture", "said"),
    [
        ({GEOMETRY: POINTS}, "needs --frequency"),
        ({GEOMETRY: [{"point": [0, 0, 0]}, *POINTS[1:]], "core:frequency": 4e8}, "level plane"),
        ({GEOMETRY: [{"point": [0, 0, 0]}] * 5, "core:frequency": 4e8}, "one place"),
        *(({GEOMETRY: each}, "") for each in ([{"unknown": True}] * 5, POINTS[:4], "ring", 5)),
    ],
)
def test_a_geometry_that_cannot_serve_refuses_no_file(command, capture, said):
    done = command("analyze", write([capture]), "--json", "--no-plot")
    assert said in done.err and "bearings" not in done.json()


def scanned(command, path, *flags, out="out.sigmf-meta"):
    command("scan", path, "--no-plot", "--sigmf", out, *flags)
    return json.loads(Path(out).read_text())


@pytest.mark.parametrize(
    "captures", [None, [], [{}], [{"core:sample_start": 9}], [{"core:frequency": 1e8}]]
)
def test_edges_at_rf_come_with_the_captures_frequency(command, captures):
    np.save("x.npy", SAMPLES)
    path = "x.npy" if captures is None else write(captures)
    document = scanned(command, path, "--sample-rate=1M", "--frequency=446M", "--circular=0.4")
    assert {each["core:frequency"] for each in document["captures"]} == {446e6}
    assert document["captures"][0]["core:sample_start"] == 0
    (burst,) = document["annotations"]
    assert burst["core:freq_lower_edge"] == pytest.approx(446.095e6, abs=3e3)
    assert burst["spatial:signal_azimuth"] == pytest.approx(320, abs=1)
    assert "spatial" in [each["name"] for each in document["global"]["core:extensions"]]


def test_behind_a_converter_the_edges_are_those_in_the_file(command):
    document = scanned(command, write([{"core:frequency": 4e8}]), "--converter=2.8G", "--invert")
    assert document["captures"][0]["core:frequency"] == 4e8
    assert document["annotations"][0]["core:freq_lower_edge"] == pytest.approx(400.095e6, abs=3e3)


def test_metadata_alone_describes_no_bytes(command):
    path = write([{"core:header_bytes": 64}], header=bytes(64), **{"core:trailing_bytes": 40})
    Path("other").mkdir()
    apart, beside = scanned(command, path, out="other/y.sigmf-meta"), scanned(command, path)
    assert apart["global"]["core:metadata_only"] and "_bytes" not in json.dumps(apart)
    assert "core:metadata_only" not in beside["global"]
    assert beside["captures"][0]["core:header_bytes"] == 64


def test_a_scan_that_finds_nothing_replaces_only_our_old_emitters(command):
    command("analyze", write([{}]), "--no-plot", "--sigmf=counts.sigmf-meta")
    both = scanned(command, "counts.sigmf-meta", out="both.sigmf-meta")["annotations"]
    counts = scanned(command, "both.sigmf-meta", "--min-snr-db=60")["annotations"]
    assert counts == [each for each in both if "mmrank:rank" in each] != both
