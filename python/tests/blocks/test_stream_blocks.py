# SPDX-License-Identifier: GPL-3.0-or-later
"""Endless streams through the encoder, puncturer, depuncturer and decoder."""

import itertools
import threading
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
import textbook
from gnuradio import blocks, gr, pdu
from gnuradio import convcode as cc
from gnuradio.convcode._coders.viterbi import stream_decoder
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    assert_same,
    awgn,
    bpsk,
    make_pdu,
    make_tag,
    random_bits,
    run_blocks,
    run_tagged,
    vector_source,
    wait_until,
)

K7 = cc.preset("dvb-1/2")
RATES = ["dvb-1/2", "dvb-2/3", "dvb-3/4", "dvb-5/6", "dvb-7/8"]


@settings(max_examples=40)
@given(
    textbook.codes(), st.integers(1, 2500), st.sampled_from([3, 100, None]), st.integers(0, 2**32)
)
def test_blocks_equal_arrays_however_the_stream_is_split(code, steps, max_items, seed):
    rng = np.random.default_rng(seed)
    payload = random_bits(rng, steps * code.inputs)
    coded = cc.encode(code, payload, termination="streaming")
    mother = code.punctured(None)
    assert_same(run_blocks(payload, cc.encoder(code), max_items=max_items), coded)
    assert_same(
        run_blocks(payload, cc.encoder(mother), cc.puncturer(code), max_items=max_items), coded
    )

    soft = awgn(rng, coded, 2, code.rate)
    decoded = cc.viterbi(code, soft, termination="streaming")
    assert_same(run_blocks(soft, cc.viterbi_decoder(code), max_items=max_items), decoded)
    apart = cc.depuncturer(code), cc.viterbi_decoder(mother)
    assert_same(run_blocks(soft, *apart, max_items=max_items), decoded)


@pytest.mark.parametrize("name", ["ccsds", "dvb-7/8", "m17-lsf"])
@pytest.mark.parametrize("input_type", ["float", "int8"])
def test_large_and_small_pushes_give_the_same_bits(rng, name, input_type):
    code = cc.preset(name)
    soft = awgn(
        rng, cc.encode(code, random_bits(rng, 400_000), termination="streaming"), 2, code.rate
    )
    soft = soft if input_type == "float" else (20 * soft).astype(np.int8)
    decoder = stream_decoder(code, input_type=input_type)
    pieces = np.split(soft, [130_001, 130_002, 131_000, 290_003, 440_000])
    decoded = [decoder.stream(piece, piece is pieces[-1], False)[0] for piece in pieces]
    assert_same(np.concatenate(decoded), cc.viterbi(code, soft, termination="streaming"))


@pytest.mark.parametrize("input_type", ["float", "int8", "uint8", "hard"])
@pytest.mark.parametrize("name", ["ccsds", "dvb-7/8"])
def test_every_input_type(rng, name, input_type):
    code, payload = cc.preset(name), random_bits(rng, 7000)
    soft = awgn(rng, cc.encode(code, payload, termination="streaming"), 9, code.rate)
    as_int8 = np.clip(40 * soft, -127, 127).astype(np.int8)
    received = {
        "float": soft,
        "int8": as_int8,
        "uint8": as_int8.view(np.uint8) ^ 128,
        "hard": soft > 0,
    }[input_type]
    assert_same(run_blocks(received, cc.viterbi_decoder(code, input_type=input_type)), payload)
    restorer = cc.depuncturer(code, input_type=input_type)
    decoder = cc.viterbi_decoder(code.punctured(None), input_type=input_type)
    assert_same(run_blocks(received, restorer, decoder), payload)


def test_puncturing_kernels_equal_their_twins(rng, on_every_target):
    pattern = "".join(map(str, random_bits(rng, 61)))
    for items, kind, erasure in [
        (rng.normal(size=6100).astype("f4"), "float", 0),
        (rng.integers(0, 256, 6100, np.uint8), "uint8", 128),
    ]:
        sent = textbook.puncture(items, pattern)
        results = on_every_target(
            lambda items=items, sent=sent, kind=kind: (
                run_blocks(items, cc.puncturer(pattern, input_type=kind), max_items=997),
                run_blocks(sent, cc.depuncturer(pattern, input_type=kind, frame_bits=6100)),
            )
        )
        for punctured, restored in results.values():
            assert_same(punctured, sent)
            assert_same(restored, textbook.depuncture(sent, pattern, 6100, erasure))


@pytest.mark.parametrize("name", RATES)
@pytest.mark.parametrize("count", [1, 100, 101, 102, 1500])
def test_packed_streams_come_back_to_the_byte(rng, name, count):
    code, payload = cc.preset(name), rng.integers(0, 256, count, np.uint8)
    coded = run_blocks(payload, cc.encoder(code, packed=True))
    assert_same(
        coded, np.packbits(cc.encode(code, np.unpackbits(payload), termination="streaming"))
    )
    assert_same(
        run_blocks(coded, cc.viterbi_decoder(code, packed=True, input_type="hard")), payload
    )
    assert_same(
        run_blocks(bpsk(np.unpackbits(coded)), cc.viterbi_decoder(code, packed=True)), payload
    )


@pytest.mark.parametrize("count", [0, 1, 800, 803, 100_000])
def test_a_stream_that_ends_comes_out_whole(rng, count):
    payload = random_bits(rng, count)
    soft = bpsk(cc.encode(K7, payload, termination="streaming"))
    assert_same(run_blocks(soft, cc.viterbi_decoder(K7)), payload)
    assert_same(run_blocks(soft, cc.viterbi_decoder(K7, packed=True)), np.packbits(payload))


def most_held_back(code, soft, **options):
    decoder, given_out, most = stream_decoder(code, **options), 0, 0
    for end in range(4, len(soft), 4):
        given_out += len(decoder.stream(soft[end - 4 : end], False, False)[0])
        most = max(most, int(end * code.rate) - given_out)
    return most


@pytest.mark.parametrize(
    "code",
    [*map(cc.preset, [*RATES, "k3-1/2", "lte"]), cc.Code([5, 4], [[0o23, 0o35, 0], [0, 5, 0o13]])],
    ids=repr,
)
def test_bits_held_back(rng, code):
    soft = awgn(rng, cc.encode(code, random_bits(rng, 4200), termination="streaming"), 4, code.rate)
    assert most_held_back(code, soft) <= 1016
    assert most_held_back(code, 0 * soft) <= 1016
    depth = cc.traceback_depth(code)
    assert most_held_back(code, soft, low_latency=True) <= (2 * depth + 32) * code.inputs


@pytest.mark.parametrize(
    "options",
    [{}, {"sync": True}, {"flush_after": 0.01}, {"termination": "truncated", "frame_bits": 70}],
)
def test_an_idle_block_sleeps(rng, options):
    top, source, decoder = (
        gr.top_block(),
        pdu.pdu_to_tagged_stream(gr.types.float_t, "len"),
        cc.viterbi_decoder(K7, **options),
    )
    top.connect(source, decoder, blocks.null_sink(1))
    top.start()
    try:
        source._post(pmt.intern("pdus"), make_pdu(rng.normal(size=100).astype("f4")))
        wait_until(lambda: decoder.nitems_read(0) == 100)
        tasks = [
            task
            for task in Path("/proc/self/task").iterdir()
            if (task / "comm").read_text().startswith("viterbi")
        ]
        assert len(tasks) == 1
        # A thread that spins is always runnable, "R".
        wait_until(
            lambda: all(
                (tasks[0] / "stat").read_text().rsplit(") ")[1][0] == "S" for _ in range(200)
            )
        )
    finally:
        top.stop()
        top.wait()


@pytest.mark.parametrize("max_items", [7, None])
def test_tags_move_to_the_matching_position(rng, max_items):
    code, payload, places = cc.preset("dvb-3/4"), random_bits(rng, 3000), [0, 1, 2, 640, 1999, 2999]
    tags = [make_tag(place, "here", place) for place in places]
    coded, found = run_tagged(payload, cc.encoder(code), tags=tags, max_items=max_items)
    assert found == [(code.coded_length(p, termination="streaming"), "here", p) for p in places]
    tags = [make_tag(*tag) for tag in found]
    for chain in ([cc.viterbi_decoder(code)], [cc.depuncturer(code), cc.viterbi_decoder(K7)]):
        found = run_tagged(bpsk(coded), *chain, tags=tags, max_items=max_items)[1]
        assert found == [(p, "here", p) for p in places]
    found = run_tagged(bpsk(coded), cc.viterbi_decoder(code, packed=True), tags=tags)[1]
    assert sorted(found) == [(p // 8, "here", p) for p in places]


SCHEDULE = [
    (0, "11010101100110"),
    (1001, "110110"),
    (1003, "1"),
    (4000, "1101100110"),
    (6001, "1101"),
]


def scheduled_coding(payload):
    mother = cc.encode(K7, payload, termination="streaming")
    pairs = itertools.pairwise([*SCHEDULE, (len(payload), None)])
    return np.concatenate([textbook.puncture(mother[2 * a : 2 * b], p) for (a, p), (b, _) in pairs])


@pytest.mark.parametrize("packed_coded", [False, True])
def test_a_tag_changes_the_rate_at_both_ends(rng, packed_coded):
    payload = random_bits(rng, 8000)
    tags = [make_tag(bit, "puncture", pattern) for bit, pattern in SCHEDULE]
    coded = scheduled_coding(payload)
    sent = run_blocks(payload, cc.encoder(K7, packed_coded=packed_coded), tags=tags)
    assert_same(sent, np.packbits(coded) if packed_coded else coded)
    link = [
        cc.encoder(K7, packed_coded=packed_coded),
        cc.viterbi_decoder(K7, input_type="hard", packed_coded=packed_coded),
    ]
    assert_same(run_blocks(payload, *link, tags=tags, max_items=50), payload)


def test_a_message_changes_the_rate_at_an_exact_bit(rng):
    payload = random_bits(rng, 8000)
    encoder, decoder = cc.encoder(K7), cc.viterbi_decoder(K7)
    for bit, pattern in reversed(SCHEDULE):
        encoder._post(pmt.intern("puncture"), pmt.to_pmt({"pattern": pattern, "bit": bit}))
        decoder.set_puncturing(pattern, bit=bit)
    encoder._post(pmt.intern("puncture"), pmt.intern("not a pattern"))
    coded = run_blocks(payload, encoder)
    assert_same(coded, scheduled_coding(payload))
    assert_same(run_blocks(awgn(rng, coded, 9, 0.5), decoder), payload)


def test_the_separate_blocks_change_rate_too(rng):
    payload = random_bits(rng, 8000)
    mother = cc.encode(K7, payload, termination="streaming")
    tags = [make_tag(2 * bit, "puncture", pattern) for bit, pattern in SCHEDULE]
    assert_same(run_blocks(mother, cc.puncturer(None), tags=tags), scheduled_coding(payload))
    link = (
        cc.puncturer(None),
        cc.depuncturer(None, input_type="hard"),
        cc.viterbi_decoder(K7, input_type="hard"),
    )
    assert_same(run_blocks(mother, *link, tags=tags), payload)


def looping_link(payload, rounds):
    top, sink = gr.top_block(), blocks.vector_sink_b()
    chain = [
        vector_source(payload, repeat=True),
        blocks.head(1, rounds * len(payload)),
        cc.encoder(K7),
    ]
    chain += [cc.viterbi_decoder(K7, input_type="hard"), sink]
    top.connect(*chain)
    return top, chain


def test_setters_during_a_run_lose_nothing(rng):
    payload = random_bits(rng, 5000)
    top, (*_, encoder, _, sink) = looping_link(payload, 400)
    running = threading.Thread(target=top.run, args=(2000,))
    running.start()
    for name in itertools.takewhile(lambda _: running.is_alive(), itertools.cycle(RATES)):
        encoder.set_puncturing(cc.preset(name))
        time.sleep(0.001)
    running.join()
    assert_same(sink.data(), np.tile(payload, 400))


@pytest.mark.parametrize("sync", [False, True])
def test_lock_unlock_stop_and_start_lose_nothing(rng, sync):
    """GNU Radio itself disturbs what is in its buffers, so they are let empty first."""
    payload = random_bits(rng, 8, 4480)
    source, sink = pdu.pdu_to_tagged_stream(gr.types.byte_t, "len"), blocks.vector_sink_b()
    top, decoder = gr.top_block(), cc.viterbi_decoder(K7, input_type="hard", sync=sync)
    top.connect(source, cc.encoder(K7), decoder, sink)
    twin, expected = stream_decoder(K7, input_type="hard", sync=sync), 0
    top.start()
    for i, coded in enumerate(
        cc.encode(K7, payload.ravel(), termination="streaming").reshape(8, -1)
    ):
        source._post(pmt.intern("pdus"), make_pdu(payload[i]))
        expected += len(twin.stream(coded, False, False)[0])
        wait_until(lambda expected=expected: len(sink.data()) == expected)
        wait_until(lambda: decoder.nitems_read(0) % 8960 == 0)
        for step in [top.lock, top.unlock] if i % 2 else [top.stop, top.wait, top.start]:
            step()
    top.stop()
    top.wait()
    assert expected > payload.size - 4096
    assert_same(sink.data(), payload.ravel()[:expected])


@pytest.mark.parametrize(
    "options", [{}, {"sync": True}, {"termination": "truncated", "frame_bits": 70}]
)
def test_a_finished_flowgraph_runs_again(rng, options):
    code, payload = cc.preset("dvb-3/4"), random_bits(rng, 2501)
    framing = {key: value for key, value in options.items() if key != "sync"}
    top, source, sink = gr.top_block(), vector_source(payload), blocks.vector_sink_b()
    link = cc.encoder(code, **framing), cc.viterbi_decoder(code, input_type="hard", **options)
    top.connect(source, *link, sink)
    for _ in range(2):
        source.rewind()
        top.run()
    assert_same(sink.data(), np.tile(payload, 2))


def test_two_decoders_do_not_disturb_each_other(rng):
    top, runs = gr.top_block(), []
    for code in (K7, K7, cc.preset("umts-1/2")):
        soft = awgn(
            rng, cc.encode(code, random_bits(rng, 100_000), termination="streaming"), 2, 0.5
        )
        runs.append((vector_source(soft), cc.viterbi_decoder(code), blocks.vector_sink_b()))
        top.connect(*runs[-1])
        runs[-1] += (cc.viterbi(code, soft, termination="streaming"),)
    top.run()
    for *_, sink, expected in runs:
        assert_same(sink.data(), expected)


@pytest.mark.parametrize(
    ("items", "make", "warning"),
    [
        (np.array([0.0, 1.0] * 50), lambda: cc.viterbi_decoder(K7), "looks like hard bits"),
        (np.array([0, 1] * 50), lambda: cc.viterbi_decoder(K7, input_type="uint8"), "hard bits"),
        (np.array([0, 255] * 50), lambda: cc.viterbi_decoder(K7, input_type="hard"), "byte 255"),
        (np.arange(25), lambda: cc.encoder(K7), "set packed"),
        (np.ones(25, int), lambda: cc.encoder(cc.Code(7, [0o161, 0o143])), "catastrophic"),
    ],
)
def test_likely_mistakes_draw_one_warning_and_the_block_runs_on(capfd, items, make, warning):
    assert len(run_blocks(items, make())) == 50
    assert "".join(capfd.readouterr()).count(warning) == 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cc.encoder(K7, termination="terminated"), "needs frames"),
        (lambda: cc.encoder(K7, frame_bits=8, length_tag="len"), "not both"),
        (lambda: cc.encoder(K7, frame_bits=-1), "frame_bits is -1"),
        (lambda: cc.viterbi_decoder(K7, termination="truncated", frame_bits=2**24 + 1), "limit"),
        (lambda: cc.viterbi_decoder(K7, input_type="short"), "'int8'"),
        (lambda: cc.viterbi_decoder(K7, packed_coded=True), "hard"),
        (lambda: cc.viterbi_decoder(K7, known_bits=[1]), "frames"),
        (lambda: cc.viterbi_decoder(K7, qpsk=True), "sync=True"),
        (lambda: cc.viterbi_decoder(K7, sync=True, frame_bits=8), "endless"),
        (lambda: cc.viterbi_decoder(K7, sync=True, puncturings=["lte"]), "not a puncturing of"),
        (lambda: cc.viterbi_decoder(K7.punctured("10"), sync=True), "redundancy"),
        (lambda: cc.puncturer("12"), "character 2"),
        (lambda: cc.depuncturer("110", packed=True), "hard"),
    ],
)
def test_bad_arguments_are_refused_when_the_block_is_made(make, message):
    with pytest.raises(ValueError, match=message):
        make()
