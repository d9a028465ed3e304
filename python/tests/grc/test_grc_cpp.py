# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ that GRC generates compiles and decodes. All cases share a program, to compile once."""

from pathlib import Path

import numpy as np
from gnuradio import convcode as cc
from grc_support import add_block, connect, generate, new_graph
from support import assert_same, awgn, compile_and_run, random_bits

BITS = 4800
GENERATORS = dict(source="generators", constraint_length="[5, 4]", invert="[0, 1, 0]")
CODES = {
    "dvb": dict(preset="dvb-1/2"),
    "fast": dict(preset="dvb-1/2", puncture="[[1, 0, 1], [1, 1, 0]]"),
    "two_inputs": dict(generators="[23, 35, 0], [0, 5, 13]", **GENERATORS),
    "recursive": dict(source="generators", constraint_length=4, generators="13, 15", feedback=13),
    "machine": dict(source="fsm", fsm_file="code.fsm"),
}
FSM = "2 4 4\n0 2\n0 2\n1 3\n1 3\n0 3\n3 0\n1 2\n2 1\n"


def test_generated_cpp_encodes_and_decodes(rng, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("code.fsm").write_text(FSM)
    graph = new_graph(output_language="cpp")
    for name, settings in CODES.items():
        add_block(graph, "convcode_code", name, **settings)
    add_block(graph, "variable", "frame", value=96)
    expected = {}

    def case(name, items, result, *chain):
        items.tofile(f"{name}.in")
        kind = {1: "byte", 4: "float", 8: "complex"}[items.itemsize]
        source = add_block(graph, "blocks_file_source", f"{name}_source", type=kind, repeat=False)
        source.params["file"].set_value(f'"{name}.in"')
        sink = add_block(graph, "blocks_file_sink", f"{name}_sink", type="byte", unbuffered=True)
        sink.params["file"].set_value(f'"{name}.out"')
        middle = [
            add_block(graph, f"convcode_{block}", f"{name}_{block}", **settings)
            for block, settings in chain
        ]
        connect(graph, source, *middle, sink)
        expected[name] = result

    bits = random_bits(rng, BITS)
    fast = cc.preset("dvb-3/4")
    coded = cc.encode(fast, bits, termination="truncated")
    soft = awgn(rng, coded, 6.5, fast.rate)
    assert np.any((soft > 0) != coded)
    case("send", bits, coded, ("encoder", dict(code="dvb")), ("puncturer", dict(pattern="fast")))
    decoder = ("viterbi_decoder", dict(code="dvb", low_latency=True))
    case("receive", soft, bits, ("depuncturer", dict(pattern="'110110'")), decoder)
    locking = dict(code="dvb", input_type="complex", sync=True, puncturings="['11', fast]")
    case("lock", soft.view(np.complex64), bits, ("viterbi_decoder", locking))

    for name, termination, more in [
        ("fast", "terminated", dict(known_bits="[-1, -1]")),
        ("two_inputs", "tail-biting", dict(wrap_around=True)),
        ("recursive", "truncated", dict(start_state="None", threads=2)),
        ("machine", "terminated", dict(traceback=40)),
    ]:
        code = graph.namespace[name]
        nrzm = "known_bits" not in more
        frames = cc.encode(code, bits.reshape(-1, 96), termination=termination, nrzm=nrzm).ravel()
        both = dict(code=name, termination=termination, frame_bits="frame", nrzm=nrzm)
        both.update(packed=True, packed_coded=False)
        case(f"{name}_send", np.packbits(bits), frames, ("encoder", both))
        decoder = ("viterbi_decoder", dict(input_type="hard", **both, **more))
        case(f"{name}_receive", frames, np.packbits(bits), decoder)

    compile_and_run(generate(graph, tmp_path) / "graph.cpp", tmp_path)
    for name, result in expected.items():
        assert_same(np.fromfile(f"{name}.out", np.uint8), result)
