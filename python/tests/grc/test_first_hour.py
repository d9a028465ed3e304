# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks as they come from the tree, wired to untouched stock blocks, work or say why not."""

import re

import numpy as np
import pytest
from gnuradio import convcode as cc
from grc_support import (
    BLOCK_IDS,
    add_block,
    complaints,
    connect,
    instantiate,
    new_graph,
    platform,
    set_params,
)
from support import random_bits

PAYLOAD = random_bits(np.random.default_rng(3), 2400).tolist()
STOCK = {
    "untouched": ("variable_constellation", {}, 2),
    "rectangular": ("variable_constellation_rect", {}, 2),
    **{
        name: ("variable_constellation", {"type": name}, bits)
        for name, bits in {"bpsk": 1, "qpsk": 2, "dqpsk": 2, "8psk": 3, "16qam": 4}.items()
    },
}
MAPPERS = {
    "encoder": ("digital_constellation_encoder_bc", {"constellation": "points"}),
    "chunks": (
        "digital_chunks_to_symbols_xx",
        {"in_type": "byte", "symbol_table": "points.points()", "dimension": 1},
    ),
    "modulator": ("digital_constellation_modulator", {"constellation": "points"}),
}


def link(constellation, mapper, *before_mapper, is_virtual=False, **demapper):
    """From a payload, through these (ID, settings) and the mapper, to an Error Counter."""
    graph = new_graph()
    add_block(graph, STOCK[constellation][0], "points", **STOCK[constellation][1])
    add_block(graph, "convcode_code", "code")
    source = {"type": "byte", "repeat": False, "vector": PAYLOAD}
    sending = [("blocks_vector_source_x", source), ("convcode_encoder", {}), *before_mapper]
    sending.append(MAPPERS[mapper])
    chain = [add_block(graph, key, f"tx{i}", **each) for i, (key, each) in enumerate(sending)]
    first = chain[0]
    if is_virtual:
        connect(graph, *chain, add_block(graph, "virtual_sink", "up", stream_id="air"))
        chain = [add_block(graph, "virtual_source", "down", stream_id="air")]
    chain.append(add_block(graph, "convcode_llr_demapper", "demapper", constellation="points"))
    set_params(chain[-1], **demapper)
    chain.append(add_block(graph, "convcode_viterbi_decoder", "decoder"))
    counter = add_block(graph, "convcode_error_counter", "counter")
    connect(graph, *chain)
    graph.connect(first.sources[0], counter.sinks[0])
    graph.connect(chain[-1].sources[0], counter.sinks[1])
    return graph


def packer(bits):
    return "blocks_pack_k_bits_bb", {"k": bits}


def counted(graph, folder):
    top = instantiate(graph, folder)
    top.run()
    return top.counter.errors(), top.counter.bits(), top.counter.inverted()


@pytest.mark.parametrize("mapper", ["encoder", "chunks"])
@pytest.mark.parametrize("name", STOCK)
def test_every_stock_constellation_goes_through_an_untouched_demapper(
    name, mapper, tmp_path, capfd
):
    graph = link(name, mapper, packer(STOCK[name][2]), is_virtual=mapper == "chunks")
    assert counted(graph, tmp_path) == (0, len(PAYLOAD), False)
    assert "warning" not in "".join(capfd.readouterr())


def test_a_symbol_map_that_is_applied_is_undone(tmp_path):
    mapping = ("digital_map_bb", {"map": "points.pre_diff_code()"})
    assert counted(link("untouched", "encoder", packer(2), mapping), tmp_path)[0] == 0
    graph = link("untouched", "modulator", packer(8))
    set_params(graph.get_block("tx3"), differential=False)
    assert complaints(graph) == []
    assert "pre_diff_code=True" in graph.get_block("demapper").templates.render("make")


def test_a_saved_choice_keeps_its_meaning(tmp_path):
    graph = link("untouched", "encoder", packer(2), pre_diff_code="True")
    assert counted(graph, tmp_path)[0] > len(PAYLOAD) / 4


@pytest.mark.parametrize(
    ("mapper", "before", "settings", "reason"),
    [
        ("modulator", [packer(8)], {}, "turn off Differential Encoding"),
        ("modulator", [], {"differential": False}, "Pack K Bits with K=8"),
        ("encoder", [], {}, "Pack K Bits with K=4 before the Constellation Encoder"),
        ("chunks", [], {}, "Pack K Bits with K=4 before the Chunks to Symbols"),
    ],
)
def test_a_transmitter_that_cannot_work_is_named(mapper, before, settings, reason):
    graph = link("16qam", mapper, *before)
    set_params(graph.get_block(f"tx{2 + len(before)}"), **settings)
    [message] = complaints(graph)
    assert reason in message


def on_the_canvas(block_id, **settings):
    graph = new_graph()
    block = add_block(graph, block_id, "tested", **settings)
    graph.rewrite()
    return {key for key, param in block.params.items() if param.hide == "none"}


def test_what_changes_the_result_shows_on_the_canvas():
    assert on_the_canvas("convcode_awgn_channel") >= {"rate", "bits_per_symbol", "symbol_energy"}
    assert on_the_canvas("convcode_llr_demapper") >= {"algorithm", "noise_variance"}
    assert "packed" in on_the_canvas("convcode_error_counter")
    changed = dict(code="ccsds", nrzm=True, packed=True, input_type="int8", start_state=1)
    assert on_the_canvas("convcode_viterbi_decoder", **changed) >= set(changed)


@pytest.mark.parametrize(
    ("typed", "octal"),
    [("[79, 109]", "171 133"), ("109, -79", "133 171"), ("[117, 79]", "127 171")],
)
def test_the_polynomials_of_gr_fec_are_given_in_octal(typed, octal):
    graph = new_graph()
    block = add_block(graph, "convcode_code", "code", source="generators", generators=typed)
    assert any("gr-fec" in text and f"write {octal}" in text for text in complaints(graph, block))


def test_code_blocks_under_other_ids_are_pointed_out():
    graph = new_graph()
    add_block(graph, "convcode_code", "convcode_code_0")
    add_block(graph, "convcode_code", "convcode_code_1")
    [message] = complaints(graph, add_block(graph, "convcode_encoder", "encoder"))
    assert re.search("this flowgraph has convcode_code_., convcode_code_.", message)


def test_every_block_is_in_a_subcategory():
    assert {len(platform().blocks[name].category) for name in BLOCK_IDS} == {2}


@pytest.mark.parametrize(
    ("preset", "ebn0_db", "skipped"), [("dvb-1/2", 3, 0), ("dvb-3/4", 4, 0), ("dvb-3/4", 4, 1001)]
)
def test_the_tutorial_measures_what_the_simulator_does(preset, ebn0_db, skipped, tmp_path):
    graph = new_graph()
    add_block(graph, "convcode_code", "code", preset=preset)
    steps = {
        "analog_random_uniform_source_x": dict(type="byte", minimum=0, maximum=2, seed=1),
        "convcode_encoder": {},
        "digital_chunks_to_symbols_xx": dict(
            in_type="byte", out_type="float", symbol_table="[-1, 1]", dimension=1
        ),
        "convcode_awgn_channel": dict(ebn0_db=ebn0_db, rate="code.rate"),
        "blocks_skiphead": dict(type="float", num_items=skipped),
        "convcode_viterbi_decoder": dict(sync=bool(skipped)),
    }
    chain = [add_block(graph, key, f"b{i}", **steps[key]) for i, key in enumerate(steps)]
    counter = add_block(graph, "convcode_error_counter", "counter", max_errors=10_000)
    connect(graph, *chain)
    graph.connect(chain[0].sources[0], counter.sinks[0])
    graph.connect(chain[-1].sources[0], counter.sinks[1])
    errors, bits, _ = counted(graph, tmp_path)
    simulated = cc.simulate(cc.preset(preset), [ebn0_db], errors=10_000).ber[0]
    assert errors / bits == pytest.approx(simulated, rel=0.25)
