import json
from pathlib import Path

from gnuradio import mmrank
from hypothesis import given
from support.commands import ROOT
from support.fuzzing import PLACES, SAMPLES, mutated


@given(PLACES)
def test_calibration_files(places):
    stored = json.loads((ROOT / "tests/data/calibration-format-1.json").read_text())
    Path("c.json").write_text(mutated(stored, places))
    try:
        calibration = mmrank.Calibration.load("c.json")
    except ValueError as error:
        assert "c.json" in str(error)
    else:
        assert set(mmrank.track(SAMPLES, 16, calibration=calibration).rank) <= {-1, 0, 1}
