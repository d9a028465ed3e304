# SPDX-License-Identifier: GPL-3.0-or-later
"""GRC follows our blocks from the encoder to the decoder, and points to what does not match."""

import pytest
from gnuradio import convcode as cc
from grc_support import BLOCK_IDS, add_block, complaints, connect, instantiate, new_graph, platform

ENCODER, DECODER, CHANNEL = "convcode_encoder", "convcode_viterbi_decoder", "convcode_awgn_channel"
PUNCTURER, DEPUNCTURER, DEMAPPER = (
    "convcode_puncturer",
    "convcode_depuncturer",
    "convcode_llr_demapper",
)
BPSK = (
    "digital_chunks_to_symbols_xx",
    dict(in_type="byte", out_type="float", symbol_table="[-1, 1]", dimension=1),
)
FRAMES = dict(termination="terminated", frame_bits=100)


def link(*steps):
    """From random bits, through these IDs or (ID, settings), to an Error Counter."""
    graph = new_graph()
    add_block(graph, "convcode_code", "convcode_code_0")
    add_block(graph, "variable_constellation", "points", type="qpsk")
    source = ("analog_random_uniform_source_x", dict(type="byte", minimum=0, maximum=2, seed=1))
    pairs = [(step, {}) if isinstance(step, str) else step for step in (source, *steps)]
    chain = [add_block(graph, key, f"b{i}", **settings) for i, (key, settings) in enumerate(pairs)]
    counter = add_block(graph, "convcode_error_counter", "counter", max_errors=1500)
    connect(graph, *chain)
    graph.connect(chain[0].sources[0], counter.sinks[0])
    graph.connect(chain[-1].sources[0], counter.sinks[1])
    return graph


def notices(graph):
    """Those on the canvas of a flowgraph that GRC would run."""
    assert complaints(graph) == []
    shown = (block.params.get("notice") for block in graph.blocks)
    return [param.name for param in shown if param and param.hide == "none"]


@pytest.mark.parametrize(
    ("steps", "pattern"),
    [
        ([ENCODER, BPSK, CHANNEL, DEMAPPER, DECODER], None),
        ([ENCODER, PUNCTURER, BPSK, CHANNEL, DEPUNCTURER, DECODER], "110110"),
    ],
)
def test_untouched_blocks_measure_what_the_simulator_does(tmp_path, steps, pattern):
    graph = link(*steps)
    assert notices(graph) == []
    top = instantiate(graph, tmp_path)
    top.run()
    simulated = cc.simulate(cc.preset("ccsds").punctured(pattern), [4], errors=1500, max_bits=10**9)
    assert top.counter.ber() == pytest.approx(simulated.ber[0], rel=0.3)


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        (
            [
                ENCODER,
                PUNCTURER,
                BPSK,
                (CHANNEL, dict(rate="convcode_code_0.rate")),
                DEPUNCTURER,
                DECODER,
            ],
            "rate 0.75",
        ),
        ([ENCODER, BPSK, (CHANNEL, dict(rate=1.0)), DECODER], "rate 0.5"),
        ([(ENCODER, dict(nrzm=True)), BPSK, DECODER], "b1 has another NRZ-M"),
        ([(ENCODER, FRAMES), BPSK, DECODER], "another Termination"),
        ([(ENCODER, FRAMES), BPSK, (DECODER, FRAMES | dict(frame_bits=101))], "another Frame Bits"),
        ([(ENCODER, dict(code="'gsm'")), BPSK, DECODER], "another Code"),
        ([ENCODER, PUNCTURER, BPSK, DECODER], "punctures 110110, but nothing is undone"),
        (
            [(ENCODER, dict(code="dvb-2/3")), BPSK, (DECODER, dict(code="dvb-3/4"))],
            "punctures 1101, but 110110",
        ),
        (
            [
                (ENCODER, dict(code="dvb-3/4")),
                PUNCTURER,
                BPSK,
                DEPUNCTURER,
                (DECODER, dict(code="dvb-3/4")),
            ],
            "no redundancy",
        ),
    ],
)
def test_a_mismatch_shows_but_stops_nothing(steps, words):
    [notice] = notices(link(*steps))
    assert words in notice


def test_links_that_are_right_show_nothing():
    inner, hard = dict(code="gsm"), dict(input_type="hard")
    for steps in [
        [ENCODER, (ENCODER, inner), BPSK, (DECODER, inner), (DECODER, hard)],
        [(ENCODER, dict(code="dvb-3/4")), BPSK, DEPUNCTURER, (DECODER, dict(code="dvb-1/2"))],
        [
            (ENCODER, dict(code="dvb-3/4")),
            BPSK,
            (DECODER, dict(code="dvb-1/2", sync=True, puncturings="11, 110110")),
        ],
    ]:
        assert notices(link(*steps)) == []


@pytest.mark.parametrize("between", [PUNCTURER, ("convcode_interleaver", dict(order="m17"))])
def test_bits_that_reach_a_mapper_unpacked_are_found_through_our_blocks(between):
    def graph(**choice):
        mapper = ("digital_constellation_encoder_bc", dict(constellation="points"))
        return link(
            ENCODER, between, mapper, (DEMAPPER, dict(constellation="points", **choice)), DECODER
        )

    [message] = complaints(graph())
    assert "Pack K Bits with K=2" in message
    assert any("Pack K Bits" in notice for notice in notices(graph(pre_diff_code="False")))


def test_the_main_blocks_and_the_usual_codes_come_first():
    first = min(platform().blocks[name].category for name in BLOCK_IDS)
    basics = {name for name in BLOCK_IDS if platform().blocks[name].category == first}
    assert basics == {"convcode_code", ENCODER, PUNCTURER, DEPUNCTURER, DECODER}
    code = add_block(new_graph(), "convcode_code", "code")
    assert list(code.params["preset"].options)[:3] == ["k3-1/2", "k7-1/2", "ccsds"]
