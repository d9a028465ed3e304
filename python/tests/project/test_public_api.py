# SPDX-License-Identifier: GPL-3.0-or-later
"""Released names are for ever.

fixtures/public_api.txt lists them. ./run record-api adds new ones to it, and never removes one.
"""

import argparse
import ast
import dataclasses
import doctest
import inspect
from pathlib import Path

import pytest
import yaml
from gnuradio import convcode as cc
from gnuradio.convcode import _native, cli
from support import GRC_BLOCKS, ROOT

RECORD = Path(__file__).parents[1] / "fixtures" / "public_api.txt"
# The order in which keywords stand, wherever they appear.
KEYWORDS = """termination frame_bits length_tag packed packed_coded input_type nrzm start_state
    end_state algorithm estimate_scale threads""".split()


def parameters(function):
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # a method of the bindings
        return []
    return [parameter for parameter in found if parameter.name != "self"]


def callable_lines(name, function):
    yield name
    for place, parameter in enumerate(parameters(function)):
        kind = "keyword" if parameter.kind == parameter.KEYWORD_ONLY else f"argument {place}"
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        yield f"{name} {kind} {parameter.name}{default}"


def members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith(cc.__name__)]
    fields = (
        [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    )
    return sorted({name for base in ours for name in [*vars(base), *fields] if name[0] != "_"})


def public_api():
    for name in sorted(cc.__all__):
        item = getattr(cc, name)
        yield from callable_lines(name, item)
        for member in members(item) if inspect.isclass(item) else []:
            value = getattr(item, member, None)
            yield from callable_lines(
                f"{name}.{member}", value if inspect.isroutine(value) else lambda: 0
            )
    yield from (f"preset {name} {entry.code!r}" for name, entry in cc.presets().items())
    for path in sorted(GRC_BLOCKS.glob("*.block.yml")):
        block = yaml.safe_load(path.read_text())
        for parameter in block["parameters"]:
            yield f"grc {block['id']} {parameter['id']}"
            yield from (
                f"grc {block['id']} {parameter['id']} {o}" for o in parameter.get("options", [])
            )
        for port in block.get("inputs", []) + block.get("outputs", []):
            if port.get("domain") == "message":
                yield f"grc {block['id']} port {port['id']}"
    [commands] = (a for a in cli._parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, command in sorted(commands.choices.items()):
        yield from (
            f"convcode {name} {flag}" for a in command._actions for flag in a.option_strings
        )


def test_no_recorded_name_is_gone():
    assert sorted(set(RECORD.read_text().splitlines()) - set(public_api())) == []


def test_nothing_is_public_by_accident():
    assert {name for name in dir(cc) if name[0] != "_"} - {"cli"} == set(cc.__all__)


@pytest.mark.parametrize("name", sorted(set(cc.__all__) - {"llr_demapper", "FrameFormat"}))
def test_keywords_keep_one_order(name):
    shared = [p.name for p in parameters(getattr(cc, name)) if p.name in KEYWORDS]
    assert shared == sorted(shared, key=KEYWORDS.index)


@pytest.mark.parametrize("name", cc.__all__)
def test_docstring_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    item = getattr(cc, name)
    scope = {**vars(inspect.getmodule(item)), **vars(cc)}
    runner = doctest.DocTestRunner()
    for test in doctest.DocTestFinder().find(item, name, globs=scope):
        runner.run(test)
    is_record = dataclasses.is_dataclass(item) or (
        inspect.isclass(item) and issubclass(item, tuple | BaseException)
    )
    assert item.__doc__
    assert runner.failures == 0
    assert runner.tries > 0 or is_record


def test_the_stubs_describe_the_bindings():
    stubbed = set()
    for node in ast.parse((ROOT / "python/convcode/_native.pyi").read_text()).body:
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            stubbed.add(node.name)
        elif isinstance(node, ast.AnnAssign):
            stubbed.add(node.target.id)
        for method in node.body if isinstance(node, ast.ClassDef) else []:
            if isinstance(method, ast.FunctionDef) and node.name != "_Options":
                assert hasattr(getattr(_native, node.name), method.name)
    bound_on_first_use = {"fec_encoder", "fec_decoder"}
    assert (
        stubbed - {"_Options"}
        == {name for name in dir(_native) if name[0] != "_"} - bound_on_first_use
    )


if __name__ == "__main__":
    recorded = RECORD.read_text().splitlines()
    RECORD.write_text("".join(f"{line}\n" for line in dict.fromkeys([*recorded, *public_api()])))
