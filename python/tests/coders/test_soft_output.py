# SPDX-License-Identifier: GPL-3.0-or-later
"""BCJR and SOVA, against brute force, IT++ and the Viterbi decoder."""

import ctypes
import functools
import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import convcode as cc
from scipy.special import logsumexp
from support import (
    assert_same,
    awgn,
    bpsk,
    length_tags,
    make_pdu,
    noise_sigma,
    oracle,
    random_bits,
    run_blocks,
    run_pdus,
    run_tagged,
    tags_named,
)

K3 = cc.Code(3, [0o5, 0o7])
K7 = cc.Code(7, [0o171, 0o133])
RSC = cc.Code(4, [0o13, 0o15], feedback=0o13)
TWO_INPUTS = cc.Code([5, 4], [[0o23, 0o35, 0], [0, 0o5, 0o13]])
TERMINATIONS = ["terminated", "truncated", "tail-biting"]
COMBINE = {"log-map": logsumexp, "max-log": np.max}


def channel_llrs(rng, code, payload, ebn0_db, **options):
    received = awgn(rng, cc.encode(code, payload, **options), ebn0_db, code.rate)
    return received * np.float32(2 / noise_sigma(ebn0_db, code.rate) ** 2)


def all_payloads(length):
    return np.array(list(itertools.product([0, 1], repeat=length)), np.uint8)


def brute_force(words, llrs, algorithm="log-map"):
    """The posterior of each column of ``words``, whose rows are all that can be sent."""
    weights = (words @ np.float64(llrs))[:, None]
    with np.errstate(divide="ignore"):
        one, zero = (
            COMBINE[algorithm](np.where(words == bit, weights, -np.inf), axis=0) for bit in (1, 0)
        )
    return one - zero


def codebook(code, length, **options):
    payloads = all_payloads(length)
    return np.hstack([payloads, cc.encode(code, payloads, **options)])


def random_case(rng, termination):
    """A code, and a payload length that its frames can have."""
    while True:
        k = int(rng.choice([1, 1, 2, 3]))
        n, lengths = (
            k + int(rng.integers(0, 3)),
            rng.integers(2 if k == 1 else 1, 8 - 2 * k + k // 3 * 2, k),
        )
        feedback = [int(rng.integers(2 ** (m - 1), 2**m)) for m in lengths]
        length = k * int(rng.integers(1, 9 // k + 1))
        try:
            code = cc.Code(
                lengths,
                [rng.integers(0, 2**m, n) for m in lengths],
                feedback=feedback if rng.random() < 0.5 else None,
                invert=rng.integers(0, 2, n),
                puncture=[1, *(rng.random(rng.integers(0, 8)) < 0.7)],
            )
            code.coded_length(length, termination=termination)
        except ValueError:
            continue
        return code, length


def with_coded(code, llr, **options):
    return np.hstack(cc.bcjr(code, llr, with_coded=True, **options))


def assert_close(actual, expected):
    assert np.shape(actual) == np.shape(expected)
    np.testing.assert_allclose(actual, expected, rtol=1e-5, atol=1e-4)


@pytest.mark.parametrize("termination", TERMINATIONS)
@pytest.mark.parametrize("algorithm", COMBINE)
def test_llrs_equal_brute_force_on_random_codes(rng, termination, algorithm):
    for _ in range(60):
        code, length = random_case(rng, termination)
        words = codebook(code, length, termination=termination)
        scale = rng.choice([0.01, 1, 4, 40, 1000])
        heard = np.float32(scale * (bpsk(rng.choice(words)) + rng.normal(size=words.shape[1])))
        prior, llr = heard[:length], heard[length:]
        options = dict(termination=termination, algorithm=algorithm, frame_bits=length)
        expected = brute_force(words, heard, algorithm)
        both = dict(options, prior=prior, with_coded=True)
        assert_close(np.hstack(cc.bcjr(code, llr, **both)), expected)
        assert_close(np.hstack(cc.bcjr(code, llr, extrinsic=True, **both)), expected - heard)
        alone = brute_force(words, np.hstack([0 * prior, llr]), algorithm)[:length]
        assert_close(cc.bcjr(code, llr, **options), alone)


@pytest.mark.parametrize(
    ("code", "termination"),
    [
        (cc.Code(13, [0o10533, 0o17661]), "terminated"),
        (cc.Code(9, [0o561, 0o753]), "tail-biting"),
        (
            cc.Code.from_fsm(
                SimpleNamespace(
                    I=lambda: 2,
                    S=lambda: 3,
                    O=lambda: 4,
                    NS=lambda: [0, 1, 0, 2, 1, 2],
                    OS=lambda: [0, 3, 1, 2, 3, 0],
                )
            ),
            "terminated",
        ),
    ],
)
def test_large_and_irregular_trellises_equal_brute_force(rng, code, termination):
    words = codebook(code, 10, termination=termination)
    llr = channel_llrs(rng, code, words[77, :10], 1, termination=termination)
    found = cc.bcjr(code, llr, termination=termination, with_coded=True)
    assert_close(np.hstack(found), brute_force(words, np.hstack([np.zeros(10), llr])))


def test_known_and_unknown_end_states_equal_brute_force(rng):
    llr, payloads = np.float32(rng.normal(size=12)), all_payloads(6)
    by_start = [codebook(K3, 6, termination="truncated", start_state=s) for s in range(4)]
    ends_in_2 = (payloads[:, -1] == 1) & (payloads[:, -2] == 0)
    for words, states in [
        (np.vstack(by_start), dict(start_state=None)),
        (by_start[3], dict(start_state=3)),
        (by_start[0][ends_in_2], dict(end_state=2)),
    ]:
        expected = brute_force(words, np.hstack([np.zeros(6), llr]))[:6]
        assert_close(cc.bcjr(K3, llr, termination="truncated", **states), expected)
        reliability = cc.sova(K3, llr, termination="truncated", **states)
        assert_same(reliability > 0, cc.viterbi(K3, llr, termination="truncated", **states))


@pytest.mark.parametrize(("algorithm", "metric"), [("log-map", b"LOGMAP"), ("max-log", b"LOGMAX")])
@pytest.mark.parametrize("code", [RSC, cc.Code(5, [0o23, 0o33], feedback=0o23)])
def test_llrs_agree_with_itpp(rng, code, algorithm, metric):
    llr, prior = channel_llrs(rng, code, random_bits(rng, 500), 1), np.float32(rng.normal(size=500))
    steps = len(llr) // 2
    columns = [-np.float64(x) for x in (llr[0::2], llr[1::2], np.pad(prior, (0, steps - 500)))]
    extrinsic = np.zeros(steps)
    pointers = [x.ctypes.data_as(ctypes.c_void_p) for x in (*columns, extrinsic)]
    shape = (code.constraint_length, *code.generators, steps, True, metric)
    oracle("soft_output").itpp_bcjr(*shape, *pointers)
    expected = llr[0:1000:2] - extrinsic[:500]
    assert_close(cc.bcjr(code, llr, algorithm=algorithm, prior=prior, extrinsic=True), expected)


@pytest.mark.parametrize("algorithm", COMBINE)
def test_a_long_tail_biting_frame_is_the_middle_of_its_repeats(rng, algorithm):
    llr = channel_llrs(rng, K7, random_bits(rng, 2000), 1.5, termination="tail-biting")
    options = dict(termination="truncated", start_state=None, algorithm=algorithm)
    expected = cc.bcjr(K7, np.tile(llr, 3), **options)[2000:4000]
    assert_close(cc.bcjr(K7, llr, termination="tail-biting", algorithm=algorithm), expected)


@pytest.mark.parametrize("decode", [cc.bcjr, cc.sova])
def test_a_frame_too_long_to_keep_equals_its_pieces(rng, decode):
    llr = channel_llrs(rng, K7, random_bits(rng, 40_000), 2, termination="truncated")
    whole = decode(K7, llr, termination="truncated")
    for start in range(0, 38_000, 7_800):
        piece = decode(K7, llr[2 * start :][:4000], termination="truncated", start_state=None)
        assert_close(whole[start + 500 : start + 1500], piece[500:1500])


@pytest.mark.parametrize("termination", TERMINATIONS)
@pytest.mark.parametrize("code", [K7, K7.punctured("110110"), RSC, TWO_INPUTS])
def test_signs_are_the_viterbi_decoders_bits(rng, code, termination):
    llr = channel_llrs(rng, code, random_bits(rng, 30, 120), 1.5, termination=termination)
    options = dict(termination=termination, frame_bits=120)
    for received in (llr, llr > 0, np.int8(np.clip(4 * llr, -127, 127))):
        bits = cc.viterbi(code, received, **options)
        assert_same(cc.sova(code, received, **options) > 0, bits)
        max_log = cc.bcjr(code, received, algorithm="max-log", **options)
        # The Viterbi decoder rounds soft values, so paths that are close count as tied.
        tie = 0 if received.dtype == bool else 0.2 * np.abs(received).mean()
        clear = np.abs(max_log) > tie
        assert clear.mean() > 0.4
        assert_same((max_log > 0)[clear], bits[clear])


@pytest.mark.parametrize("termination", TERMINATIONS)
@pytest.mark.parametrize("code", [K7, RSC, TWO_INPUTS])
def test_sova_errs_less_where_it_is_surer(rng, code, termination):
    payload = random_bits(rng, 60, 400)
    llr = channel_llrs(rng, code, payload, 1.5, termination=termination)
    found = cc.sova(code, llr, termination=termination)
    grades = np.digitize(np.abs(found), [1, 3, 6])
    rates = [np.mean(((found > 0) != payload)[grades == grade]) for grade in range(4)]
    assert rates[0] > 0.25 and rates[3] < 0.03
    assert np.all(np.diff(rates) < 0)
    # SOVA sees only some of the rival paths, and the closest for most bits.
    max_log = cc.bcjr(code, llr, termination=termination, algorithm="max-log")
    assert np.mean(np.abs(found) > np.abs(max_log) - 1e-3) > 0.9
    assert np.mean(np.isclose(found, max_log, atol=1e-3)) > 0.3


def test_scale_matters_only_to_log_map_which_can_estimate_it(rng):
    llr = channel_llrs(rng, K7, random_bits(rng, 10_000), 2)
    exact, max_log, reliability = (
        cc.bcjr(K7, llr),
        cc.bcjr(K7, llr, algorithm="max-log"),
        cc.sova(K7, llr),
    )
    for scale in (2.0**-80, 2.0**-20, 2.0**20, 2.0**80):
        scaled = np.float64(llr) * scale
        assert_close(cc.bcjr(K7, scaled, algorithm="max-log") / np.float32(scale), max_log)
        assert_close(cc.sova(K7, scaled) / np.float32(scale), reliability)
        estimated = cc.bcjr(K7, scaled, estimate_scale=True)
        assert np.median(estimated / exact) == pytest.approx(1, abs=0.1)
    assert_same(cc.bcjr(K7, np.float64(llr) * 1e200, algorithm="max-log") > 0, max_log > 0)


@pytest.mark.parametrize("termination", TERMINATIONS)
@pytest.mark.parametrize("algorithm", COMBINE)
def test_nan_is_an_erasure_and_infinity_a_certainty(rng, algorithm, termination):
    words = codebook(K3, 8, termination=termination)
    heard = np.float32(rng.normal(size=words.shape[1]))
    heard[[3, 12]] = 0
    fitting = words[(words[:, 5] == 1) & (words[:, 10] == 0)]
    expected = brute_force(fitting, heard, algorithm)
    heard[[3, 12, 5, 10]] = np.nan, np.nan, np.inf, -np.inf
    options = dict(termination=termination, algorithm=algorithm, with_coded=True)
    assert_close(np.hstack(cc.bcjr(K3, heard[8:], prior=heard[:8], **options)), expected)


@pytest.mark.parametrize("decode", [cc.bcjr, cc.sova])
def test_certainties_that_contradict_each_other_harm_no_other_bits(rng, decode):
    payload = random_bits(rng, 200)
    llr = 4 * bpsk(cc.encode(K7, payload))
    llr[100:160] *= np.inf
    llr[130] *= -1
    found = decode(K7, llr)
    assert not np.isnan(found).any()
    assert_same(found > 0, payload)


@pytest.mark.parametrize("decode", [cc.bcjr, cc.sova])
def test_batches_threads_and_byte_inputs_agree(rng, decode, on_every_target):
    llr = np.round(channel_llrs(rng, RSC, random_bits(rng, 5, 64), 2))
    expected = np.array([decode(RSC, frame) for frame in llr])
    for found in on_every_target(lambda: decode(RSC, llr, threads=3)).values():
        assert_same(found, expected)
    assert_same(decode(RSC, np.int8(llr)), expected)
    assert_same(decode(RSC, np.uint8(llr + 128), input_type="uint8"), expected)
    packed = np.packbits(llr > 0, axis=1)
    assert_same(decode(RSC, packed, packed_coded=True), decode(RSC, llr > 0))
    assert decode(RSC, llr[:0]).shape == (0, 64)
    assert decode(RSC, llr[0, :6]).shape == decode(RSC, [], termination="tail-biting").shape == (0,)


@pytest.mark.parametrize(
    ("decode", "block", "pdu_block"),
    [
        (cc.bcjr, cc.bcjr_decoder, cc.pdu_bcjr_decoder),
        (cc.sova, cc.sova_decoder, cc.pdu_sova_decoder),
    ],
)
def test_blocks_give_what_the_function_gives(rng, decode, block, pdu_block):
    code = K7.punctured("1101")
    batch = channel_llrs(rng, code, random_bits(rng, 7, 96), 2, termination="tail-biting")
    found = run_blocks(batch.ravel(), block(code, termination="tail-biting", frame_bits=96))
    assert_same(found, decode(code, batch, termination="tail-biting").ravel())

    frames = [channel_llrs(rng, code, random_bits(rng, length), 2) for length in (40, 9000, 2)]
    expected = [decode(code, frame) for frame in frames]
    tags = length_tags([len(frame) for frame in frames])
    found, out_tags = run_tagged(np.hstack(frames), block(code, length_tag="len"), tags=tags)
    assert_same(found, np.hstack(expected))
    assert tags_named(out_tags, "len") == [(0, 40), (40, 9000), (9040, 2)]

    messages = [make_pdu(frames[0][:3]), *(make_pdu(frame, source=7) for frame in frames)]
    for (metadata, data), llrs in zip(run_pdus(messages, pdu_block(code)), expected, strict=True):
        assert metadata["source"] == 7
        assert_same(data, llrs)


def test_blocks_take_priors_and_give_coded_llrs(rng):
    llr, prior = np.float32(rng.normal(size=(3, 46))), np.float32(rng.normal(size=(3, 20)))
    options = dict(extrinsic=True, with_coded=True)
    expected, given = np.hstack(cc.bcjr(RSC, llr, prior=prior, **options)), np.hstack([llr, prior])
    block = cc.bcjr_decoder(RSC, frame_bits=20, with_prior=True, **options)
    assert_same(run_blocks(given.ravel(), block), expected.ravel())
    received = run_pdus(
        list(map(make_pdu, given)), cc.pdu_bcjr_decoder(RSC, with_prior=True, **options)
    )
    assert_same([data for _, data in received], expected)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: cc.bcjr(cc.Code(14, [0o21675, 0o27123]), [1.0] * 28), "at most 4096"),
        (lambda: cc.sova(cc.Code(32, [0xF2D05351, 0xE4613C47]), [1.0] * 64), "Fano"),
        (lambda: cc.bcjr(K3, [1.0] * 6, algorithm="map"), "'log-map' and 'max-log'"),
        (lambda: cc.bcjr(K3, [1.0] * 7), "no payload gives"),
        (lambda: cc.bcjr(K3, [1.0, 0.0] * 3), "looks like hard bits"),
        (lambda: cc.bcjr(K3, [1.0] * 6, prior=[1.0] * 3), "each of the 1 payload bits"),
        (lambda: cc.bcjr(K3, [1.0] * 6, prior=[True]), "not bits"),
        (lambda: cc.bcjr(K3, [1.0] * 6, start_state=4), "between 0 and 3"),
        (lambda: cc.bcjr(K3, [1.0] * 6, end_state=1), "truncated"),
        (lambda: cc.sova(K3, [1.0] * 12, input_type="costs"), "not costs"),
        (lambda: cc.sova(K3, [1.0] * 6, packed_coded=True), "only hard bits"),
        (lambda: cc.bcjr_decoder(K3), "give frame_bits or length_tag"),
        (lambda: cc.bcjr_decoder(K3, frame_bits=2**24 + 1), "16777216"),
        (lambda: cc.sova_decoder(K3, termination="streaming", frame_bits=8), "stand alone"),
        (lambda: cc.pdu_bcjr_decoder(K3, with_prior=True, input_type="int8"), "'float'"),
    ],
)
def test_bad_arguments_are_refused_with_the_reason(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()


@pytest.mark.parametrize("termination", ["terminated", "truncated"])
@pytest.mark.parametrize(
    "code",
    [
        *map(cc.preset, ["k3-1/2", "k4-1/3", "ccsds", "dvb-3/4", "umts-1/3"]),
        cc.Code(5, [0o23, 0o33], feedback=0o23),
        cc.Code(5, [0o26, 0o33], feedback=0o26),
    ],
    ids=repr,
)
def test_the_vector_kernels_equal_the_general_recursions(rng, on_every_target, code, termination):
    """One NaN sends a frame the general way, and means the same as a zero."""
    payload = random_bits(rng, 5010 if code.num_states == 256 else 600)
    llr = 3 * awgn(rng, cc.encode(code, payload, termination=termination), 3, code.rate)
    llr[7] = 0
    general = np.where(llr == 0, np.nan, llr)
    prior = rng.normal(size=len(payload))
    for decode, options in [
        (cc.sova, {}),
        (cc.bcjr, {"algorithm": "max-log", "start_state": None}),
        (cc.bcjr, {"algorithm": "max-log", "prior": prior, "extrinsic": True}),
        (cc.bcjr, {}),
        (cc.bcjr, {"prior": prior}),
        (with_coded, {"algorithm": "max-log", "prior": prior, "extrinsic": True}),
        (with_coded, {}),
    ]:
        run = functools.partial(decode, code, termination=termination, **options)
        for found in on_every_target(functools.partial(run, llr)).values():
            assert_same(found, run(llr))
        np.testing.assert_allclose(run(llr), run(general), rtol=1e-5, atol=1e-4)
