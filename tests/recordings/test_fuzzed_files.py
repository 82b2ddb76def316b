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
