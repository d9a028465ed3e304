# SPDX-License-Identifier: GPL-3.0-or-later
"""The interleaver blocks in every framing."""

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import convcode as cc
from support import (
    assert_same,
    bpsk,
    length_tags,
    make_pdu,
    make_tag,
    random_bits,
    run_blocks,
    run_pdus,
    run_tagged,
    tags_named,
    vector_source,
)

# It moves the first and the last item, repeats one and leaves out two.
INDICES = [5, 2, 0, 6, 2, 3]
MATCHER = cc.Interleaver(INDICES, length=7)
LINES = cc.Interleaver.convolutional(4, 2)


def matched(coded):
    return np.reshape(coded, (-1, 7))[:, INDICES].ravel()


def unmatched(soft):
    return np.ravel([np.bincount(INDICES, block, 7) for block in np.reshape(soft, (-1, 6))])


def delayed(values):
    k = np.arange(len(values))
    sent = np.zeros(len(values) + 24, values.dtype)
    sent[k + 8 * (k % 4)] = values
    return sent


@pytest.mark.parametrize("max_items", [5, None])
@pytest.mark.parametrize("framing", [{}, dict(frame_bits=21), dict(length_tag="len")])
def test_blocks_in_each_framing(rng, framing, max_items):
    coded = rng.integers(-99, 99, 7 * 11).astype(np.float32)
    block = cc.interleaver(MATCHER, input_type="float", **framing)
    marks = length_tags([7, 49, 21]) if "length_tag" in framing else []
    sent, tags = run_tagged(coded, block, tags=marks, max_items=max_items)
    assert_same(sent, matched(coded))
    assert tags_named(tags, "len") == [(0, 6), (6, 42), (48, 18)][: len(marks)]

    marks = [make_tag(*tag) for tag in tags]
    block = cc.deinterleaver(MATCHER, **framing)
    restored, tags = run_tagged(sent, block, tags=marks, max_items=max_items)
    assert_same(restored, unmatched(sent))
    assert tags_named(tags, "len") == [(0, 7), (7, 49), (56, 21)][: len(marks)]


def test_tags_follow_their_items_and_burst_marks_keep_to_the_ends(rng):
    marks = [make_tag(0, "tx_sob", True), make_tag(13, "tx_eob", True), *length_tags([14])]
    marks += [make_tag(at, "item", at) for at in (3, 4, 9)]
    _, tags = run_tagged(
        random_bits(rng, 14), cc.interleaver(MATCHER, length_tag="len"), tags=marks
    )
    assert tags_named(tags, "tx_sob") + tags_named(tags, "tx_eob") == [(0, True), (11, True)]
    assert tags_named(tags, "item") == [(0, 4), (5, 3), (7, 9)]
    marks = [make_tag(at, "item", at) for at in (1, 9)]
    _, tags = run_tagged(np.ones(12), cc.deinterleaver(MATCHER, frame_bits=14), tags=marks)
    assert tags_named(tags, "item") == [(2, 1), (13, 9)]


def test_a_block_larger_than_the_buffers(rng):
    values = rng.standard_normal(300 * 400, np.float32)
    restored = run_blocks(values, cc.deinterleaver(cc.Interleaver.block(300, 400)))
    assert_same(restored, values.reshape(400, 300).T.ravel())


def test_frames_of_the_wrong_length_are_dropped(rng):
    soft = rng.integers(1, 9, 6 + 5 + 12).astype(np.float32)
    block = cc.deinterleaver(MATCHER, length_tag="len")
    restored = run_blocks(soft, block, tags=length_tags([6, 5, 12]))
    assert_same(restored, unmatched([*soft[:6], *soft[11:]]))
    pdu_block = cc.pdu_deinterleaver(MATCHER)
    pdus = run_pdus([make_pdu(soft[:5]), make_pdu(soft[:12], number=7)], pdu_block)
    assert [(meta, data.tolist()) for meta, data in pdus] == [
        ({"number": 7}, unmatched(soft[:12]).tolist())
    ]
    assert block.dropped_frames() == pdu_block.dropped_frames() == 1


def test_packed_bits(rng):
    order, coded = cc.interleaver_preset("wspr"), random_bits(rng, 5, 162)
    sent = coded[:, order.indices]
    assert_same(
        run_blocks(np.packbits(coded), cc.interleaver(order, packed=True)), np.packbits(sent)
    )
    block = cc.deinterleaver(order, input_type="hard", packed_coded=True)
    assert_same(run_blocks(np.packbits(sent), block), coded.ravel())

    packets = [make_pdu(row) for row in np.packbits(coded, axis=1)]
    out = run_pdus(packets, cc.pdu_interleaver(order, packed=True))
    assert_same([data for _, data in out], np.packbits(sent, axis=1))
    block = cc.pdu_deinterleaver(order, input_type="hard", packed=True)
    out = run_pdus([make_pdu(data) for _, data in out], block)
    assert_same([data for _, data in out], np.packbits(coded, axis=1))


@pytest.mark.parametrize("max_items", [7, None])
@pytest.mark.parametrize("whole", [False, True])
def test_an_endless_stream(rng, whole, max_items):
    values = rng.standard_normal(5003, np.float32)
    marks = [make_tag(at, "item", at) for at in (0, 7, 8, 4000)] + [make_tag(5002, "tx_eob", True)]
    block = cc.interleaver(LINES, input_type="float", flush=whole)
    sent, tags = run_tagged(values, block, tags=marks, max_items=max_items)
    assert_same(sent, delayed(values)[: None if whole else 5003])
    assert tags_named(tags, "item") == [(0, 0), (7, 7), (8, 8), (4000, 4000)]
    assert tags_named(tags, "tx_eob") == [(sent.size - 1, True)]

    block, marks = cc.deinterleaver(LINES, trim=whole), [make_tag(*tag) for tag in tags]
    restored, tags = run_tagged(sent, block, tags=marks, max_items=max_items)
    assert_same(restored, values if whole else [*[0] * 24, *values[:-24]])
    assert [restored[at] for at, _ in tags_named(tags, "item")] == [*values[[0, 7, 8, 4000]]]
    assert tags_named(tags, "tx_eob") == [(5002, True)]


def test_delay_lines_carry_on_over_frames_and_pdus(rng):
    values, lengths = rng.integers(0, 256, 100, np.uint8), [13, 50, 37]
    block = cc.interleaver(LINES, input_type="uint8", length_tag="len")
    sent, tags = run_tagged(values, block, tags=length_tags(lengths))
    assert_same(sent, delayed(values)[:100])
    assert tags_named(tags, "len") == [(0, 13), (13, 50), (63, 37)]
    packets = [make_pdu(part) for part in np.split(sent, [13, 63])]
    out = [data for _, data in run_pdus(packets, cc.pdu_deinterleaver(LINES, input_type="uint8"))]
    assert [len(data) for data in out] == lengths
    assert_same(np.concatenate(out)[24:], values[:-24])


def test_every_run_starts_with_empty_delay_lines(rng):
    values = random_bits(rng, 50)
    top, source, sink = gr.top_block(), vector_source(values), blocks.vector_sink_b()
    top.connect(source, cc.interleaver(LINES), sink)
    top.run()
    source.rewind()
    top.run()
    assert_same(sink.data(), np.tile(delayed(values)[:50], 2))


def test_a_link_survives_a_burst_only_with_the_interleaver(rng):
    code, payload = cc.preset("galileo"), random_bits(rng, 5 * 114)
    framing = dict(termination="terminated", frame_bits=114)

    def received(order):
        soft = bpsk(run_blocks(payload, cc.encoder(code, **framing), cc.interleaver(order)))
        soft[300:312] *= -1
        return run_blocks(soft, cc.deinterleaver(order), cc.viterbi_decoder(code, **framing))

    assert_same(received(cc.interleaver_preset("galileo-inav")), payload)
    assert np.any(received(cc.Interleaver([0])) != payload)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: cc.interleaver(MATCHER, frame_bits=10), "7 and 14 would"),
        (lambda: cc.interleaver(MATCHER, flush=True), "convolutional"),
        (lambda: cc.deinterleaver(LINES, length_tag="len", trim=True), "without frames"),
        (lambda: cc.deinterleaver(MATCHER, packed=True), "only bits pack"),
        (lambda: cc.pdu_deinterleaver(MATCHER, packed=True, input_type="hard"), "packed_coded"),
        (
            lambda: cc.interleaver(cc.Interleaver.convolutional(3, 1), packed=True, flush=True),
            "bytes",
        ),
        (lambda: cc.pdu_interleaver("wspr"), "interleaver_preset"),
    ],
)
def test_bad_arguments(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()
