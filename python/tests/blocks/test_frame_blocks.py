# SPDX-License-Identifier: GPL-3.0-or-later
"""Fixed frames, tagged streams and PDUs."""

import numpy as np
import pmt
import pytest
import textbook
from gnuradio import convcode as cc
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import (
    assert_same,
    awgn,
    bits,
    bpsk,
    length_tags,
    make_pdu,
    make_tag,
    random_bits,
    run_blocks,
    run_pdus,
    run_tagged,
    tags_named,
)

K7, PUNCTURED = cc.preset("dvb-1/2"), cc.preset("dvb-3/4")
FRAMED = ["terminated", "truncated", "tail-biting"]


def starts_and_lengths(frames):
    lengths = [len(frame) for frame in frames]
    return list(zip(np.cumsum([0, *lengths[:-1]]), lengths, strict=True))


def run_frames(frames, *chain, **options):
    tags = length_tags([len(frame) for frame in frames])
    return run_tagged(np.concatenate(frames), *chain, tags=tags, **options)


def assert_frames(result, frames):
    assert_same(result[0], np.concatenate(frames))
    assert tags_named(result[1], "len") == starts_and_lengths(frames)


def assert_pdus(received, frames):
    assert len(received) == len(frames)
    for (_, data), frame in zip(received, frames, strict=True):
        assert_same(data, frame)


@settings(max_examples=50)
@given(
    textbook.codes(),
    st.sampled_from(FRAMED),
    st.lists(st.integers(1, 40), min_size=1, max_size=4),
    st.booleans(),
    st.integers(0, 2**32),
)
def test_arrays_streams_tagged_streams_and_pdus_agree(code, termination, sizes, packed, seed):
    rng = np.random.default_rng(seed)
    unit = code.inputs * (8 if packed else 1)
    payloads = [random_bits(rng, size * unit) for size in sizes]
    try:
        coded = [cc.encode(code, payload, termination=termination) for payload in payloads]
    except ValueError:
        assume(False)
    pack = np.packbits if packed else np.asarray
    soft = [awgn(rng, frame, 3, code.rate) for frame in coded]
    decoded = [cc.viterbi(code, frame, termination=termination) for frame in soft]
    options = {"termination": termination, "packed": packed}
    given_in, sent, given_out = (
        [pack(frame) for frame in each] for each in (payloads, coded, decoded)
    )

    assert_frames(run_frames(given_in, cc.encoder(code, length_tag="len", **options)), sent)
    tagged = run_frames(soft, cc.viterbi_decoder(code, length_tag="len", **options), max_items=33)
    assert_frames(tagged, given_out)
    assert_pdus(run_pdus([*map(make_pdu, given_in)], cc.pdu_encoder(code, **options)), sent)
    pdus = run_pdus([*map(make_pdu, soft)], cc.pdu_decoder(code, **options))
    assert_pdus(pdus, given_out)
    corrected = [metadata["corrected"] for metadata, _ in pdus]
    assert [count for _, count in tags_named(tagged[1], "corrected")] == corrected
    again = [cc.encode(code, payload, termination=termination) for payload in decoded]
    assert corrected == [np.sum((s > 0) != c) for s, c in zip(soft, again, strict=True)]

    options["frame_bits"] = len(payloads[0])
    fixed = run_blocks(np.tile(given_in[0], 3), cc.encoder(code, **options))
    assert_same(fixed, pack(np.tile(coded[0], 3)))
    fixed = run_blocks(np.tile(soft[0], 3), cc.viterbi_decoder(code, **options))
    assert_same(fixed, np.tile(given_out[0], 3))


def test_the_worked_example_corrects_four_errors():
    decoder = cc.pdu_decoder(cc.Code(3, [5, 7]), input_type="hard", packed=False)
    [(metadata, payload)] = run_pdus([make_pdu(bits("11 00 11 10 00 11 11 00 11 00 11"))], decoder)
    assert_same(payload, bits("111010001"))
    assert metadata == {"corrected": 4}


@pytest.mark.parametrize("code", [PUNCTURED, cc.Code(4, [0o13, 0o15], feedback=0o13)], ids=repr)
def test_frames_larger_than_the_schedulers_buffer(rng, code):
    payload, options = (
        random_bits(rng, 2, 150_000),
        {"termination": "terminated", "frame_bits": 150_000},
    )
    coded = run_blocks(payload.ravel(), cc.encoder(code, **options))
    soft = awgn(rng, coded, 2, code.rate)
    decoded, tags = run_tagged(soft, cc.viterbi_decoder(code, **options))
    assert_same(decoded, cc.viterbi(code, soft.reshape(2, -1)).ravel())
    wrong = cc.encode(code, decoded.reshape(2, -1)) != (soft > 0).reshape(2, -1)
    assert tags == [(150_000 * i, "corrected", wrong[i].sum()) for i in range(2)]


@pytest.mark.parametrize("termination", FRAMED)
def test_a_stream_that_ends_inside_a_frame_gives_a_short_one(rng, termination):
    payload, options = random_bits(rng, 250), {"termination": termination, "frame_bits": 100}
    link = (
        cc.encoder(PUNCTURED, **options),
        cc.viterbi_decoder(PUNCTURED, input_type="hard", **options),
    )
    assert_same(run_blocks(payload, *link), payload)


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("framing", ["fixed", "tagged", "pdu"])
def test_streaming_carries_the_state_from_frame_to_frame(rng, framing, packed):
    payloads = random_bits(rng, 5, 40)
    mother = cc.encode(K7, payloads.ravel(), termination="streaming").reshape(5, -1)
    coded = textbook.puncture(mother, PUNCTURED.puncture)
    pack = np.packbits if packed else np.asarray
    given_in, sent = [*map(pack, payloads)], [*map(pack, coded)]
    options = {"termination": "streaming", "packed": packed}
    if framing == "pdu":
        assert_pdus(
            run_pdus([*map(make_pdu, given_in)], cc.pdu_encoder(PUNCTURED, **options)), sent
        )
        decoder = cc.pdu_decoder(PUNCTURED, input_type="hard", **options)
        assert_pdus(run_pdus([*map(make_pdu, sent)], decoder), given_in)
    elif framing == "tagged":
        assert_frames(
            run_frames(given_in, cc.encoder(PUNCTURED, length_tag="len", **options)), sent
        )
        decoder = cc.viterbi_decoder(PUNCTURED, input_type="hard", length_tag="len", **options)
        assert_frames(run_frames(sent, decoder), given_in)
    else:
        encoder = cc.encoder(PUNCTURED, frame_bits=40, **options)
        assert_same(run_blocks(np.concatenate(given_in), encoder), pack(coded.ravel()))
        decoder = cc.viterbi_decoder(PUNCTURED, frame_bits=40, **options)
        assert_same(run_blocks(bpsk(coded.ravel()), decoder), np.concatenate(given_in))


@pytest.mark.parametrize(
    "code", [PUNCTURED, cc.preset("dvb-7/8"), cc.preset("lte").punctured("110101100")], ids=repr
)
def test_the_separate_blocks_follow_length_tags(rng, code):
    payloads = [random_bits(rng, count) for count in range(30, 45)]
    mother = [cc.encode(code.punctured(None), payload) for payload in payloads]
    sent = [cc.encode(code, payload) for payload in payloads]
    assert_frames(run_frames(mother, cc.puncturer(code.puncture, length_tag="len")), sent)
    restored = [
        textbook.depuncture(bpsk(s), code.puncture, len(m))
        for s, m in zip(sent, mother, strict=True)
    ]
    assert_frames(run_frames([*map(bpsk, sent)], cc.depuncturer(code, length_tag="len")), restored)


@pytest.mark.parametrize("name", ["dvb-2/3", "dvb-3/4", "dvb-5/6", "dvb-7/8", "m17-lsf"])
@pytest.mark.parametrize("termination", FRAMED)
def test_a_punctured_packet_comes_back_to_the_byte(rng, name, termination):
    code = cc.preset(name)
    packets = [rng.integers(0, 256, size, np.uint8) for size in range(5, 20)]
    messages = [make_pdu(packet, number=i) for i, packet in enumerate(packets)]
    link = (
        cc.pdu_encoder(code, termination=termination),
        cc.pdu_decoder(code, termination=termination, input_type="hard"),
    )
    received = run_pdus(messages, *link)
    assert_pdus(received, packets)
    assert [metadata for metadata, _ in received] == [
        {"number": i, "corrected": 0} for i in range(15)
    ]
    padded = [
        bpsk(np.unpackbits(cc.encode(code, p, termination=termination, packed=True)))
        for p in packets
    ]
    assert_pdus(
        run_pdus([*map(make_pdu, padded)], cc.pdu_decoder(code, termination=termination)), packets
    )


def test_bad_pdus_are_dropped_and_counted_and_the_next_decodes(rng, capfd):
    payload = rng.integers(0, 256, 9, np.uint8)
    good = make_pdu(bpsk(cc.encode(K7, np.unpackbits(payload))))
    bad = [
        pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(0, 0)),
        make_pdu(np.ones(5, np.float32)),
        make_pdu(np.ones(12, np.float32)),
        make_pdu(np.ones(40, np.float32)),
        pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(2 * (2**24 + 14), 1)),
        make_pdu(np.ones(156, np.complex64)),
        make_pdu(np.ones(156, np.uint8)),
        pmt.cons(pmt.from_long(3), pmt.cdr(good)),
        pmt.intern("hello"),
        pmt.PMT_NIL,
    ]
    decoder = cc.pdu_decoder(K7)
    assert_pdus(run_pdus([m for each in bad for m in (each, good)], decoder), [payload] * len(bad))
    assert decoder.dropped_frames() == len(bad)
    log = "".join(capfd.readouterr())
    for reason in ("empty", "shorter than the tail", "no payload", "limit", "float32", "not a PDU"):
        assert reason in log


PMTS = st.recursive(
    st.one_of(
        st.just(pmt.PMT_NIL),
        st.sampled_from(["puncture", "pattern", "bit", "110110", "0", "x"]).map(pmt.intern),
        st.integers(-5, 2**40).map(pmt.from_long),
        st.lists(st.floats(width=32), max_size=60).map(lambda v: pmt.init_f32vector(len(v), v)),
        st.lists(st.integers(0, 255), max_size=60).map(lambda v: pmt.init_u8vector(len(v), v)),
    ),
    lambda inner: st.tuples(inner, inner).map(lambda pair: pmt.cons(*pair)),
    max_leaves=6,
)


@settings(max_examples=25)
@given(
    st.lists(PMTS | PMTS.map(lambda data: pmt.cons(pmt.PMT_NIL, data)), max_size=12),
    st.sampled_from(FRAMED),
)
def test_no_message_stops_a_pdu_block(messages, termination):
    payload = np.arange(6, dtype=np.uint8)
    coded = cc.encode(K7, payload, termination=termination, packed=True)
    for make, good, expected in [
        (cc.pdu_encoder, payload, coded),
        (cc.pdu_decoder, bpsk(np.unpackbits(coded)), payload),
    ]:
        block = make(K7, termination=termination)
        for message in messages:
            block._post(pmt.intern("puncture"), message)
        pdus = run_pdus([*messages, make_pdu(good, puncture="1")], block, convert=False)
        assert_same(pmt.to_python(pmt.cdr(pdus[-1])), expected)


def test_broken_tagged_streams_recover_at_the_next_tag(rng):
    payload = random_bits(rng, 20)
    frame = bpsk(cc.encode(K7, payload))
    values = [None, 52, 2**40, 52, -1, "x", 51, 52, 104, 52, 99]
    tags = [make_tag(52 * i, "len", value) for i, value in enumerate(values) if value]
    decoder = cc.viterbi_decoder(K7, termination="terminated", length_tag="len")
    assert_frames(run_tagged(np.tile(frame, len(values)), decoder, tags=tags), [payload] * 4)
    assert decoder.dropped_frames() == 7


def test_tags_inside_frames_keep_their_place(rng):
    options, places = {"termination": "terminated", "frame_bits": 80}, [0, 40, 79, 80, 121]
    tags = [make_tag(place, "here", place) for place in places]
    payload = random_bits(rng, 160)
    found = run_tagged(payload, cc.encoder(K7, **options), tags=tags)[1]
    assert [offset for offset, _, _ in found] == [0, 80, 158, 172, 254]
    link = (
        cc.encoder(PUNCTURED, **options),
        cc.viterbi_decoder(PUNCTURED, input_type="hard", **options),
    )
    assert tags_named(run_tagged(payload, *link, tags=tags)[1], "here") == [(p, p) for p in places]


@pytest.mark.parametrize("packed_coded", [False, True])
def test_a_rate_change_waits_for_the_next_frame(rng, packed_coded):
    payloads = random_bits(rng, 4, 50)
    options = {"termination": "terminated", "frame_bits": 50, "packed_coded": packed_coded}
    tags = [make_tag(50, "puncture", "110110"), make_tag(120, "puncture", "1101")]
    codes = [K7, PUNCTURED, PUNCTURED, cc.preset("dvb-2/3")]
    expected = np.concatenate([cc.encode(c, p) for c, p in zip(codes, payloads, strict=True)])
    sent = run_blocks(payloads.ravel(), cc.encoder(K7, **options), tags=tags)
    assert_same(sent, np.packbits(expected) if packed_coded else expected)
    link = cc.encoder(K7, **options), cc.viterbi_decoder(K7, input_type="hard", **options)
    assert_same(run_blocks(payloads.ravel(), *link, tags=tags), payloads.ravel())


def test_pdus_carry_their_puncturing(rng):
    packets = [rng.integers(0, 256, 12, np.uint8) for _ in range(3)]
    encoder = cc.pdu_encoder(K7)
    encoder.set_puncturing(PUNCTURED, bit=96)
    received = run_pdus([*map(make_pdu, packets)], encoder, cc.pdu_decoder(K7, input_type="hard"))
    assert_pdus(received, packets)
    assert [metadata.get("puncture") for metadata, _ in received] == [None, "110110", "110110"]


@pytest.mark.parametrize("make", [cc.pdu_decoder, cc.pdu_fano_decoder], ids=["viterbi", "fano"])
def test_metadata_changes_the_rate_with_its_own_pdu_however_long_the_queue(rng, make):
    patterns = ["11", None, "110110", None, "1110", "11", "110110"]
    payloads, pdus, code = random_bits(rng, len(patterns), 96), [], K7
    for payload, pattern in zip(payloads, patterns, strict=True):
        code = K7.punctured(pattern) if pattern else code
        metadata = {"puncture": pattern} if pattern else {}
        pdus.append(make_pdu(4 * bpsk(cc.encode(code, payload)), **metadata))
    assert_pdus(run_pdus(pdus, make(K7, packed=False)), payloads)
