import csv
import re
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio import mmrank
from support import signals
from support.commands import COMMAND, ROOT, run
from support.flowgraphs import wait_until
from support.signals import scene, share


def is_png(name):
    return Path(name).read_bytes().startswith(b"\x89PNG")


def test_the_version_is_stated_once():
    version = re.search(r'^version = "(.*)"', (ROOT / "pyproject.toml").read_text(), re.M)[1]
    assert run(*COMMAND, "--version").stdout == f"gr-mmrank {version}\n"
    assert mmrank.__version__ == version


def test_the_launcher_runs_from_anywhere_and_keeps_the_output_clean():
    assert run(ROOT / "gr-mmrank", "plan", "-n", 4, "--window", 256, "--json").stdout.startswith(
        "{"
    )


def test_the_demo_prints_changes_beside_the_truth(command):
    lines = command("demo").out.splitlines()
    rows = [line.split()[1:3] for line in lines[2:-2]]
    assert [int(count) for count, truth in rows if count == truth][:5] == [0, 1, 2, 3, 2]
    assert int(re.search(r"right in (\d+) of 160", lines[-2])[1]) >= 157
    assert lines[1].split()[3] == "MDL" and int(re.search(r"MDL's in (\d+)", lines[-2])[1]) < 16
    assert is_png("gr-mmrank-demo.png")


def test_the_demo_with_its_display(command, application):
    assert re.search(
        r"right in \d+ of [1-9]", command("demo", "--gui", "--duration=1", "--no-plot").out
    )


def test_analyze_summarises_in_json_csv_and_a_plot(command):
    samples = np.hstack([scene(6, 10240), scene(6, 30720, [10, 0], bearings=[-30, 20])])
    np.save("a b.npy", samples)
    summary = command(
        "analyze",
        "a b.npy",
        "--json",
        "--csv=rows.csv",
        "--linear=0.15",
        "--metres",
        "--frequency=1e9",
    ).json()
    assert (summary["rank"], summary["windows"], summary["shares"]) == (
        2,
        40,
        {"0": 0.25, "2": 0.75},
    )
    assert summary["snr_db"] == pytest.approx([10, 0], abs=0.5)
    assert summary["bearings"] == pytest.approx([-30, 20], abs=0.3)
    with open("rows.csv") as file:
        rows = list(csv.DictReader(file))
    assert [row["rank"] for row in rows] == ["0"] * 10 + ["2"] * 30
    assert rows[0]["bearing_1"] == "" and float(rows[-1]["bearing_2"]) == pytest.approx(20, abs=1)
    assert is_png("a b-rank.png")


def test_analyze_in_bands(command):
    np.save(
        "x.npy",
        mmrank.simulate(
            signals.line(4), [mmrank.Emitter(0, 0, frequency=0.25, bandwidth=0.2)], 20000
        )[0],
    )
    ranks = command("analyze", "x.npy", "--bands", 16, "--json", "--csv=rows.csv").json()[
        "band_ranks"
    ]
    assert ranks[:9] == [0] * 9 and ranks[11:14] == [1] * 3
    assert len(Path("rows.csv").read_text().splitlines()) == 1 + 16 * 19 and is_png("x-rank.png")


@pytest.mark.parametrize("value", [0, np.nan])
def test_analyze_copes_with_nothing_to_count(value, command):
    np.save("x.npy", np.full((3, 5000), value))
    assert command("analyze", "x.npy", "--json", "--linear=0.5").json()["rank"] == (
        0 if value == 0 else -1
    )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--window 9999", "x.npy: it has 2000 samples"),
        ("--hop 0", "hop must be"),
        ("--hold 1,2", "hold must be"),
        ("--samples 5", "START:STOP"),
        ("--csv absent/rows.csv", "folder does not exist"),
        ("--plot x.npy", "must end in"),
        ("--linear 0.2 --metres", "needs --frequency"),
        ("--positions 0,0;1,1", "each of 4 inputs"),
        ("--circular 0.4 --method esprit", "uniform linear array"),
        ("--subarrays 2", "need --linear"),
    ],
)
def test_a_bad_flag_gets_one_line(flags, cause, command):
    np.save("x.npy", scene(4, 2000))
    error = command("analyze", "x.npy", *flags.split(), fails=True).err
    assert cause in error and error.count("\n") == 1


def test_calibrate_writes_what_analyze_takes(command):
    gains = np.array([[1], [2], [0.5j], [1]])
    np.save("quiet.npy", gains * scene(4, 30000, seed=1))
    for name, bearing in (("reference", 0), ("x", 35)):
        np.save(
            name,
            gains
            * signals.delayed(scene(4, 30000, [10], bearing, bearings=[bearing]), [0, 7, -2, 0]),
        )
    table = command(
        "calibrate",
        "--quiet=quiet.npy",
        "--reference=reference.npy",
        "--bearing=0",
        "--linear=0.5",
        "-o",
        "c.json",
    ).out
    assert re.search(r"^ +1 +7\.00 +6\.0", table, re.M)
    summary = command("analyze", "x.npy", "--calibration=c.json", "--linear=0.5", "--json").json()
    assert (summary["rank"], summary["findings"]) == (1, {})
    assert summary["bearings"] == pytest.approx([35], abs=0.3)


@pytest.mark.parametrize(("n", "window", "real"), [(4, 256, False), (9, 45, False), (6, 100, True)])
def test_plan_predicts_within_half_a_db(n, window, real, command):
    plan = command("plan", "-n", n, "--window", window, "--json", *["--real"] * real).json()
    missed = [
        share(
            mmrank.track(
                scene(n, window * 4000, [plan["weakest_snr_db"] + step], real=real), window
            ).rank,
            0,
        )
        for step in (-0.5, 0.5)
    ]
    assert missed[0] > 0.01 > missed[1]
    needed = command(
        "plan", "-n", n, "--snr-db", plan["weakest_snr_db"] + 1e-6, "--json", *["--real"] * real
    ).json()
    assert needed["window_needed"] == window


def test_plan_says_what_cannot_be_had(command):
    assert (
        "tolerance hides it"
        in command("plan", "-n", 4, "--snr-db=-20", "--receiver=sdr", fails=True).err
    )


def test_reproduce_draws_four_figures_and_judges_the_claims(command):
    out = command("reproduce", "--replicates=2", "-o", "figures").out
    assert [is_png(path) for path in Path("figures").iterdir()] == [True] * 4
    assert "scenes are ours" in out and "falls with the rate. That holds" in out


@pytest.mark.parametrize(
    ("words", "status"),
    [
        ("analyze big.cf32 --channels 4 --window 64", 130),
        ("live soapy --device driver=mmrank_test --frequency 1e8 --window 1000", 0),
    ],
)
def test_ctrl_c_leaves_a_whole_csv(words, status):
    with open("big.cf32", "wb") as file:
        file.truncate(8 << 30)
    rows = Path("rows.csv")
    with subprocess.Popen(
        [*COMMAND, *words.split(), "--csv=rows.csv", "--no-plot"], stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            wait_until(lambda: rows.exists() and rows.stat().st_size > 5000)
        finally:
            process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    text = rows.read_text()
    assert process.returncode == status and text.endswith("\n")
    assert len({line.count(",") for line in text.splitlines()}) == 1
