"""Tells a file's kind from its content, and from its name only where the content is silent."""

import re
import zipfile
from pathlib import Path

from . import archive, meta_sink, sigmf, wav
from .binary import Span
from .recording import RecordingError
from .text import PROBED_BYTES
from .text_rows import encoding_of
from .unpacking import damage_reported

_HDF5 = rb"\x89HDF\r\n\x1a\n"
_SIGNATURES = {
    "npy": rb"\x93NUMPY",
    "hdf5": rb"(?:.{512}|.{1024}|.{2048})?" + _HDF5,
    "mat": rb"MATLAB.{120}(?:IM|MI)"
    rb"|[\0\x0a\x14\x1e\x28\x32]\0{3}.{8}[\0\1]\0{3}[\2-\x40]\0{3}[A-Za-z]\w*\0"
    rb"|\0\0[\3\4]..{8}\0{3}[\0\1]\0{3}[\2-\x40][A-Za-z]\w*\0",
    "wav": wav.START,
    "meta sink": meta_sink.START,
    "iqf": rb"\x5a\xb9\xf7\x2b",
    "zip": rb"PK\x03\x04",
    "archive": rb".{257}ustar",
    "compressed": rb"\x1f\x8b\x08[\0-\x1f]|\xfd7zXZ\0|BZh\d1AY&SY",
}
_FOREIGN = {
    "audio, but not WAV: convert it with sox": (
        rb"fLaC|OggS\0|FORM....AIF|caff\0|\.snd\0|riff\x2e\x91|ID3[\2-\4]\0\0"
    ),
    "compressed: unpack it first": rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18",
    "pickled objects, which are never loaded: save an array of numbers": (
        rb"\x80[\4\5]\x95....\0{4}|\x80[\2\3]cnumpy"
    ),
    "FITS, which is not supported": rb"SIMPLE  =",
    "TDMS, which is not supported": rb"TDSm",
    "netCDF 3, which is not supported": rb"CDF[\1\2\5]\0",
    "Parquet, which is not supported": rb"PAR1\x15",
    "Midas BLUE, which is not supported": rb"BLUE(?:EEEI|IEEE)",
    "a document or a picture, not a recording": rb"%PDF-|\x89PNG\r\n|\xff\xd8\xff.{3}(?:JFIF|Exif)",
}
_BY_NAME = {
    ".npy": "npy",
    ".npz": "npz",
    ".mat": "mat",
    ".iqf": "iqf",
    **dict.fromkeys((".h5", ".hdf5"), "hdf5"),
    **dict.fromkeys((".wav", ".rf64"), "wav"),
    **dict.fromkeys((".csv", ".tsv"), "text"),
    **dict.fromkeys(archive.SUFFIXES, "archive"),
}


def kind_of(path: Path) -> str:
    name, head = path.name.lower(), Span.of_file(path).head(PROBED_BYTES)
    if name.endswith((sigmf.META, sigmf.DATA, sigmf.COLLECTION)):
        return "sigmf"
    by_name = next((kind for end, kind in _BY_NAME.items() if name.endswith(end)), None)
    kind = _matching(_SIGNATURES, head)
    if kind == "zip":
        return by_name if by_name in ("npz", "archive") else _kind_of_zip(path)
    if kind == "compressed":
        if by_name != "archive" and not re.search(r"\.(sigmf|tar)\.|\.t[gx]z$", name):
            raise RecordingError(path, "it is compressed: unpack it first")
        return "archive"
    if kind:
        return kind
    if meta_sink.header_beside(path):
        return "meta sink"
    if encoding_of(head):
        return "text"
    if by_name is None and (foreign := _matching(_FOREIGN, head)):
        raise RecordingError(path, f"it is {foreign}")
    return by_name or "raw"


def _matching(signatures: dict[str, bytes], head: bytes) -> str | None:
    return next((key for key, mark in signatures.items() if re.match(mark, head, re.DOTALL)), None)


def _kind_of_zip(path: Path) -> str:
    with damage_reported(path, "a zip file"), zipfile.ZipFile(path) as zipped:
        names = [name.lower() for name in zipped.namelist()]
    for suffix, kind in ((sigmf.META, "archive"), (".npy", "npz")):
        if any(name.endswith(suffix) for name in names):
            return kind
    raise RecordingError(
        path,
        "it is a zip file with no SigMF or .npy inside: unpack it, or save a spreadsheet as CSV",
    )
