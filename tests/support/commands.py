"""The command, and scripts, in processes of their own."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
BUILD = Path(os.environ.get("MMRANK_BUILD", ROOT / "build/launcher"))
COMMAND = [sys.executable, str(BUILD / "bin/gr-mmrank")]


def run(*arguments, check=True, **more):
    done = subprocess.run(
        list(map(str, arguments)), capture_output=True, text=True, timeout=240, **more
    )
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def python(script, **more):
    return run(sys.executable, "-c", script, **more)
