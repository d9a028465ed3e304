# SPDX-License-Identifier: GPL-3.0-or-later
"""Includes and imports point one way: a folder uses only those listed before it."""

import ast
import re

import pytest
from support import ROOT

CORE = """code coder analysis channel modulation evidence interleave check viterbi locking soft
    sequential turbo frames demodulate standards simulation identify""".split()
CPP = ["base", "kernels", *(f"core/{name}" for name in CORE), "blocks/framing", "blocks"]
# The folder that implements each public header. Any other header is a block's.
HEADERS = {
    "base": "api limits runtime",
    "core/code": "code items puncturing",
    "core/coder": "encoding frame_coder puncture_coders stream_coder",
    "core/analysis": "analysis",
    "core/channel": "channel fsk4",
    "core/modulation": "modulation",
    "core/interleave": "interleaving",
    "core/check": "crc reed_solomon scrambler",
    "core/viterbi": "fit list_viterbi viterbi",
    "core/soft": "soft_output",
    "core/sequential": "sequential",
    "core/turbo": "turbo",
    "core/frames": "frame_header frames",
    "core/demodulate": "receiving",
    "core/standards": "frame_presets presets",
    "core/simulation": "error_counts simulation",
    "blocks/framing": "coding_block pdu_block",
}
PYTHON = """_native _base _codes _coders _link _analysis _plots _simulation _recordings _identify
    _transfer _grc _released __init__ cli __main__""".split()


def cpp_layer(path):
    if public := re.search(r"gnuradio/convcode/(\w+)\.h", path):
        owners = [folder for folder, names in HEADERS.items() if public[1] in names.split()]
        return CPP.index(owners[0] if owners else "blocks")
    if path.startswith(("gnuradio/", "pmt/")):  # the core knows nothing of GNU Radio
        return CPP.index("blocks/framing")
    return next(i for i, folder in enumerate(CPP) if path.startswith(folder + "/"))


def wrong_includes(path, text):
    included = re.findall(r'^#include (?:"(.+)"|<((?:gnuradio|pmt)/.+)>)', text, re.M)
    return [name for name in map("".join, included) if cpp_layer(name) > cpp_layer(path)]


def wrong_imports(path, text):
    parts = path.removesuffix(".py").split("/")
    used = []
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom) and node.level == len(parts):
            used += [node.module.split(".")[0]] if node.module else [n.name for n in node.names]
    return [name for name in used if PYTHON.index(name) > PYTHON.index(parts[0])]


def test_includes_point_one_way():
    files = {
        str(path.relative_to(ROOT / folder)): path.read_text()
        for folder in ("lib", "include")
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".cc", ".h") and path.parent.name != "tests"
    }
    assert len(files) > 100
    assert [(path, name) for path in files for name in wrong_includes(path, files[path])] == []


def test_imports_point_one_way():
    package = ROOT / "python/convcode"
    files = {str(path.relative_to(package)): path.read_text() for path in package.rglob("*.py")}
    assert len(files) > 50
    assert [(path, name) for path in files for name in wrong_imports(path, files[path])] == []


@pytest.mark.parametrize(
    ("check", "path", "line"),
    [
        (wrong_includes, "kernels/viterbi/plain.cc", '#include "core/code/nrzm.h"'),
        (wrong_includes, "core/viterbi/window.cc", "#include <gnuradio/convcode/turbo.h>"),
        (wrong_includes, "core/simulation/simulation.cc", "#include <gnuradio/block.h>"),
        (wrong_imports, "_codes/code.py", "from .._coders.viterbi import viterbi"),
        (wrong_imports, "_recordings/text.py", "from .. import cli"),
    ],
)
def test_a_wrong_way_is_noticed(check, path, line):
    assert len(check(path, line)) == 1
