"""Writes recordings, with each format's own tools or by its specification."""

import json
import struct
from pathlib import Path

import h5py
import numpy as np
import pmt
from gnuradio import blocks, gr
from gnuradio.mmrank.recordings import open_recording
from gnuradio.mmrank.recordings.recording import Hints
from scipy.io import savemat

from support import signals

# Whole codes of an 8-bit converter, which every format holds exactly.
CODES = np.round(12 * signals.scene(3, 3000, [6]))
SAMPLES = CODES / np.float32(128)


def interleave(samples, kind):
    columns = np.ascontiguousarray(samples.T)
    return (
        (columns.view(columns.real.dtype) if np.iscomplexobj(columns) else columns)
        .astype(kind)
        .tobytes()
    )


def sigmf(name, data, datatype, channels, captures=(), **facts):
    facts = {"datatype": datatype, "version": "1.0.0", "num_channels": channels} | facts
    document = {
        "global": {f"core:{key}": value for key, value in facts.items()},
        "captures": list(captures) or [{"core:sample_start": 0}],
        "annotations": [],
    }
    Path(f"{name}.sigmf-meta").write_text(json.dumps(document))
    Path(f"{name}.sigmf-data").write_bytes(data)
    return f"{name}.sigmf-meta"


def collection(name, samples, as_pairs=False):
    names = [f"{name}-{len(samples) - i}" for i in range(len(samples))]
    for each, channel in zip(names, samples, strict=True):
        sigmf(each, interleave(channel[None], "<f4"), "cf32_le", 1)
    streams = [[each, "0"] if as_pairs else {"name": each, "hash": "0"} for each in names]
    Path(f"{name}.sigmf-collection").write_text(
        json.dumps({"collection": {"core:streams": streams}})
    )
    return f"{name}.sigmf-collection"


def wav(name, data, channels, bits, code=1, extensible=False, more=()):
    size = channels * bits // 8
    layout = struct.pack(
        "<HHIIHH", 0xFFFE if extensible else code, channels, 48000, 48000 * size, size, bits
    )
    if extensible:
        layout += struct.pack("<HHIH14x", 22, bits, 0, code)
    chunks = [(b"LIST", b"odd"), (b"fmt ", layout), *more, (b"data", data), (b"note", b"the end.")]
    body = b"".join(
        key + struct.pack("<I", len(value)) + value + bytes(len(value) % 2) for key, value in chunks
    )
    Path(name).write_bytes(b"RIFF" + struct.pack("<I", len(body) + 4) + b"WAVE" + body)
    return name


def meta_sink(name, channel, tags=(), segment=1000, detached=False, kind="complex", width=1):
    """Written by GNU Radio's own block. `tags` are an offset, a key and a value."""
    size, code, is_complex, source = {
        "complex": (8, blocks.GR_FILE_FLOAT, True, blocks.vector_source_c),
        "float": (4, blocks.GR_FILE_FLOAT, False, blocks.vector_source_f),
        "sc16": (2, blocks.GR_FILE_SHORT, True, blocks.vector_source_s),
    }[kind]
    made = []
    for offset, key, value in tags:
        if isinstance(value, tuple):
            value = pmt.make_tuple(pmt.from_uint64(value[0]), pmt.from_double(value[1]))
        else:
            value = pmt.from_double(value)
        made.append(gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F)))
    top = gr.top_block()
    sink = blocks.file_meta_sink(
        size * width, name, 1e6, 1, code, is_complex, segment, pmt.make_dict(), detached
    )
    top.connect(source(np.ravel(channel).tolist(), False, width, made), sink)
    top.run()
    sink.close()
    return name


def written(name, data):
    Path(name).write_bytes(data)
    return name


def cut(name, size):
    return written(name, Path(name).read_bytes()[:size])


def npy(name, array):
    with open(name, "wb") as file:
        np.save(file, array)
    return name


def npz(name, save=np.savez, **variables):
    with open(name, "wb") as file:
        save(file, **variables)
    return name


def mat(name, options=None, **variables):
    savemat(name, variables, appendmat=False, **(options or {}))
    return name


def hdf5(name, variables, **options):
    with h5py.File(name, "w") as file:
        for key, value in variables.items():
            file.create_dataset(key, data=value, **options)
    return name


def mat_7_3(name, **variables):
    """A dict is a struct, and a list is a cell array."""

    def put(group, key, value):
        if isinstance(value, dict):
            item, kind = group.create_group(key), "struct"
            for field, inner in value.items():
                put(item, field, inner)
        elif isinstance(value, list):
            cells = group.file.require_group("#refs#")
            references = [[put(cells, f"{key}{k}", each).ref] for k, each in enumerate(value)]
            item, kind = group.create_dataset(key, data=references, dtype=h5py.ref_dtype), "cell"
        else:
            data = np.ascontiguousarray(np.atleast_2d(value).T)
            if np.iscomplexobj(data):
                data = data.astype("<c8").view([("real", "<f4"), ("imag", "<f4")])
            item, kind = group.create_dataset(key, data=data), "single"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(name, "w", userblock_size=512) as file:
        for key, value in variables.items():
            put(file, key, value)
    with open(name, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return name


def opened(paths, **hints):
    """The recording, with its notes and warnings."""
    return open_recording(paths, Hints(**hints))


def samples_of(recording):
    return np.concatenate([piece for _, piece in recording.pieces()], axis=1)
