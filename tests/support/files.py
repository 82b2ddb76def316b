"""Writes recordings, each format by its own specification."""

import json
import struct
from pathlib import Path

import numpy as np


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


def wav(name, data, channels, bits, code=1, extensible=False):
    size = channels * bits // 8
    layout = struct.pack(
        "<HHIIHH", 0xFFFE if extensible else code, channels, 48000, 48000 * size, size, bits
    )
    if extensible:
        layout += struct.pack("<HHIH14x", 22, bits, 0, code)
    chunks = [(b"LIST", b"odd"), (b"fmt ", layout), (b"data", data), (b"note", b"the end.")]
    body = b"".join(
        key + struct.pack("<I", len(value)) + value + bytes(len(value) % 2) for key, value in chunks
    )
    Path(name).write_bytes(b"RIFF" + struct.pack("<I", len(body) + 4) + b"WAVE" + body)
    return name
