"""What a release offered must stay. A line of data/public_api.txt is never removed.

To add to it: PYTHONPATH=tests ./gr-mmrank python tests/project/test_public_api.py
"""

import argparse
import dataclasses
import inspect

import pmt
import yaml
from gnuradio import mmrank
from gnuradio.mmrank import cli
from gnuradio.mmrank.decision.options import Options
from support import signals
from support.commands import ROOT
from support.flowgraphs import count, tag, through, time_tag

METHODS = ("set_", "configure", "learn_noise", "calibration", "qwidget")


def arguments(name, function):
    yield name
    for index, each in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if each.kind >= each.KEYWORD_ONLY else index
        default = "" if each.default is each.empty else f"={each.default!r}"
        if each.name != "self" and not each.name.startswith("_"):
            yield f"{name}({place}: {each.name}{default})"


def python_names():
    for module in (mmrank, mmrank.theory):
        for name in module.__all__:
            value, name = getattr(module, name), f"{module.__name__}.{name}"
            if not inspect.ismodule(value):
                yield from arguments(name, value)
            for kind in value.__mro__ if inspect.isclass(value) else ():
                for key in vars(kind) if "mmrank" in kind.__module__ else ():
                    is_data = dataclasses.is_dataclass(kind) and not key.startswith("_")
                    if is_data or key.startswith(METHODS):
                        member = getattr(value, key)
                        yield from (
                            arguments(f"{name}.{key}", member)
                            if callable(member)
                            else [f"{name}.{key}"]
                        )
    yield from (f"option {each.name}={each.default!r}" for each in dataclasses.fields(Options))


def flags():
    for module in cli._COMMANDS:
        module.add_arguments(parser := argparse.ArgumentParser(add_help=False))
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                yield f"gr-mmrank {module.__name__.rpartition('.')[2]} {flag}"


def grc_names():
    for path in ROOT.glob("grc/*.yml"):
        block = yaml.safe_load(path.read_text())
        yield from (f"{block['id']} parameter {each['id']}" for each in block["parameters"])
        for side in ("inputs", "outputs"):
            for index, port in enumerate(block[side]):
                yield f"{block['id']} {side} {port.get('id') or (index, port['label'])}"


def kind_of(value):
    kinds = ("integer", "real", "f32vector", "c32vector", "tuple", "bool", "dict")
    return next(kind for kind in kinds if getattr(pmt, f"is_{kind}")(value))


def tags_and_fields():
    samples = signals.scene(3, 400, [10])
    samples[:, 200:] = 0
    got = count(
        samples, 100, tags=[time_tag(0, 1, 0.0), tag(0, "rx_rate", 1e3), tag(0, "rx_freq", 1e8)]
    )
    for each in [
        *got.streams[0].tags(),
        *through(samples, mmrank.rank_squelch(3, 100))[1][0].tags(),
    ]:
        yield f"tag {each.key}: {kind_of(each.value)}"
    fields = pmt.car(got.messages[0])
    for index in range(pmt.length(fields)):
        entry = pmt.nth(index, fields)
        yield f"estimate {pmt.car(entry)}: {kind_of(pmt.cdr(entry))}"
    yield f"estimate data: {kind_of(pmt.cdr(got.messages[0]))}"


def offered():
    return sorted({*python_names(), *flags(), *grc_names(), *tags_and_fields()})


def test_the_public_api_is_the_pinned_one():
    pinned, now = set((ROOT / "tests/data/public_api.txt").read_text().splitlines()), set(offered())
    assert pinned - now == set(), "released programs would break"
    assert now - pinned == set(), "pin what is new: this file's docstring says how"


if __name__ == "__main__":
    (ROOT / "tests/data/public_api.txt").write_text("\n".join(offered()) + "\n")
