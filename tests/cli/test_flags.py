"""What users type: numbers, wrong flags, spans, standard output and converters."""

import csv
from argparse import ArgumentTypeError

import numpy as np
import pytest
from gnuradio.mmrank.cli import main
from gnuradio.mmrank.cli.flags.values import hertz, number
from support import heimdall
from support.bands import Station, hear, ring
from support.stopping import ctrl_c_once, has_rows

SAMPLES = hear([Station(-0.1, 0.01, 25, 40)], ring(5), length=32768)
SCAN = ("scan", "x.npy", "--no-plot")


@pytest.fixture(autouse=True)
def recording(in_scratch_folder):
    np.save("x.npy", SAMPLES)


@pytest.mark.parametrize(
    ("texts", "value"),
    [
        (["446M", "446MHz", "446 mhz", "446m", "0.446G", "446e6", "446e6Hz", "446_000_000"], 446e6),
        (["2.4M", "2.4MS/s", "2.4Msps", "2400k"], 2_400_000),
        (["-12.5k", "−12.5 kHz", "-12.5K", "-.0125M"], -12500),
        (["128.2M"], 128_200_000),  # 128.2 * 1e6 is not
    ],
)
def test_frequencies_as_radio_users_type_them(texts, value):
    assert {hertz(text) for text in texts} == {value}


@pytest.mark.parametrize(
    ("kind", "text"),
    [*((hertz, each) for each in ("", "M", "446MM", "446,5M", "5dB")), (number, "0.27m")],
)
def test_what_is_no_number_is_refused(kind, text):
    with pytest.raises(ArgumentTypeError):
        kind(text)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("scan --freq 446M", "--freq is not a flag, but --frequency is"),
        ("analyze x.npy --windwo=5", "but --window is"),
        ("scan --span 446M", "--span: expected 2"),
        ("plan -n five", "'five' is not a number"),
        ("live", "required: radio"),
        ("sacn", "invalid choice"),
        ("doctor now", "'now'"),
    ],
)
def test_a_wrong_flag_gets_one_line(capfd, words, cause):
    with pytest.raises(SystemExit, match="2"):
        main(words.split())
    (line,) = capfd.readouterr().err.splitlines()
    assert cause in line


@pytest.mark.parametrize("span", ["-300k -100k", "-300e3 -100e3", "-.3M 0"])
def test_a_span_may_be_negative(command, span):
    said = command(*SCAN, "--sample-rate", "2.4M", "--json", "--span", *span.split())
    assert len(said.json()["emitters"]) == 1 and "span" not in said.err


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        ("--sample-rate 2.4M --frequency 446M --span 445.7 445.9", "write 445.7M 445.9M"),
        ("--sample-rate 2.4M --frequency 700M --span 445.7 445.9", "write 445.7M 445.9M"),
        ("--sample-rate 2.4M --frequency 446M --span -300k -100k", "distance from the centre"),
        ("--sample-rate 2.4M --frequency 446M --span 144M 146M", "444.8 MHz to 447.2 MHz"),
        ("--sample-rate 2.4M --span 445M 446M", "--frequency"),
        ("--span 10k 20k", "--sample-rate"),
        ("--sample-rate 2.4M --frequency 446", "write 446M"),
        ("--sample-rate 2.4 --frequency 446M", "write 2.4M"),
    ],
)
def test_a_span_outside_the_band_and_a_lost_unit_are_named(command, flags, advice):
    assert advice in command(*SCAN, *flags.split()).err


@pytest.mark.parametrize("radio", ["kraken", "soapy", "uhd"])
def test_no_radio_is_opened_at_a_frequency_that_was_meant_in_megahertz(command, radio):
    assert "write 433.92M" in command("live", radio, "--frequency=433.92", fails=True).err


@pytest.mark.parametrize(("name", "column"), [("scan", "id"), ("analyze", "rank")])
def test_standard_output_holds_the_csv_alone(command, name, column, tmp_path):
    said = command(name, "x.npy", "--no-plot", "--csv", "-")
    assert {row[column] for row in csv.DictReader(said.out.splitlines())} == {"1"}
    assert "5 channels" in said.err and not (tmp_path / "-").exists()
    assert "--json" in command(name, "x.npy", "--csv=-", "--json", fails=True).err


def test_scans_help_has_the_finders_meanings(capfd):
    with pytest.raises(SystemExit):
        main(["scan", "--help"])
    text = " ".join(capfd.readouterr().out.split())
    assert "before it is listed" in text and "--subarrays" not in text and "'kn'" not in text


# The station is 240 kHz below 2400 MHz, and the ring has 0.4 wavelengths there.
RADIUS = f"--circular={0.4 * 299.79 / 2400}", "--metres"


@pytest.mark.parametrize(
    "flags",
    [
        "--frequency 2400M --invert",
        "--frequency 2400M --converter 2G",
        "--frequency 400M --converter 2G",
        "--frequency 2400M --converter 2.8G --invert",
        "--frequency 400M --converter 2.8G --invert",
    ],
)
def test_a_recording_behind_a_converter(command, flags):
    np.save("x.npy", SAMPLES.conj() if "invert" in flags else SAMPLES)
    words = "x.npy", "--no-plot", "--sample-rate=2.4M", "--json", *RADIUS, *flags.split()
    (emitter,) = command("scan", *words).json()["emitters"]
    assert emitter["frequency"] == pytest.approx(2399.76e6, abs=5e3)
    bearings = [emitter["bearing"], *command("analyze", *words).json()["bearings"]]
    assert bearings == pytest.approx([40, 40], abs=1)


@pytest.mark.parametrize(
    ("flags", "tuned"),
    [("--converter=3.1G --invert", 700e6), ("--converter=2G --frequency=2.4G", 400e6)],
)
def test_a_radio_behind_a_converter(command, flags, tuned):
    heard = SAMPLES.conj() if "invert" in flags else SAMPLES
    with (
        heimdall.Kraken(lambda _: heard, rate=2_400_000) as server,
        ctrl_c_once(has_rows("x.csv", 2)),
    ):
        words = "--window=32768", "--csv=x.csv", "--json", *RADIUS, *flags.split()
        (emitter,) = command("scan", "kraken", *server.flags, *words).json()["emitters"]
    assert server.setting["frequency"] == tuned
    assert emitter["frequency"] == pytest.approx(2399.76e6, abs=5e3)
    assert emitter["bearing"] == pytest.approx(40, abs=1)


def test_an_oscillator_on_the_wrong_side_is_named(command):
    assert "add --invert" in command(*SCAN, "--frequency=2.4G", "--converter=2.8G", fails=True).err
