# SPDX-License-Identifier: GPL-3.0-or-later
"""Interleaver, its array functions, and its presets against outside vectors and recordings."""

import pickle

import numpy as np
import pytest
from gnuradio import convcode as cc
from support import assert_same, awgn, bits, bpsk, random_bits, read_json

BLOCK = cc.Interleaver.block(3, 4)
PERMUTATIONS = {
    "cc1101_ieee802154g": "cc1101 802.15.4g",
    "galileo_inav": "galileo-inav",
    "gsm_xcch": "gsm-xcch",
    "ieee80211a_bpsk": "802.11-bpsk",
    "ieee80211a_qpsk": "802.11-qpsk",
    "ieee80211a_16qam": "802.11-16qam",
    "ieee80211a_64qam": "802.11-64qam",
    "inmarsat_aero_600": "inmarsat-aero-600",
    "jt9": "jt4 jt9",
    "m17": "m17",
    "wspr": "wspr",
}


@pytest.fixture
def vector(shared_data):
    return lambda name: read_json(shared_data / "standards/vectors" / f"{name}.json")


@pytest.fixture
def recording(shared_data):
    folder = shared_data / "recordings"
    return lambda name: (
        np.fromfile(folder / f"{name}.f32", "<f4"),
        read_json(folder / f"{name}.json"),
    )


@pytest.mark.parametrize("name", PERMUTATIONS)
def test_block_presets(vector, rng, name):
    given = vector(f"interleaver_{name}")
    noise = rng.standard_normal(given["length"], np.float32)
    for preset in PERMUTATIONS[name].split():
        order = cc.interleaver_preset(preset)
        assert order == cc.Interleaver(given["permutation"])
        assert_same(cc.interleave(order, bits(given["input"])), bits(given["output"]))
        received = bpsk(bits(given["output"])) + noise[given["permutation"]]
        assert_same(cc.deinterleave(order, received), bpsk(bits(given["input"])) + noise)


@pytest.mark.parametrize(
    ("name", "rows"), [("galileo-fnav", 61), ("galileo-cnav", 123), ("navic", 73)]
)
def test_presets_that_only_a_rule_gives(name, rows):
    k = np.arange(8 * rows)
    assert_same(cc.interleaver_preset(name).indices[rows * (k % 8) + k // 8], k)


def test_dvb(vector):
    given, order = vector("interleaver_dvb_forney"), cc.interleaver_preset("dvb")
    coded, sent = (bytes.fromhex(given[key]) for key in ("input_hex", "output_hex"))
    assert cc.interleave(order, coded).tobytes() == sent
    assert cc.deinterleave(order, sent, trim=True).tobytes() == coded[:-2244]


def test_dab(vector):
    given, order = vector("interleaver_dab_time"), cc.interleaver_preset("dab-time", 64)
    coded, sent = bits(given["input"]), bits(given["output"])
    assert_same(cc.interleave(order, coded), sent)
    assert_same(cc.deinterleave(order, bpsk(sent))[960:], bpsk(coded[:-960]))
    with pytest.warns(UserWarning, match="ravel"):
        cc.deinterleave(order, sent.reshape(-1, 64))


def test_meteor(vector):
    given, order = vector("interleaver_meteor_lrpt"), cc.interleaver_preset("meteor-lrpt")
    numbers = np.arange(given["first_symbol"] + 144, dtype=np.float32)
    sent = cc.interleave(order, numbers, flush=True)
    assert_same(sent[given["position"]], numbers[-144:])
    assert_same(cc.deinterleave(order, sent, trim=True), numbers)
    marked = cc.interleave(cc.interleaver_preset("meteor-lrpt-marker"), np.ones(144, np.uint8))
    assert np.packbits(marked).tobytes().hex() == ("27" + "ff" * 9) * 2


def test_cc1101(vector, rng):
    given, order = vector("cc1101"), cc.interleaver_preset("cc1101")
    sent = bits(given["interleaved"])
    assert_same(cc.interleave(order, bits(given["output"])), sent)
    soft = cc.deinterleave(order, awgn(rng, sent, 6, 0.5))
    assert_same(
        cc.viterbi(cc.preset("cc1101"), soft, termination="truncated"), bits(given["input"])
    )


def test_inmarsat_std_c(vector, rng):
    given, order = vector("inmarsat_stdc_frame"), cc.interleaver_preset("inmarsat-std-c")
    assert_same(cc.interleave(order, bits(given["output"])), bits(given["frame"]))
    soft = awgn(rng, bits(given["frame"]), 5, 0.5)
    soft[3000:3200] = 0  # a fade, which the interleaver spreads
    decoded = cc.viterbi(
        cc.preset("inmarsat-std-c"), cc.deinterleave(order, soft), termination="truncated"
    )
    assert_same(decoded, bits(given["input"]))


def test_ao40(vector):
    given, order = vector("ao40_fec_ao73"), cc.interleaver_preset("ao40")
    received = bits(given["received"])
    errors = np.count_nonzero(cc.interleave(order, bits(given["output"])) != received)
    assert errors == given["channel_symbol_errors"]
    assert_same(
        cc.viterbi(cc.preset("ao40"), cc.deinterleave(order, received)), bits(given["input"])
    )


def test_ao40_short_off_the_air(recording):
    soft, described = recording("smog_p")
    order, code = cc.interleaver_preset("ao40-short"), cc.preset("ao40")
    frames = np.array(
        [soft[f["symbol_offset"] :][: order.sent_length] for f in described["frames"]]
    )
    again = cc.interleave(order, cc.encode(code, cc.viterbi(code, cc.deinterleave(order, frames))))
    wrong = again != (frames > 0)
    assert wrong.mean() < 0.03
    assert np.count_nonzero(wrong[:, order.indices >= order.length]) < 5  # of 160 marker bits


def test_inmarsat_aero_off_the_air(recording):
    soft, described = recording("aero10k5")
    order, frames = cc.interleaver_preset("inmarsat-aero-10500"), described["frames"]
    header = 258
    blocks = [soft[frame["symbol_offset"] + header :][: order.sent_length] for frame in frames]
    coded = cc.deinterleave(order, blocks).ravel()
    decoded = cc.viterbi(
        cc.preset("inmarsat-aero"), coded, termination="streaming", start_state=None
    )

    scrambler = list(bits("000100110001101"))
    while len(scrambler) < 2496:
        scrambler.append(scrambler[-1] ^ scrambler[-15])
    payloads = np.packbits(decoded.reshape(23, -1) ^ scrambler, axis=1, bitorder="little")
    assert [row.tobytes().hex() for row in payloads] == [frame["payload_hex"] for frame in frames]
    assert cc.Crc("crc-16-x25").passes(payloads.reshape(-1, 12), packed=True).all()


@pytest.mark.parametrize("dtype", ["?", "u1", "i1", "u2", "i8", "f4", ">f4", "f8", "c8"])
def test_moved_items_keep_their_dtype(rng, dtype):
    indices = rng.permutation(12)
    values = (rng.random((3, 48)) * 100).astype(dtype)[:, ::2]
    sent = cc.interleave(cc.Interleaver(indices), values)
    assert_same(sent, values.reshape(3, 2, 12)[..., indices].reshape(3, 24))
    restored = cc.deinterleave(cc.Interleaver(indices), sent)
    assert_same(restored, values)
    assert sent.dtype == restored.dtype == values.dtype


def test_repeats_are_added_and_the_rest_is_erased(rng):
    indices = rng.integers(0, 50, 70)
    order, received = cc.Interleaver(indices, length=53), rng.integers(-128, 128, (4, 70))
    sums = np.array([np.bincount(indices, row, 53) for row in received])
    assert_same(cc.deinterleave(order, received.astype(float)), sums)
    assert_same(cc.deinterleave(order, received.astype(np.int8)), sums.clip(-128, 127))
    offset = cc.deinterleave(order, received + 128, input_type="uint8")
    assert_same(offset, sums.clip(-128, 127) + 128)
    votes = np.array([np.bincount(indices, bpsk(row > 0), 53) for row in received])
    assert_same(cc.deinterleave(order, received > 0), np.where(votes == 0, 128, votes > 0))
    twice = cc.Interleaver([0, 0])
    assert cc.deinterleave(twice, [np.nan, 2.0, -np.inf, 5.0]).tolist() == [2, -np.inf]


def test_fixed_bits_are_sent_in_the_type_of_the_items():
    order = cc.Interleaver([2, 1, 3, 0], fixed_bits=[1, 0])
    assert cc.interleave(order, [0.5, 7.0]).tolist() == [1, 7, -1, 0.5]
    assert cc.interleave(order, np.int8([5, 7])).tolist() == [127, 7, -127, 5]
    assert cc.deinterleave(order, [1, 7, -1, 0.5]).tolist() == [0.5, 7]


@pytest.mark.parametrize("cells", [[0], [3], [0, 2, 4], [5, 0, 900, 1], [1, 0, 3] * 700])
def test_delay_lines_against_their_rule(rng, cells):
    order = cc.Interleaver.convolutional(len(cells), cells)
    values = rng.standard_normal((2, 9001), np.float32)
    k = np.arange(9001)
    expected = np.zeros((2, 9001 + order.delay), np.float32)
    expected[:, k + len(cells) * np.array(cells)[k % len(cells)]] = values
    assert_same(cc.interleave(order, values, flush=True), expected)
    assert_same(cc.interleave(order, values), expected[:, :9001])
    assert_same(cc.deinterleave(order, expected), np.pad(values, ((0, 0), (order.delay, 0))))


def test_an_interleaver_is_a_value(rng):
    orders = [
        cc.Interleaver([1, 0]),
        cc.Interleaver([1, 0], length=3),
        cc.Interleaver([1, 0], fixed_bits=[1]),
        cc.Interleaver.convolutional(3, 2),
        cc.Interleaver.convolutional(3, [0, 4, 2]),
    ]
    assert pickle.loads(pickle.dumps(orders)) == [eval(repr(o), vars(cc)) for o in orders] == orders
    assert len({*orders, cc.Interleaver(np.float32([1, 0]))}) == 5
    with pytest.raises(AttributeError, match="immutable"):
        orders[0].length = 3
    with pytest.raises(ValueError, match="read-only"):
        orders[0].indices[0] = 0
    rsc = cc.Code(3, [0o7, 0o5], feedback=0o7)
    assert_same(cc.TurboCode(rsc, BLOCK).interleaver, BLOCK.indices)
    assert cc.interleave(orders[0], random_bits(rng, 0, 4)).shape == (0, 4)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: cc.Interleaver([0, 1, 5], length=3), "holds 5, .* from 0 to 2"),
        (lambda: cc.Interleaver([0, -1]), "holds -1"),
        (lambda: cc.Interleaver([0.5]), "whole numbers"),
        (lambda: cc.Interleaver([]), "1 to 16777216 indices"),
        (lambda: cc.Interleaver([[0, 1]]), "one row"),
        (lambda: cc.Interleaver("wspr"), "one row"),
        (lambda: cc.Interleaver(range(10**12)), "16777216"),
        (lambda: cc.Interleaver([0], fixed_bits=[2]), "from 0 to 1"),
        (lambda: cc.Interleaver.block(0, 4), "rows"),
        (lambda: cc.Interleaver.block(2**20, 2**20), "16777216"),
        (lambda: cc.Interleaver.convolutional(36, 10**6), "at most 13315"),
        (lambda: cc.Interleaver.convolutional(10**6, 0), "65536 branches"),
        (lambda: cc.Interleaver.convolutional(3, [1, 2]), "one number, or 3"),
        (lambda: cc.interleaver_preset("galileo"), "galileo-inav"),
        (lambda: cc.interleaver_preset("wspr", 100), "blocks of 162"),
        (lambda: cc.interleaver_preset("dab-time", 100), "multiple of 64"),
        (lambda: cc.interleave([1, 0], [1, 0]), "give an Interleaver"),
        (lambda: cc.interleave(BLOCK, np.zeros(25)), "24 and 36 would"),
        (lambda: cc.interleave(BLOCK, np.zeros(12), flush=True), "convolutional"),
        (lambda: cc.deinterleave(BLOCK, np.zeros(12), input_type="costs"), "not costs"),
        (lambda: cc.deinterleave(cc.Interleaver([0, 0]), np.uint8([7, 200])), "uint8"),
    ],
)
def test_bad_arguments(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()
