# SPDX-License-Identifier: GPL-3.0-or-later
"""Restarts, stops, repeated tags, bursts and long waits."""

import os
import subprocess
import sys
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pdu
from gnuradio import convcode as cc
from gnuradio.convcode._coders.viterbi import stream_decoder
from support import (
    assert_same,
    awgn,
    bpsk,
    make_pdu,
    make_tag,
    random_bits,
    run_tagged,
    tags_named,
    vector_source,
    wait_until,
)

K7, DVB34, LTE = cc.preset("dvb-1/2"), cc.preset("dvb-3/4"), cc.turbo_preset("lte", 120)
BITS, FRAMES = 120, 400
SHUFFLE = cc.Interleaver.block(10, 12)


def case(name, rng):
    """A block, its input with a frame in each row, and what the array function makes of that."""
    payload = random_bits(rng, FRAMES, BITS)
    kind, _, framing = name.partition(" ")
    code = LTE if "turbo" in kind else DVB34
    frames = {"termination": framing or "terminated"}
    if framing == "streaming":
        sent = cc.encode(code, payload.ravel(), **frames).reshape(FRAMES, -1)
    else:
        sent = cc.encode(code, payload, **frames)
        frames["frame_bits"] = BITS
    soft = 4 * awgn(rng, sent, 12, code.rate)
    whole = cc.encode(K7, payload.ravel(), termination="streaming").reshape(FRAMES, -1)
    mask = np.tile([True, True, False], whole.shape[1] // 3)
    return {
        "encoder": lambda: (cc.encoder(code, **frames), payload, sent),
        "viterbi": lambda: (cc.viterbi_decoder(code, **frames), soft, payload),
        "sync": lambda: (cc.viterbi_decoder(code, sync=True), soft, payload),
        "bcjr": lambda: (cc.bcjr_decoder(code, **frames), soft, cc.bcjr(code, soft)),
        "sova": lambda: (cc.sova_decoder(code, **frames), soft, cc.sova(code, soft)),
        "fano": lambda: (cc.fano_decoder(code, **frames), soft, payload),
        "turbo_encoder": lambda: (cc.turbo_encoder(code), payload, sent),
        "turbo": lambda: (cc.turbo_decoder(code), soft, payload),
        "puncturer": lambda: (cc.puncturer(code, input_type="hard"), whole, whole[:, mask]),
        "depuncturer": lambda: (cc.depuncturer(code), bpsk(whole[:, mask]), bpsk(whole) * mask),
        "interleaver": lambda: (cc.interleaver(SHUFFLE), payload, cc.interleave(SHUFFLE, payload)),
    }[kind]()


NAMES = [
    *(
        f"{kind} {end}"
        for kind in ("encoder", "viterbi")
        for end in ("streaming", "terminated", "tail-biting")
    ),
    *("sync streaming", "puncturer streaming", "depuncturer streaming"),
    *("bcjr", "sova", "fano", "turbo_encoder", "turbo", "interleaver"),
]


def sink_for(items):
    return blocks.vector_sink_f() if items.dtype.kind == "f" else blocks.vector_sink_b()


@pytest.mark.parametrize("name", NAMES)
def test_random_runs_each_equal_the_array_function(rng, name):
    block, frames, expected = case(name, rng)
    top, source, sink = gr.top_block(), vector_source(frames[0]), sink_for(expected)
    head = blocks.head(expected.itemsize, 1)
    top.connect(source, block, head, sink)
    for _ in range(8):
        count = int(rng.choice([20, 60, FRAMES]))
        ends = np.unique(rng.integers(1, count + 1, 4))
        tags = [make_tag(end * frames.shape[1] - 1, "tx_eob", True) for end in ends]
        tags += [make_tag(frames.shape[1], "note", 1)] * 2
        source.set_data(frames[:count].ravel().tolist(), tags)
        wanted = int(rng.choice([rng.integers(1, expected[:count].size), 1 << 40]))
        head.set_length(wanted)
        head.reset()
        sink.reset()
        top.run(int(rng.choice([37, 10_000_000])))

        assert_same(sink.data(), expected[:count].ravel()[:wanted])
        found = [
            (tag.offset, str(tag.key)) for tag in sink.tags() if str(tag.key) in ("tx_eob", "note")
        ]
        places = [(end * expected.shape[1] - 1, "tx_eob") for end in ends]
        places += [(expected.shape[1], "note")] * 2
        if name != "puncturer streaming":  # whose last item is removed, and may come too late
            assert sorted(found) == sorted(place for place in places if place[0] < wanted)


@pytest.mark.parametrize("name", NAMES)
def test_random_pauses_stops_and_locks_lose_nothing(rng, name):
    block, frames, expected = case(name, rng)
    kind = gr.types.float_t if frames.dtype.kind == "f" else gr.types.byte_t
    top, source, sink = gr.top_block(), pdu.pdu_to_tagged_stream(kind, "len"), sink_for(expected)
    if name.startswith(("viterbi streaming", "sync")):
        block = cc.viterbi_decoder(DVB34, sync="sync" in name, flush_after=0.01)
    top.connect(source, block, sink)
    top.start()
    try:
        for first in range(0, 60, 12):
            source._post(pmt.intern("pdus"), make_pdu(frames[first : first + 12].ravel()))
            wait_until(lambda first=first: len(sink.data()) == expected[: first + 12].size)
            for step in [[], [top.lock, top.unlock], [top.stop, top.wait, top.start]][
                rng.integers(3)
            ]:
                step()
    finally:
        top.stop()
        top.wait()
    assert_same(sink.data(), expected[:60].ravel())


def test_a_second_run_starts_with_the_first_puncturing_and_counts_from_zero(rng):
    payload = random_bits(rng, 60_000)
    source = vector_source(payload, [make_tag(9500, "puncture", "110110")])
    decoder = cc.viterbi_decoder(K7, input_type="hard", sync=True, puncturings=["11", "110110"])
    top, head = gr.top_block(), blocks.head(1, 9000)
    sink, status = blocks.vector_sink_b(), blocks.message_debug()
    top.connect(source, cc.encoder(K7), decoder, head, sink)
    top.msg_connect(decoder, "status", status, "store")
    for _ in range(2):
        before = status.num_messages()
        top.run()
        first = pmt.to_python(status.get_message(before))
        assert (first["offset"], first["pattern"]) == (0, "11")
        assert_same(sink.data(), payload[:9000])
        for rewind in (source.rewind, head.reset, sink.reset):
            rewind()


@pytest.mark.parametrize("termination", ["streaming", "terminated"])
def test_a_repeated_length_tag_starts_one_frame(rng, termination):
    payload, options = random_bits(rng, 1000), {"termination": termination, "length_tag": "len"}
    sent, tags = run_tagged(payload, cc.encoder(K7, **options), tags=[make_tag(0, "len", 1000)] * 2)
    assert_same(sent, cc.encode(K7, payload, termination=termination))
    assert tags == [(0, "len", len(sent))]
    twice = [make_tag(0, "len", len(sent))] * 2
    bits, tags = run_tagged(bpsk(sent), cc.viterbi_decoder(K7, **options), tags=twice)
    assert_same(bits, payload)
    assert tags_named(tags, "len") == [(0, 1000)]


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("termination", ["streaming", "terminated"])
@pytest.mark.parametrize("code", [K7, DVB34], ids=repr)
def test_the_end_of_a_burst_stays_on_its_last_item(rng, code, termination, packed):
    items = random_bits(rng, 2 * 72)
    tags = [
        make_tag(at, key, value)
        for at, key, value in [(0, "len", 72), (71, "tx_eob", True), (72, "len", 72)]
    ]
    encoder = cc.encoder(code, termination=termination, length_tag="len", packed=packed)
    _, found = run_tagged(items, encoder, tags=tags)
    assert tags_named(found, "tx_eob") == [(tags_named(found, "len")[1][0] - 1, True)]


@pytest.mark.parametrize(("code", "packed"), [(K7, False), (DVB34, True)], ids=repr)
def test_of_the_tags_on_dropped_noise_only_the_newest_wait(rng, code, packed):
    coded = cc.encode(code, random_bits(rng, 3000), termination="streaming")
    burst = awgn(rng, coded, 6, code.rate)
    tags = [make_tag(20 * i, key, i) for i in range(2000) for key in ("rx_time", "rx_freq")]
    decoder = cc.viterbi_decoder(code, sync=True, drop_unlocked=True, packed=packed)
    _, found = run_tagged(np.concatenate([rng.normal(size=42_000), burst]), decoder, tags=tags)
    assert tags_named(found, "rx_time") == tags_named(found, "rx_freq") == [(0, 1999)]


def test_an_interleaver_passes_a_change_of_rate_on(rng):
    payload = random_bits(rng, 1200)
    chain = cc.interleaver(SHUFFLE), cc.deinterleaver(SHUFFLE, input_type="hard")
    link = cc.encoder(K7), *chain, cc.viterbi_decoder(K7, input_type="hard")
    bits, _ = run_tagged(payload, *link, tags=[make_tag(120, "puncture", "110110")])
    assert_same(bits, payload)


@pytest.mark.parametrize("name", ["dab", "cassini", "dvb-3/4"])
@pytest.mark.parametrize("bit", [2**61, 2**62])
def test_a_rate_change_in_the_far_future_waits(rng, name, bit):
    code, payload = cc.preset(name), random_bits(rng, 60)
    decoder = cc.viterbi_decoder(code)
    decoder.set_puncturing("1110", bit=bit)
    assert_same(
        run_tagged(bpsk(cc.encode(code, payload, termination="streaming")), decoder)[0], payload
    )


@pytest.mark.parametrize(
    "options", [{"frame_bits": 994}, {"frame_bits": 994, "threads": 2}, {"length_tag": "len"}, None]
)
def test_a_stop_ends_a_search_that_would_take_hours(rng, options):
    code, top, hopeless = cc.preset("wspr"), gr.top_block(), {"work_limit": 10**8}
    noise = np.float32(3 * rng.normal(size=4100))
    if options is None:
        decoder = cc.pdu_fano_decoder(code, packed=False, **hopeless)
        top.msg_connect(decoder, "out", blocks.message_debug(), "store")
        for _ in range(3):
            decoder.to_basic_block()._post(pmt.intern("in"), make_pdu(noise))
    else:
        decoder = cc.fano_decoder(code, **hopeless, **options)
        tags = [make_tag(0, "len", 2000), make_tag(2000, "len", 2100)]
        top.connect(vector_source(noise, tags, repeat=True), decoder, blocks.null_sink(1))
    top.start()
    time.sleep(0.2)
    top.stop()
    top.wait()  # would not return
    assert decoder.dropped_frames() == 0 or "length_tag" in options


@pytest.mark.parametrize("ending", ["pause", "tx_eob", "own tag"])
@pytest.mark.parametrize(
    ("options", "bits"),
    [
        ({}, 512),
        ({"length_tag": "frame"}, 512),
        ({"packed": True}, 1104),
        ({"sync": True}, 2500),
        ({"sync": True, "qpsk": True, "low_latency": True}, 700),
    ],
)
def test_a_lone_burst_comes_out_whole_and_the_stream_goes_on(rng, options, bits, ending):
    payloads = random_bits(rng, 3, bits)
    bursts = awgn(rng, cc.encode(K7, payloads.ravel(), termination="streaming"), 12, 0.5).reshape(
        3, -1
    )
    flush = {"pause": {"flush_after": 0.1}, "tx_eob": {}, "own tag": {"flush_tag": "over"}}[ending]
    top, sink = gr.top_block(), blocks.vector_sink_b()
    source = pdu.pdu_to_tagged_stream(gr.types.float_t, "len")
    top.connect(source, cc.viterbi_decoder(K7, **options, **flush), sink)
    expected = np.packbits(payloads, axis=1) if "packed" in options else payloads
    key = {"pause": "other", "tx_eob": "tx_eob", "own tag": "over"}[ending]
    top.start()
    try:
        for i, burst in enumerate(bursts):
            first = {"frame": len(burst)}  # metadata becomes tags on a PDU's first item
            source._post(pmt.intern("pdus"), make_pdu(burst[:-1], **first))
            source._post(pmt.intern("pdus"), make_pdu(burst[-1:], **{key: True}))
            wait_until(lambda i=i: len(sink.data()) >= expected[: i + 1].size)
    finally:
        top.stop()
        top.wait()
    assert_same(sink.data(), expected.ravel())


@pytest.mark.parametrize("sync", [False, True])
def test_after_a_flush_the_output_still_does_not_depend_on_the_split(rng, sync):
    soft = awgn(rng, cc.encode(DVB34, random_bits(rng, 90_000), termination="streaming"), 3.5, 0.75)
    tags = [make_tag(at, "tx_eob", True) for at in (0, 4, 3001, 3002, 9998)]
    whole, split = (
        run_tagged(
            soft, cc.viterbi_decoder(DVB34, sync=sync), blocks.copy(1), tags=tags, max_items=most
        )[0]
        for most in (None, 101)
    )
    assert_same(split, whole)
    plain = cc.viterbi(DVB34, soft, termination="streaming", sync=sync)
    assert len(whole) == len(plain) and np.sum(whole != plain) < 120


@pytest.mark.parametrize(("name", "ebn0_db"), [("ccsds", 2.6), ("gsm", 4)])
def test_a_locked_decoder_of_low_latency_holds_back_512_bits_at_most(rng, name, ebn0_db):
    code, payload = cc.preset(name), random_bits(rng, 30_000)
    soft = awgn(rng, cc.encode(code, payload, termination="streaming"), ebn0_db, 0.5)
    decoder, bits, held, locks = stream_decoder(code, sync=True, low_latency=True), [], [], []
    for end in range(8, len(soft) + 1, 8):
        out, events = decoder.stream(soft[end - 8 : end], False, False)
        bits += out.tolist()
        locks += [value for _, key, value in events if key == "lock"]
        held.append(end // 2 + 4 - len(bits) if locks else 0)
    assert locks == [True] and max(held) <= 512
    usual = cc.viterbi(code, soft, termination="streaming")[: len(bits)]
    assert np.sum(bits != payload[: len(bits)]) <= 1.1 * np.sum(usual != payload[: len(bits)]) + 10


@pytest.mark.parametrize("forced", [None, "", cc.simd_targets()[0]])
def test_importing_the_module_leaves_highway_alone(forced):
    program = """
import ctypes, ctypes.util
targets = ctypes.CDLL(ctypes.util.find_library("hwy"))._ZN3hwy16SupportedTargetsEv
targets.restype = ctypes.c_int64
before = targets()
from gnuradio import convcode as cc
cc.viterbi(cc.preset("gsm"), [1.0] * 100)
print(targets() == before)
"""
    environment = {key: value for key, value in os.environ.items() if key != "CONVCODE_SIMD"}
    if forced is not None:
        environment["CONVCODE_SIMD"] = forced
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, env=environment, text=True
    )
    assert done.stdout == "True\n", done.stderr
