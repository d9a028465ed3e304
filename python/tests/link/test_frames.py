# SPDX-License-Identifier: GPL-3.0-or-later
"""Frame formats, from payloads to channel bits and back."""

import pickle

import numpy as np
import pytest
from frame_support import CCSDS, decoded, payloads_for
from gnuradio import convcode as cc
from gnuradio.convcode._link.frames import receive_frames
from support import assert_same, awgn, bpsk

SHORT = CCSDS.replace(frame_bits=400, check="crc-32")
BURST = SHORT.replace(termination="terminated", marker_coded=False)
FORMATS = {name: preset.format for name, preset in cc.frame_presets().items()} | {
    "rate 7/8": CCSDS.replace(code=cc.preset("ccsds-7/8")),
    "rate 3/4 with NRZ-M": CCSDS.replace(code=cc.preset("dvb-3/4"), nrzm=True),
    "NRZ-M, not transparent": SHORT.replace(code=cc.Code(3, [0o5, 0o7]), nrzm=True),
    "recursive": SHORT.replace(code=cc.Code(4, [0o13, 0o15], feedback=0o13)),
    "both checks": CCSDS.replace(check=["crc-16-ccsds", cc.ReedSolomon(255, 239, depth=2)]),
    "no check": SHORT.replace(check=None),
    "no code": SHORT.replace(code=None),
    "odd length": SHORT.replace(frame_bits=101, check=cc.Crc(0x145)),
    "burst": BURST.replace(header_bits=7, spare_bits=3),
    "short marker": BURST.replace(marker="0b1111100110101"),
    "coded marker, terminated": SHORT.replace(termination="terminated", nrzm=True),
    "tail-biting": BURST.replace(code=cc.preset("lte"), termination="tail-biting"),
    "truncated": BURST.replace(termination="truncated"),
    "uncoded marker in a stream": BURST.replace(termination="streaming", nrzm=True),
    "interleaved": BURST.replace(interleaver=cc.Interleaver.block(6, 73), scramble_coded=True),
    "turbo with a coded marker": SHORT.replace(code=cc.turbo_preset("lte", 464)),
}


def received(link, rng, count, ebn0_db):
    payloads = payloads_for(link, rng, count)
    return payloads, awgn(rng, cc.encode_frames(link, payloads), ebn0_db, link.rate)


def test_a_frame_is_its_parts_in_order(rng):
    crc, outer, code = cc.Crc("crc-16-x25"), cc.ReedSolomon(30, 22, depth=2), cc.preset("dvb-3/4")
    link = cc.FrameFormat(code, None, [crc, outer], "dvb", "1acffc1d", nrzm=True, spare_bits=8)
    payloads = payloads_for(link, rng, 3)
    bits = []
    for payload in payloads:
        word = np.unpackbits(np.frombuffer(outer.encode(crc.append(payload)) + b"\0", np.uint8))
        bits += [*map(int, f"{0x1ACFFC1D:032b}"), *word ^ cc.Scrambler("dvb").sequence(len(word))]
    expected = cc.encode(code, bits, termination="streaming", nrzm=True)
    for given in (payloads, b"".join(payloads), np.array([list(each) for each in payloads])):
        assert_same(cc.encode_frames(link, given), expected)


def test_a_ccsds_turbo_frame_is_scrambled_after_the_code(rng):
    link = cc.frame_preset("ccsds-turbo-1/2")
    [payload] = payloads_for(link, rng, 1)
    coded = cc.encode(link.code, np.unpackbits(cc.Crc("crc-16-ccsds").append(payload)))
    marker = list(map(int, f"{0x034776C7272895B0:064b}"))
    expected = [*marker, *coded ^ cc.Scrambler("ccsds").sequence(len(coded))]
    assert cc.encode_frames(link, [payload]).tolist() == expected


@pytest.mark.parametrize("name", FORMATS)
def test_frames_are_found_between_stretches_of_noise(name, rng):
    link = FORMATS[name]
    assert pickle.loads(pickle.dumps(link)) == link
    payloads, soft = received(link, rng, 4, 9 if link.frame_bits < 1000 else 6)
    stream = np.concatenate([rng.normal(0, 0.3, 1001), -soft, rng.normal(0, 0.3, 3000), soft])
    frames = cc.decode_frames(link, stream * 1e-9, keep_failed=True)
    assert [frame.payload for frame in frames] == payloads * 2
    assert all(frame.ok for frame in frames)
    slack = 3 if link.sent_bits % 1 else 0  # frames of such a stream differ in length
    lead = 128 if name == "lev-1" else 0  # which brings its scrambler into step
    starts = np.add.outer([1001, 4001 + len(soft)], lead + np.arange(4) * link.sent_bits).ravel()
    assert [frame.offset for frame in frames] == pytest.approx(starts, abs=slack)


@pytest.mark.parametrize("name", ["ccsds", "metop", "ao40-short", "odd length", "rate 7/8"])
def test_qpsk_in_any_rotation_with_either_rail_late(name, rng):
    payloads, soft = received(FORMATS[name], rng, 3, 8)
    soft = np.pad(soft, (20, 20 + len(soft) % 2))
    for late in (-1, 0, 1):
        symbols = soft[0::2] + 1j * np.roll(soft[1::2], late)
        for image in (symbols, symbols.conj()):
            for turns in range(4):
                frames = cc.decode_frames(FORMATS[name], image * 1j**turns)
                assert [frame.payload for frame in frames] == payloads
                assert abs(frames[0].offset - 10) <= 1
    assert decoded(FORMATS[name], (1j * symbols).astype(complex).view(float), qpsk=True) == payloads


def test_a_frame_says_what_happened_to_it(rng):
    [payload] = payloads_for(CCSDS, rng, 1)
    bits = cc.viterbi(CCSDS.code, cc.encode_frames(CCSDS, [payload]), termination="streaming")
    bits[32 + 8 * rng.permutation(255)[:16]] ^= 1
    soft = bpsk(cc.encode(CCSDS.code, bits, termination="streaming"))
    [frame] = cc.decode_frames(CCSDS, -soft)
    channel_ber = np.mean(soft != bpsk(cc.encode_frames(CCSDS, [payload])))
    assert frame == cc.Frame(payload, 0, True, "plain", channel_ber, 16, True)


@pytest.mark.parametrize(
    ("name", "count", "ebn0_db", "most_lost", "methods"),
    [
        ("ccsds", 400, 2, 20, "marker erasures list"),
        ("ccsds-depth-5", 100, 2, 2, "pinned"),
        ("goes-hrit", 40, 2.1, 2, "pinned"),
        ("tail-biting", 200, 2, 5, "list"),
        ("ccsds-turbo-1/2", 20, 1.05, 5, "iterations"),
    ],
)
def test_joint_decoding_gets_frames_that_plain_decoding_loses(
    name, count, ebn0_db, most_lost, methods, rng
):
    payloads, soft = received(FORMATS[name], rng, count, ebn0_db)
    frames = cc.decode_frames(FORMATS[name], soft)
    plain, joint = set(decoded(FORMATS[name], soft, effort=0)), {frame.payload for frame in frames}
    assert plain < joint <= set(payloads)
    assert count - len(joint) <= min(most_lost, (count - len(plain)) / 2)
    assert {frame.method for frame in frames} >= {"plain", *methods.split()}


@pytest.mark.parametrize("parity", [4, 8, 16, 32])
def test_frames_beyond_repair_fail_and_are_counted(parity, rng):
    link = CCSDS.replace(check=cc.ReedSolomon(255, 255 - parity))
    payloads, soft = received(link, rng, 60, 1.3)
    frames = cc.decode_frames(link, soft, keep_failed=True)
    assert [frame.offset for frame in frames] == [4144 * i for i in range(60)][-len(frames) :]
    assert len(frames) > 55 > sum(frame.ok for frame in frames)
    assert all(frame.payload == payloads[frame.offset // 4144] for frame in frames if frame.ok)


@pytest.mark.parametrize("name", ["ccsds", "no check", "odd length", "short marker", "ao40"])
def test_other_input_gives_no_frame(name, rng):
    link, size = FORMATS[name], 300_000
    marker = bpsk(cc.encode_frames(link, payloads_for(link, rng, 1)))[:64]
    inputs = [rng.normal(size=size), bpsk(rng.integers(0, 2, size)), rng.standard_cauchy(size)]
    inputs += [np.full(9000, value) for value in (0, 1, np.nan, np.inf)]
    inputs += [np.concatenate([marker, rest[:9000]]) for rest in inputs[:4]] + [[]]
    assert [decoded(link, soft) for soft in inputs] == [[]] * len(inputs)


def test_a_preamble_after_a_marker_is_no_frame():
    for byte in (0x00, 0x55, 0xFF):
        bits = np.unpackbits(np.array([0x1A, 0xCF, 0xFC, 0x1D] + [byte] * 300, np.uint8))
        assert decoded(CCSDS, bpsk(cc.encode(CCSDS.code, bits))) == []


def test_slips_and_flips_cost_at_most_their_own_frame(rng):
    payloads, soft = received(CCSDS, rng, 4, 5)
    for place in [*range(4144 + 30, 4144 + 400, 7), *range(8288 - 300, 8288, 23)]:
        flipped = np.concatenate([soft[:place], -soft[place:]])
        for damaged in (flipped, np.delete(soft, place), np.insert(soft, place, [0.5, 1, -1])):
            found = decoded(CCSDS, damaged, effort=0.1)
            assert found in (payloads, payloads[:1] + payloads[2:]), place


@pytest.mark.parametrize("name", ["ccsds", "goes-hrit"])
def test_a_slip_of_whole_bytes_gives_no_rotated_frame(name, rng):
    link = FORMATS[name]
    payloads, soft = received(link, rng, 3, 6)
    for place in range(link.sent_bits + 104, link.sent_bits + 220, 29):
        for size in (16, 64):
            dropped = np.delete(soft, slice(place, place + size))
            for damaged in (dropped, np.insert(soft, place, rng.normal(size=size))):
                assert decoded(link, damaged, effort=0.1) == payloads[::2]


def test_a_step_in_level_costs_no_frame(rng):
    payloads, soft = received(BURST, rng, 3, 8)
    soft[int(1.6 * BURST.sent_bits) :] *= 30
    assert decoded(BURST, soft) == payloads


def test_a_frame_is_found_in_its_place_when_its_marker_is_lost(rng):
    payloads, soft = received(SHORT, rng, 3, 6)
    soft[SHORT.sent_bits :][:60] = 0
    assert decoded(SHORT, soft) == payloads


def test_without_a_marker_frames_lie_end_to_end(rng):
    for link in (BURST.replace(marker=None), FORMATS["rate 7/8"].replace(marker=None)):
        payloads, soft = received(link, rng, 4, 7)
        soft[int(1.2 * link.sent_bits) : int(1.8 * link.sent_bits)] = 0
        frames = cc.decode_frames(link, soft, keep_failed=True)
        assert [frame.ok for frame in frames] == [True, False, True, True]
        assert [frame.payload for frame in frames if frame.ok] == [payloads[0], *payloads[2:]]


def test_a_frame_without_a_check_must_be_whole(rng):
    payloads, soft = received(FORMATS["no check"], rng, 2, 9)
    assert decoded(FORMATS["no check"], soft[:-40]) == payloads[:1]
    soft[-400:] = rng.normal(0, 0.4, 400)
    assert decoded(FORMATS["no check"], soft) == payloads[:1]


def test_the_result_depends_on_neither_pieces_nor_instruction_set(rng, on_every_target):
    _, soft = received(CCSDS, rng, 12, 1.8)
    soft = np.delete(soft, 20_000).astype(np.float32)
    whole = cc.decode_frames(CCSDS, soft, keep_failed=True, qpsk=True)
    pieces = np.split(soft, np.sort(rng.integers(0, len(soft), 2000)))
    results = on_every_target(lambda: list(receive_frames(CCSDS, pieces, "float", qpsk=True)))
    assert len(whole) == 12
    assert all(frames == whole for frames in results.values())


def test_bytes_and_hard_bits_are_taken(rng):
    payloads, soft = received(CCSDS, rng, 2, 6)
    levels = np.clip(40 * soft, -127, 127)
    assert decoded(CCSDS, levels.astype(np.int8)) == payloads
    assert decoded(CCSDS, (levels + 128).astype(np.uint8), input_type="uint8") == payloads
    assert decoded(CCSDS, soft > 0) == payloads


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: cc.frame_preset("other"), "no frame format named"),
        (lambda: cc.FrameFormat("ccsds", 8), "give a Code"),
        (lambda: CCSDS.replace(check=None), "give frame_bits"),
        (lambda: CCSDS.replace(frame_bits=223), "counts bits"),
        (lambda: CCSDS.replace(check=[cc.ReedSolomon(), "crc-8"]), "in that order"),
        (lambda: CCSDS.replace(marker=0x1ACFFC1D), "string of hex"),
        (lambda: CCSDS.replace(marker="01110001"), "bits or hex"),
        (lambda: cc.deframer(CCSDS.replace(marker="7e")), "too few"),
        (lambda: CCSDS.replace(interleaver="dvb"), "interleaver of blocks"),
        (lambda: CCSDS.replace(interleaver="m17"), "no multiple"),
        (lambda: CCSDS.replace(marker_in_payload=True), "marker_in_payload"),
        (lambda: SHORT.replace(code=cc.turbo_preset("lte", 40)), "turbo code takes"),
        (lambda: cc.encode_frames(CCSDS, [b"short"]), "223 bytes"),
        (lambda: cc.encode_frames(FORMATS["voyager"], bytes(828)), "start with the marker"),
        (lambda: cc.encode_frames(FORMATS["odd length"], b"\xff" * 13), "end in zeros"),
        (lambda: cc.decode_frames(CCSDS.code, [1.0]), "give a FrameFormat"),
        (lambda: cc.decode_frames(CCSDS, [0.0, 1.0]), "hard bits"),
        (lambda: cc.decode_frames(CCSDS, np.ones((2, 9))), "one stream"),
        (lambda: cc.deframer(CCSDS, effort=-1), "between 0 and 16"),
        (lambda: cc.deframer(CCSDS, input_type="costs"), "not costs"),
        (lambda: cc.framer(CCSDS, fill=True, length_tag="len"), "only one"),
    ],
)
def test_a_mistake_is_named(make, reason):
    with pytest.raises(ValueError, match=reason):
        make()
