# SPDX-License-Identifier: GPL-3.0-or-later
"""List decoding, and the decoders that take a CRC."""

import itertools

import numpy as np
import pytest
from gnuradio import convcode as cc
from support import assert_same, awgn, bpsk, make_pdu, random_bits, run_pdus, run_tagged, tags_named

K7 = cc.Code(7, [0o133, 0o171])
SMALL_CODES = [
    cc.Code(3, [0o5, 0o7]),
    cc.Code(4, [0o13, 0o17], feedback=0o13),
    cc.Code(5, [0o23, 0o35], invert=[0, 1]).punctured("1101"),
    cc.Code([3, 2], [[0o5, 0o7, 0o2], [0o1, 0o2, 0o3]]),
]
PAYLOADS = np.array(list(itertools.product([0, 1], repeat=10)), np.uint8)


def ranked(code, soft, payloads, **options):
    """Every payload and its cost, the likeliest first."""
    costs = np.maximum(0, -bpsk(cc.encode(code, payloads, **options)) * soft).sum(axis=1)
    order = np.argsort(costs)
    return payloads[order], costs[order]


@pytest.mark.parametrize("code", SMALL_CODES, ids=repr)
@pytest.mark.parametrize("termination", ["terminated", "truncated", "tail-biting"])
@pytest.mark.parametrize("nrzm", [False, True])
def test_the_list_is_that_of_exhaustive_search(code, termination, nrzm, rng):
    options = dict(termination=termination, nrzm=nrzm)
    for size in (1, 7, 100, 2000):
        soft = awgn(rng, cc.encode(code, random_bits(rng, 10), **options), 0, code.rate)
        payloads, costs = ranked(code, soft, PAYLOADS, **options)
        paths = cc.list_viterbi(code, soft, list_size=size, frame_bits=10, **options)
        assert paths.costs == pytest.approx(costs[:size], abs=1e-4)
        _, own_costs = ranked(code, soft, paths.bits, **options)
        assert own_costs == pytest.approx(costs[:size], abs=1e-4)
        assert len(np.unique(paths.bits, axis=0)) == len(costs[:size])
        assert_same(paths.bits[:7], payloads[: min(size, 7)])


@pytest.mark.parametrize("code", SMALL_CODES, ids=repr)
@pytest.mark.parametrize("termination", ["terminated", "tail-biting"])
def test_the_first_path_that_passes_is_chosen(code, termination, rng):
    crc = cc.Crc(0x13)
    sent = cc.encode(code, crc.append(random_bits(rng, 40, 6)), termination=termination)
    soft = awgn(rng, sent, -2, code.rate)
    result = cc.list_viterbi(code, soft, crc, termination, 8, frame_bits=10)
    for frame, values in enumerate(soft):
        payloads, _ = ranked(code, values, PAYLOADS, termination=termination)
        first = np.argmax(crc.passes(payloads))
        assert (result.ok[frame], result.rank[frame]) == (first < 8, (first + 1) * (first < 8))
        assert first >= 8 or result.bits[frame].tolist() == payloads[first, :6].tolist()
    assert result.bits.shape == (40, 6)
    assert result.rank.max() > 1


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_known_bits_erasures_and_scale(scale, rng):
    code, known = SMALL_CODES[0], [1, -1, 0]
    soft = rng.normal(size=24)
    soft[5] = 0
    payloads, _ = ranked(code, soft, PAYLOADS[(PAYLOADS[:, 0] == 1) & (PAYLOADS[:, 2] == 0)])
    soft[5] = np.nan
    paths = cc.list_viterbi(code, soft * scale, list_size=20, known_bits=known)
    assert_same(paths.bits, payloads[:20])


def test_the_error_rate_is_the_published_one(rng):
    crc, payloads = cc.Crc(0x145), random_bits(rng, 3000, 64)
    sent = bpsk(cc.encode(K7, crc.append(payloads), termination="tail-biting"))
    soft = sent + rng.normal(0, 10 ** (-1 / 20), sent.shape)
    result = cc.list_viterbi(K7, soft, crc, "tail-biting", 1 << 16)
    assert (result.bits != payloads).any(axis=1).mean() == pytest.approx(2.32e-2, rel=0.3)


def test_noise_and_silence_do_not_pass(rng):
    assert not cc.list_viterbi(K7, rng.normal(size=(300, 172)), "crc-16-xmodem").ok.any()
    assert not cc.list_viterbi(K7, np.zeros(172), "crc-16-xmodem").ok


def test_the_blocks_give_the_frames_that_pass(rng):
    crc, payloads = cc.Crc("crc-24a"), random_bits(rng, 60, 104)
    soft = awgn(rng, cc.encode(K7, crc.append(payloads)), 0.5, 0.5).astype(np.float32)
    result = cc.list_viterbi(K7, soft, crc, list_size=16)
    assert_same(result.bits[result.ok], payloads[result.ok])
    assert 0 < (result.rank > 1).sum() < result.ok.sum() < 60

    block = cc.viterbi_decoder(
        K7, termination="terminated", frame_bits=128, check=crc, list_size=16
    )
    bits, tags = run_tagged(soft.ravel(), block)
    assert_same(bits, payloads[result.ok].ravel())
    assert [rank for _, rank in tags_named(tags, "rank")] == result.rank[result.ok].tolist()
    assert block.dropped_frames() == (~result.ok).sum()

    pdus = run_pdus(list(map(make_pdu, soft)), cc.pdu_decoder(K7, check=crc, list_size=16))
    assert_same([data for _, data in pdus], np.packbits(payloads[result.ok], axis=1))
    wrong = (soft > 0) != cc.encode(K7, crc.append(payloads))
    assert [meta["corrected"] for meta, _ in pdus] == wrong.sum(axis=1)[result.ok].tolist()


def test_a_crc_ends_turbo_decoding_sooner(rng):
    code, crc = cc.turbo_preset("lte", 512), cc.Crc("crc-24b")
    payloads = crc.append(random_bits(rng, 100, 488))
    soft = awgn(rng, cc.encode(code, payloads), 0.7, code.rate)
    plain, checked = cc.turbo_decode(code, soft), cc.turbo_decode(code, soft, check=crc)
    assert_same(checked.converged, (checked.bits == payloads).all(axis=1))
    assert 0 < checked.converged.sum() < 100
    assert checked.iterations.sum() < plain.iterations.sum()
    pdus = run_pdus(
        [make_pdu(row.astype(np.float32)) for row in soft], cc.pdu_turbo_decoder(code, check=crc)
    )
    assert [meta["converged"] for meta, _ in pdus] == checked.converged.tolist()


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: cc.list_viterbi(K7, -np.ones(40)), "give list_size"),
        (lambda: cc.list_viterbi(K7, -np.ones(40), "crc-32"), "besides its CRC"),
        (lambda: cc.list_viterbi(K7, -np.ones(40), 0x11021), "give a Crc"),
        (lambda: cc.list_viterbi(K7, -np.ones(40), list_size=2**21), "at most"),
        (lambda: cc.list_viterbi(K7, -np.ones(10**5), "crc-8", "tail-biting"), "too long"),
        (lambda: cc.viterbi_decoder(K7, check="crc-8"), "is for frames"),
        (lambda: cc.pdu_decoder(K7, list_size=8), "needs a check"),
        (lambda: cc.turbo_decoder(cc.turbo_preset("lte", 40), check="crc-64-xz"), "besides"),
    ],
)
def test_a_mistake_is_named(make, reason):
    with pytest.raises(ValueError, match=reason):
        make()
