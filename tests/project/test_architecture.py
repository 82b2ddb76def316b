import ast
import inspect
import re

import pytest
from gnuradio import mmrank
from gnuradio.mmrank.decision.options import OPTION_NAMES
from support.commands import ROOT

PACKAGE = ROOT / "python/mmrank"
SOURCES = {path: ast.parse(path.read_text()) for path in sorted(PACKAGE.rglob("*.py"))}
# GNU Radio gives no other way to its C++ blocks, and the rest are a named tuple's methods.
NOT_OURS = {"_impl", "_replace", "_asdict", "_fields", "_make"}


def test_imports_follow_the_order_in_the_manual():
    rows = re.findall(r"^\| `(\w+)/` \|", (ROOT / "docs/architecture.md").read_text(), re.M)
    order = [name for name in rows if (PACKAGE / name).is_dir()]
    assert set(order) == {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    upward = []
    for path, tree in SOURCES.items():
        *folders, _ = path.relative_to(PACKAGE).parts
        for node in ast.walk(tree):
            if folders and isinstance(node, ast.ImportFrom) and node.level > len(folders):
                for name in [node.module.split(".")[0]] if node.module else node.names:
                    if getattr(name, "name", name) in order[order.index(folders[0]) + 1 :]:
                        upward.append(f"{path.name}:{node.lineno}")
    assert upward == []


def test_no_file_touches_another_class_s_private_fields():
    trespasses = [
        f"{path.name}:{node.lineno} {node.attr}"
        for path, tree in SOURCES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr)
        if ast.unparse(node.value) not in ("self", "cls", "super()") and node.attr not in NOT_OURS
    ]
    assert trespasses == []


def test_each_block_has_one_name_from_file_to_yaml():
    files = {path.stem for path in PACKAGE.glob("blocks/[a-z]*.py")}
    defined = {path.name.split(".")[0].removeprefix("mmrank_") for path in ROOT.glob("grc/*.yml")}
    assert files == {name for name in defined if not name.endswith("_display")}


CALLABLES = [
    getattr(module, name)
    for module in (mmrank, mmrank.theory)
    for name in module.__all__
    if name.islower() and callable(getattr(module, name))
]


@pytest.mark.parametrize("taker", CALLABLES, ids=lambda each: each.__name__)
def test_help_lists_every_argument_and_option(taker):
    names = set(inspect.signature(taker).parameters)
    if "options" in names and taker is not mmrank.sliding_eigen:
        names |= set(OPTION_NAMES)
    listed = re.findall(r"^    (\w+)[:=]", inspect.getdoc(taker), re.M)
    assert names - {"options", *listed} == set()
