# SPDX-License-Identifier: GPL-3.0-or-later
"""Reed-Solomon codes and scramblers."""

import ctypes
import ctypes.util
import pickle

import numpy as np
import pytest
from gnuradio import convcode as cc

CODES = [
    cc.ReedSolomon(),
    cc.ReedSolomon(204, 188, field=0x11D, first_root=0, root_step=1),
    cc.ReedSolomon(40, 33, depth=3, field=0x12D, first_root=1, root_step=2),
    cc.ReedSolomon(255, 100, first_root=254, root_step=254),
    cc.ReedSolomon(100, 68, depth=2, basis="dual"),
]


def libfec_parity(code, data):
    library = ctypes.CDLL(ctypes.util.find_library("fec") or pytest.skip("libfec is not installed"))
    parity = ctypes.create_string_buffer(code.n - code.k)
    if code.basis == "dual":
        library.encode_rs_ccsds(data, parity, 255 - code.n)
        return parity.raw
    library.init_rs_char.restype = ctypes.c_void_p
    roots = (code.first_root, code.root_step, code.n - code.k)
    coder = ctypes.c_void_p(library.init_rs_char(8, code.field, *roots, 255 - code.n))
    library.encode_rs_char(coder, data, parity)
    library.free_rs_char(coder)
    return parity.raw


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_blocks_equal_those_of_libfec(code, rng):
    data = rng.bytes(code.k * code.depth)
    words = [list(libfec_parity(code, data[word :: code.depth])) for word in range(code.depth)]
    assert code.encode(data) == data + bytes(np.transpose(words).ravel().tolist())


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_every_mix_of_errors_and_erasures_is_corrected(code, rng):
    for erased in range(code.n - code.k + 1):
        data = rng.bytes(code.k * code.depth)
        block = np.frombuffer(code.encode(data), np.uint8).copy()
        damaged = erased + (code.n - code.k - erased) // 2
        places = rng.permutation(code.n)[:damaged] * code.depth + rng.integers(code.depth)
        block[places] ^= rng.integers(1, 256, damaged, np.uint8)
        assert code.decode(block, places[:erased]) == (data, damaged)


def test_a_word_beyond_repair_is_refused(rng):
    block = np.frombuffer(CODES[0].encode(bytes(223)), np.uint8).copy()
    block[rng.permutation(255)[:17]] ^= 1
    assert CODES[0].decode(block) is None
    assert CODES[0].decode(block, range(33)) is None


def test_a_shortened_word_is_not_corrected_in_its_padding(rng):
    whole = cc.ReedSolomon().encode(b"\0\1" + rng.bytes(221))
    assert cc.ReedSolomon(253, 221).decode(whole[2:]) is None


@pytest.mark.parametrize(
    ("scrambler", "start"),
    [
        ("ccsds", "ff480ec09a0d70bc"),
        ("ccsds-17", "1c71b91ba9"),
        ("cc1101", "ffe11d9aed853324"),
        ("dvb", "03f6083430b8a393"),
        (b"\x12\x34\x56", "1234561234"),
    ],
)
def test_a_scrambler_starts_as_its_standard_says(scrambler, start):
    assert np.packbits(cc.Scrambler(scrambler).sequence(4 * len(start))).tobytes().hex() == start


@pytest.mark.parametrize(
    "description", [*CODES, cc.Scrambler("dvb"), cc.Scrambler(0x89, 7, True), cc.Scrambler(b"ab")]
)
def test_a_description_survives_pickle_and_repr(description):
    assert (
        pickle.loads(pickle.dumps(description)) == description == eval(repr(description), vars(cc))
    )


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: cc.ReedSolomon(223, 255), "cannot hold"),
        (lambda: cc.ReedSolomon(field=0x11B), "not a primitive"),
        (lambda: cc.ReedSolomon(field=0x100), "not a primitive"),
        (lambda: cc.ReedSolomon(field=0x87), "top bit"),
        (lambda: cc.ReedSolomon(root_step=5), "multiple of"),
        (lambda: cc.ReedSolomon(depth=0), "depth"),
        (lambda: cc.ReedSolomon(basis="dual", field=0x11D), "dual basis"),
        (lambda: cc.ReedSolomon().encode(b"short"), "223 bytes"),
        (lambda: cc.ReedSolomon().decode(bytes(255), [255]), "erasure"),
        (lambda: cc.Scrambler("other"), "no scrambler named"),
        (lambda: cc.Scrambler(0x1A8), "ends in 1"),
        (lambda: cc.Scrambler(0x1A9, 0), "not all zero"),
    ],
)
def test_a_mistake_is_named(make, reason):
    with pytest.raises(ValueError, match=reason):
        make()
