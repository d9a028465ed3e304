# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter and the receiver in flowgraphs."""

import numpy as np
import pmt
import pytest
from air_support import bursts, received, with_noise
from frame_support import CCSDS, PACKET, payloads_for
from gnuradio import blocks, channels, gr
from gnuradio import convcode as cc
from support import assert_same, make_pdu, make_tag, vector_source, wait_until

QPSK = cc.Modulation("qpsk", 1000)


def listen(top, block, port="out"):
    sink = blocks.message_debug()
    top.msg_connect(block, port, sink, "store")
    return lambda: [pmt.to_python(sink.get_message(i)) for i in range(sink.num_messages())]


def post(block, payload, **metadata):
    pdu = make_pdu(np.frombuffer(payload, np.uint8), **metadata)
    block.to_basic_block()._post(pmt.intern("in"), pdu)


def test_bursts_carry_the_tags_that_radios_read(rng):
    payloads, modes = [rng.bytes(size) for size in (1, 2048, 50)], ["1/2", "3/4", "7/8"]
    expected = [
        cc.transmit(PACKET, QPSK, [payload], sample_rate=4500, mode=mode, sequence=number)
        for number, (payload, mode) in enumerate(zip(payloads, modes, strict=True))
    ]
    top, sink = gr.top_block(), blocks.vector_sink_c()
    transmitter = cc.transmitter(PACKET, QPSK, sample_rate=4500)
    top.connect(transmitter, sink)
    top.start()
    for payload, mode in zip(payloads, modes, strict=True):
        post(transmitter, payload, mode=mode)
    wait_until(lambda: len(sink.data()) == sum(map(len, expected)))
    top.stop()
    top.wait()
    assert_same(np.array(sink.data(), np.complex64), np.concatenate(expected))
    ends, wanted = np.cumsum([len(burst) for burst in expected]), []
    for end, burst, mode in zip(ends, expected, modes, strict=True):
        start = end - len(burst)
        wanted += [
            (start, "tx_sob", True),
            (start, "packet_len", len(burst)),
            (start, "mode", mode),
        ]
        wanted += [(end - 1, "tx_eob", True)]
    tags = [(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()]
    assert sorted(tags) == sorted(wanted)


@pytest.mark.parametrize("name", cc.Modulation.names())
@pytest.mark.parametrize("preset", ["packet", "ccsds", "ao40-short"])
def test_a_lone_packet_needs_no_later_one(name, preset, rng):
    link, air, top = cc.frame_preset(preset), cc.Modulation(name, 1000), gr.top_block()
    transmitter = cc.transmitter(link, air, sample_rate=4000)
    receiver = cc.receiver(link, air, sample_rate=4000)
    channel = channels.channel_model(0.03, 0.005)
    top.connect(transmitter, channel, blocks.tag_gate(8), receiver)
    frames, payloads = listen(top, receiver), payloads_for(link, rng, 2)
    top.start()
    try:
        for count, payload in enumerate(payloads, 1):
            post(transmitter, payload)
            wait_until(lambda count=count: len(frames()) == count, 10)
    finally:
        top.stop()
        top.wait()
    assert [data.tobytes() for _, data in frames()] == payloads


def test_fill_makes_one_stream_without_burst_tags(rng):
    top, sink, payloads = gr.top_block(), blocks.vector_sink_c(), payloads_for(CCSDS, rng, 3)
    transmitter = cc.transmitter(CCSDS, QPSK, sample_rate=4000, fill=True)
    for payload in payloads:
        post(transmitter, payload)
    top.connect(transmitter, blocks.head(8, 200_000), sink)
    top.run()
    samples = np.array(sink.data())
    powers = (abs(samples[1000:]) ** 2).reshape(-1, 1000).mean(axis=1)
    assert powers == pytest.approx(np.full(199, transmitter.power()), rel=0.05)
    assert (received(CCSDS, QPSK, samples, 4), sink.tags()) == (payloads, [])


def test_the_block_gives_what_the_function_does_at_the_radios_time(rng):
    payloads = [rng.bytes(100) for _ in range(30)]
    samples = with_noise(rng, bursts(rng, PACKET, QPSK, payloads, 4), 4, 1.7)
    expected = cc.receive(
        PACKET, QPSK, samples, sample_rate=4000, keep_failed=True, keep_points=True
    )
    times = {1000: 1e6 + 0.25, 70_000: 2e6}
    tags = [
        make_tag(at, "rx_time", pmt.make_tuple(pmt.from_uint64(int(t)), pmt.from_double(t % 1)))
        for at, t in times.items()
    ]
    top, receiver = gr.top_block(), cc.receiver(PACKET, QPSK, sample_rate=4000)
    top.connect(vector_source(samples, tags), receiver)
    good, failed, points = (listen(top, receiver, port) for port in ("out", "failed", "points"))
    top.run()
    frames = [cc.Frame(data.tobytes(), **metadata) for metadata, data in good() + failed()]
    frames.sort(key=lambda frame: frame.offset)
    assert 0 < receiver.failed_frames() == 30 - receiver.good_frames()
    for frame, same, (_, shown) in zip(frames, expected, points(), strict=True):
        tagged = max([at for at in times if at <= frame.offset], default=0)
        assert frame.time == pytest.approx(
            times.get(tagged, 0) + same.time - tagged / 4000, abs=1e-6
        )
        assert vars(frame) | {"time": 0} == vars(same) | {"time": 0, "points": None}
        assert_same(shown, same.points)
    assert receiver.snr_db() == expected[-1].snr_db


def test_a_live_receiver_says_once_what_it_sees(rng, capfd):
    signal = bursts(rng, PACKET, QPSK, [rng.bytes(100) for _ in range(30)], 8, offset=0)
    top, receiver = gr.top_block(), cc.receiver(PACKET, QPSK, sample_rate=8000, carrier=900)
    top.connect(vector_source(with_noise(rng, signal, 8, 10), repeat=True), receiver)
    top.start()
    wait_until(lambda: receiver.nitems_read(0) > 3_000_000)
    log = "".join(capfd.readouterr())
    top.stop()
    top.wait()
    assert log.count("beyond max_offset") == 1
