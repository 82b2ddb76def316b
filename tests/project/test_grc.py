import inspect
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import gr, mmrank
from gnuradio.grc.core.platform import Platform
from gnuradio.mmrank.decision.options import OPTION_NAMES, Options
from support.commands import ROOT, run

BLOCKS = [
    name for name in mmrank.__all__ if name.islower() and inspect.isclass(getattr(mmrank, name))
]


@pytest.fixture(scope="module")
def platform():
    made = Platform(
        name="tests", prefs=gr.prefs(), version=gr.version(), version_parts=("3", "10", "0")
    )
    made.build_library()
    return made


def placed(platform, name, **values):
    flowgraph = platform.make_flow_graph()
    flowgraph.import_data(platform.parse_flow_graph(platform.config.default_flow_graph))
    block = flowgraph.new_block(f"mmrank_{name}")
    for key, value in {"id": "block", **values}.items():
        block.params[key].set_value(str(value))
    for _ in range(2):  # ports follow the parameters of the pass before
        flowgraph.rewrite()
    block.validate()
    return block


def faults(block):
    return [message for element, message in block.iter_error_messages() if not element.is_port]


def test_the_definitions_are_those_that_the_generator_writes():
    run(sys.executable, ROOT / "grc/generator/generate.py", ".")
    fresh, stored = (
        {path.name: yaml.safe_load(path.read_text()) for path in folder.glob("*.yml")}
        for folder in (Path(), ROOT / "grc")
    )
    assert fresh == stored
    assert sorted(stored) == [f"mmrank_{name}.block.yml" for name in sorted(BLOCKS)]
    assert {each["category"].partition("/")[0] for each in stored.values()} == {"[mmrank]"}


@pytest.mark.parametrize("name", BLOCKS)
def test_the_help_explains_every_parameter(name):
    block = yaml.safe_load((ROOT / f"grc/mmrank_{name}.block.yml").read_text())
    lines = block["documentation"].rpartition("\n\n")[2].splitlines()
    assert len(lines) == len(block["parameters"])
    for label, _, words in (line.partition(": ") for line in lines):
        assert len(set(words.lower().strip(".").split()) - {"the", *label.lower().split()}) >= 3


def test_the_canvas_gives_an_array_s_size_in_plain_metres(platform):
    block = placed(platform, "emitter_finder", shape="clockwise", radius=0.27)
    assert block.params["shape"].name == "Array (radius 0.27 m)"
    assert (block.params["radius"].hide, block.params["spacing"].hide) == ("part", "all")


@pytest.mark.parametrize("real", ["False", "True"])
@pytest.mark.parametrize("name", BLOCKS)
def test_each_definition_makes_its_block_with_the_ports_that_it_shows(
    platform, name, real, application
):
    values = {}
    if "real" in placed(platform, name).params:
        values["real"] = real
    if name == "recording_source":
        np.save("x.npy", np.zeros((4, 999), float if real == "True" else complex))
        values["paths"] = "x.npy"
    block = placed(platform, name, **values)
    assert faults(block) == []

    made = eval(block.templates.render("make").split("\n)")[0] + ")", {"mmrank": mmrank})
    for callback in block.get_callbacks():
        eval(callback.removeprefix("self."), {"block": made})
    for ports, signature in (
        (block.sinks, made.input_signature()),
        (block.sources, made.output_signature()),
    ):
        sizes = [
            {"float": 4, "complex": 8}[port.dtype] * port.vlen
            for port in ports
            if port.domain == "stream" and not port.hidden
        ]
        assert sizes == [signature.sizeof_stream_item(k) for k in range(signature.max_streams())]


@pytest.mark.parametrize("name", BLOCKS)
def test_each_definition_has_the_arguments_and_defaults_of_python(platform, name):
    block, arguments = placed(platform, name), inspect.signature(getattr(mmrank, name)).parameters
    make = block.templates["make"]
    assert all(f"{key}=" in make for key in arguments.keys() - {"options"})
    for key in OPTION_NAMES if "options" in arguments else ():
        if key in block.params.keys() - arguments.keys():  # the tuner has a bandwidth of its own
            usual = "auto" if key == "receiver" else getattr(Options(), key)  # a list shows a name
            assert (block.params[key].get_evaluated() or None) == (usual or None)


def test_the_ports_follow_the_number_of_inputs(platform):
    block = placed(platform, "rank_estimator", num_inputs=7, passthrough=True)
    assert (len(block.active_sinks), len(block.active_sources)) == (8, 9)


@pytest.mark.parametrize(
    "values",
    [
        {"num_inputs": 1},
        {"window": 1},
        {"hop": 0},
        {"rule": "best"},
        {"bandwidth": 2},
        {"hold": 0},
        {"subarrays": 2},
        {"exclusion_costs": [1, -1]},
    ],
)
def test_a_bad_value_turns_red(platform, values):
    assert any(
        next(iter(values)) in fault
        for fault in faults(placed(platform, "rank_estimator", **values))
    )


@pytest.mark.parametrize(
    "path",
    sorted([*ROOT.glob("examples/*.grc"), *ROOT.glob("tests/data/*.grc")]),
    ids=lambda path: path.name,
)
def test_a_saved_flowgraph_opens_whole(platform, path):
    saved, flowgraph = platform.parse_flow_graph(str(path)), platform.make_flow_graph()
    flowgraph.import_data(saved)
    flowgraph.rewrite()
    flowgraph.validate()
    assert flowgraph.get_error_messages() == []
    assert len(flowgraph.connections) == len(saved["connections"])
    for each in saved["blocks"]:
        if each["id"].startswith("mmrank_"):
            assert each["parameters"].keys() <= flowgraph.get_block(each["name"]).params.keys()
