# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
import json
import re
import subprocess
import sys

import grc_support as grc
import numpy as np
import pmt
import pytest
from gnuradio import blocks, fec, gr
from gnuradio import convcode as cc
from support import (
    assert_same,
    awgn,
    bpsk,
    length_tags,
    make_pdu,
    oracle,
    random_bits,
    run_blocks,
    run_tagged,
    tags_named,
    wait_until,
)

STOCK_MODES = {
    "streaming": fec.CC_STREAMING,
    "terminated": fec.CC_TERMINATED,
    "truncated": fec.CC_TRUNCATED,
    "tail-biting": fec.CC_TAILBITING,
}
CODES = {
    "k5": cc.preset("gsm"),
    "k9-rate-1/3": cc.preset("umts-1/3"),
    "two-inputs": cc.Code([5, 4], [[0o23, 0o35, 0], [0, 0o5, 0o13]]),
    "punctured": cc.preset("dvb-3/4"),
}
every_termination = pytest.mark.parametrize("termination", STOCK_MODES)
every_code = pytest.mark.parametrize("code", CODES.values(), ids=CODES)


def coded_frames(code, payloads, termination):
    if termination != "streaming":
        return [cc.encode(code, payload, termination=termination) for payload in payloads]
    mother = cc.encode(code.punctured(None), np.concatenate(payloads), termination="streaming")
    ends = np.cumsum([len(payload) for payload in payloads]) // code.inputs * code.outputs
    sent = np.array([flag == "1" for flag in code.puncture or "1"])
    return [frame[np.resize(sent, frame.size)] for frame in np.split(mother, ends[:-1])]


def with_errors(coded):
    """A weak wrong symbol now and then, clear of the frame's end."""
    received = bpsk(coded)
    received[7:-30:41] *= -0.5
    return received


def through_async(block, arrays):
    top, sink = gr.top_block(), blocks.message_debug()
    top.msg_connect(block, "out", sink, "store")
    top.start()
    try:
        for array in arrays:
            block.to_basic_block()._post(pmt.intern("in"), make_pdu(array))
        wait_until(lambda: sink.num_messages() == len(arrays))
    finally:
        top.stop()
        top.wait()
    return [pmt.to_python(pmt.cdr(sink.get_message(i))) for i in range(len(arrays))]


def assert_same_frames(actual, expected):
    assert [frame.tolist() for frame in actual] == [frame.tolist() for frame in expected]


@every_termination
@pytest.mark.parametrize("padded", [False, True])
def test_encoder_sends_what_the_stock_one_does(rng, termination, padded):
    padded &= termination == "terminated"  # the stock encoder pads no other frames
    payload = random_bits(rng, 8 * 96)
    stock = fec.cc_encoder_make(96, 7, 2, [79, -109], 0, STOCK_MODES[termination], padded)
    code = cc.Code.from_gr_fec(7, [79, -109])
    ours = cc.fec_encoder(code, termination=termination, frame_bits=96, padded=padded)
    assert (ours.rate(), ours.get_output_size()) == (stock.rate(), stock.get_output_size())
    sent = [run_blocks(payload, fec.extended_encoder(each, None, "11")) for each in (ours, stock)]
    keep = np.arange(sent[1].size) % stock.get_output_size() < 204  # its padding is left unset
    assert_same(sent[0][keep], sent[1][keep])
    assert not sent[0][~keep].any()


@every_code
@every_termination
def test_extended_wrappers(rng, code, termination):
    payloads = list(random_bits(rng, 6, 200))
    options = {"termination": termination, "frame_bits": 200}
    frames = coded_frames(code, payloads, termination)
    encoder = fec.extended_encoder(cc.fec_encoder(code, **options), None, "11")
    assert_same(run_blocks(np.concatenate(payloads), encoder), np.concatenate(frames))
    decoder = fec.extended_decoder(cc.fec_decoder(code, look_ahead=False, **options), None)
    received = 1e-3 * np.concatenate([with_errors(frame) for frame in frames])
    assert_same(run_blocks(received, decoder), np.concatenate(payloads))


@every_code
@every_termination
def test_tagged_wrappers(rng, code, termination):
    lengths = [96, 16, 800, 104, 200, 88, 96]
    payloads = [random_bits(rng, length) for length in lengths]
    options = {"termination": termination, "frame_bits": 200}
    frames = coded_frames(code, payloads, termination)
    encoder = fec.extended_tagged_encoder(cc.fec_encoder(code, **options), "11", "len")
    coded, tags = run_tagged(np.concatenate(payloads), encoder, tags=length_tags(lengths))
    assert_same(coded, np.concatenate(frames))
    sizes = [size for _, size in tags_named(tags, "len")]
    assert sizes == [frame.size for frame in frames]

    decoder = fec.extended_tagged_decoder(cc.fec_decoder(code, **options), lentagname="len")
    received = np.concatenate([with_errors(frame) for frame in frames])
    decoded, tags = run_tagged(received, decoder, tags=length_tags(sizes))
    assert_same(decoded, np.concatenate(payloads))
    assert [size for _, size in tags_named(tags, "len")] == lengths


@every_code
@every_termination
def test_async_wrappers(rng, code, termination):
    # The wrapper sizes its output from the rate, so frames hold whole periods of the puncturing.
    payloads = [random_bits(rng, length) for length in (96, 18, 810, 102, 204)]
    options = {"termination": termination, "frame_bits": 204}
    frames = coded_frames(code, payloads, termination)
    encoder = fec.async_encoder(cc.fec_encoder(code, **options))
    assert_same_frames(through_async(encoder, payloads), frames)
    decoder = fec.async_decoder(cc.fec_decoder(code, look_ahead=False, **options))
    assert_same_frames(through_async(decoder, [with_errors(frame) for frame in frames]), payloads)


@every_termination
def test_packed_async_wrappers(rng, termination):
    code, packets = CODES["k5"], [rng.integers(0, 256, n, np.uint8) for n in (12, 3, 100)]
    encoder = fec.async_encoder(cc.fec_encoder(code, termination=termination), True, False, False)
    received = [with_errors(np.unpackbits(frame)) for frame in through_async(encoder, packets)]
    decoder = cc.fec_decoder(code, termination=termination, look_ahead=False)
    assert_same_frames(through_async(fec.async_decoder(decoder, True, False), received), packets)


def test_padding_carries_a_tail_through_whole_bytes(rng):
    code, packets = cc.preset("ccsds"), [rng.integers(0, 256, n, np.uint8) for n in (12, 3, 100)]
    encoder = fec.async_encoder(cc.fec_encoder(code, padded=True), True, False, False)
    frames = through_async(encoder, packets)
    assert_same_frames(frames, [cc.encode(code, packet, packed=True) for packet in packets])
    decoder = fec.async_decoder(cc.fec_decoder(code, padded=True))
    decoded = through_async(decoder, [with_errors(np.unpackbits(frame)) for frame in frames])
    assert_same_frames(decoded, [np.unpackbits(packet) for packet in packets])


@pytest.mark.parametrize(("name", "frame_bits"), [("ccsds", 16), ("ccsds", 500), ("dvb-3/4", 120)])
def test_a_stream_has_no_extra_errors_where_frames_meet(rng, name, frame_bits):
    code, payload = cc.preset(name), random_bits(rng, 60_000)
    received = awgn(rng, cc.encode(code, payload, termination="streaming"), 3, code.rate)
    whole = cc.viterbi(code, received, termination="truncated")
    decoder = cc.fec_decoder(code, termination="streaming", frame_bits=frame_bits)
    decoded = run_blocks(received, fec.extended_decoder(decoder, None))
    held_back = payload.size - decoded.size
    assert 0 < held_back <= frame_bits + decoder.get_history()
    errors = [
        np.count_nonzero(bits != payload[:-held_back]) for bits in (decoded, whole[:-held_back])
    ]
    assert errors[0] <= 1.2 * errors[1] + 10


@pytest.mark.parametrize("threading", ["capillary", "ordinary"])
def test_a_list_of_objects_runs_in_parallel(rng, threading):
    code, payload = CODES["k9-rate-1/3"], random_bits(rng, 16, 100)
    encoders = [cc.fec_encoder(code, frame_bits=100) for _ in range(4)]
    coded = run_blocks(payload.ravel(), fec.extended_encoder(encoders, threading, "11"))
    assert_same(coded, cc.encode(code, payload).ravel())
    decoders = [cc.fec_decoder(code, frame_bits=100) for _ in range(4)]
    decoded = run_blocks(with_errors(coded), fec.extended_decoder(decoders, threading))
    assert_same(decoded, payload.ravel())


def test_the_wrappers_own_puncturing_works_with_bytes(rng):
    code, payload = cc.preset("umts-1/2"), random_bits(rng, 8 * 200)
    encoder = fec.extended_encoder(cc.fec_encoder(code, frame_bits=200), None, "1101")
    coded = run_blocks(payload, encoder)
    assert_same(coded, cc.encode(code.punctured("1101"), payload.reshape(8, 200)).ravel())
    decoder = cc.fec_decoder(code, frame_bits=200, input_type="uint8")
    decoded = run_blocks(with_errors(coded), fec.extended_decoder(decoder, None, puncpat="1101"))
    assert_same(decoded, payload)


def test_a_frame_that_the_code_cannot_take_is_dropped_and_the_next_is_coded(rng):
    code = CODES["two-inputs"]
    payloads = [random_bits(rng, length) for length in (40, 33, 24)]
    encoder = fec.extended_tagged_encoder(cc.fec_encoder(code), "11", "len")
    coded = run_blocks(np.concatenate(payloads), encoder, tags=length_tags([40, 33, 24]))
    frames = [cc.encode(code, payload) for payload in payloads[::2]]
    assert_same(coded, np.concatenate(frames))

    frames.insert(1, random_bits(rng, 5))
    decoder = fec.extended_tagged_decoder(cc.fec_decoder(code), lentagname="len")
    tags = length_tags([frame.size for frame in frames])
    decoded = run_blocks(bpsk(np.concatenate(frames)), decoder, tags=tags)
    assert_same(decoded, np.concatenate(payloads[::2]))


@every_code
@pytest.mark.parametrize("padded", [False, True])
def test_lengths_as_newer_tagged_wrappers_work_them_out(code, padded):
    """From GNU Radio 3.10.6 on, they take the tail off."""
    decoder = cc.fec_decoder(code, padded=padded)
    for frame_bits in range(8, 400, 8):
        symbols = cc.fec_encoder(code, frame_bits=frame_bits, padded=padded).get_output_size()
        tail = int(decoder.rate() * decoder.get_input_size() + 0.5) - decoder.get_output_size()
        fec.generic_decoder.set_frame_size(decoder, int(symbols * decoder.rate() + 0.5) - tail)
        assert decoder.get_output_size() == frame_bits


def test_set_frame_size_counts_payload_bits():
    decoder = cc.fec_decoder(cc.preset("ccsds"))
    assert decoder.rate() == 0.5
    assert decoder.set_frame_size(80)
    assert (decoder.get_input_size(), decoder.get_output_size()) == (172, 80)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("ccsds", {"frame_bits": 0}, "works on frames"),
        ("ccsds", {"frame_bits": 2**24 + 1, "termination": "streaming"}, "limit"),
        ("ccsds", {"input_type": "hard"}, "floats or bytes"),
        ("wspr", {}, "Fano"),
    ],
)
def test_bad_arguments_are_refused(name, options, cause):
    with pytest.raises(ValueError, match=cause):
        cc.fec_decoder(cc.preset(name), **options)


@pytest.mark.parametrize("parallelism", ["0", "1"])
def test_grc_definitions_feed_the_stock_wrappers(rng, tmp_path, parallelism):
    graph, payload = grc.new_graph(), random_bits(rng, 4 * 96).tolist()
    grc.add_block(graph, "convcode_code", "code", preset="umts-1/3")
    for kind in ("encoder", "decoder"):
        settings = {"frame_bits": 96, "ndim": parallelism, "dim1": 2}
        grc.add_block(graph, f"convcode_fec_{kind}", f"a_{kind}", **settings)
    source = {"type": "byte", "vector": str(payload), "repeat": "False"}
    threads = {"threadtype": "ordinary"}
    grc.connect(
        graph,
        grc.add_block(graph, "blocks_vector_source_x", "source", **source),
        grc.add_block(graph, "fec_extended_encoder", "tx", encoder_list="a_encoder", **threads),
        grc.add_block(graph, "blocks_char_to_float", "to_float"),
        grc.add_block(graph, "blocks_add_const_vxx", "centre", type="float", const="-0.5"),
        grc.add_block(graph, "fec_extended_decoder", "rx", decoder_list="a_decoder", **threads),
        grc.add_block(graph, "blocks_vector_sink_x", "sink", type="byte"),
    )
    top = grc.instantiate(graph, tmp_path)
    top.run()
    assert top.sink.data() == payload


TRY_LENGTHS = """
import ctypes, json, sys
library, outcomes = ctypes.CDLL(sys.argv[1]), ctypes.create_string_buffer(301)
for name, termination, *numbers in json.loads(sys.argv[2]):
    ctypes.memset(outcomes, 0, len(outcomes))
    library.try_lengths(name.encode(), termination.encode(), *numbers, outcomes)
    print("outcomes:", outcomes.raw.hex(), flush=True)
"""


@pytest.mark.parametrize("version", range(3), ids=["to 3.10.5", "to 3.10.9", "later"])
@pytest.mark.parametrize("wrapper", range(3), ids=["tagged", "async", "packed async"])
def test_every_length_in_each_wrappers_order_of_calls(wrapper, version):
    """In a process of its own, where the decoder believes that it runs on that version."""
    whole, wrong_length, overrun = 0, 1, 3
    cases = [
        (name, termination, as_bytes, padded, wrapper, version)
        for name in ["ccsds", "dvb-3/4", "dvb-7/8", "m17-lsf", "umts-1/3"]
        for termination in ["terminated", "truncated", "tail-biting"]
        for as_bytes, padded in itertools.product([False, True], repeat=2)
        if termination != "tail-biting" or not cc.preset(name).puncture
    ]
    command = [sys.executable, "-c", TRY_LENGTHS, oracle("fec_wrappers")._name, json.dumps(cases)]
    output = subprocess.check_output(command, stderr=subprocess.STDOUT, text=True)
    results = re.findall(r"(.*?)outcomes: (\w+)", output, re.DOTALL)
    for case, (said, digits) in zip(cases, results, strict=True):
        name, _, _, padded, *_ = case
        outcomes = np.frombuffer(bytes.fromhex(digits), np.uint8)
        assert overrun not in outcomes, case
        assert not outcomes.any() or "wrapper" in said, case
        if not padded and not cc.preset(name).puncture:
            assert not outcomes.any(), case
        if wrapper == 0:
            assert (outcomes[8::8] == whole).all(), case
        elif not padded:
            assert np.isin(outcomes[8::8], [whole, wrong_length]).all(), case


@pytest.mark.parametrize("termination", ["terminated", "truncated", "tail-biting"])
@pytest.mark.parametrize("name", ["ccsds", "umts-1/3", "dvb-3/4", "dvb-7/8"])
def test_every_length_through_the_installed_wrappers(rng, capfd, name, termination):
    code = cc.preset(name)
    # A puncturing gives some lengths the same number of symbols, but not whole periods of bytes.
    step = 8 * code.puncture.count("1") - 8 if code.puncture else 1
    payloads = [random_bits(rng, size) for size in rng.permutation(range(7 * step, 800, step))]
    received = [bpsk(frame) for frame in coded_frames(code, payloads, termination)]

    decoder = cc.fec_decoder(code, termination=termination)
    tagged = fec.extended_tagged_decoder(decoder, lentagname="len")
    tags = length_tags([frame.size for frame in received])
    decoded, tags = run_tagged(np.concatenate(received), tagged, tags=tags)
    assert_same(decoded, np.concatenate(payloads))
    assert [size for _, size in tags_named(tags, "len")] == [each.size for each in payloads]

    decoder = cc.fec_decoder(code, termination=termination)
    decoded = through_async(fec.async_decoder(decoder), received)
    if code.puncture and "the async wrapper gives out" in "".join(capfd.readouterr()):
        payloads = [payload[: len(bits)] for payload, bits in zip(payloads, decoded, strict=True)]
    assert_same_frames(decoded, payloads)


@pytest.mark.parametrize(("name", "size"), [("dvb-3/4", 24), ("dvb-7/8", 40), ("m17-lsf", 48)])
def test_a_padded_packet_that_the_async_wrapper_cuts_short_draws_a_warning(rng, capfd, name, size):
    code, payload = cc.preset(name), random_bits(rng, size)
    [sent] = through_async(fec.async_encoder(cc.fec_encoder(code, padded=True)), [payload])
    [bits] = through_async(fec.async_decoder(cc.fec_decoder(code, padded=True)), [bpsk(sent)])
    assert_same(bits[:size], payload[: len(bits)])
    said = "".join(capfd.readouterr())
    assert len(bits) == size or f"{len(bits)} bits for a payload of {size}" in said


@pytest.mark.parametrize("name", ["dvb-3/4", "dvb-7/8"])
def test_no_packet_changes_its_length_in_silence_and_frame_bits_pins_it(rng, capfd, name):
    code = cc.preset(name)

    def through_tagged(payload, frame_bits):
        decoder = cc.fec_decoder(code, frame_bits=frame_bits)
        wrapper = fec.extended_tagged_decoder(decoder, lentagname="len")
        soft = bpsk(cc.encode(code, payload))
        return run_blocks(soft, wrapper, tags=length_tags([soft.size]))

    for size in range(36, 52):
        payload = random_bits(rng, size)
        if len(through_tagged(payload, 200)) != size:
            assert f"from one of {size}" in "".join(capfd.readouterr())
        capfd.readouterr()
        assert_same(through_tagged(payload, size), payload)
        assert "".join(capfd.readouterr()) == ""
