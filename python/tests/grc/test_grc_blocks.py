# SPDX-License-Identifier: GPL-3.0-or-later
"""Every file in grc/, with every option."""

import functools
import re
from types import SimpleNamespace

import numpy as np
import pytest
import yaml
from gnuradio import blocks
from gnuradio import convcode as cc
from gnuradio.convcode._base.blocks import pattern_of
from grc_support import (
    BLOCK_IDS,
    add_block,
    complaints,
    connect,
    instantiate,
    new_graph,
    platform,
    running,
    set_params,
)
from support import GRC_BLOCKS, random_bits, wait_until

FRAME_BITS = 48
# A second value for fields that have no drop-down.
SAMPLES = {
    "frame_bits": str(FRAME_BITS),
    "length_tag": "packet_len",
    "start_state": "1",
    "end_state": "0",
    "known_bits": "[0, -1, 0]",
    "traceback": "64",
    "threads": "2",
    "puncturings": "['11', '110110']",
    "pattern": "[[1, 0], [1, 1]]",
    "outputs": "4",
    "constraint_length": "8",
    "generators": "133, 171, 165",
    "feedback": "171",
    "invert": "[0, 1]",
    "puncture": "'1101'",
    "check": "crc-8",
    "list_size": "8",
    "repeat": "2",
}
FSM = "2 2 4\n0 1\n0 1\n0 3\n1 2\n"


def description(block_id):
    return yaml.safe_load((GRC_BLOCKS / f"{block_id}.block.yml").read_text())


def own_params(block):
    stock = ("id", "alias", "affinity", "minoutbuf", "maxoutbuf", "comment")
    return {key: param for key, param in block.params.items() if key not in stock}


def shown(block):
    return {key for key, param in own_params(block).items() if param.hide != "all"}


def other_values(param):
    values = list(param.options) or (["False", "True"] if param.dtype == "bool" else [])
    values = values or [SAMPLES.get(param.key, param.value)]
    return [str(value) for value in values if str(value) != param.value]


def place(block_id, **settings):
    """A graph with the block, and with a code variable for it to name."""
    graph = new_graph()
    block = add_block(graph, block_id, "tested")
    if "air" in block.params or block_id == "convcode_modulation":
        add_block(graph, "variable", "samp_rate", value=32000)
    if "air" in block.params:
        add_block(graph, "convcode_modulation", "air")
        if block_id == "convcode_file_sender":
            set_params(block, path=__file__)
        is_audio = "float" in (settings.get("input_type"), settings.get("output_type"))
        set_params(block, carrier=8000 * is_audio)
    elif "link" in block.params:
        add_block(graph, "convcode_frame_format", "link")
    if "code" in block.params and "format" not in block_id:
        name = block.params["code"].value
        if "turbo" in block_id:
            add_block(graph, "convcode_turbo_code", name, frame_bits=FRAME_BITS)
        else:
            add_block(graph, "convcode_code", name, preset="k7-1/2")
    if "order" in block.params:
        kind = "convolutional" if {"flush", "trim"} & set(settings) else "block"
        sizes = dict(rows=3, columns=4, branches=2, delay=4)
        add_block(graph, "convcode_interleaver_order", "order", source=kind, **sizes)
    set_params(block, **settings)
    graph.rewrite()
    return graph, block


def made_by(block):
    return block.get_var_make() + block.templates.render("make")


def variants(block_id, settings, keys=None):
    """Each value of each option, and from there of the options which that value reveals."""
    _graph, block = place(block_id, **settings)
    visible = shown(block)
    for key in sorted(visible if keys is None else keys):
        for value in other_values(block.params[key]):
            changed = {**settings, key: value}
            _other_graph, other = place(block_id, **changed)
            if made_by(other) == made_by(block):
                assert block.params[key].value == "auto", f"{key} does nothing in {changed}"
            yield changed
            if revealed := shown(other) - visible - set(changed):
                yield from variants(block_id, changed, revealed)


@functools.cache
def all_variants(block_id):
    return [{}, *variants(block_id, {})]


def completed(block_id, settings, folder):
    """Fills in what a user would have to, having made this choice."""
    graph, block = place(block_id, **settings)
    if complaints(graph, block) and "frame_bits" in shown(block):
        set_params(block, frame_bits=FRAME_BITS)
    if nearest := re.search(r"the nearest \w+ (\d+)", " ".join(complaints(graph, block))):
        set_params(block, frame_bits=nearest[1])
    if "fsm_file" in shown(block):
        (folder / "code.fsm").write_text(FSM)
        set_params(block, fsm_file=folder / "code.fsm")
    assert complaints(graph, block) == [], settings
    return graph, block


def input_frame(block, input_type):
    """One frame that the block can take, as bits."""
    options = block.namespace
    code, encodes = block.parent.namespace.get("code"), "encoder" in block.key
    if "air" in block.params:
        return [1, 0, 1]
    if link := block.parent.namespace.get("link"):
        payload = np.zeros(link.payload_bytes, int)
        return payload if block.key == "convcode_framer" else cc.encode_frames(link, payload)
    if hasattr(code, "frame_bits"):
        items = code.frame_bits if encodes else code.coded_length()
        packed = options["packed"]
        if not encodes:
            sent = options["packed_coded"]
            packed = input_type == "hard" and (packed if sent is None else sent)
        return np.zeros(-(-items // 8) if packed else items, int)
    if options.get("sync"):  # a constant gives no lock
        return cc.encode(code, random_bits(np.random.default_rng(1), 500)).astype(int)
    tail = 6 if options.get("termination", "terminated") == "terminated" else 0
    return np.zeros((4 if input_type == "costs" else 2) * (FRAME_BITS + tail), int)


def wire(graph, block):
    """Gives the block frames to work on, and returns the names of the sinks for its data."""
    port = block.sinks[0]
    input_type = block.namespace.get(
        "input_type",
        "hard" if re.search("encoder|counter|_framer|transmitter", block.key) else "float",
    )
    kind = "byte" if input_type in ("int8", "uint8", "hard") else "float"
    kind = port.dtype if port.domain == "stream" else kind
    levels = {"hard": [0, 1], "uint8": [0, 255], "int8": [156, 100]}.get(input_type, [-4, 4])
    frame = np.take(levels, input_frame(block, input_type)).tolist()
    if block.key == "convcode_deframer" and kind == "complex":
        frame = np.array(frame, float).view(complex).tolist()
    if block.key == "convcode_receiver":
        link, air = cc.frame_preset("packet"), graph.namespace["air"]
        place = {"sample_rate": 32000, "carrier": block.namespace["carrier"]}
        frame = cc.transmit(link, air, [b"hi"], audio=kind == "float", **place).tolist()

    source = add_block(graph, "blocks_vector_source_x", "source", type=kind, repeat=False)
    set_params(source, vector=f"{frame} * 4")
    chain = [source, add_block(graph, "blocks_stream_to_tagged_stream", "frames", type=kind)]
    set_params(chain[-1], packet_len=len(frame))
    if port.domain == "message":
        chain.append(add_block(graph, "pdu_tagged_stream_to_pdu", "pdus", type=kind))
    connect(graph, *chain, block)
    if block.key == "convcode_error_counter":
        graph.connect(chain[-1].sources[0], block.sinks[1])

    names = []
    for output in block.active_sources:
        name = f"sink_{output.key}"
        if output.domain == "stream":
            sink = add_block(graph, "blocks_vector_sink_x", name, type=output.dtype).sinks[0]
        else:
            sink = add_block(graph, "blocks_message_debug", name).get_sink("store")
        graph.connect(output, sink)
        is_framer = block.key in ("convcode_framer", "convcode_transmitter")
        if output.key == "out" or output.domain == port.domain or is_framer:
            names.append(name)
    return names


def has_received(sink):
    return sink.num_messages() if isinstance(sink, blocks.message_debug) else len(sink.data())


@pytest.mark.parametrize("block_id", BLOCK_IDS)
def test_a_block_is_well_formed_and_has_help(block_id):
    data = description(block_id)
    schema_checker = pytest.importorskip("gnuradio.grc.core.schema_checker")
    checker = schema_checker.Validator(schema_checker.BLOCK_SCHEME)
    assert checker.run(data), checker.messages
    assert data["id"] == block_id
    assert platform().blocks[block_id].category[0] == "Convolutional Codes"
    assert len(data["documentation"]) > 100


@pytest.mark.parametrize("block_id", BLOCK_IDS)
def test_a_block_compiles_and_runs_with_every_option(block_id, tmp_path):
    for settings in all_variants(block_id):
        graph, block = completed(block_id, settings, tmp_path)
        if block.is_variable:
            made, edited = instantiate(graph, tmp_path).tested, graph.namespace["tested"]
            assert type(made) is type(edited)
            assert made == edited or not isinstance(made, cc.Code)
            continue
        if "_file_" in block_id:  # the radio examples run these
            exec(made_by(block), {**graph.namespace, "self": SimpleNamespace()})
            continue
        names = wire(graph, block)
        with running(instantiate(graph, tmp_path)) as top:
            sinks = [getattr(top, name) for name in names]
            assert sinks
            try:
                wait_until(lambda sinks=sinks: all(map(has_received, sinks)), seconds=10)
            except AssertionError:
                pytest.fail(f"no output with {settings}")


@pytest.mark.parametrize("block_id", BLOCK_IDS)
def test_a_value_left_in_a_hidden_option_does_no_harm(block_id, tmp_path):
    for settings in all_variants(block_id):
        graph, block = completed(block_id, settings, tmp_path)
        # Either of the two frame lengths hides the other only while that is unset.
        for key in set(own_params(block)) - shown(block) - {"frame_bits", "length_tag"}:
            for value in other_values(block.params[key])[-1:]:
                set_params(block, **{key: value})
        assert complaints(graph, block) == [], settings
        exec(made_by(block), {**graph.namespace, "self": SimpleNamespace()})


@pytest.mark.parametrize("block_id", BLOCK_IDS)
def test_nonsense_in_any_field_is_flagged(block_id):
    _graph, block = place(block_id)
    typed = [block.params[key] for key in sorted(shown(block)) if not block.params[key].options]
    passed = [
        (param.key, nonsense)
        for param in typed
        if param.dtype in ("raw", "int", "real", "float")
        or param.key in ("code", "order", "pattern", "puncture")
        for nonsense in ["'nonsense'"] + ["-999"] * (param.key not in ("seed", "carrier"))
        if param.key != "reset_on" and not complaints(*place(block_id, **{param.key: nonsense}))
    ]
    assert passed == []


@pytest.mark.parametrize(
    ("block", "settings", "reason"),
    [
        ("code", dict(preset="dvb-9/10"), "there is no preset"),
        ("code", dict(source="generators", generators="179, 133"), "not octal"),
        ("code", dict(source="generators", constraint_length=5), "171"),
        ("code", dict(source="generators", invert="[0, 2]"), "only 0 and 1"),
        ("code", dict(source="fsm", fsm_file="absent.fsm"), "absent.fsm"),
        ("code", dict(puncture="'1102'"), "pattern"),
        ("encoder", dict(termination="terminated"), "needs frames"),
        ("encoder", dict(frame_bits=8, length_tag="len"), "not both"),
        ("encoder", dict(termination="truncated", frame_bits=2**25), "16777216"),
        ("encoder", dict(start_state=64), "64"),
        ("pdu_encoder", dict(code="[0o171, 0o133]"), "give a Code"),
        ("puncturer", dict(pattern="110120"), '"110110"'),
        ("depuncturer", dict(pattern="'000'"), "pattern"),
        ("viterbi_decoder", dict(code="convcode.preset('wspr')"), "Fano"),
        ("viterbi_decoder", dict(sync=True, puncturings="['12']"), "pattern"),
        ("pdu_decoder", dict(threads=0), "threads"),
    ],
)
def test_the_editor_gives_the_reason_for_a_bad_value(block, settings, reason):
    messages = complaints(*place(f"convcode_{block}", **settings))
    # The reason follows the expression that GRC quotes.
    reasons = [re.split(r"""evaluated:|\)['"]: """, message)[-1] for message in messages]
    assert any(reason in text for text in reasons), reasons


LOCKING = "sync puncturings rotation drop_unlocked low_latency flush_after flush_tag"


@pytest.mark.parametrize(
    ("settings", "visible"),
    [
        ({}, "frame_bits length_tag start_state sync low_latency flush_after flush_tag"),
        (dict(sync=True), f"{LOCKING} qpsk"),
        (dict(sync=True, input_type="complex"), f"{LOCKING} swapped"),
        (dict(termination="terminated", frame_bits=8), "frame_bits start_state known_bits check"),
        (
            dict(termination="truncated", length_tag="len", input_type="hard"),
            "length_tag packed_coded start_state end_state known_bits check",
        ),
        (dict(termination="tail-biting", frame_bits=8), "frame_bits known_bits wrap_around check"),
    ],
)
def test_the_decoder_shows_only_the_options_that_apply(settings, visible):
    _graph, block = place("convcode_viterbi_decoder", **settings)
    always = "code termination input_type packed nrzm traceback large_buffers threads check_fit"
    assert shown(block) == set(f"{always} restart_tag {visible}".split())
    assert len(block.active_sources) == (3 if "sync" in settings else 1)


@pytest.mark.parametrize(
    ("block", "field", "typed", "expected"),
    [
        ("encoder", "code", "NavIC", cc.preset("dvb-1/2")),
        ("encoder", "code", "dmr-3/4", cc.preset("p25-3/4")),
        ("interleaver", "order", "802.11-qpsk", cc.interleaver_preset("802.11-qpsk")),
        ("interleaver", "order", "'wspr'", cc.interleaver_preset("wspr")),
        ("deinterleaver", "order", "Interleaver.block(5, 2)", cc.Interleaver.block(5, 2)),
    ],
)
def test_aliases_and_orders_need_no_quotes(block, field, typed, expected):
    graph, placed = place(f"convcode_{block}", **{field: typed})
    assert complaints(graph, placed) == []
    call = made_by(placed).replace(f"convcode.{block}(", "(lambda first, **_: first)(")
    assert eval(call, graph.namespace) == expected


def test_the_drop_down_lists_every_preset():
    _graph, block = place("convcode_interleaver_order")
    assert list(block.params["preset"].options) == list(cc.interleaver_presets())
    _graph, block = place("convcode_code")
    assert sorted(block.params["preset"].options) == sorted(cc.presets())


TWO_INPUTS = cc.Code([5, 4], [[0o23, 0o35, 0], [0, 0o5, 0o13]])


@pytest.mark.parametrize(
    ("length", "generators", "more", "expected"),
    [
        (7, "171, 133", {}, cc.Code(7, [0o171, 0o133])),
        (7, "[0o171, 0133]", {}, cc.Code(7, [0o171, 0o133])),
        (7, "'171', \"133\"", {}, cc.Code(7, [0o171, 0o133])),
        (7, "z_polys", dict(invert="0, 1"), cc.preset("ccsds")),
        (4, "13, 15", dict(feedback="13"), cc.Code(4, [0o13, 0o15], feedback=0o13)),
        ("[5, 4]", "[23, 35, 0], [0, 5, 13]", {}, TWO_INPUTS),
        ("5, 4", "[[23, 35, 0], [0, 5, 13]]", {}, TWO_INPUTS),
        (7, "171, 133", dict(puncture="[1, 0, 1], [1, 1, 0]"), cc.preset("dvb-3/4")),
    ],
)
def test_generators_are_octal_however_they_are_typed(length, generators, more, expected, tmp_path):
    settings = dict(source="generators", constraint_length=length, generators=generators, **more)
    graph, _block = place("convcode_code", **settings)
    add_block(graph, "variable", "z_polys", value="[0o171, 0o133]")
    assert instantiate(graph, tmp_path).tested == graph.namespace["tested"] == expected


@pytest.mark.parametrize("block", ["encoder", "pdu_encoder", "viterbi_decoder", "pdu_decoder"])
def test_a_field_left_blank_is_flagged_or_works(block):
    for key in shown(place(f"convcode_{block}")[1]):
        graph, blank = place(f"convcode_{block}", **{key: ""})
        assert complaints(graph, blank) or eval(made_by(blank), dict(graph.namespace)), key


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("ccsds", "ccsds"),
        ("dvb-3/4", "dvb-3/4"),
        ("802.11-2/3", "802.11-2/3"),
        ("'lte'", "lte"),
        ('preset("gsm")', "gsm"),
        ("Code(3, [0o5, 0o7])", "k3-1/2"),
        ("name_in_a_variable", "dab"),
        ("wimax", "k9-1/2"),  # the ID of a block comes first
    ],
)
def test_a_code_is_typed_in_any_usual_way(typed, expected, tmp_path, rng):
    graph = new_graph()
    add_block(graph, "variable", "name_in_a_variable", value="'dab'")
    add_block(graph, "convcode_code", "wimax", preset="k9-1/2")
    payload = random_bits(rng, 60)
    source = add_block(
        graph,
        "blocks_vector_source_x",
        "source",
        type="byte",
        repeat=False,
        vector=payload.tolist(),
    )
    encoder = add_block(graph, "convcode_encoder", "encoder", code=typed)
    connect(graph, source, encoder, add_block(graph, "blocks_vector_sink_x", "sink", type="byte"))
    top = instantiate(graph, tmp_path)
    top.run()
    assert (
        top.sink.data() == cc.encode(cc.preset(expected), payload, termination="streaming").tolist()
    )


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("110110", "110110"),
        ("0111", "0111"),
        ("'1101'", "1101"),
        ("1, 1, 0, 1", "1101"),
        ("z", "1110"),
    ],
)
def test_a_pattern_needs_no_quotes(typed, expected, tmp_path):
    graph, _block = place("convcode_code", preset="dvb-1/2", puncture=typed)
    add_block(graph, "variable", "z", value="'1110'")
    assert (
        instantiate(graph, tmp_path).tested.puncture
        == graph.namespace["tested"].puncture
        == expected
    )


@pytest.mark.parametrize(
    "typed", ["11, 1101", "[11, dvb-2/3]", "['11', '1101']", "[[1, 1], [1, 1, 0, 1]]"]
)
def test_candidate_patterns_need_no_quotes(typed):
    graph, block = place("convcode_viterbi_decoder", code="dvb-1/2", sync=True, puncturings=typed)
    assert complaints(graph, block) == []
    keywords = eval(
        made_by(block).replace("convcode.viterbi_decoder(", "(lambda _, **k: k)("), graph.namespace
    )
    assert [pattern_of(each).pattern for each in keywords["puncturings"]] == ["11", "1101"]


@pytest.mark.parametrize("block_id", ["turbo_decoder", "viterbi_decoder", "pdu_decoder"])
def test_the_reason_comes_in_the_first_line(block_id):
    [message] = complaints(*place(f"convcode_{block_id}", threads=0))
    assert 0 < message.index("threads is 0") < 100
