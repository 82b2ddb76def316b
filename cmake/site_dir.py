"""Prints where Python packages belong under a prefix, relative to it."""

import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1])
searched = map(Path, [*site.getsitepackages(), site.getusersitepackages()])
own = [folder.relative_to(prefix) for folder in searched if folder.parents[2] == prefix]
print(own[0] if own else "lib/python{}.{}/site-packages".format(*sys.version_info))
