"""Files that say when and where their samples were taken, and how they are joined."""

import json
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, mmrank
from support import files
from support.files import CODES, SAMPLES, cut, interleave, meta_sink, opened, samples_of, written
from support.flowgraphs import finish

NOW = 1_700_000_000
RADIO = [(0, "rx_time", (NOW, 0.25)), (0, "rx_rate", 1e6), (0, "rx_freq", 9e8)]


def meta_sinks(tags=(), **options):
    return [meta_sink(f"rx{k}.dat", row, tags, **options) for k, row in enumerate(SAMPLES)]


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_sink_keeps_its_rate_time_and_breaks(detached):
    events = [
        (300, "burst", 1.0),
        (700, "rx_time", (NOW, 0.2507)),
        (1500, "rx_time", (NOW + 2, 0.5)),
        (1500, "rx_freq", 9e8),
        (2800, "rx_freq", 8e8),
    ]
    meta_sinks(RADIO + events, detached=detached)
    top, source = gr.top_block(), mmrank.recording_source(sorted(Path().glob("rx*")))
    sinks = [blocks.vector_sink_c() for _ in SAMPLES]
    for port, sink in enumerate(sinks):
        top.connect((source, port), sink)
    finish(top)
    np.testing.assert_array_equal([sink.data() for sink in sinks], SAMPLES)

    def tagged(key):
        return {t.offset: pmt.to_python(t.value) for t in sinks[2].tags() if str(t.key) == key}

    assert tagged("rx_time") == {
        0: (NOW, 0.25),
        1500: (NOW + 2, 0.5),
        2800: (NOW + 2, pytest.approx(0.5013)),
    }
    assert tagged("rx_freq") == {0: 9e8, 1500: 9e8, 2800: 8e8}
    assert list(tagged("discontinuity")) == [1500, 2800] and tagged("rx_rate")[0] == 1e6


@pytest.mark.parametrize(
    ("values", "options", "hints", "expected"),
    [
        (SAMPLES.T, {"width": 3}, {}, SAMPLES),
        (SAMPLES.T, {}, {"channels": 3}, SAMPLES),
        (SAMPLES.real.T, {"kind": "float", "width": 3, "detached": True}, {}, SAMPLES.real),
        (
            np.frombuffer(interleave(CODES * 256, "i2"), "i2"),
            {"kind": "sc16", "width": 6},
            {},
            SAMPLES,
        ),
    ],
)
def test_one_file_meta_sink_for_all_channels(values, options, hints, expected):
    recording = opened(meta_sink("x.dat", values, **options), **hints)
    np.testing.assert_array_equal(samples_of(recording), expected)
    assert len(recording.segments) == 1


@pytest.mark.parametrize("detached", [False, True])
def test_a_file_meta_sink_that_was_killed(detached):
    name = meta_sink("x.dat", SAMPLES.T, segment=1700, detached=detached, width=3)
    headers = Path(name + ".hdr" * detached)
    before, key, after = headers.read_bytes().rpartition(b"bytes\x0b")
    headers.write_bytes(before + key + bytes(8) + after[8:])
    np.testing.assert_array_equal(samples_of(opened(cut(name, -30))), SAMPLES[:, :-2])


def test_file_meta_sinks_are_aligned_by_their_times():
    names = [
        meta_sink(f"{k}.dat", row[10 * k :], [(0, "rx_time", (NOW, k * 1e-5))])
        for k, row in enumerate(SAMPLES)
    ]
    recording = opened(names)
    np.testing.assert_array_equal(samples_of(recording), SAMPLES[:, 20:])
    assert recording.segments[0].time == (NOW, pytest.approx(2e-5))


def collection(rows, facts=lambda k: {}, captures=lambda k: [{}], order=(0, 1, 2)):
    for k, row in enumerate(rows):
        listed = [{"core:sample_start": 0} | each for each in captures(k)]
        meta = Path(files.sigmf(f"rx{k}", row.tobytes(), "cf32_le", 1, listed))
        document = json.loads(meta.read_text())
        document["global"] |= facts(k)
        meta.write_text(json.dumps(document))
    streams = {"collection": {"core:streams": [{"name": f"rx{k}"} for k in order]}}
    return written("x.sigmf-collection", json.dumps(streams).encode())


def test_a_collection_follows_its_channel_indices_and_named_files_do_not():
    recording = opened(collection(SAMPLES, lambda k: {"spatial:channel_index": k}, order=(2, 0, 1)))
    np.testing.assert_array_equal(samples_of(recording), SAMPLES)
    assert not recording.warnings
    recording = opened([f"rx{k}.sigmf-meta" for k in (2, 0, 1)])
    np.testing.assert_array_equal(samples_of(recording), SAMPLES[[2, 0, 1]])
    assert "channel_index is 2, 0, 1" in recording.warnings[0]


def test_a_collection_keeps_the_samples_that_every_stream_has():
    rows = [SAMPLES[0, 100:], np.delete(SAMPLES[1], np.s_[1000:1200]), SAMPLES[2, :2900]]
    captures = [
        [{"core:global_index": 100}],
        [{"core:global_index": 0}, {"core:sample_start": 1000, "core:global_index": 1200}],
        [{}],
    ]
    recording = opened(collection(rows, captures=captures.__getitem__))
    np.testing.assert_array_equal(samples_of(recording), SAMPLES[:, np.r_[100:1000, 1200:2900]])
    assert [segment.start for segment in recording.segments] == [0, 900]


def test_streams_that_share_no_time_are_refused():
    with pytest.raises(ValueError, match="shares no samples"):
        opened(collection(SAMPLES, captures=lambda k: [{"core:global_index": 5000 * k}]))


def test_a_stream_that_retunes_alone_is_named():
    def captures(k):
        return [{"core:frequency": 1e8}, {"core:sample_start": 9, "core:frequency": 1e8 + k * 1e6}]

    (warning,) = opened(collection(SAMPLES, captures=captures)).warnings
    assert "different frequencies" in warning and "rx2.sigmf-meta at 102000000 Hz" in warning


@pytest.mark.parametrize(
    ("numbers", "is_doubted"),
    [((1, 10, 2), True), ((10, 1, 2), True), ((1, 2, 10), False), ((10, 2, 1), False)],
)
def test_files_keep_the_order_given_and_the_shells_order_is_doubted(numbers, is_doubted):
    names = [
        written(f"ch{n}.cfile", row.tobytes()) for n, row in zip(numbers, SAMPLES, strict=True)
    ]
    recording = opened(names)
    np.testing.assert_array_equal(samples_of(recording), SAMPLES)
    assert any("order" in warning for warning in recording.warnings) == is_doubted


def test_annotations_keep_the_sample_rate_that_was_given(command):
    files.sigmf("x", interleave(SAMPLES, "<f4"), "cf32_le", 3, sample_rate=1e6)
    for name in ("x.sigmf-meta", files.npy("x.npy", SAMPLES)):
        command("analyze", name, "--sample-rate=2e6", "--no-plot", f"--sigmf={name}.sigmf-meta")
        assert (
            json.loads(Path(f"{name}.sigmf-meta").read_text())["global"]["core:sample_rate"] == 2e6
        )
