# SPDX-License-Identifier: GPL-3.0-or-later
"""The framer and the deframer in flowgraphs."""

import numpy as np
import pmt
import pytest
from frame_support import CCSDS, PACKET, payloads_for, sent_symbols
from gnuradio import blocks, gr, pdu
from gnuradio import convcode as cc
from support import assert_same, awgn, bpsk, make_pdu, vector_source, wait_until


def frames_in(sink):
    messages = map(sink.get_message, range(sink.num_messages()))
    return [
        cc.Frame(bytes(pmt.u8vector_elements(pmt.cdr(each))), **pmt.to_python(pmt.car(each)))
        for each in messages
    ]


def receiving(top, deframer, *chain):
    good, failed = blocks.message_debug(), blocks.message_debug()
    top.connect(*chain, deframer)
    top.msg_connect(deframer, "out", good, "store")
    top.msg_connect(deframer, "failed", failed, "store")
    return good, failed


def sending(top, framer, payloads):
    source = blocks.vector_source_b(list(b"".join(payloads)))
    packets = blocks.stream_to_tagged_stream(1, 1, len(payloads[0]), "packet_len")
    pdus = pdu.tagged_stream_to_pdu(gr.types.byte_t, "packet_len")
    top.connect(source, packets, pdus)
    top.msg_connect(pdus, "pdus", framer, "in")
    return source


@pytest.mark.parametrize("name", ["ccsds", "metop", "ao40"])
@pytest.mark.parametrize("packed", [False, True])
def test_the_framer_gives_the_bits_of_the_function_on_every_run(name, packed, rng):
    link = cc.frame_preset(name)
    payloads = [rng.bytes(link.payload_bytes) for _ in range(20)]
    top, framer, sink = gr.top_block(), cc.framer(link, packed=packed), blocks.vector_sink_b()
    source = sending(top, framer, payloads)
    top.connect(framer, sink)
    expected = cc.encode_frames(link, payloads)
    for _ in range(2):
        top.run()
        assert_same(sink.data(), np.packbits(expected) if packed else expected)
        sink.reset()
        source.rewind()


def test_the_framer_pads_tags_and_drops():
    top, sink = gr.top_block(), blocks.vector_sink_b()
    framer = cc.framer(CCSDS, pad=True, length_tag="len")
    top.connect(framer, sink)
    top.start()
    short = make_pdu(np.array([1, 2], np.uint8), number=7)
    for message in (make_pdu(np.zeros(224, np.uint8)), pmt.PMT_T, make_pdu([1.0]), short, short):
        framer.to_basic_block()._post(pmt.intern("in"), message)
    wait_until(lambda: len(sink.data()) == 2 * 4144)
    top.stop()
    top.wait()
    assert_same(sink.data(), np.tile(cc.encode_frames(CCSDS, b"\1\2".ljust(223, b"\0")), 2))
    tags = {(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()}
    assert tags == {(at, *entry) for at in (0, 4144) for entry in [("len", 4144), ("number", 7)]}
    assert framer.dropped_frames() == 3


@pytest.mark.parametrize("input_type", ["float", "complex"])
def test_the_deframer_gives_the_frames_of_the_function_on_every_run(input_type, rng):
    sent = cc.encode_frames(CCSDS, rng.bytes(223 * 20))
    soft = awgn(rng, sent, 1.6, CCSDS.rate).astype(np.float32)[:-30]
    soft = soft.view(np.complex64) * 1j if input_type == "complex" else soft
    expected = cc.decode_frames(CCSDS, soft, keep_failed=True)
    passed, lost = ([frame for frame in expected if frame.ok == ok] for ok in (True, False))
    assert passed
    assert lost
    top, source = gr.top_block(), vector_source(soft)
    deframer = cc.deframer(CCSDS, input_type=input_type)
    good, failed = receiving(top, deframer, source)
    for runs in (1, 2):
        top.run()
        assert (frames_in(good), frames_in(failed)) == (passed * runs, lost * runs)
        assert (deframer.good_frames(), deframer.failed_frames()) == (len(passed), len(lost))
        source.rewind()


@pytest.mark.parametrize("name", ["ccsds", "ao40", "ccsds-turbo-1/2"])
def test_a_frame_comes_out_with_its_last_symbol(name, rng):
    link = cc.frame_preset(name)
    top, framer = gr.top_block(), cc.framer(link)
    good, _ = receiving(top, cc.deframer(link, input_type="hard"), framer)
    top.start()
    try:
        for count in (1, 2, 3):
            payload = rng.integers(0, 256, link.payload_bytes, np.uint8)
            framer.to_basic_block()._post(pmt.intern("in"), make_pdu(payload))
            wait_until(lambda count=count: good.num_messages() == count, seconds=10)
            assert frames_in(good)[-1].payload == payload.tobytes()
    finally:
        top.stop()
        top.wait()


def test_a_run_that_is_cut_short_leaves_nothing_behind(rng):
    payloads = [rng.bytes(223) for _ in range(40)]
    top, framer, sink = gr.top_block(), cc.framer(CCSDS), blocks.vector_sink_b()
    source, head = sending(top, framer, payloads), blocks.head(1, 5000)
    top.connect(framer, head, sink)
    for _ in range(2):
        top.run()
        assert_same(sink.data(), cc.encode_frames(CCSDS, payloads)[:5000])
        for restart in (sink.reset, head.reset, source.rewind):
            restart()


def test_frames_come_through_the_fill_between_them(rng):
    link = cc.frame_preset("metop")
    top, framer = gr.top_block(), cc.framer(link, fill=True)
    deframer = cc.deframer(link, input_type="hard")
    good, _ = receiving(top, deframer, framer)
    payloads = rng.integers(0, 256, (3, link.payload_bytes), np.uint8)
    top.start()
    try:
        for count, payload in enumerate(payloads, 1):
            framer.to_basic_block()._post(pmt.intern("in"), make_pdu(payload))
            wait_until(lambda count=count: good.num_messages() == count, seconds=10)
    finally:
        top.stop()
        top.wait()
    assert [frame.payload for frame in frames_in(good)] == list(map(bytes, payloads))
    assert frames_in(good)[-1].offset > 3 * link.sent_bits


def test_a_stream_of_nothing_but_markers_does_not_hide_the_frames_after_it(rng):
    markers = cc.encode_frames(CCSDS, bytes(223))[:64]
    payloads = [rng.bytes(223) for _ in range(3)]
    soft = bpsk(np.concatenate([np.tile(markers, 3000), cc.encode_frames(CCSDS, payloads)]))
    found = [frame.payload for frame in cc.decode_frames(CCSDS, soft)]
    assert found == payloads


def test_each_packet_has_its_own_length_and_mode(rng):
    top, framer = gr.top_block(), cc.framer(PACKET.replace(mode="2/3"))
    good, _ = receiving(top, cc.deframer([CCSDS, PACKET], input_type="hard"), framer)
    payloads = [rng.bytes(size) for size in (1, 2048, 7, 300, 5)]
    entries = [{}, {"mode": "7/8"}, {"mode": "9/10"}, {"sequence": 65535}, {}]
    top.start()
    for payload, metadata in zip(payloads, entries, strict=True):
        framer._post(pmt.intern("in"), make_pdu(np.frombuffer(payload, np.uint8), **metadata))
    wait_until(lambda: good.num_messages() == 4)
    top.stop()
    top.wait()
    assert [
        (frame.payload, frame.mode, frame.sequence, frame.format) for frame in frames_in(good)
    ] == [
        (payloads[0], "2/3", 0, 1),
        (payloads[1], "7/8", 1, 1),
        (payloads[3], "2/3", 65535, 1),
        (payloads[4], "2/3", 0, 1),
    ]
    assert (framer.dropped_frames(), framer.queued_frames()) == (1, 0)


def test_a_lock_while_idle_loses_nothing(rng):
    payloads = payloads_for(CCSDS, rng, 3)
    soft = sent_symbols(CCSDS, payloads)
    top, source = gr.top_block(), pdu.pdu_to_tagged_stream(gr.types.float_t, "len")
    deframer = cc.deframer(CCSDS)
    good, _ = receiving(top, deframer, source)
    top.start()
    source._post(pmt.intern("pdus"), make_pdu(soft[:6000]))
    wait_until(lambda: deframer.nitems_read(0) == 5999)
    top.lock()
    top.unlock()
    source._post(pmt.intern("pdus"), make_pdu(soft[6000:]))
    wait_until(lambda: good.num_messages() == 3)
    top.stop()
    top.wait()
    assert [(frame.offset, frame.payload) for frame in frames_in(good)] == [
        (4144 * i, payload) for i, payload in enumerate(payloads)
    ]


def test_the_deframer_names_a_wrong_setting_once(rng, capfd):
    top, link = gr.top_block(), CCSDS.replace(nrzm=True)
    soft = sent_symbols(link, payloads_for(link, rng, 50))
    good, _ = receiving(top, cc.deframer(CCSDS), vector_source(soft))
    top.run()
    assert good.num_messages() == 0
    assert "".join(capfd.readouterr()).count("Frames do pass with nrzm=True") == 1


def test_the_framer_says_when_its_queue_grows(capfd):
    top, framer = gr.top_block(), cc.framer(CCSDS)
    top.connect(framer, blocks.throttle(1, 1e5), blocks.null_sink(1))
    top.start()
    for _ in range(3000):
        framer._post(pmt.intern("in"), make_pdu(np.zeros(223, np.uint8)))
    wait_until(lambda: framer.queued_frames() > 1000)
    top.stop()
    top.wait()
    assert "".join(capfd.readouterr()).count("1000 PDUs wait to be sent") == 1
