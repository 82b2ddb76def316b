"""Files of named arrays: MATLAB, NumPy and HDF5."""

from itertools import permutations

import h5py
import numpy as np
import pytest
from gnuradio import mmrank
from support.files import SAMPLES, hdf5, mat, mat_7_3, npy, npz, opened, samples_of, written

BESIDE = {"pos": np.eye(4, 3), "t": np.arange(3000) / 1e6, "R": np.cov(SAMPLES)}
EACH = {f"ch{number}": channel for number, channel in zip((10, 2, 1), SAMPLES[::-1], strict=True)}
CUBE = SAMPLES.reshape(3, 5, 600)
PAIRS = np.stack([SAMPLES.real, SAMPLES.imag], axis=-1)


def cells(*items):
    array = np.empty(len(items), object)
    for k, item in enumerate(items):
        array[k] = item
    return array


def fields(shape, **values):
    kinds = [(name, each.dtype, each.shape[len(shape) :]) for name, each in values.items()]
    array = np.zeros(shape, kinds)
    for name, each in values.items():
        array[name] = each
    return array


def structs():
    return np.array([(1.0, channel) for channel in SAMPLES], [("gain", object), ("iq", object)])


# Each with the name that the user must be told.
FORMS = {
    "a variable for each channel": (lambda: mat("x.mat", **BESIDE, **EACH), "ch1, ch2, ch10"),
    "lettered": (
        lambda: mat("x.mat", **dict(zip(("rxA", "rxB", "rxC"), SAMPLES, strict=True))),
        "rxA, rxB",
    ),
    "struct": (lambda: mat("x.mat", **BESIDE, s={"n": "hi", "in": {"iq": SAMPLES.T}}), "s.in.iq"),
    "compressed struct": (lambda: mat("x.mat", {"do_compression": True}, s=EACH), "s.ch1, s.ch2"),
    "array of structs": (lambda: mat("x.mat", **BESIDE, rx=structs()), "rx(1).iq"),
    "cell of channels": (lambda: mat("x.mat", **BESIDE, c=cells(*SAMPLES)), "c{1}, c{2}, c{3}"),
    "cell of packets": (lambda: mat("x.mat", c=cells(*CUBE.swapaxes(0, 1))), "c{5}"),
    "cell of sundries": (lambda: mat("x.mat", c=cells("hi", np.eye(4, 3), SAMPLES)), "c{3}"),
    "I and Q apart": (lambda: mat("x.mat", Q=SAMPLES.imag, I=SAMPLES.real), "I+jQ"),
    "beside a steering table": (lambda: mat("x.mat", A=CUBE[:, 0, :181], X=SAMPLES), "X"),
    "version 4": (lambda: mat("x.dat", {"format": "4"}, **BESIDE, X=SAMPLES), "X"),
    "7.3 struct": (lambda: mat_7_3("x.mat", **BESIDE, s={"iq": SAMPLES}), "s.iq"),
    "7.3 cell": (lambda: mat_7_3("x.mat", **BESIDE, c=list(SAMPLES)), "c{1}, c{2}, c{3}"),
    "npz": (lambda: npz("x.npz", **BESIDE, x=SAMPLES, about={"a": 1}), "x (3 by 3000)"),
    "compressed npz": (lambda: npz("x.bin", np.savez_compressed, **BESIDE, **EACH), "ch10"),
    "hdf5": (lambda: hdf5("x.cf32", {**BESIDE, "run/rx": SAMPLES.T}, compression=4), "run/rx"),
    "hdf5 of fields": (
        lambda: hdf5("x.h5", {"rx": fields(SAMPLES.shape, I=SAMPLES.real, Q=SAMPLES.imag)}),
        "rx (3 by 3000)",
    ),
    "npy of fields": (
        lambda: npy("x.npy", fields((3000,), im=SAMPLES.imag.T, re=SAMPLES.real.T)),
        "re+jim",
    ),
    "npy of records": (lambda: npy("x.npy", fields((3000,), t=BESIDE["t"], **EACH)), "ch1, ch2"),
    "I and Q on the last axis": (lambda: npy("x.npy", PAIRS), "by I and Q"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_samples_are_found_and_named(form):
    make, name = FORMS[form]
    recording = opened(make(), format="cf32")
    np.testing.assert_array_equal(samples_of(recording), SAMPLES)
    assert name in recording.notes[0] and not recording.warnings


def test_the_command_says_which_variable_it_took_and_nothing_of_a_plain_npy(command):
    done = command("analyze", mat("x.mat", **BESIDE, X=SAMPLES, Fs=2e6), "--json", "--no-plot")
    assert "taken from X (3 by 3000)" in done.err and done.json()["sample_rate"] == 2e6
    assert command("analyze", npy("x.npy", SAMPLES), "--window=1000", "--no-plot").err == ""


@pytest.mark.parametrize("variable", ["b.iq", "b/iq", "b", "north,south,east"])
def test_variable_settles_a_doubt(variable):
    named = dict(zip(("north", "south", "east"), SAMPLES, strict=True))
    mat("x.mat", a={"iq": -SAMPLES}, b={"iq": SAMPLES, "pos": np.eye(4, 3)}, **named)
    with pytest.raises(ValueError, match=r"could be a\.iq or b\.iq"):
        mmrank.read_recording("x.mat")
    np.testing.assert_array_equal(mmrank.read_recording("x.mat", variable=variable), SAMPLES)


@pytest.mark.parametrize("beside", [{}, {"x": np.ones((3, 4, 5, 6, 7))}, {"a": SAMPLES[0]}])
def test_positions_are_never_taken_for_samples(beside):
    with pytest.raises(ValueError, match=r"no numeric matrix|1 channel"):
        mmrank.read_recording(mat("x.mat", antenna_pos=np.eye(16, 3), p=np.eye(4, 3), **beside))


WRITERS = {
    "npy": lambda array: npy("x.npy", np.ascontiguousarray(array)),
    "mat": lambda array: mat("x.mat", x=array),
    "7.3": lambda array: mat_7_3("x.mat", x=array),
    "hdf5": lambda array: hdf5("x.h5", {"x": array}),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_three_axes_in_any_order_are_packets_with_breaks(writer):
    for order in permutations(range(3)):
        recording = opened(WRITERS[writer](CUBE.transpose(order)))
        np.testing.assert_array_equal(recording.read(50, 2950), SAMPLES[:, 50:2950])
        assert [segment.start for segment in recording.segments] == [0, 600, 1200, 1800, 2400]
        assert "5 packets" in recording.notes[-1] and "600 samples" in recording.notes[-1]
        del recording  # HDF5 will not write a file that is open


@pytest.mark.parametrize("writer", WRITERS)
def test_axes_settles_a_doubt(writer):
    name = WRITERS[writer](SAMPLES.reshape(3, 3, 1000).transpose(1, 2, 0))
    with pytest.raises(ValueError, match="Give --axes"):
        mmrank.read_recording(name)
    for axes in ("packets,time,channels", "ptc"):
        np.testing.assert_array_equal(mmrank.read_recording(name, axes=axes), SAMPLES)
    assert mmrank.recording_source(name, axes="ptc").output_signature().max_streams() == 3
    for axes in ("time,channels", "time,time,channels", "x,y,z"):
        with pytest.raises(ValueError, match="axes"):
            mmrank.read_recording(name, axes=axes)


@pytest.mark.parametrize("packets_at_once", [1, 2])
def test_packets_too_large_to_hold_together(packets_at_once, monkeypatch):
    monkeypatch.setattr(mmrank.recordings.axes, "_CACHED_VALUES", 1800 * packets_at_once)
    np.testing.assert_array_equal(opened(npy("x.npy", CUBE)).read(7, 2999), SAMPLES[:, 7:2999])


STACK = np.stack([np.cov(part) for part in np.split(SAMPLES, 300, axis=1)])
COVARIANCES = {
    "one": lambda: npy("x.npy", STACK[0]),
    "a stack": lambda: npy("x.npy", STACK),
    "real, as MATLAB stacks them": lambda: mat("x.mat", pos=np.eye(4, 3), R=STACK.real.T),
    "upper halves": lambda: npz("x.npz", R=np.triu(STACK), power=STACK[:, 0, 0].real),
    "with eigenvalues": lambda: npz("x.npz", R=STACK, values=np.linalg.eigvalsh(STACK)),
    "flattened": lambda: hdf5("x.h5", {"R": STACK.reshape(300, 9)}),
    "raw": lambda: written("x.dat", STACK.tobytes()),
    "text": lambda: np.savetxt("x.txt", STACK[0]) or "x.txt",
}


@pytest.mark.parametrize("form", COVARIANCES)
def test_covariances_are_never_read_as_samples(form):
    with pytest.raises(ValueError, match="track_covariances"):
        mmrank.read_recording(COVARIANCES[form](), channels=3)


def test_hdf5_links_neither_loop_nor_leave_the_file():
    hdf5("other.h5", {"y": -SAMPLES})
    with h5py.File(hdf5("x.h5", {"g/x": SAMPLES}), "a") as file:
        file["g/loop"], file["far"] = file["g"], h5py.ExternalLink("other.h5", "y")
        file["g/x"].attrs["sample_rate"] = 2e6
    recording = opened("x.h5")
    np.testing.assert_array_equal(samples_of(recording), SAMPLES)
    assert recording.sample_rate == 2e6


def test_published_packets_read_as_scipy_reads_them(recordings):
    from scipy.io import loadmat

    cube = loadmat(recordings / "iitp/samples.mat")["samples"].astype(np.complex64)
    samples = mmrank.read_recording(recordings / "iitp/samples.mat")
    np.testing.assert_array_equal(samples, cube.transpose(1, 2, 0).reshape(4, -1))
