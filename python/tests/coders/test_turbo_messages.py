# SPDX-License-Identifier: GPL-3.0-or-later
"""What the two decoders of a turbo code tell each other, of bits and of symbols."""

import numpy as np
import pytest
import textbook
from gnuradio import convcode as cc
from gnuradio import trellis
from support import assert_same, run_blocks
from turbo_textbook import (
    SUMS,
    bit_llrs,
    duo_binary,
    machine_of,
    posteriors,
    symbol_metrics,
    transmit,
)

OUTER = cc.Code(3, [0o5, 0o7])
INNER = cc.Code([3, 2], [[7, 0, 5], [0, 3, 1]], feedback=[7, 3])
each_algorithm = pytest.mark.parametrize(
    ("algorithm", "weight"), [("max-log", 0.75), ("log-map", 1)]
)


def assert_close(found, expected):
    assert found.shape == expected.shape
    assert np.mean(np.abs(found - expected)) < 0.04 * np.mean(np.abs(expected))


def test_a_serial_code_agrees_with_gr_trellis(rng):
    """Its SCCC interleaves whole symbols, so the inner code takes the outer one's two bits."""
    steps, frames, ebn0_db = 300, 150, 0.9
    order = cc.random_interleaver(steps).astype(int)
    bit_order = (2 * order[:, None] + [0, 1]).ravel()
    code = cc.TurboCode.serial(OUTER, INNER, bit_order, termination="truncated")
    outer_fsm, inner_fsm = textbook.as_fsm(OUTER), textbook.as_fsm(INNER)
    interleaver = trellis.interleaver(steps, order.tolist())

    payload, llr = transmit(rng, code, ebn0_db, frames)
    encoder = trellis.sccc_encoder_bb(outer_fsm, 0, inner_fsm, 0, interleaver, steps)
    symbols = run_blocks(payload.ravel(), encoder)
    assert_same(
        cc.encode(code, payload).ravel(), np.unpackbits(symbols[:, None], axis=1)[:, 5:].ravel()
    )

    decoder = trellis.sccc_decoder_b(
        outer_fsm, 0, -1, inner_fsm, 0, -1, interleaver, steps, 6, trellis.TRELLIS_SUM_PRODUCT
    )
    theirs = run_blocks(textbook.costs_of(llr, 3), decoder).reshape(payload.shape)
    ours = cc.turbo_decode(code, llr, algorithm="log-map", iterations=6, early_stop=False).bits
    assert np.sum(theirs != payload) > 300
    assert np.sum(ours != payload) < 1.1 * np.sum(theirs != payload)
    assert np.sum(ours != theirs) < 0.5 * np.sum(theirs != payload)


@each_algorithm
def test_a_serial_code_that_interleaves_bits_follows_a_float_decoder(rng, algorithm, weight):
    order, total = cc.random_interleaver(800), SUMS[algorithm]
    code = cc.TurboCode.serial(OUTER, INNER, order, termination="truncated")
    llr = transmit(rng, code, 1.5, 1)[1][0]
    heard, back = llr.reshape(-1, 3), np.argsort(order)
    systematic, prior = heard[:, :2].ravel(), np.zeros(800)
    for _ in range(2):
        given = symbol_metrics(prior.reshape(-1, 2))
        inputs = posteriors(machine_of(INNER), given, symbol_metrics(heard), total)[0]
        news = weight * (bit_llrs(inputs, total).ravel() - prior - systematic)
        told = (news + systematic)[back]
        given = symbol_metrics(told.reshape(-1, 2))
        payload, outputs = posteriors(machine_of(OUTER), np.zeros((400, 2)), given, total)
        prior = weight * (bit_llrs(outputs, total).ravel() - told)[order]
    found = cc.turbo_decode(code, llr, algorithm=algorithm, iterations=2, early_stop=False).llr
    assert_close(found, bit_llrs(payload, total).ravel())


@each_algorithm
@pytest.mark.parametrize(
    ("name", "states", "ebn0_db"),
    [("wimax-1/3", 8, 1), ("dvb-rcs-6/7", 8, 4), ("dvb-rcs2-1/2", 16, 1.5)],
)
def test_a_duo_binary_code_follows_a_float_decoder(rng, name, states, ebn0_db, algorithm, weight):
    code, total = cc.turbo_preset(name, 960 if "wimax" in name else 864), SUMS[algorithm]
    llr = transmit(rng, code, ebn0_db, 1)[1][0]
    heard = np.zeros(3 * code.frame_bits)
    heard[code.order[np.resize(list(code.puncture or "1"), len(heard)) == "1"]] = llr
    heard = heard.reshape(-1, 6)  # A, B, Y1, Y2, W1, W2
    read = heard[:, :2].ravel()[code.interleaver].reshape(-1, 2)
    frames = heard[:, [0, 1, 2, 4]], np.hstack([read, heard[:, [3, 5]]])
    # Where each symbol of b's steps is among those of a's.
    first = code.interleaver[::2, None].astype(int)
    links = first // 2 * 4 + np.where(first % 2, [0, 2, 1, 3], [0, 1, 2, 3])
    routes = links, np.argsort(links, axis=None).reshape(-1, 4)

    prior = np.zeros(links.shape)
    for frame, route in [*zip(frames, routes, strict=True)] * 2:
        symbols = posteriors(duo_binary(states), prior, symbol_metrics(frame), total, True)[0]
        news = symbols - prior - symbol_metrics(frame[:, :2])
        prior = weight * (news - news[:, :1]).ravel()[route]
    found = cc.turbo_decode(code, llr, algorithm=algorithm, iterations=2, early_stop=False).llr
    assert_close(found, bit_llrs(symbols, total).ravel()[np.argsort(code.interleaver)])
