"""Checks an installation. It must run when nothing else imports, so it needs only Python."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

PACKAGE = Path(__file__).parent
SITE = PACKAGE.parent.parent

_BLOCKS = "share/gnuradio/grc/blocks"
_REBUILD = "build and install gr-mmrank again on this machine, in an empty build folder"
_LIBRARIES = {
    "numpy": "everything",
    "scipy": "everything",
    "matplotlib": "plots",
    "tqdm": "progress bars",
    "pyqtgraph": "the display",
}


class Check(NamedTuple):
    subject: str
    found: str
    fix: str = ""  # empty if all is well
    is_expected: bool = False  # this way of installing always leaves it so

    @property
    def is_fault(self) -> bool:
        return bool(self.fix) and not self.is_expected

    def __str__(self) -> str:
        line = f"{self.subject}: {self.found}"
        if self.is_fault:
            return f"FAULT {line}\n      Fix: {self.fix}."
        return f"note  {line}\n      So {self.fix}." if self.fix else f"ok    {line}"


def explain(error: ImportError) -> str:
    """The message of a failed import."""
    faults = [str(check) for check in check_import() if check.is_fault]
    return "\n".join(
        [f"gnuradio.mmrank cannot be imported: {error}", *(faults or [f"Fix: {_REBUILD}."])]
    )


def check_import() -> Iterator[Check]:
    """What the import depends on."""
    built = _module(f"{__package__}._build_info")
    if built is None:
        yield Check(
            "Build", "this is the source, unbuilt", "run it through ./gr-mmrank, or install it"
        )
        return
    python = "{}.{}".format(*sys.version_info)
    fix = "" if python == built.PYTHON else f"run it with Python {built.PYTHON}, or {_REBUILD}"
    yield Check("Python", f"{python} at {sys.executable}, and built for {built.PYTHON}", fix)

    try:
        gr = importlib.import_module("gnuradio.gr")
    except ImportError as error:
        yield _blame_for_gnu_radio(error)
    else:
        is_same = re.findall(r"\d+", gr.version())[:3] == built.GNURADIO.split(".")[:3]
        found = f"{gr.version()}, and built for {built.GNURADIO}"
        yield Check("GNU Radio", found, "" if is_same else _REBUILD)
        yield _check_abi(Path(gr.__path__[0]))

    for name, use in _LIBRARIES.items():
        if importlib.util.find_spec(name) is None:
            fix = install_command(f"python3-{name}", name)
            yield Check(name, f"missing, and needed for {use}", fix)


def check_all() -> Iterator[Check]:
    """Those checks, and the ones that need a working import."""
    yield from check_import()
    yield _check_search_path()
    yield _check_blocks()
    target = importlib.import_module(f"{__package__}._native").vector_target()
    is_plain = target.upper() in ("SCALAR", "EMU128")
    fix = "for speed, use a CPU with SSE4, AVX2 or 64-bit NEON, and let a virtual machine see it"
    yield Check("Vector target", target, fix if is_plain else "")


def blocks_folder() -> Path | None:
    """Where this install's GRC definitions are."""
    folders = (prefix / _BLOCKS for prefix in PACKAGE.parents)
    return next((f for f in folders if (f / "mmrank_rank_estimator.block.yml").exists()), None)


def searched_by_grc() -> list[Path]:
    gr = importlib.import_module("gnuradio.gr")
    # Later versions of GRC have no global path in their settings, and take it from their prefix.
    prefixes = [gr.prefix(), "/usr/local"] if gr.prefix() == "/usr" else [gr.prefix()]
    by_prefix = os.pathsep.join(os.path.join(prefix, _BLOCKS) for prefix in prefixes)
    lists = [
        os.environ.get("GRC_BLOCKS_PATH", ""),
        gr.prefs().get_string("grc", "local_blocks_path", ""),
        gr.prefs().get_string("grc", "global_blocks_path", by_prefix),
    ]
    folders = os.pathsep.join(lists).split(os.pathsep)
    return [Path(folder).expanduser().resolve() for folder in folders if folder]


def install_command(debian_package: str, conda_package: str) -> str:
    if _is_conda():
        return f"conda install -c conda-forge {conda_package}"
    if shutil.which("apt-get"):
        return f"apt-get install {debian_package}"
    return f"install your system's package for {conda_package}"


def _is_conda() -> bool:
    return Path(sys.base_prefix, "conda-meta").is_dir()


def _module(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        return None


def _blame_for_gnu_radio(error: ImportError) -> Check:
    numpy = _module("numpy")
    major = int(numpy.__version__.partition(".")[0]) if numpy else 0
    if major >= 2 and "numpy" in "".join(traceback.format_exception(error)):
        return Check(
            "NumPy",
            f"this is NumPy {numpy.__version__}, in {Path(numpy.__file__).parent}, "
            f"and GNU Radio was built for one older than NumPy {major}",
            f"to get the packaged NumPy back, run {sys.executable} -m pip uninstall numpy"
            + ", and then conda install --force-reinstall numpy" * _is_conda(),
        )
    fix = f"install it ({install_command('gnuradio', 'gnuradio')})"
    if _is_conda():
        fix += ", or activate the environment that has it"
    else:
        fix += (
            " and use /usr/bin/python3, or an environment made from that with "
            "--system-site-packages and with the system's NumPy"
        )
    return Check("GNU Radio", "it does not import in this Python", fix)


def _abi(folder: Path, name: str) -> str | None:
    """Two pybind11 modules share types only if they keep them under the same key."""
    for library in folder.glob(f"{name}.*so"):
        if keys := re.findall(rb"__pybind11_internals_(v\w+?)__\0", library.read_bytes()):
            return min(keys, key=len).decode()  # pybind11 3 derives longer keys from it
    return None


def _check_abi(gr_folder: Path) -> Check:
    ours, theirs = _abi(PACKAGE, "_native"), _abi(gr_folder, "gr_python")
    if ours is None:
        return Check("pybind11 ABI", "the compiled module is missing", _REBUILD)
    if theirs in (ours, None):
        return Check("pybind11 ABI", ours)
    tools = (
        "this environment's cxx-compiler and pybind11, as environment.yml lists them"
        if _is_conda()
        else "the system's compiler and pybind11, not pip's or conda's"
    )
    found = f"{ours}, but GNU Radio's is {theirs}"
    return Check("pybind11 ABI", found, f"with {tools}, {_REBUILD}")


def _check_search_path() -> Check:
    """This command finds the package by its own place, which a user's script cannot."""
    probe = subprocess.run(
        [sys.executable, "-c", "import sys; print(*sys.path, sep='\\n')"],
        capture_output=True,
        text=True,
    )
    is_searched = SITE.resolve() in [
        Path(folder).resolve() for folder in probe.stdout.splitlines() if folder
    ]
    fix = f"so that scripts find it, export PYTHONPATH={SITE}"
    return Check("Package", str(PACKAGE), "" if is_searched else fix)


def _check_blocks() -> Check:
    if (folder := blocks_folder()) is None:
        return Check("GRC blocks", "their definitions are missing", _REBUILD)
    if folder.resolve() in searched_by_grc():
        return Check("GRC blocks", str(folder))
    fix = f"start GRC with gr-mmrank companion, or export GRC_BLOCKS_PATH={folder}"
    # GRC searches no virtual environment, which is where pip installs.
    is_in_environment = sys.prefix != sys.base_prefix and folder.resolve().is_relative_to(
        Path(sys.prefix).resolve()
    )
    return Check("GRC blocks", f"GRC does not search {folder}", fix, is_in_environment)
