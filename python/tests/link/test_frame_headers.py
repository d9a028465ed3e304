# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames of any length, and the presets of links that have them."""

import hashlib
import pickle
import zlib

import numpy as np
import pytest
from frame_support import CCSDS, PACKET, decoded, payloads_for, sent_symbols
from gnuradio import convcode as cc
from gnuradio.convcode._codes.format_text import parse_format
from gnuradio.convcode._link.frames import receive_frames
from support import assert_same, awgn, bits, bpsk, read_json

RATES = {"1/2": "11", "2/3": "1101", "3/4": "110110", "5/6": "1101100110", "7/8": "11010101100110"}
OWN = cc.FrameFormat(
    CCSDS.code, None, "crc-32", "ccsds", "1acffc1d", header=cc.FrameHeader(8, (0, 7))
)
SIGNAL_FIELD = cc.FrameFormat(cc.preset("802.11-1/2"), 17, cc.Crc(0b11), termination="terminated")
FORMATS = {
    name: cc.frame_preset(name) for name in "packet u482c aausat-4 usp cc1101 802.15.4g".split()
} | {
    "in a stream": OWN,
    "in a punctured stream with NRZ-M": OWN.replace(code=cc.preset("dvb-3/4"), nrzm=True),
    "terminated": OWN.replace(termination="terminated", lowest_bit_first=True),
    "no code": OWN.replace(code=None),
    "as in 802.11a": OWN.replace(
        code=SIGNAL_FIELD.code,
        frame_bits=2400,
        marker_coded=False,
        termination="terminated",
        header=cc.FrameHeader(
            17,
            (16, 5),
            mode=(0, 3),
            modes=[cc.FrameMode("6", 0b1101), cc.FrameMode("9", 0b1111, puncture="111001")],
            coding=SIGNAL_FIELD,
        ),
    ),
}


def bits_of(number, width):
    return [int(bit) for bit in f"{number:0{width}b}"]


def hex_bits(digits):
    return bits_of(int(digits, 16), 4 * len(digits))


def byte_bits(data):
    return np.unpackbits(np.frombuffer(data, np.uint8)).tolist()


def mixed_payloads(link, rng, count, longest):
    sizes = rng.integers(1, min(longest, link.payload_bytes) + 1, count)
    return [
        rng.bytes(link._core.padded_bytes(size)) for size in [1, *sizes[2:], link.payload_bytes]
    ]


def packet_by_the_manual(payload, rate, sequence):
    """Uses nothing of the module."""

    def scrambled(given):
        stream = [int(bit) for bit in "00011100011100011"]
        while len(stream) < len(given):
            stream.append(stream[-17] ^ stream[-3])
        return [a ^ b for a, b in zip(given, stream, strict=False)]

    def coded(given, generators):
        outputs = [
            np.convolve([*given, *[0] * 6], bits_of(each, 7))[:-6] % 2 for each in generators
        ]
        return np.transpose(outputs).ravel().tolist()

    header = 1 << 30 | list(RATES).index(rate) << 27 | (len(payload) - 1) << 16 | sequence
    register = 0x3FF
    for bit in bits_of(header, 32):
        register = (register << 1 & 0x3FF) ^ 0x233 * (register >> 9 ^ bit)
    front = coded(bits_of(header << 10 | register, 42), [0o117, 0o127, 0o155, 0o171])
    check = zlib.crc32(header.to_bytes(4, "big") + payload).to_bytes(4, "little")
    body = coded(scrambled(byte_bits(payload + check)), [0o171, 0o133])
    sent = [bit for i, bit in enumerate(body) if RATES[rate][i % len(RATES[rate])] == "1"]
    return (
        hex_bits("935708ED1AC3E29ADC844EF97CDD3A10")
        + scrambled(front)
        + sent
        + [0] * (-len(sent) % 8)
    )


@pytest.mark.parametrize("rate", RATES)
def test_a_packet_is_what_the_manual_says(rate, rng):
    for size, sequence in ((1, 0), (100, 513), (2048, 65535)):
        payload = rng.bytes(size)
        sent = packet_by_the_manual(payload, rate, sequence)
        assert cc.encode_frames(PACKET, [payload], mode=rate, sequence=sequence).tolist() == sent
        assert cc.decode_frames(PACKET, bpsk(sent)) == [
            cc.Frame(payload, 0, True, "plain", 0, 0, False, 0, sequence, rate)
        ]


@pytest.mark.parametrize("longest_gap", [0, 3000])
def test_ten_thousand_packets_arrive_in_order(longest_gap, rng):
    sizes = np.exp(rng.uniform(0, np.log(2049), 10_000)).astype(int)
    packets = [(rng.bytes(size), str(rng.choice(list(RATES))), i) for i, size in enumerate(sizes)]

    def pieces():
        for payload, rate, sequence in packets:
            sent = sent_symbols(PACKET, [payload], mode=rate, sequence=sequence)
            sent = np.pad(sent, (rng.integers(longest_gap + 1), 0))
            yield sent + np.float32(0.3) * rng.standard_normal(len(sent), np.float32)

    frames = receive_frames(PACKET, pieces(), "float")
    assert [(frame.payload, frame.mode, frame.sequence) for frame in frames] == packets


def test_nine_packets_in_ten_arrive_at_an_esn0_of_1_8_db(rng):
    payloads = [rng.bytes(100) for _ in range(3000)]
    rows = np.pad(sent_symbols(PACKET, payloads).reshape(3000, -1), [(0, 0), (500, 0)])
    symbols = rows.view(np.complex64) * 1j ** rng.integers(4, size=(3000, 1))
    noise = rng.normal(0, 10 ** (-1.8 / 20), (symbols.size, 2)) @ [1, 1j]
    found = decoded(PACKET, symbols.ravel() + noise)
    assert set(found) <= set(payloads)
    assert len(found) >= 2700


@pytest.mark.parametrize("name", FORMATS)
def test_frames_of_any_length_come_back(name, rng):
    link = FORMATS[name]
    assert pickle.loads(pickle.dumps(link)) == link
    assert link.interleaver or parse_format(repr(link)) == link
    payloads = mixed_payloads(link, rng, 30, 250)
    names = [mode.name for mode in link.header.modes] or [""]
    modes = [names[i % len(names)] for i in range(len(payloads))]
    soft = awgn(rng, cc.encode_frames(link, payloads, mode=modes), 11, 1)
    soft = np.concatenate([rng.normal(0, 0.3, 777), -soft, rng.normal(0, 0.3, 5000), soft])
    frames = cc.decode_frames(link, soft, keep_failed=True)
    assert [(frame.payload, frame.mode) for frame in frames] == 2 * list(
        zip(payloads, modes, strict=True)
    )


def test_the_result_does_not_depend_on_the_pieces(rng):
    links = [PACKET, FORMATS["u482c"], CCSDS, FORMATS["802.15.4g"], cc.frame_preset("sbas")]
    parts = []
    for link in [links[i] for i in rng.integers(len(links), size=80)]:
        payloads = (
            mixed_payloads(link, rng, 4, 99)[:3] if link.header else payloads_for(link, rng, 3)
        )
        sent = sent_symbols(link, payloads)
        parts += [sent[: len(sent) - rng.choice([0, 0, 1, 300])], np.zeros(rng.choice([0, 900]))]
    soft = np.concatenate(parts)
    soft = (soft + rng.normal(0, 0.8, len(soft))).astype(np.float32)
    whole = cc.decode_frames(links, soft, keep_failed=True)
    assert {frame.format for frame in whole if frame.ok} == set(range(len(links)))
    for count in (30, 20_000):
        pieces = np.split(soft, np.sort(rng.integers(0, len(soft), count)))
        assert list(receive_frames(links, pieces, "float")) == whole


def test_a_header_that_asks_for_too_much_is_a_failed_frame(rng):
    payloads = [rng.bytes(size) for size in (10, 2000, 20)]
    frames = cc.decode_frames(
        PACKET.replace(frame_bits=800), sent_symbols(PACKET, payloads), keep_failed=True
    )
    assert [(frame.ok, frame.payload) for frame in frames] == [
        (True, payloads[0]), (False, b""), (True, payloads[2])
    ]  # fmt: skip


def test_a_packet_that_is_cut_off_hides_no_later_one(rng):
    payloads = [rng.bytes(size) for size in (2000, 10, 20)]
    soft = np.concatenate(
        [sent_symbols(PACKET, payloads[:1])[:900], sent_symbols(PACKET, payloads[1:])]
    )
    receiver = receive_frames(PACKET, iter([soft, None]), "float")  # asking for more would fail
    frames = [next(receiver) for _ in payloads]
    assert [(frame.ok, frame.offset) for frame in frames] == [(False, 0), (True, 900), (True, 1460)]
    assert [frame.payload for frame in frames[1:]] == payloads[1:]


def test_the_examples_of_ti_and_of_ieee(shared_data):
    example = bits(read_json(shared_data / "standards/vectors/cc1101.json")["interleaved"])
    for name, mode, payload, sent in [
        ("cc1101", None, "010203", hex_bits("d391d391") + example.tolist()),
        ("802.15.4g", "crc-32", "02006a", hex_bits("6f4ebf7f3ffffcfdfcf237aabcb75e13a45db2f0b43c")),
    ]:
        assert cc.encode_frames(FORMATS[name], [bytes.fromhex(payload)], mode=mode).tolist() == sent
        assert decoded(FORMATS[name], bpsk(sent)) == [bytes.fromhex(payload)]


@pytest.mark.parametrize(("size", "word"), [(48, "719d83c953422dfa"), (223, "24c8d69c061778af")])
def test_a_usp_frame_is_its_parts(size, word, rng):
    payload = rng.bytes(size)
    block = byte_bits(cc.ReedSolomon(size + 32, size, basis="dual").encode(payload))
    coded = cc.encode(
        CCSDS.code, block ^ cc.Scrambler("ccsds").sequence(len(block)), termination="truncated"
    )
    assert_same(
        cc.encode_frames(FORMATS["usp"], [payload]), [*hex_bits("5072f64b2d90b1f5" + word), *coded]
    )


def test_an_lms6_block_goes_lowest_bit_first(rng):
    payloads = [rng.bytes(223) for _ in range(3)]
    blocks = b"".join(
        bytes.fromhex("0058f33fb8") + cc.ReedSolomon().encode(each) for each in payloads
    )
    given = np.unpackbits(np.frombuffer(blocks, np.uint8), bitorder="little")
    soft = awgn(rng, cc.encode(CCSDS.code, given, termination="streaming"), 4, 0.5)
    assert decoded(cc.frame_preset("lms6"), soft) == payloads


@pytest.mark.parametrize(
    ("name", "size", "markers"), [("sbas", 226, "53 9a c6"), ("gps-cnav", 276, "8b")]
)
def test_the_crc_confirms_a_short_marker(name, size, markers, rng):
    messages = rng.integers(0, 2, (60, size), np.uint8)
    messages[:, :8] = np.resize([hex_bits(marker) for marker in markers.split()], (60, 8))
    given = cc.Crc("crc-24q").append(messages).ravel()
    soft = -awgn(rng, cc.encode(cc.preset("dvb-1/2"), given, termination="streaming"), 4.5, 0.5)[
        101:
    ]
    for symbols in (soft, soft * np.exp(1.2j), 1j * soft[1:].view(np.complex64)):
        assert decoded(cc.frame_preset(name), symbols) == [
            row.tobytes() for row in np.packbits(messages[1:], axis=1)
        ]


def test_a_self_synchronising_scrambler_is_found_in_any_state(rng):
    link = cc.FrameFormat(CCSDS.code, 400, "crc-32", "g3ruh", "1acffc1d")
    payloads = payloads_for(link, rng, 5)
    stream = rng.integers(0, 2, 300).tolist()
    for payload in payloads:
        for bit in hex_bits("1acffc1d") + byte_bits(cc.Crc("crc-32").append(payload).tobytes()):
            stream.append(bit ^ stream[-12] ^ stream[-17])
    soft = awgn(rng, cc.encode(link.code, stream, termination="streaming"), 5, 0.5)
    assert decoded(link, soft) == decoded(link, -soft[33:]) == payloads


@pytest.mark.parametrize(
    ("name", "preset"), [("au02", "u482c"), ("aausat_4", "aausat-4"), ("lev1", "lev-1")]
)
def test_a_recording_decodes_from_its_preset(shared_data, name, preset):
    listed = read_json(shared_data / f"recordings/{name}.json")["frames"]
    frames = cc.decode_frames(
        cc.frame_preset(preset), np.fromfile(shared_data / f"recordings/{name}.f32", "<f4")
    )
    part = slice(6, -4) if name == "lev1" else slice(None)  # its list has the header and the CRC
    assert [(frame.offset, frame.payload.hex()) for frame in frames] == [
        (frame["symbol_offset"], frame["payload_hex"][part]) for frame in listed
    ]


def test_meteors_interleaved_mode_decodes_at_any_offset_and_through_slips(shared_data):
    listed = set(read_json(shared_data / "recordings/meteor_80k.json")["payload_sha256"])
    soft = np.fromfile(shared_data / "recordings/meteor_80k.s8", np.int8).astype(np.float32)
    slipped = np.insert(np.delete(soft, [700_000, 700_001]), 1_400_000, np.zeros(6))
    turned = 1j * soft[: len(soft) // 2 * 2].view(np.complex64).conj()
    for symbols, most_lost in ((soft, 0), (-soft[37:], 0), (turned, 0), (slipped, 3)):
        found = decoded(cc.frame_preset("meteor-lrpt-80k"), symbols)
        assert len(listed - {hashlib.sha256(payload).hexdigest() for payload in found}) <= most_lost


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: cc.encode_frames(PACKET, [b""]), "takes 1 to 2048"),
        (lambda: cc.encode_frames(PACKET, [bytes(2049)]), "takes 1 to 2048"),
        (lambda: cc.encode_frames(FORMATS["usp"], [bytes(49)]), "48 or 223"),
        (lambda: cc.encode_frames(PACKET, [b"a"], mode="1/3"), "has 1/2, 2/3"),
        (lambda: cc.encode_frames(PACKET, [b"a"], mode=["1/2"] * 2), "one for each"),
        (lambda: cc.encode_frames(CCSDS, [bytes(223)], mode="1/2"), "it has none"),
        (lambda: cc.decode_frames([], [1.5]), "is empty"),
        (lambda: cc.deframer([CCSDS, cc.frame_preset("meteor-lrpt-80k")]), "same delay_lines"),
        (lambda: cc.FrameHeader(8, 7), "highest and its lowest"),
        (lambda: OWN.replace(header=cc.FrameHeader(8, (0, 8))), "places 0 to 7"),
        (lambda: OWN.replace(header=cc.FrameHeader(8, (0, 5), sequence=(5, 7))), "overlaps"),
        (
            lambda: OWN.replace(header=cc.FrameHeader(2, (0, 1), words=[1, 1], word_bits=4)),
            "own word",
        ),
        (lambda: OWN.replace(marker=None), "needs a marker"),
        (lambda: OWN.replace(header=8), "give a FrameHeader"),
        (lambda: CCSDS.replace(marker=["1acf", "1ace"]), "marker_in_payload and a CRC"),
        (lambda: cc.simulate(cc.frame_preset("lev-1"), [3]), "stand alone"),
    ],
)
def test_a_mistake_is_named(make, reason):
    with pytest.raises(ValueError, match=reason):
        make()
