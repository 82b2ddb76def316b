from pathlib import Path

import numpy as np
import pytest
from gnuradio import mmrank
from support import files
from support.files import opened, samples_of

SAMPLES = files.SAMPLES[:, :300].astype(complex)
REAL = SAMPLES.real


def table(samples, cell="{0.real}", delimiter=",", before="", lead="", end="\n"):
    rows = (
        lead.format(k, k / 1e6) + delimiter.join(map(cell.format, row.tolist())) + end
        for k, row in enumerate(samples.T)
    )
    return before + "".join(rows)


def saved(samples, **options):
    np.savetxt("saved", samples, **options)
    return Path("saved").read_text()


REAL_TABLES = {
    "savetxt": lambda: saved(REAL.T, header="made by me\n2024 11 5"),
    "a line for each channel": lambda: saved(REAL, delimiter=","),
    "a long named line for each": lambda: "".join(
        f"rx{k}," + saved(row[None], delimiter=",") for k, row in enumerate(REAL)
    ),
    "title and headings": lambda: table(REAL, before="Run 7\nrate,1000\n\na,b,c\nV,V,V\n"),
    "decimal commas": lambda: table(REAL, delimiter=";").replace(".", ","),
    "decimal commas and spaces": lambda: table(REAL, delimiter=" ").replace(".", ","),
    "quoted": lambda: table(REAL, '"{0.real}"', end=",\r\n") + ",,,\r\n",
    "old line ends": lambda: table(REAL, delimiter="\t", end="\r"),
    "times": lambda: table(REAL, lead="{1},"),
    "dates": lambda: table(REAL, lead="2024-01-02 03:04:05.{0:06},"),
    "pandas": lambda: table(REAL, before=",0,1,2\n", lead="{0},"),
    "pandas with no index": lambda: table(REAL, before="0,1,2\n"),
    "numbered out of order": lambda: table(REAL[::-1], before="ch10,ch2,ch1\n"),
    "Fortran": lambda: table(REAL, "{0.real:20.10E}", "").replace("E", "D"),
}
COMPLEX_TABLES = {
    "savetxt": lambda: saved(SAMPLES.T),
    "savetxt by lines": lambda: saved(SAMPLES, delimiter=","),
    "MATLAB": lambda: table(SAMPLES, "{0.real}{0.imag:+}i"),
    "spaced": lambda: table(SAMPLES, "{0.real} + {0.imag}i", "   ").replace("+ -", "- "),
    "Octave": lambda: table(SAMPLES, "({0.real},{0.imag})", " ", "# name: x\n# rows: 300\n"),
    "named halves": lambda: table(
        SAMPLES, "{0.real},{0.imag}", before="t,I0,Q0,I1,Q1,I2,Q2\n", lead="{1},"
    ),
    "halves named in a comment": lambda: table(
        SAMPLES, "{0.imag} {0.real}", " ", "# a_im a_re b_im b_re c_im c_re\n"
    ),
}


@pytest.mark.parametrize("form", REAL_TABLES)
def test_tables_of_real_numbers(form):
    Path("x.dat").write_bytes(REAL_TABLES[form]().encode())
    np.testing.assert_array_equal(mmrank.read_recording("x.dat", format="cf32"), REAL)


@pytest.mark.parametrize("form", COMPLEX_TABLES)
def test_tables_of_complex_numbers(form):
    Path("x.csv").write_text(COMPLEX_TABLES[form]())
    np.testing.assert_array_equal(mmrank.read_recording("x.csv"), SAMPLES)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    Path("x.txt").write_bytes(table(REAL, before="Größe in µV\n").encode(encoding))
    np.testing.assert_array_equal(mmrank.read_recording("x.txt"), REAL)


def test_a_file_of_i_and_q_for_each_channel():
    names = [f"{k}.txt" for k in range(3)]
    for name, channel in zip(names, SAMPLES, strict=True):
        Path(name).write_text(table(channel[None], "{0.real} {0.imag}"))
    np.testing.assert_array_equal(mmrank.read_recording(names, iq=True), SAMPLES)


def test_variable_picks_columns():
    Path("x.csv").write_text(table(REAL, before="a,b,c\n"))
    np.testing.assert_array_equal(mmrank.read_recording("x.csv", variable="c,a"), REAL[[2, 0]])


@pytest.mark.parametrize(
    "line", ["1,2", "1,2,3,4", "1,,3", "1,x,3", "1,(2),3", "#DIV/0!,2,3", "total"]
)
def test_a_bad_line_is_named(line):
    Path("x.csv").write_text(table(REAL) + line + "\n" + table(REAL))
    with pytest.raises(ValueError, match=r"x\.csv: line 301"):
        mmrank.read_recording("x.csv")


@pytest.mark.parametrize("mark", ".,")
def test_a_mark_that_may_group_thousands_is_not_guessed(mark):
    Path("x.csv").write_text(f"1{mark}234;-56\n987;2{mark}001\n" * 50)
    with pytest.raises(ValueError, match="may group thousands"):
        mmrank.read_recording("x.csv")


def test_a_last_line_that_is_cut_short_is_dropped_with_a_warning():
    Path("x.csv").write_text(table(REAL) + "1,2")
    recording = opened("x.csv")
    np.testing.assert_array_equal(samples_of(recording), REAL)
    assert "line 301" in recording.warnings[0]


@pytest.mark.parametrize("text", ["Dear all,\nno numbers here.\n", "1.5,2.5 3.5,4.5\n" * 50])
def test_other_text_is_refused_without_advice_of_a_format(text):
    Path("x.dat").write_text(text)
    with pytest.raises(ValueError, match=r"not a table of numbers$"):
        mmrank.read_recording("x.dat", channels=2)


@pytest.mark.parametrize(
    ("headings", "lone"),
    [("I1,Q1,I2,Q2,I3", "I3"), ("I1,Q1,Q2,I3,Q3", "Q2"), ("a_re,a_im,b_re,c_re,c_im", "b_re")],
)
def test_half_a_pair_loses_no_antenna_in_silence(headings, lone):
    values = np.random.default_rng(0).normal(size=(300, 5))
    np.savetxt("x.csv", values, delimiter=",", header=headings, comments="")
    np.savez("x.npz", **dict(zip(headings.split(","), values.T, strict=True)))
    for path in ("x.csv", "x.npz")[: 1 + ("I1" in headings)]:
        with pytest.raises(ValueError, match=f"{lone} lacks the other half"):
            mmrank.read_recording(path)


@pytest.mark.parametrize("other", ["I", "rssi", "gain"])
def test_another_column_beside_the_pairs_is_no_half(other):
    values = np.random.default_rng(0).normal(size=(300, 5))
    np.savetxt("x.csv", values, delimiter=",", header=f"{other},I1,Q1,I2,Q2", comments="")
    assert mmrank.read_recording("x.csv").shape == (2, 300)
