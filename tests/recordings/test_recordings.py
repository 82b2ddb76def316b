import json
import pickle
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gr, mmrank
from scipy.io import wavfile
from support import files, heimdall
from support.commands import python
from support.files import CODES, SAMPLES, cut, interleave, mat, npy, written
from support.flowgraphs import finish, sink, tags_of


def cf32_pair(name="x"):
    return files.sigmf(name, interleave(SAMPLES, "<f4"), "cf32_le", 3)


def archive(name, mode, make):
    make()
    with tarfile.open(name, mode) as tar:
        for path in sorted(Path().glob("x*.sigmf-*")):
            tar.add(path, f"x/{path}")
            path.unlink()
    return name


def upper_case_with_a_mark():
    cf32_pair()
    Path("x.sigmf-data").rename("Größe 1.SIGMF-DATA")
    written("Größe 1.SIGMF-META", Path("x.sigmf-meta").read_text().encode("utf-8-sig"))
    return "Größe 1.SIGMF-DATA"


def with_headers():
    data = interleave(SAMPLES, "<f4")
    captures = [{"core:sample_start": start, "core:header_bytes": 5} for start in (0, 1000)]
    written("other.dat", b"12345" + data[:24000] + b"12345" + data[24000:] + b"end")
    return files.sigmf("x", b"", "cf32_le", 3, captures, dataset="other.dat", trailing_bytes=3)


def iqf_files():
    parts = np.split(SAMPLES, 12, axis=1)
    return sorted(
        written(f"f{k}.iqf", heimdall.frame(part, k) + bytes(4096)) for k, part in enumerate(parts)
    )


COMPLEX_FORMS = {
    "npy": lambda: npy("x.npy", SAMPLES),
    "npy by columns": lambda: npy("é x.NPY", np.ascontiguousarray(SAMPLES.T).astype(">c16")),
    "npy in Fortran order": lambda: npy("x.npy", SAMPLES.T),
    "npy for each channel": lambda: [npy(f"{k}.npy", channel) for k, channel in enumerate(SAMPLES)],
    "mat": lambda: mat("x.MAT", X=SAMPLES),
    "mat with more": lambda: mat(
        "x.mat",
        a=np.eye(3),
        t=np.arange(3000),
        note="hi",
        s={"k": 1},
        data=SAMPLES.T.astype(complex),
    ),
    "mat 7.3": lambda: files.mat_7_3("x.mat", X=SAMPLES, fs=1e6),
    "sigmf": cf32_pair,
    "sigmf by its data": lambda: cf32_pair().replace("meta", "data"),
    "sigmf by both": lambda: [cf32_pair(), "x.sigmf-data"],
    "sigmf renamed": upper_case_with_a_mark,
    "sigmf with headers": with_headers,
    "collection": lambda: files.collection("x", SAMPLES),
    "collection of pairs": lambda: files.collection("x", SAMPLES, as_pairs=True),
    "archive": lambda: archive("a.sigmf", "w", cf32_pair),
    "archived collection": lambda: archive("a.SIGMF", "w", lambda: files.collection("x", SAMPLES)),
    "compressed archive": lambda: archive("a.sigmf.gz", "w:gz", cf32_pair),
    "iqf files": iqf_files,
    "iqf folder": lambda: iqf_files() and ".",
    "iqf stream": lambda: written(
        "x.iqf", heimdall.frame(SAMPLES[:, :700], 5) + heimdall.frame(SAMPLES[:, 700:], 6)
    ),
    "file sinks": lambda: [
        written(f"{k}.cfile", channel.tobytes()) for k, channel in enumerate(SAMPLES)
    ],
    "raw cf32": lambda: (written("x.CF32", interleave(SAMPLES, "<f4")), {"channels": 3}),
    "raw ci16": lambda: (
        written("x.bin", interleave(CODES * 256, "<i2")),
        {"channels": 3, "format": "ci16"},
    ),
    "raw ci8": lambda: (written("x.cs8", interleave(CODES, "i1")), {"channels": 3}),
    "wav of I and Q": lambda: (
        files.wav("x.wav", interleave(CODES * 256, "<i2"), 6, 16),
        {"iq": True},
    ),
}


@pytest.mark.parametrize("form", COMPLEX_FORMS)
def test_the_same_samples_read_the_same_in_every_form(form, command):
    made = COMPLEX_FORMS[form]()
    paths, hints = made if isinstance(made, tuple) else (made, {})
    np.testing.assert_array_equal(mmrank.read_recording(paths, **hints), SAMPLES)

    flags = [f"--{key}" if value is True else f"--{key}={value}" for key, value in hints.items()]
    command(
        "analyze",
        *np.ravel(paths),
        *flags,
        "--window=500",
        "--samples=100:",
        "--no-plot",
        "--csv=rows.csv",
    )
    rows, expected = (
        np.genfromtxt("rows.csv", delimiter=",", names=True),
        mmrank.track(SAMPLES[:, 100:], 500),
    )
    np.testing.assert_allclose(rows["eigenvalue_1"], expected.eigenvalues[:, 0], rtol=1e-5)
    assert (rows["offset"] == expected.offset + 100).all() and (rows["rank"] == expected.rank).all()


@pytest.mark.parametrize("order", ["le", "be"])
@pytest.mark.parametrize("part", ["f32", "f64", "i32", "i16", "i8", "u32", "u16", "u8"])
@pytest.mark.parametrize("field", ["c", "r"])
def test_every_sigmf_sample_type(field, part, order):
    bits, samples = int(part[1:]), SAMPLES if field == "c" else SAMPLES.real
    half = 1 if part[0] == "f" else 2 ** (bits - 1)
    stored = np.frombuffer(interleave(samples, "<f8")) * half + half * (part[0] == "u")
    data = stored.astype(f"{'<' if order == 'le' else '>'}{part[0]}{bits // 8}").tobytes()
    name = files.sigmf("x", data, field + part + f"_{order}" * (bits > 8), 3)
    centre = (part[0] == "u") * 0.5 / half * (1 + 1j if field == "c" else 1)
    np.testing.assert_allclose(mmrank.read_recording(name), samples + centre, atol=1e-7)


@pytest.mark.parametrize("kind", ["u1", "<i2", "i3", "<i4", "<f4", "<f8"])
def test_every_wav_sample_type(kind):
    real = SAMPLES.real.astype(float)
    if kind == "i3":
        words = np.frombuffer(interleave(real * 2**23, "<i4"), np.uint8)
        files.wav("x.wav", words.reshape(-1, 4)[:, :3].tobytes(), 3, 24, extensible=True)
    else:
        half = 1 if "f" in kind else 2 ** (8 * int(kind[-1]) - 1)
        wavfile.write("x.wav", 48000, (real.T * half + half * (kind == "u1")).astype(kind))
    np.testing.assert_array_equal(mmrank.read_recording("x.wav"), real)


class Trap:
    def __reduce__(self):
        return Path("unpickled").touch, ()


BAD_FILES = {
    "No such file": lambda: "absent.npy",
    "is empty": lambda: written("x.mat", b""),
    "truncated: it has 5000 bytes": lambda: cut(npy("x.npy", SAMPLES), 5000),
    "not a .npy": lambda: written("x.npy", pickle.dumps(Trap())),
    "pickled objects": lambda: npy("x.npy", np.array([Trap(), Trap()])),
    "not channels by time": lambda: npy("x.npy", np.zeros((3, 4, 5, 400))),
    "either side could be time": lambda: npy("x.npy", np.zeros((64, 64))),
    "has 1 channel,": lambda: npy("x.npy", np.zeros(999)),
    "truncated, or not a .mat": lambda: cut(mat("x.mat", X=SAMPLES), 5000),
    "could be A or B": lambda: mat("x.mat", A=SAMPLES, B=SAMPLES),
    "no numeric matrix": lambda: mat("x.mat", note="hi"),
    "truncated: it has 900 bytes": lambda: cut(files.wav("x.wav", bytes(9000), 3, 16), 900),
    "unsupported encoding": lambda: files.wav("x.wav", bytes(9000), 3, 8, code=7),
    "not valid JSON": lambda: cut(cf32_pair(), 50),
    "unsupported core:datatype": lambda: files.sigmf("x", bytes(99), "cf16_le", 2),
    "is missing beside it": lambda: shutil.copy(cf32_pair(), "y.sigmf-meta"),
    "not a SigMF archive": lambda: cut(archive("a.sigmf", "w", cf32_pair), 9000),
    "truncated: it has 2000 bytes": lambda: written("x.iqf", heimdall.frame(SAMPLES, 0)[:2000]),
    "bad sync word": lambda: written("x.iqf", heimdall.frame(SAMPLES, 0, sync_word=7)),
    "no calibrated data": lambda: written("x.iqf", heimdall.frame(SAMPLES, 0, kind=3)),
    "Give --channels": lambda: written("x.cf32", bytes(800)),
    "Give --format": lambda: [
        written(f"{k}.bin", interleave(CODES[k:][:1], "<i2")) for k in range(3)
    ],
    "unsupported file type": lambda: written("x.pdf", bytes(800)),
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_a_bad_file_gets_one_line_with_its_name_and_the_cause(cause, command):
    paths = np.ravel(BAD_FILES[cause]())
    done = command("analyze", *paths, fails=True)
    assert done.out == "" and done.err.count("\n") == 1
    assert paths[0] in done.err and cause in done.err
    assert not Path("unpickled").exists()


def test_a_last_partial_sample_is_dropped_with_a_warning(command):
    written("x.cf32", interleave(SAMPLES, "<f4") + bytes(11))
    done = command("analyze", "x.cf32", "--channels", 3, "--json", "--no-plot")
    assert done.json()["samples"] == 3000 and "partial" in done.err


def broken_sigmf():
    captures = [
        {"core:sample_start": 0, "core:frequency": 1e8},
        {"core:sample_start": 700, "core:frequency": 1e8},
        {"core:sample_start": 1100, "core:frequency": 2e8},
        {"core:sample_start": 2200, "core:frequency": 2e8, "core:global_index": 9000},
    ]
    return files.sigmf(
        "x", interleave(SAMPLES, "<f4"), "cf32_le", 3, captures, sample_rate=1e6, author="Zoë"
    )


def broken_iqf():
    a, b, c = np.split(SAMPLES, [1100, 2200], axis=1)
    return written(
        "x.iqf",
        heimdall.frame(a, 0)
        + heimdall.frame(b, 1, kind=3)
        + heimdall.frame(b, 2)
        + heimdall.frame(c, 3, gain=90),
    )


@pytest.mark.parametrize("make", [broken_sigmf, broken_iqf])
def test_breaks_give_no_decision_in_analyze_and_in_a_flowgraph(make, command):
    name, expected = make(), [1, 1, -1, 1, -1, 1]
    command("analyze", name, "--window=500", "--csv=rows.csv")
    assert np.genfromtxt("rows.csv", delimiter=",", names=True)["rank"].tolist() == expected

    top, source, estimator = (
        gr.top_block(),
        mmrank.recording_source(name),
        mmrank.rank_estimator(3, 500),
    )
    for port in range(3):
        top.connect((source, port), (estimator, port))
    rank, stream = sink(top, estimator), sink(top, source, 2, complex)
    finish(top)
    assert rank.data() == expected
    np.testing.assert_array_equal(stream.data(), SAMPLES[2])
    assert list(tags_of(stream, "discontinuity")) == [1100, 2200]


def test_annotations_go_to_a_new_file_that_can_stand_in(command):
    before = Path(broken_sigmf()).read_bytes()
    command("analyze", "x.sigmf-meta", "--window=500", "--sigmf=counted.sigmf-meta")
    document = json.loads(Path("counted.sigmf-meta").read_text())
    runs = [
        [each[key] for key in ("core:sample_start", "core:sample_count", "mmrank:rank")]
        for each in document["annotations"]
    ]
    assert runs == [[0, 1000, 1], [1000, 500, -1], [1500, 500, 1], [2000, 500, -1], [2500, 500, 1]]
    assert document["global"]["core:author"] == "Zoë"
    np.testing.assert_array_equal(mmrank.read_recording("counted.sigmf-meta"), SAMPLES)
    assert (
        "only to a new file"
        in command("analyze", "x.sigmf-meta", "--sigmf=counted.sigmf-meta", fails=True).err
    )
    assert Path("x.sigmf-meta").read_bytes() == before


@pytest.mark.parametrize(
    "words",
    [
        "analyze x.sigmf-meta --csv",
        "analyze x.sigmf-meta --sigmf",
        "calibrate --quiet x.sigmf-meta -o",
    ],
)
def test_no_input_is_overwritten(words, command):
    cf32_pair()
    Path("link").symlink_to("x.sigmf-data")
    assert "is an input" in command(*words.split(), "link", fails=True).err
    np.testing.assert_array_equal(mmrank.read_recording("x.sigmf-meta"), SAMPLES)


def test_a_4_gb_file_takes_under_500_mb():
    with open("big.cf32", "wb") as file:
        file.truncate(4 << 30)
    script = """
from gnuradio.mmrank.cli import main
assert main("analyze big.cf32 --channels 4 --window 16384".split()) == 0
print(*(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""
    *report, kilobytes = python(script).stdout.splitlines()
    assert "of 8192 windows" in report[-2] and int(kilobytes) < 500_000
