import json
import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings
from support.commands import BUILD

os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["GR_CONF_LOG_LOG_FILE"] = "stderr"  # as the command's script sets it
os.environ["SOAPY_SDR_PLUGIN_PATH"] = str(BUILD / "tests/cpp/soapy")
os.environ["PYTHONPATH"] = os.pathsep.join(
    [str(Path(__file__).parent), os.environ.get("PYTHONPATH", "")]
)

# For a longer search: ./gr-mmrank test --hypothesis-profile thorough -k fuzzed
quick = {
    "deadline": None,
    "database": None,
    "derandomize": True,
    "suppress_health_check": list(HealthCheck),
}
settings.register_profile("quick", max_examples=60, **quick)
settings.register_profile("thorough", max_examples=1500, **quick)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def recordings():
    folder = Path(os.environ.get("MMRANK_RECORDINGS", "/nonexistent"))
    if not (folder / "nflop").is_dir():
        pytest.skip("MMRANK_RECORDINGS does not name the folder of real recordings")
    return folder


@pytest.fixture(scope="session")
def application():
    from PyQt5 import QtWidgets

    return QtWidgets.QApplication.instance() or QtWidgets.QApplication(["tests"])


@pytest.fixture
def command(capfd):
    """Runs gr-mmrank in this process."""
    from gnuradio.mmrank.cli import main

    def run(*arguments, fails=False):
        capfd.readouterr()
        status = main(list(map(str, arguments)))
        out, err = capfd.readouterr()
        assert (status != 0) == fails, out + err
        return SimpleNamespace(out=out, err=err, json=lambda: json.loads(out))

    return run


@pytest.fixture
def log(capfd):
    """All that has been logged so far, on either stream. Clearing them could lose a line."""
    return lambda: b"".join(os.pread(stream, 1 << 20, 0) for stream in (1, 2)).decode()
