import functools
import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from gnuradio import mmrank
from hypothesis import given
from hypothesis import strategies as st
from support import files, heimdall
from support.fuzzing import BYTE_CHANGES, PLACES, SAMPLES, damaged, mutated


def read(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            assert mmrank.read_recording(name).dtype in (np.float32, np.complex64)
        except ValueError as error:
            assert str(error).startswith("x.")


@given(PLACES)
def test_sigmf_metadata(places):
    captures = [
        {
            "core:sample_start": 0,
            "core:frequency": 1e8,
            "core:header_bytes": 0,
            "spatial:phase_offset": 3,
        },
        {
            "core:sample_start": 32,
            "core:global_index": 40,
            "spatial:calibration": {"caltype": "tone"},
        },
    ]
    facts = {"sample_rate": 1e6, "offset": 0, "trailing_bytes": 0, "dataset": "x.sigmf-data"}
    meta = Path(files.sigmf("x", files.interleave(SAMPLES, "<f4"), "cf32_le", 2, captures, **facts))
    meta.write_text(mutated(json.loads(meta.read_text()), places))
    read(meta.name)


@given(PLACES)
def test_sigmf_collections(places):
    path = Path(files.collection("x.y", SAMPLES))
    path.write_text(mutated(json.loads(path.read_text()), places))
    read(path.name)


@pytest.mark.parametrize("name", ["x.iqf", "x.wav", "x.npy"])
@given(BYTE_CHANGES, st.integers(1, 4500))
def test_heimdall_frames_and_other_headers(name, changes, length):
    Path("x.iqf").write_bytes(heimdall.frame(SAMPLES, 0) + heimdall.frame(SAMPLES, 1))
    files.wav("x.wav", bytes(200), 2, 16, extensible=True)
    np.save("x.npy", SAMPLES)
    Path(name).write_bytes(damaged(Path(name).read_bytes(), changes, length))
    read(name)


@functools.cache
def sound_file(name):
    variables = {"s": {"fs": 1e6, "c": np.array([SAMPLES[0], SAMPLES[1], "a"], object)}}
    makers = {
        "x.struct.mat": lambda: files.mat(name, **variables),
        "x.packed.mat": lambda: files.mat(name, {"do_compression": True}, x=SAMPLES, fs=1e6),
        "x.4.mat": lambda: files.mat(name, {"format": "4"}, fs=1e6, x=SAMPLES),
        "x.npz": lambda: files.npz(name, x=SAMPLES[:, :8], fs=1e6),
        "x.packed.npz": lambda: files.npz(name, np.savez_compressed, x=SAMPLES[:, :8]),
        "x.fields.npy": lambda: files.npy(name, np.zeros((2, 3, 9), [("i", "i2"), ("q", "i2")])),
        "x.h5": lambda: files.hdf5(name, {"g/x": SAMPLES}),
        "x.meta": lambda: files.meta_sink(name, SAMPLES.T, [(0, "rx_freq", 1e8)], 4, width=2),
        "x.auxi.wav": lambda: files.wav(name, bytes(200), 4, 16, more=[(b"auxi", bytes(68))]),
        "x.csv": lambda: np.savetxt(name, SAMPLES.T, "%.2f", ",", header="a,b"),
    }
    makers[name]()
    return Path(name).read_bytes()


@pytest.mark.parametrize(
    "kind",
    [
        "struct.mat",
        "packed.mat",
        "4.mat",
        "npz",
        "packed.npz",
        "fields.npy",
        "h5",
        "meta",
        "auxi.wav",
        "csv",
    ],
)
@given(BYTE_CHANGES, st.sampled_from([0, 200, 400, 800]), st.none() | st.integers(1, 2500))
def test_variables_and_streams(kind, changes, shift, length):
    changes = [(at + shift, fresh) for at, fresh in changes]
    read(files.written(f"x.{kind}", damaged(sound_file(f"x.{kind}"), changes, length)))


CELLS = st.sampled_from(
    ["1", "-2.5", "1e999", "3+4i", "(1,2)", "nan", "I", "Q", "t", "", '"', "#", "1,5", "é"]
)


@given(st.lists(st.lists(CELLS, max_size=5), max_size=8), st.sampled_from(",; \t"))
def test_text_tables(rows, delimiter):
    Path("x.csv").write_text("\n".join(delimiter.join(row) for row in rows))
    read("x.csv")
