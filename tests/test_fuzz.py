"""Whatever a parser is given, it works or it raises ValueError."""

import copy
import json
import warnings
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import mmrank
from gnuradio.mmrank.decision.options import OPTION_NAMES
from hypothesis import example, given
from hypothesis import strategies as st
from support import files, heimdall, signals
from support.commands import ROOT

SAMPLES = signals.scene(2, 64, [5])
NUMBERS = (
    st.integers(-3, 70)
    | st.integers()
    | st.floats()
    | st.sampled_from([10**400, 2**63, 1e-320, 1e300])
)
SCALARS = (
    st.none()
    | st.booleans()
    | NUMBERS
    | st.text(max_size=8)
    | st.sampled_from(["sdr", "paper", "ri8", "x.sigmf-data", "", "/", "\0"])
)
JSON = st.recursive(
    SCALARS,
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=6,
)
PLACES = st.lists(st.tuples(st.integers(0, 999), JSON), min_size=1, max_size=2)
BYTE_CHANGES = st.lists(
    st.tuples(st.integers(0, 260), st.binary(min_size=1, max_size=4)), max_size=3
)


def slots(value):
    keys = (
        value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    )
    for key in keys:
        yield value, key
        yield from slots(value[key])


def mutated(document, places):
    document = copy.deepcopy(document)
    for index, value in places:
        every = list(slots(document))
        parent, key = every[index % len(every)]
        parent[key] = value
    return json.dumps(document)


def damaged(data, changes, length):
    data = bytearray(data)
    for at, fresh in changes:
        data[at : at + len(fresh)] = fresh
    return bytes(data[:length])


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


@given(PLACES)
def test_calibration_files(places):
    stored = json.loads((ROOT / "tests/data/calibration-format-1.json").read_text())
    Path("c.json").write_text(mutated(stored, places))
    try:
        calibration = mmrank.Calibration.load("c.json")
    except ValueError as error:
        assert "c.json" in str(error)
    else:
        assert set(mmrank.track(SAMPLES, 16, calibration=calibration).rank) <= {-1, 0, 1}


def as_pmt(value):
    if isinstance(value, int) and abs(value) >= 2**63:
        return pmt.from_uint64(2**64 - 1)
    if isinstance(value, list):
        return (
            pmt.make_tuple(*map(as_pmt, value))
            if len(value) != 2
            else pmt.cons(*map(as_pmt, value))
        )
    if isinstance(value, dict):
        made = pmt.make_dict()
        for key, item in value.items():
            made = pmt.dict_add(made, pmt.intern(key), as_pmt(item))
        return made
    return pmt.to_pmt(value)


@given(
    st.dictionaries(
        st.sampled_from([*OPTION_NAMES, "publish_every", "learn_noise", "self"]), JSON, max_size=3
    )
    | JSON
)
@example({"rule": None, "self": None})
def test_commands(value):
    estimator = mmrank.rank_estimator(2, 16)
    selector = estimator._selector
    selector._handle_command(as_pmt(value))
    options = {name: getattr(selector._setup.options, name) for name in OPTION_NAMES}
    assert set(mmrank.track(SAMPLES, 16, **options).rank) <= {0, 1, 2}
