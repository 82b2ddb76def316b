"""Writes the GRC definitions: ./gr-mmrank python grc/generator/generate.py grc"""

import inspect
import re
import runpy
import sys
from pathlib import Path
from typing import Any

import yaml
from block import Block
from gnuradio import mmrank
from gnuradio.mmrank.decision.options import OPTIONS_HEADING

_NOTICE = "# Written by grc/generator/generate.py. Change that folder, not this file.\n"


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(
    str,
    lambda dumper, text: dumper.represent_scalar(
        "tag:yaml.org,2002:str", text, "|" if "\n" in text else None
    ),
)


def _help(block: Block, labels: dict[str, str]) -> str:
    """The docstring, with GRC's names for blocks and parameters, and a line for each paragraph."""
    text = str(inspect.getdoc(getattr(mmrank, block.name))).partition(OPTIONS_HEADING)[0]
    names = labels | {
        each.keyword or each.id: each.label.partition(" (")[0]
        for each in block.parameters
        if each.id not in ("bearing", "heading")  # these are also a command's keys
    }
    text = re.sub(r"`(\w+)`", lambda found: names.get(found[1], found[1]), text)
    prose, _, arguments = text.replace("`", "").partition("\nArgs:\n")
    paragraphs = [" ".join(each.split()) for each in prose.split("\n\n")]
    described = dict(re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", arguments, re.M))
    lines = [
        f"{each.label}: {' '.join(words.split()).removesuffix('.')}."
        for each in block.parameters
        if (words := each.help or described.get(each.keyword or each.id))
    ]
    return "\n\n".join([*paragraphs, "\n".join(lines)]).strip()


def definition(block: Block, labels: dict[str, str]) -> dict[str, Any]:
    arguments = {"positions": block.positions} if block.positions else {}
    arguments |= {
        each.keyword or each.id: each.value
        for each in block.parameters
        if each.argument is not None
    }
    listed = "".join(f"    {name}={value},\n" for name, value in arguments.items())
    checks = [each.check for each in block.parameters if each.check] + block.checks
    return {
        "id": f"mmrank_{block.name}",
        "label": block.label,
        "category": f"[mmrank]/{block.group}",
        "flags": ["python", *block.flags],
        "parameters": [
            {"id": each.id, "label": each.label, "dtype": each.dtype, "default": each.default}
            | each.extra
            for each in block.parameters
        ],
        "inputs": block.inputs,
        "outputs": block.outputs,
        "asserts": [f"${{ {check} }}" for check in checks],
        "templates": {
            "imports": "from gnuradio import mmrank",
            "make": f"mmrank.{block.name}(\n{listed}){block.after_make}",
            "callbacks": [
                f"set_{each.keyword or each.id}({each.value})"
                for each in block.parameters
                if each.is_live
            ],
        },
        "documentation": _help(block, labels),
        "file_format": 1,
    }


if __name__ == "__main__":
    families = sorted(Path(__file__).parent.glob("families/*.py"))
    blocks = [each for path in families for each in runpy.run_path(str(path))["BLOCKS"]]
    labels = {block.name: block.label for block in blocks}
    for block in blocks:
        text = yaml.dump(
            definition(block, labels),
            Dumper=_Dumper,
            sort_keys=False,
            width=1000,
            allow_unicode=True,
        )
        Path(sys.argv[1], f"mmrank_{block.name}.block.yml").write_text(_NOTICE + text, "utf-8")
