# SPDX-License-Identifier: GPL-3.0-or-later
"""What encode and viterbi take, and how they refuse the rest."""

import signal

import numpy as np
import pytest
from gnuradio import convcode as cc
from support import assert_same, awgn, bpsk, random_bits

K7 = cc.preset("dvb-1/2")


@pytest.fixture
def payload(rng):
    return random_bits(rng, 3, 96)


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", ">f4", ">f8", "g", "i1", "i2", ">i4", "i8"])
def test_soft_values_of_any_dtype(rng, payload, dtype):
    soft = np.clip(20 * awgn(rng, cc.encode(K7, payload), 6, 0.5), -127, 127).astype(dtype)
    assert_same(cc.viterbi(K7, soft), payload)


@pytest.mark.parametrize("dtype", [bool, "u1", "u2", ">u4", "i8", list])
def test_bits_of_any_dtype(payload, dtype):
    convert = np.ndarray.tolist if dtype is list else lambda array: array.astype(dtype)
    coded = cc.encode(K7, convert(payload))
    assert coded.dtype == np.uint8
    assert_same(cc.viterbi(K7, convert(coded)), payload)


def test_any_stride_and_alignment(payload):
    coded = cc.encode(K7, payload)
    assert_same(cc.encode(K7, np.asfortranarray(payload)), coded)
    assert_same(cc.viterbi(K7, np.repeat(bpsk(coded), 2, axis=1)[::-1, ::2]), payload[::-1])
    unaligned = np.frombuffer(b"x" + bpsk(coded[0]).tobytes(), np.float32, offset=1)
    assert_same(cc.viterbi(K7, unaligned), payload[0])


@pytest.mark.parametrize("scale", [1e-300, 1e-40, 1e-25, 1e25, 1e38, 1e300])
def test_any_scale(payload, scale):
    soft = bpsk(cc.encode(K7, payload)).astype(np.float64) * scale
    assert_same(cc.viterbi(K7, soft), payload)
    if 1e-41 < scale < 2e38:
        assert_same(cc.viterbi(K7, soft.astype(np.float32)), payload)


@pytest.mark.parametrize("termination", ["streaming", "terminated", "truncated", "tail-biting"])
def test_empty_input(termination):
    coded = cc.encode(K7, [], termination=termination)
    assert_same(coded, np.zeros(12 * (termination == "terminated")))
    assert cc.viterbi(K7, coded, termination=termination).shape == (0,)
    batch = cc.encode(K7, np.zeros((0, 8), np.uint8), termination=termination)
    assert cc.viterbi(K7, batch.astype(float), termination=termination).shape == (0, 8)


def test_uint8_soft_values(rng, payload):
    soft = np.clip(128 + 40 * awgn(rng, cc.encode(K7, payload), 5, 0.5), 0, 255).astype(np.uint8)
    assert_same(cc.viterbi(K7, soft, input_type="uint8"), payload)


@pytest.mark.parametrize("count", [200, 20_000])
def test_nan_is_an_erasure_and_infinity_a_certainty(rng, count):
    payload = random_bits(rng, count)
    coded = cc.encode(K7, payload)
    soft = awgn(rng, coded, 7, 0.5)
    soft[5::11] = np.nan
    assert_same(cc.viterbi(K7, soft), cc.viterbi(K7, np.nan_to_num(soft)))
    soft[3::17] = np.inf * bpsk(coded[3::17])
    assert_same(cc.viterbi(K7, soft), payload)
    soft[100] = -np.inf * bpsk(coded[100])
    decoded = cc.viterbi(K7, soft)
    assert cc.encode(K7, decoded)[100] != coded[100]
    assert_same(decoded[90:], payload[90:])


@pytest.mark.parametrize("name", ["lte", "wimax", "k3-1/2", "dvb-3/4", "umts-1/2"])
def test_tail_biting_at_every_short_length(rng, name):
    code, refused = cc.preset(name), []
    for frame_bits in range(1, 65):
        payload = random_bits(rng, 4, frame_bits)
        try:
            coded = cc.encode(code, payload, termination="tail-biting")
        except ValueError as error:
            assert "ambiguous" in str(error)
            refused.append(frame_bits)
            continue
        for received in (coded, bpsk(coded)):
            assert_same(cc.viterbi(code, received, termination="tail-biting"), payload)
    assert not refused or (code.puncture and max(refused) < 20)


def test_a_recursive_code_names_lengths_that_circulate():
    code = cc.Code(4, [0o13, 0o15], feedback=0o13)
    with pytest.raises(ValueError, match=r"21 bits has no circulation state.*20 or 22"):
        cc.encode(code, np.zeros(21, int), termination="tail-biting")


@pytest.mark.parametrize("length", [61, 513])
def test_long_patterns(rng, length):
    pattern = np.ones(length, int)
    pattern[2::7] = 0
    code, payload = K7.punctured(pattern), random_bits(rng, 9000)
    coded = cc.encode(code, payload)
    assert_same(coded, cc.encode(K7, payload)[np.resize(pattern, 18012) == 1])
    assert_same(cc.viterbi(code, awgn(rng, coded, 7, code.rate)), payload)


def test_a_pattern_that_hides_the_length_needs_frame_bits(rng):
    code, payload = cc.preset("k7-1/3").punctured("111000"), random_bits(rng, 41)
    coded = cc.encode(code, payload)
    with pytest.raises(ValueError, match="give frame_bits"):
        cc.viterbi(code, coded)
    assert_same(cc.viterbi(code, coded, frame_bits=41), payload)


def test_nrzm_removes_polarity(payload):
    coded = cc.encode(K7, payload, termination="streaming", nrzm=True)
    assert_same(coded, cc.encode(K7, np.cumsum(payload, axis=1) % 2, termination="streaming"))
    decoded = cc.viterbi(K7, -bpsk(coded), termination="streaming", nrzm=True, start_state=None)
    assert_same(decoded[:, 1:], payload[:, 1:])


def test_the_longest_frame(rng):
    payload = random_bits(rng, 2**24)
    for termination in ("terminated", "tail-biting"):
        coded = cc.encode(K7, payload, termination=termination)
        coded[::97] ^= 1
        soft = 2 * coded.view(np.int8) - 1
        assert np.array_equal(cc.viterbi(K7, soft, termination=termination), payload)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cc.viterbi(K7, np.array([0.0, 1.0] * 20)), "looks like hard bits"),
        (lambda: cc.viterbi(K7, np.int8([0, 1] * 20)), "int8 input .* looks like hard bits"),
        (lambda: cc.viterbi(K7, np.array([0, 255] * 20, np.uint8)), "'uint8'"),
        (lambda: cc.encode(K7, b"text"), "set packed"),
        (lambda: cc.encode(K7, [0.5]), "0.5"),
        (lambda: cc.encode(K7, [256]), "256"),
        (lambda: cc.encode(K7, "1021"), "holds bits"),
        (lambda: cc.encode(K7, 1), "0 dimensions"),
        (lambda: cc.encode("ccsds", [1]), "preset"),
        (lambda: cc.encode(K7, [1], termination="zero"), "'tail-biting'"),
        (lambda: cc.encode(K7, np.zeros(2**24 + 1, np.uint8)), "limit"),
        (lambda: cc.encode(cc.Code([2, 2], [[3, 1, 2], [1, 2, 3]]), [1]), "multiple"),
        (lambda: cc.viterbi(K7, np.ones(40, complex)), "complex"),
        (lambda: cc.viterbi(K7, np.ones(11)), "shorter than the tail"),
        (lambda: cc.viterbi(K7, np.ones(41)), "14 bits give 40"),
        (lambda: cc.viterbi(K7, np.ones(40), frame_bits=15), "needs 42"),
        (lambda: cc.viterbi(K7, np.ones(40), end_state=3), "truncated"),
        (lambda: cc.viterbi(K7, np.ones(40), start_state=64), "between 0 and 63"),
        (lambda: cc.viterbi(K7, np.ones(40), known_bits=[2]), "known_bits holds 2"),
        (lambda: cc.viterbi(K7, np.ones(40), known_bits=[1] * 15), "only 14 bits"),
        (lambda: cc.viterbi(K7, np.ones(40), threads=0), "threads"),
        (lambda: cc.viterbi(K7, np.ones(40), traceback=10**6), "limit"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_ends_a_long_call(rng, threads):
    hours_of_work = np.resize(rng.integers(-99, 99, 1000, np.int8), 16 * 4_000_000)
    code = cc.Code(16, [0o100001 + 1234 * i for i in range(16)])
    cc.viterbi(code, np.ones(16), termination="streaming")  # makes the tables before the alarm
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.3)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            cc.viterbi(code, hours_of_work, termination="streaming", threads=threads)
        assert caught.traceback[-1].name in ("run", "decode")
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def test_a_report_counts_the_corrected_bits(rng):
    payloads = random_bits(rng, 3, 200)
    received = cc.encode(K7, payloads)
    received[1, [5, 90]] ^= 1
    received[2, 300] ^= 1
    result = cc.viterbi(K7, received, report=True)
    assert_same(result.bits, payloads)
    assert result.corrected.tolist() == [0, 2, 1]
    assert cc.viterbi(K7, received[1], report=True).corrected == 2


def test_a_string_holds_bits():
    code = cc.Code(3, [0o7, 0o5])
    assert cc.encode(code, "1011").tolist() == [1, 1, 1, 0, 0, 0, 0, 1, 0, 1, 1, 1]
    assert cc.viterbi(code, "11 10 10 01, 01 11").tolist() == [1, 0, 1, 1]
