import struct
from pathlib import Path

import numpy as np
import pytest
from gnuradio import mmrank
from support import files
from support.files import CODES, SAMPLES, cut, interleave, opened, samples_of, written

PCM = interleave(CODES * 256, "<i2")
RAW = {
    "cf64": interleave(SAMPLES, "<f8"),
    "cf32_be": interleave(SAMPLES * np.float32(0.7), ">f4"),
    "ci16": interleave(CODES * 37, "<i2"),
    "ci16_be": interleave(CODES * 37, ">i2"),
    "ci32": interleave(CODES * 37, "<i4"),
    "ci8": interleave(CODES, "i1"),
    "cu8": interleave(CODES + (128 + 128j), "u1"),
    "cu16": interleave(CODES * 37 + 32768 * (1 + 1j), "<u2"),
}


@pytest.mark.parametrize("kind", RAW)
def test_a_raw_type_that_looks_wrong_gets_the_one_that_looks_right(kind):
    name = written("x.dat", RAW[kind])
    with pytest.raises(ValueError, match=rf"look like {kind}( \(offset binary\))?\. Give --format"):
        opened(name, channels=3)
    assert f"look like {kind}" in opened(name, channels=3, format="cf32").warnings[0]
    assert not opened(name, channels=3, format=kind).warnings


@pytest.mark.parametrize(("kind", "given"), [("cu8", "ci8"), ("ci8", "cu8"), ("cu16", "ci16")])
def test_offset_binary_is_told_from_signed(kind, given):
    (warning,) = opened(written("x.dat", RAW[kind]), channels=3, format=given).warnings
    assert f"look like {kind}" in warning


@pytest.mark.parametrize(
    ("data", "hints"),
    [
        (PCM, {"format": "short"}),
        (RAW["cf64"], {"format": "fc64"}),
        (PCM, {"format": "ri16", "iq": True}),
        (PCM, {"format": "ci16", "iq": True}),
    ],
    ids=["short", "fc64", "real pairs", "already complex"],
)
def test_uhd_names_and_iq_on_one_raw_file(data, hints):
    samples = mmrank.read_recording(written("x.dat", data), channels=3, **hints)
    np.testing.assert_array_equal(samples, SAMPLES)


@pytest.mark.parametrize("start", [b"fLaC", b"\x1f\x8b\x08\0", b"SIMPLE  =", b"%PDF-1.7"])
def test_a_format_does_not_make_another_kind_of_file_raw(start):
    with pytest.raises(ValueError, match=r"x\.dat: it is") as refusal:
        opened(written("x.dat", start + PCM), channels=3, format="ci16")
    assert "--format" not in str(refusal.value)


@pytest.mark.parametrize("name", ["ula3_915MHz.cf32", "run_3ch.dat"])
def test_a_count_of_channels_in_the_name_is_taken_if_the_samples_agree(name):
    samples = np.tile(SAMPLES, 4)
    recording = opened(written(name, interleave(samples, "<f4")))
    np.testing.assert_array_equal(samples_of(recording), samples)
    assert "no --channels was given" in recording.warnings[-1]
    with pytest.raises(ValueError, match=r"looks like 3\. Give --channels"):
        opened(written(name.replace("3", "4", 1), interleave(samples, "<f4")))
    with pytest.raises(ValueError, match=r"interleaves\. Give --channels"):
        opened(written(name, samples[0].tobytes()))


def test_a_clean_tone_is_not_taken_for_a_covariance():
    tone = np.exp(2j * np.pi * np.arange(4000) / 32).astype(np.complex64)
    assert opened([written(f"{k}.cfile", tone.tobytes()) for k in range(2)]).length == 4000


def test_published_raw_files_open_as_they_are(recordings):
    assert opened(list(recordings.glob("n310/*.complex64"))).channels == 4
    assert opened(sorted(recordings.glob("aoa/*_bs1_x0_y0_r1.dat"))).length == 2000


def wav_claiming(size, data=PCM, name="x.wav"):
    header = Path(files.wav(name, b"", 6, 16)).read_bytes().partition(b"data")[0]
    return written(name, header + b"data" + struct.pack("<I", size) + data)


def big_endian(width):
    words = np.frombuffer(interleave(CODES * 2**24, ">i4"), np.uint8).reshape(-1, 4)
    data = words[:, :width].tobytes()
    layout = struct.pack(">IHHIIHH", 16, 1, 6, 48000, 48000 * 6 * width, 6 * width, 8 * width)
    return written(
        "x.wav", b"RIFX\0\0\0\0WAVEfmt " + layout + b"data" + len(data).to_bytes(4, "big") + data
    )


def rf64():
    sizes = b"ds64" + struct.pack("<IQQQI", 28, 0, len(PCM), 3000, 0)
    rest = Path(wav_claiming(0xFFFFFFFF)).read_bytes()[12:]
    return written("x.rf64", b"RF64\xff\xff\xff\xffWAVE" + sizes + rest + b"note\0\0\0\0")


WAVS = {
    "from sox through a pipe": lambda: wav_claiming(0x7FFFF000 // 12 * 12),
    "from ffmpeg through a pipe": lambda: wav_claiming(0xFFFFFFFF),
    "named as raw": lambda: wav_claiming(len(PCM), name="x.iq"),
    "big-endian": lambda: big_endian(2),
    "big-endian in 24 bits": lambda: big_endian(3),
    "rf64": rf64,
}


@pytest.mark.parametrize("form", WAVS)
def test_wav_files_as_they_come(form):
    np.testing.assert_array_equal(mmrank.read_recording(WAVS[form](), iq=True), SAMPLES)


def test_a_wav_whose_header_is_wrong_is_read_to_its_end_with_a_warning():
    short = opened(cut(wav_claiming(10 * len(PCM)), -5), iq=True)
    np.testing.assert_array_equal(samples_of(short), SAMPLES[:, :-1])
    assert "cut short" in short.warnings[0]
    stale = opened(wav_claiming(1200), iq=True)
    np.testing.assert_array_equal(samples_of(stale), SAMPLES)
    assert "go on past" in stale.warnings[0]


def test_a_wav_past_4_gib_is_read_whole():
    size = (2**32 // 12 + 5000) * 12
    with open(wav_claiming(size % 2**32, b""), "r+b") as file:
        file.seek(size - len(PCM), 2)
        file.write(PCM + b"LIST\4\0\0\0INFO")
    recording = opened("x.wav", iq=True)
    assert recording.length == size // 12 and not recording.warnings
    np.testing.assert_array_equal(recording.read(size // 12 - 3000, size // 12), SAMPLES)


@pytest.mark.parametrize("iq", [False, True])
@pytest.mark.parametrize(
    "auxi",
    [
        bytes(32) + struct.pack("<I", 433_920_000) + bytes(128),
        '<?xml version="1.0"?><Definition RadioCenterFreq="433920000"/>'.encode("utf-16-le"),
    ],
    ids=["SpectraVue", "SDR Console"],
)
def test_an_sdrs_stereo_wav_is_one_complex_channel_with_its_frequency(auxi, iq):
    names = [
        files.wav(f"{k}.wav", interleave(row[None] * 256, "<i2"), 2, 16, more=[(b"auxi", auxi)])
        for k, row in enumerate(CODES)
    ]
    recording = opened(names, iq=iq)
    np.testing.assert_array_equal(samples_of(recording), SAMPLES)
    assert recording.segments[0].frequency == 433_920_000
