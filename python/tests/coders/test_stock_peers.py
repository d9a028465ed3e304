# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit for bit with gr-fec and gr-dtv, in both directions."""

import numpy as np
import pytest
from gnuradio import blocks, dtv, fec
from gnuradio import convcode as cc
from support import assert_same, awgn, random_bits, run_blocks

MODES = {
    "streaming": fec.CC_STREAMING,
    "terminated": fec.CC_TERMINATED,
    "truncated": fec.CC_TRUNCATED,
    "tail-biting": fec.CC_TAILBITING,
}


@pytest.mark.parametrize("termination", MODES)
@pytest.mark.parametrize(("length", "polys"), [(7, [109, 79]), (7, [79, -109]), (5, [25, 23, 27])])
def test_gr_fecs_encoder(rng, termination, length, polys):
    code, payload = cc.Code.from_gr_fec(length, polys), random_bits(rng, 4 * 128)
    stock = fec.cc_encoder_make(128, length, len(polys), polys, 0, MODES[termination], False)
    coded = run_blocks(payload, fec.encoder(stock, 1, 1))
    options = {"termination": termination, "frame_bits": 128}
    assert_same(run_blocks(payload, cc.encoder(code, **options)), coded)
    soft = awgn(rng, coded, 8, code.rate)
    assert_same(run_blocks(soft, cc.viterbi_decoder(code, **options)), payload)


@pytest.mark.parametrize("termination", ["terminated", "truncated", "tail-biting"])
def test_gr_fec_decodes_ours(rng, termination):
    code, payload = cc.Code.from_gr_fec(7, [109, 79]), random_bits(rng, 4, 128)
    soft = awgn(rng, cc.encode(code, payload, termination=termination).ravel(), 9, 0.5)
    stock = fec.cc_decoder.make(128, 7, 2, [109, 79], 0, -1, MODES[termination], False)
    levels = np.clip(128 + 48 * soft, 0, 255).astype(np.uint8)
    assert_same(run_blocks(levels, fec.decoder(stock, 1, 1)), payload.ravel())


@pytest.mark.parametrize("pattern", ["1101", "110110", "11010101100110"])
def test_gr_fecs_puncturer(rng, pattern):
    coded, mask = random_bits(rng, 100 * len(pattern)), int(pattern, 2)
    sent = run_blocks(coded, fec.puncture_bb(len(pattern), mask, 0))
    assert_same(run_blocks(coded, cc.puncturer(pattern)), sent)
    restored = run_blocks(sent, fec.depuncture_bb(len(pattern), mask, 0, 128))
    assert_same(run_blocks(sent, cc.depuncturer(pattern, input_type="hard")), restored)


@pytest.mark.parametrize("rate", ["1/2", "2/3", "3/4", "5/6", "7/8"])
def test_gr_dtvs_inner_coder(rng, rate):
    code, symbols = cc.preset(f"dvb-{rate}"), 1512
    payload = rng.integers(0, 256, round(8 * symbols * 2 * code.rate / 8), np.uint8)
    stock = dtv.dvbt_inner_coder(
        1, symbols, dtv.MOD_QPSK, dtv.NH, getattr(dtv, f"C{rate[0]}_{rate[2]}")
    )
    coded = run_blocks(
        payload, stock, blocks.vector_to_stream(1, symbols), blocks.unpack_k_bits_bb(2)
    )
    assert_same(run_blocks(payload, cc.encoder(code, packed=True, packed_coded=False)), coded)
    soft = awgn(rng, coded, 8, code.rate)
    assert_same(run_blocks(soft, cc.viterbi_decoder(code, packed=True)), payload)
