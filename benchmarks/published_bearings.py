"""Our bearings on the aoa recordings, against those that their authors published."""

import contextlib
import io
import json
import re
import tempfile
from pathlib import Path

import numpy as np
from gnuradio.mmrank import cli
from tables import table

GEOMETRY = ["--linear=0.15", "--metres", "--frequency=916e6"]
REFERENCE, TARGET = "50:950", "1050:1950"  # without the samples round each switch


def command(*words: object) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(out):
        status = cli.main(list(map(str, words)))
    if status:
        raise RuntimeError(out.getvalue())
    return out.getvalue()


def bearing_of(files: list[Path], calibration: Path) -> float:
    """Calibrates on a run's reference, and finds its target."""
    command(
        *["calibrate", "--reference", *files, "--reference-samples", REFERENCE],
        *["--bearing=0", *GEOMETRY, "--output", calibration],
    )
    said = command(
        *["analyze", *files, "--samples", TARGET, "--calibration", calibration],
        *[*GEOMETRY, "--json", "--no-plot"],
    )
    return json.loads(said[said.index("{") :])["sources"][0]["bearing"]


def differences(folder: Path) -> np.ndarray:
    """In degrees, for each run in the folder aoa."""
    published = np.load(folder / "2016-9-20_day1.npz")["all_samples"]
    found = []
    with tempfile.TemporaryDirectory() as scratch:
        for first in sorted(folder.glob("trimmed_rx1_*_r1.dat")):
            station, x, y = map(int, re.findall(r"_(?:bs|x|y)(\d+)", first.name))
            files = [first.with_name(first.name.replace("rx1", f"rx{k}")) for k in range(1, 5)]
            ours = bearing_of(files, Path(scratch, "calibration.json"))
            found.append(abs(ours - (90 - published[station - 1, 0, x, y])))
    return np.array(found)


def print_published_bearings(folder: Path) -> None:
    """`folder` holds aoa/."""
    found = differences(folder / "aoa")
    table(
        "Bearings against the published ones, in degrees, each calibrated on its own reference",
        ["scene", "runs", "median", "90th percentile", "worst"],
        [["aoa", len(found), *(f"{each:.2f}" for each in np.percentile(found, [50, 90, 100]))]],
    )
