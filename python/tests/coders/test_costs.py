# SPDX-License-Identifier: GPL-3.0-or-later
"""Costs in place of symbols. Those that are sums over the bits take a way of their own."""

import numpy as np
import pytest
import textbook
from gnuradio import convcode as cc
from support import assert_same, awgn, bpsk, random_bits, run_blocks


def distances(code, soft, _coded):
    """Squared, as gr-trellis's metrics block gives them."""
    labels = np.arange(2**code.outputs)[:, None] >> np.arange(code.outputs)[::-1] & 1
    return ((soft[:, None] - bpsk(labels)) ** 2).sum(axis=2)


def with_large_offset(code, soft, coded):
    return distances(code, soft, coded) + 1e5


def with_erasures(code, soft, coded):
    soft = 0.6 * soft + 0.4 * bpsk(coded)
    soft[::3, 0] = soft[1::3, -1] = 0
    return distances(code, soft * np.float32(1.2) - 0.25 * bpsk(coded) * (soft != 0), coded)


def with_certain_bits(code, soft, coded):
    """Rounding swamps the other bits in the costs of the symbols that are ruled out."""
    soft[::7, 0] = 1e9 * bpsk(coded[::7, 0])
    return textbook.costs_of(soft, code.outputs).reshape(len(soft), -1)


def no_sums(code, soft, coded):
    return distances(code, soft, coded) ** 0.7


def sums_at_times(code, soft, coded):
    is_bent = np.arange(len(soft))[:, None] // 2500 % 2 == 1
    return distances(code, soft, coded) ** np.where(is_bent, 0.7, 1)


def with_a_jumping_level(code, soft, coded):
    return distances(code, soft, coded) * 1e4 ** (np.arange(len(soft))[:, None] // 300 % 2)


def no_sums_with_a_jumping_level(code, soft, coded):
    return with_a_jumping_level(code, soft, coded) ** 0.7


def no_sums_with_rare_certainties(code, soft, coded):
    """Too rare for a sample of the rows to hold one."""
    soft[::500, 0] += bpsk(coded[::500, 0]) * 10.0 ** (1 + np.arange(len(soft[::500])) % 4)
    return no_sums(code, soft, coded)


every_kind = pytest.mark.parametrize(
    "kind",
    [
        distances,
        with_large_offset,
        with_erasures,
        with_certain_bits,
        no_sums,
        sums_at_times,
        with_a_jumping_level,
        no_sums_with_a_jumping_level,
        no_sums_with_rare_certainties,
    ],
)
every_code = pytest.mark.parametrize("name", ["k5-1/2", "k4-1/3", "tetra-speech", "dab"])


def send(rng, code, kind, count, ebn0_db):
    payload = random_bits(rng, count)
    coded = cc.encode(code, payload, termination="streaming").reshape(count, -1)
    return payload, np.float32(kind(code, awgn(rng, coded, ebn0_db, code.rate), coded)).ravel()


@every_code
@every_kind
def test_a_stream_is_as_good_as_gr_trellis_however_it_arrives(rng, on_every_target, name, kind):
    code = cc.preset(name)
    payload, costs = send(rng, code, kind, 100_000, -2.5 if kind is with_erasures else 0)
    best = np.sum(textbook.gr_trellis_viterbi(textbook.as_fsm(code), costs) != payload)
    options = {"termination": "streaming", "input_type": "costs"}
    bits = cc.viterbi(code, costs, **options)
    assert 2000 <= np.sum(bits != payload) <= 1.05 * best
    for other in on_every_target(lambda: cc.viterbi(code, costs, threads=2, **options)).values():
        assert_same(other, bits)
    block = cc.viterbi_decoder(code, input_type="costs", large_buffers=False)
    assert_same(run_blocks(costs, block, max_items=333), bits)


@every_code
@every_kind
def test_a_frame_gets_the_cheapest_path(rng, name, kind):
    code = cc.preset(name)
    _, costs = send(rng, code, kind, 3003, -1)
    rows = np.float64(costs).reshape(3003, -1)
    rows -= rows.min(axis=1, keepdims=True)

    def total(bits):
        coded = cc.encode(code, bits, termination="truncated").reshape(len(rows), -1)
        return rows[np.arange(len(rows)), coded @ (1 << np.arange(code.outputs)[::-1])].sum()

    best = textbook.gr_trellis_viterbi(textbook.as_fsm(code), np.float32(rows).ravel())
    ours = cc.viterbi(code, costs, termination="truncated", input_type="costs")
    assert total(ours) <= total(best) + 1e-3


@every_code
@pytest.mark.parametrize("odd_one", [np.nan, np.inf])
def test_an_odd_cost_in_a_stream_acts_as_its_plain_stand_in(rng, on_every_target, name, odd_one):
    """A NaN erases its step, and infinity rules its symbol out."""
    code = cc.preset(name)
    payload, costs = send(rng, code, no_sums, 20_000, 0)
    odd, plain = costs.reshape(len(payload), -1).copy(), costs.reshape(len(payload), -1).copy()
    rows = np.arange(5, len(payload), 97)
    columns = rows % odd.shape[1]
    odd[rows, columns] = odd_one
    if np.isnan(odd_one):
        plain[rows] = 0
    else:
        plain[rows, columns] = 1e3
    best = textbook.gr_trellis_viterbi(textbook.as_fsm(code), plain.ravel())
    options = {"termination": "streaming", "input_type": "costs"}
    bits = cc.viterbi(code, odd.ravel(), **options)
    assert np.sum(bits != best) < 0.15 * np.sum(best != payload)
    for other in on_every_target(lambda: cc.viterbi(code, odd.ravel(), **options)).values():
        assert_same(other, bits)
