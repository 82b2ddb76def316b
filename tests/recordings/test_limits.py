"""Files that claim more than they hold, and large ones that do hold it."""

import gzip
import io
import struct
import tarfile
import tracemalloc
import zipfile
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
from support.files import SAMPLES, hdf5, mat, meta_sink, opened, written

MANY = 1 << 27


def patched(name, old, new):
    data = Path(name).read_bytes()
    assert old in data
    return written(name, data.replace(old, new, 1))


def npy_header(shape):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<c8", "fortran_order": False, "shape": shape}
    )
    return header.getvalue()


def sparse(name, head, size):
    with open(name, "wb") as file:
        file.write(head)
        file.truncate(len(head) + size)
    return name


def mat_claiming(value=SAMPLES, shape=(3, 3000), **options):
    return patched(
        mat("x.mat", options, x=value), struct.pack("<ii", *shape), struct.pack("<ii", 3, MANY)
    )


def compressed_mat():
    data = Path(mat_claiming()).read_bytes()
    packed = zlib.compress(struct.pack("<II", 14, 3 << 30) + data[136:])
    return written("x.mat", data[:128] + struct.pack("<II", 15, len(packed)) + packed)


def tar_claiming(kind):
    member = tarfile.TarInfo("x/x.sigmf-data")
    member.size, member.type = 2 << 30, kind
    return written("x.sigmf.gz", gzip.compress(member.tobuf() + bytes(1 << 20)))


def zip_claiming(name, member, data):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as zipped:
        zipped.writestr(member, data)
        zipped.infolist()[0].file_size = 3 << 30
    return name


def unwritten_hdf5():
    with h5py.File("x.h5", "w") as file:
        file.create_dataset("x", (4, 1 << 36), "c8", chunks=(4, 1024))
    return "x.h5"


def hdf5_of_a_strange_float():
    """h5py widens a float with another exponent bias, but leaves the next field where it was."""
    return patched(hdf5("x.h5", {"x": SAMPLES}), b"\x17\x08\0\x17\x7f", b"\x17\x08\0\x17\xff")


CLAIMS = {
    "wav of zeros": (lambda: sparse("x.wav", b"RIFF\0\0\0\0WAVE", 1 << 30), "1000 chunks"),
    "npy": (lambda: written("x.npy", npy_header((4, MANY)) + bytes(99)), "truncated"),
    "npy header": (lambda: sparse("x.npy", b"\x93NUMPY\2\0\0\0\0\xf0", 4 << 30), "not a .npy"),
    "mat": (mat_claiming, "truncated"),
    "mat 4": (lambda: mat_claiming(format="4"), "truncated"),
    "mat cells": (lambda: mat_claiming(np.full((3, 7), 1.0, object), (3, 7)), "no numeric"),
    "compressed mat": (compressed_mat, "the limit is"),
    "archive": (lambda: tar_claiming(tarfile.REGTYPE), "the limit is"),
    "archive header": (lambda: tar_claiming(tarfile.XHDTYPE), "not a SigMF archive"),
    "zip": (lambda: zip_claiming("x.sigmf.zip", "x.sigmf-data", bytes(99)), "the limit is"),
    "npz": (
        lambda: zip_claiming("x.npz", "x.npy", npy_header((2, MANY)) + bytes(1 << 16)),
        "limit",
    ),
    "hdf5": (unwritten_hdf5, "are stored"),
    "hdf5 type": (hdf5_of_a_strange_float, "is damaged"),
    "meta sink": (
        lambda: patched(meta_sink("x.dat", SAMPLES[0]), b"\x0c\0\0\0\x02", b"\x0c\x7f\0\0\x02"),
        "damaged",
    ),
}


@pytest.fixture
def peak_memory():
    tracemalloc.start()
    yield lambda: tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()


@pytest.mark.parametrize("form", CLAIMS)
def test_a_false_claim_is_refused_in_one_line_and_little_memory(form, command, peak_memory):
    make, cause = CLAIMS[form]
    done = command("analyze", make(), fails=True)
    assert cause in done.err and done.err.count("\n") == 1
    assert peak_memory() < 20e6


def large_mat():
    size = 4 * MANY * 4
    head = Path(mat_claiming(np.zeros((3, 3000), "f4"))).read_bytes()[:176]
    head = head.replace(struct.pack("<ii", 3, MANY), struct.pack("<ii", 4, MANY))
    head = head[:132] + struct.pack("<I", 48 + size) + head[136:] + struct.pack("<II", 7, size)
    return sparse("x.mat", head, size)


@pytest.mark.parametrize(
    "make",
    [
        large_mat,
        lambda: sparse("x.npy", npy_header((4, MANY)), 32 * MANY),
        lambda: sparse("x.npy", npy_header((MANY >> 3, 4, 8)), 32 * MANY),
    ],
    ids=["mat", "npy", "packets"],
)
def test_gigabytes_are_read_in_pieces(make, peak_memory):
    recording = opened(make())
    _, piece = next(recording.pieces(MANY // 2))
    assert recording.length == MANY and len(piece) == 4 and peak_memory() < 50e6
