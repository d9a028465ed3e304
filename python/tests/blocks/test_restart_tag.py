# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import convcode as cc
from support import assert_same, bpsk, make_tag, random_bits, run_tagged, tags_named

CODE, TURBO = cc.preset("dvb-3/4"), cc.turbo_preset("lte", 120)
FRAMES = dict(termination="terminated", frame_bits=120, restart_tag="mark")


def marks(*offsets):
    return [make_tag(offset, "mark", number) for number, offset in enumerate(offsets)]


@pytest.mark.parametrize("max_items", [None, 7])
@pytest.mark.parametrize(
    ("code", "make"),
    [
        (CODE, lambda: cc.viterbi_decoder(CODE, **FRAMES)),
        (CODE, lambda: cc.bcjr_decoder(CODE, **FRAMES)),
        (CODE, lambda: cc.sova_decoder(CODE, **FRAMES)),
        (CODE, lambda: cc.fano_decoder(CODE, **FRAMES)),
        (TURBO, lambda: cc.turbo_decoder(TURBO, restart_tag="mark")),
    ],
)
def test_a_frame_that_is_cut_short_is_dropped_and_the_next_decodes(rng, code, make, max_items):
    payload = random_bits(rng, 5, 120)
    rows = 8 * bpsk(cc.encode(code, payload))
    size, block = rows.shape[1], make()
    soft = np.concatenate([rows[0], rows[1], rows[2, :51], rows[3], rows[4]])
    tags = marks(0, size, 2 * size + 51)
    out, found = run_tagged(soft, block, tags=tags, max_items=max_items)
    assert_same((out > 0).astype(np.uint8), payload[[0, 1, 3, 4]].ravel())
    assert tags_named(found, "mark") == [(0, 0), (120, 1), (240, 2)]
    assert block.dropped_frames() == 1


@pytest.mark.parametrize("max_items", [None, 7])
@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("cut", [4000, 4001, 4002, 4003])
def test_a_stream_decoder_finds_the_pattern_and_the_state_again(rng, cut, packed, max_items):
    payload = random_bits(rng, 12_000)
    sent = bpsk(cc.encode(CODE, payload, termination="streaming"))
    soft = np.concatenate([sent[:cut], sent[8000:]])
    tags = [make_tag(cut, "other", 1), *marks(cut), *marks(cut)]
    block = cc.viterbi_decoder(CODE, restart_tag="mark", packed=packed)
    out, found = run_tagged(soft, block, tags=tags, max_items=max_items)
    [(start, _)] = tags_named(found, "other")
    if packed:
        out, start = np.unpackbits(out), 8 * start
    assert 3000 <= start <= 3008
    assert_same(out[:2990], payload[:2990])
    assert_same(out[start:], payload[6000:])


def test_the_depuncturer_starts_its_pattern_again():
    block = cc.depuncturer("1101", restart_tag="mark")
    out, found = run_tagged(np.arange(1.0, 11), block, tags=marks(4))
    [(start, _)] = tags_named(found, "mark")
    assert out[:5].tolist() == [1, 2, 0, 3, 4]
    assert out[start:].tolist() == [5, 6, 0, 7, 8, 9, 0, 10]


def test_a_block_deinterleaver_drops_the_block_that_was_cut():
    block = cc.deinterleaver(cc.Interleaver([2, 0, 1]), restart_tag="mark")
    out, _ = run_tagged(np.array([3.0, 1, 2, 6, 9, 7, 8]), block, tags=marks(4))
    assert (out.tolist(), block.dropped_frames()) == ([1, 2, 3, 7, 8, 9], 1)


def test_delay_lines_lose_nothing_while_aligned_and_recover_from_a_gap():
    order, items = cc.Interleaver.convolutional(4, 2), np.arange(1.0, 401)
    sent = cc.interleave(order, items, flush=True)

    def received(values, tags):
        block = cc.deinterleaver(order, trim=True, restart_tag="mark")
        return run_tagged(values, block, tags=tags)

    assert received(sent, marks(*range(0, 400, 20)))[0].tolist() == items.tolist()
    out, found = received(np.delete(sent, np.s_[101:200]), marks(101))
    [(start, _)] = tags_named(found, "mark")
    assert out[start:].tolist() == items[200:].tolist()
