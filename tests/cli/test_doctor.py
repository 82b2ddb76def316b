import os
import re
import shutil
import sys
import venv
from pathlib import Path
from types import SimpleNamespace

import pytest
from gnuradio import gr
from gnuradio.mmrank import diagnosis
from support.commands import BUILD, COMMAND, run


def test_a_sound_install_has_no_fault():
    report = run(*COMMAND, "doctor").stdout
    assert [line.split(":")[0] for line in report.splitlines()] == [
        f"ok    {subject}"
        for subject in (
            "Python",
            "GNU Radio",
            "pybind11 ABI",
            "Package",
            "GRC blocks",
            "Vector target",
        )
    ]


@pytest.mark.parametrize("variable", ["PYTHONPATH", "GRC_BLOCKS_PATH"])
def test_a_missing_path_gets_its_fix(variable):
    done = run(*COMMAND, "doctor", env=os.environ | {variable: ""}, check=False)
    assert done.returncode == 1 and f"export {variable}={BUILD}" in done.stdout


@pytest.fixture
def copy():
    shutil.copytree(BUILD / "python/gnuradio", "python/gnuradio")
    shutil.copytree(BUILD / "bin", "bin")
    return Path("python/gnuradio/mmrank")


def complaint(*python_flags):
    """The import's and the command's, which must be the same."""
    environment = os.environ | {"PYTHONPATH": os.path.abspath("python")}
    imported = run(
        sys.executable,
        *python_flags,
        "-c",
        "from gnuradio import mmrank",
        env=environment,
        check=False,
    )
    doctor = run(
        sys.executable, *python_flags, "bin/gr-mmrank", "doctor", env=environment, check=False
    )
    assert doctor.returncode == 1 and imported.stderr.endswith(
        doctor.stderr.removeprefix("gr-mmrank: ")
    )
    return doctor.stderr


def test_another_pybind11_is_explained(copy):
    (library,) = copy.glob("_native*")
    library.write_bytes(re.sub(rb"(__pybind11_internals_v)\d", rb"\g<1>0", library.read_bytes()))
    assert "FAULT pybind11 ABI" in complaint()


def test_the_further_keys_of_pybind11_3_are_no_fault(tmp_path):
    keys = b"__pybind11_internals_v11___call_once_storage__\0__pybind11_internals_v11__\0"
    Path("_native.so").write_bytes(keys)
    assert diagnosis._abi(tmp_path, "_native") == "v11"


def test_a_python_without_gnu_radio_is_explained(copy):
    assert "--system-site-packages" in complaint("-S")


def test_numpy_2_is_named(copy):
    """Like the real one, this imports, and refuses the modules that were built for NumPy 1."""
    Path("python/numpy").mkdir()
    Path("python/numpy/__init__.py").write_text('__version__ = "2.2.0"')
    environment = os.environ | {"PYTHONPATH": os.path.abspath("python")}
    said = run(sys.executable, "bin/gr-mmrank", "doctor", env=environment, check=False).stderr
    assert "FAULT NumPy: this is NumPy 2.2.0" in said and "pip uninstall numpy" in said
    assert "FAULT GNU Radio" not in said


def test_a_pip_install_has_a_note_and_no_fault():
    venv.create("env", system_site_packages=True, symlinks=True)
    (site,) = Path("env/lib").glob("python3*/site-packages")
    shutil.copytree(BUILD / "python/gnuradio", site / "gnuradio")
    shutil.copytree(BUILD / "share", "env/share")
    shutil.copy(BUILD / "bin/gr-mmrank", "env/bin")
    bare = os.environ | {"PYTHONPATH": "", "GRC_BLOCKS_PATH": ""}
    report = run("env/bin/python", "env/bin/gr-mmrank", "doctor", env=bare).stdout
    assert "note  GRC blocks" in report and "gr-mmrank companion" in report
    assert "FAULT" not in report


def test_another_python_is_explained(copy):
    next(copy.glob("_native*")).rename(copy / "_native.cpython-37-x86_64-linux-gnu.so")
    with (copy / "_build_info.py").open("a") as file:
        file.write('PYTHON = "3.7"\n')
    assert "run it with Python 3.7" in complaint()


def test_the_advice_suits_a_conda_environment(monkeypatch):
    assert "conda" not in diagnosis.install_command("python3-tqdm", "tqdm")
    Path("conda-meta").mkdir()
    monkeypatch.setattr(sys, "base_prefix", os.getcwd())
    assert diagnosis.install_command("python3-tqdm", "tqdm") == "conda install -c conda-forge tqdm"


def test_a_grc_with_no_global_path_searches_its_own_prefix(monkeypatch):
    unset = SimpleNamespace(get_string=lambda section, key, default: default)
    monkeypatch.setattr(gr, "prefs", lambda: unset)
    monkeypatch.setattr(gr, "prefix", lambda: "/opt/radio")
    assert Path("/opt/radio/share/gnuradio/grc/blocks") in diagnosis.searched_by_grc()
