# SPDX-License-Identifier: GPL-3.0-or-later
"""The description and the encoder of turbo codes."""

import ctypes
import pickle

import numpy as np
import pytest
from gnuradio import convcode as cc
from support import assert_same, awgn, bits, code_from_json, oracle, random_bits, read_json

RSC = cc.Code(4, [0o13, 0o15], feedback=0o13)
K3 = cc.Code(3, [0o5, 0o7])
ACCUMULATOR = cc.Code(2, [0o2], feedback=0o3)
ORDER = cc.random_interleaver(24)
LTE_SIZES = [
    *range(40, 512, 8),
    *range(512, 1024, 16),
    *range(1024, 2048, 32),
    *range(2048, 6145, 64),
]


def test_every_vector_encodes_bit_for_bit_and_decodes_back(shared_data, rng):
    paths = sorted((shared_data / "vectors").glob("*_turbo_*.json"))
    assert len(paths) >= 10
    for path in paths:
        vector = read_json(path)
        turbo, payload, coded = vector["turbo"], bits(vector["input"]), bits(vector["output"])
        code = cc.TurboCode(
            code_from_json(vector["code"]),
            turbo["permutation"],
            outputs=turbo["outputs"],
            tail=turbo["tail"],
            puncture=vector["puncture"],
        )
        family = path.name.split("_")[0]
        name = f"ccsds-1/{path.stem[-1]}" if family == "ccsds" else family
        assert code == cc.turbo_preset(name, vector["frame_bits"])
        assert_same(cc.encode(code, payload), coded)
        received = awgn(rng, coded, 2.5 if len(payload) > 100 else 5, code.rate)
        for algorithm in ("max-log", "log-map"):
            result = cc.turbo_decode(code, received, algorithm=algorithm, estimate_scale=True)
            assert_same(result.bits, payload)
            assert result.converged


@pytest.mark.parametrize(("name", "sizes"), [("lte", LTE_SIZES), ("umts", range(40, 5115))])
def test_every_interleaver_equals_itpps(name, sizes):
    assert len(LTE_SIZES) == 188
    library = oracle("soft_output")
    for size in sizes:
        expected = np.zeros(size, np.int32)
        library.itpp_interleaver(name == "lte", size, expected.ctypes.data_as(ctypes.c_void_p))
        assert np.array_equal(cc.turbo_preset(name, size).interleaver, expected), size


@pytest.mark.parametrize("size", [1784, 3568, 7136, 8920])
@pytest.mark.parametrize("inverse_rate", [2, 3, 4, 6])
def test_ccsds_frames_have_the_standards_lengths(size, inverse_rate):
    code = cc.turbo_preset(f"ccsds-1/{inverse_rate}", size)
    assert code.coded_length() == (size + 4) * inverse_rate
    assert code.rate == pytest.approx(1 / inverse_rate)


@pytest.mark.parametrize("termination", ["terminated", "truncated", "tail-biting"])
def test_a_frame_is_made_of_its_constituents_frames(rng, termination):
    other = cc.Code(3, [0o7, 0o5, 0o6], feedback=0o7, invert=[0, 1, 0])
    order, payload = rng.permutation(25), random_bits(rng, 25)
    a = cc.encode(RSC, payload, termination=termination).reshape(-1, 2)
    b = cc.encode(other, payload[order], termination=termination).reshape(-1, 3)
    frame = np.hstack([np.hstack([a[:25], b[:25, 1:]]).ravel(), a[25:].ravel(), b[25:].ravel()])
    code = cc.TurboCode([RSC, other], order, termination=termination)
    assert_same(cc.encode(code, payload), frame)
    kept = np.resize(bits("11011010"), len(frame)) == 1
    assert_same(cc.encode(code.punctured([[1, 1], [1, 0], [0, 1], [1, 0]]), payload), frame[kept])
    places = rng.permutation(len(frame))
    code = cc.TurboCode([RSC, other], order, termination=termination, order=places)
    assert_same(cc.encode(code.punctured("11011010"), payload), frame[places][kept])

    outer = K3.punctured("110")
    middle = cc.encode(outer, payload, termination=termination)
    order = rng.permutation(len(middle))
    serial = cc.TurboCode.serial(outer, RSC, order, termination=termination)
    assert (serial.frame_bits, serial.rate) == (25, 0.375)
    assert_same(cc.encode(serial, payload), cc.encode(RSC, middle[order], termination=termination))


def test_a_turbo_code_is_a_value():
    codes = [
        cc.turbo_preset("ccsds-1/2", 1784),
        cc.turbo_preset("lte", 40),
        cc.turbo_preset("umts", 40),
        cc.TurboCode(RSC, ORDER, termination="tail-biting"),
        cc.TurboCode.serial(K3, ACCUMULATOR, ORDER),
    ]
    copies = pickle.loads(pickle.dumps(codes))
    assert copies == codes
    assert (
        len({*codes, *copies}) == len({repr(code) + str(code.interleaver) for code in codes}) == 5
    )
    for code, copy in zip(codes, copies, strict=True):
        ones = np.ones(code.frame_bits, np.uint8)
        assert_same(cc.encode(copy, ones), cc.encode(code, ones))
    with pytest.raises(AttributeError, match="immutable"):
        codes[0].rate = 1
    assert not codes[0].interleaver.flags.writeable


@pytest.mark.parametrize(("length", "spread"), [(1, 0), (24, 2), (400, 10), (20_000, 32)])
def test_a_random_interleaver_keeps_neighbours_apart(length, spread):
    order = cc.random_interleaver(length, seed=5).astype(int)
    assert_same(np.sort(order), np.arange(length))
    for away in range(1, spread):
        assert np.abs(order - np.roll(order, away)).min() >= spread
    assert length == 1 or not np.array_equal(order, cc.random_interleaver(length))


def test_a_random_interleaver_never_changes():
    """Both ends of a link make it from the seed, perhaps with different releases."""
    pinned = [12, 14, 9, 15, 11, 5, 7, 22, 2, 0, 4, 10, 21, 17, 8, 20, 18, 1, 3, 16, 23, 13, 19, 6]
    assert cc.random_interleaver(24).tolist() == pinned


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: cc.TurboCode(K3, ORDER), "feedforward.*no turbo gain"),
        (lambda: cc.TurboCode([RSC, K3], ORDER), "feedforward"),
        (lambda: cc.TurboCode.serial(RSC, K3, ORDER), "feedforward"),
        (lambda: cc.turbo_preset("lte", 1000), "nearest are 992 and 1008"),
        (lambda: cc.turbo_preset("lte", 7000), "nearest is 6144"),
        (lambda: cc.turbo_preset("umts", 39), "nearest is 40"),
        (lambda: cc.turbo_preset("ccsds-1/3", 2000), "nearest are 1784 and 3568"),
        (lambda: cc.turbo_preset("ccsds", 1784), "'ccsds-1/2'"),
        (lambda: cc.TurboCode(RSC, [0, 1, 1]), "1 twice"),
        (lambda: cc.TurboCode(RSC, [1, 2, 3]), "counts from 1"),
        (lambda: cc.TurboCode(RSC, [0, -1]), "holds -1"),
        (lambda: cc.TurboCode(RSC, [0, 1.5]), "holds 1.5"),
        (lambda: cc.TurboCode(RSC, []), "length"),
        (lambda: cc.TurboCode(RSC, 1024), "random_interleaver"),
        (lambda: cc.TurboCode(RSC, range(10**10)), "1048576"),
        (lambda: cc.random_interleaver(2**20 + 1), "1048576"),
        (lambda: cc.TurboCode(RSC, ORDER, order=range(72)), "72 entries, but a frame has 84"),
        (lambda: cc.TurboCode(RSC, ORDER, order=[0] * 84), "order holds 0 twice"),
        (lambda: cc.TurboCode(RSC, ORDER, order=[]), "order's length"),
        (lambda: cc.TurboCode([RSC] * 3, ORDER), "a pair"),
        (lambda: cc.TurboCode("lte", ORDER), "give a Code"),
        (lambda: cc.TurboCode(cc.Code(10, [0o1011, 0o1537], feedback=0o1011), ORDER), "256"),
        (lambda: cc.TurboCode(RSC, ORDER, outputs="a0 b2"), "b0 to b1"),
        (lambda: cc.TurboCode(RSC, ORDER, tail="both"), "'sequential' and 'parallel'"),
        (lambda: cc.TurboCode(RSC, ORDER, termination="streaming"), "frames"),
        (lambda: cc.TurboCode(RSC, range(21), termination="tail-biting"), "20 or 22"),
        (lambda: cc.TurboCode(RSC, ORDER, puncture="1000"), "puncture less"),
        (lambda: cc.TurboCode(RSC, ORDER, puncture=[[1, 1], [1, 0]]), "each of 3 outputs"),
        (lambda: cc.TurboCode.serial(K3, ACCUMULATOR, range(25)), "11 bits gives 26"),
        (lambda: cc.encode(cc.TurboCode(RSC, ORDER), [1] * 25), "takes 24"),
        (
            lambda: cc.encode(cc.TurboCode(RSC, ORDER), [1] * 24, termination="truncated"),
            "give the",
        ),
        (lambda: cc.encode(cc.TurboCode(RSC, ORDER), [1] * 24, nrzm=True), "do not apply"),
    ],
)
def test_bad_codes_are_refused_with_the_reason(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()
