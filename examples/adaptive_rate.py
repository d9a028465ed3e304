#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""A link that steps from rate 7/8 down to 1/2 as its channel fades, and loses no bit.

The receiver counts the channel bits that the decoder corrects. When they grow too many, it tells
the "puncture" ports of both ends which pattern to use, and from which payload bit.
"""

from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, digital, gr
from gnuradio import convcode as cc

FRAME_BITS = 4096
FRAMES = 480
# Each preset, with the channel bit error rate above which the link moves on to the next.
LADDER = [
    ("dvb-7/8", 4e-4),
    ("dvb-5/6", 1e-3),
    ("dvb-3/4", 3e-3),
    ("dvb-2/3", 7e-3),
    ("dvb-1/2", 1.0),
]
FRAMES_MEASURED = 12
# A change is announced this far ahead, which is more than the link's buffers hold.
FRAMES_OF_NOTICE = 32
BUFFER_ITEMS = 4096
FIRST_ESN0_DB, LAST_ESN0_DB, FADE_SYMBOLS = 9.0, 2.5, 2_200_000


class Fade(gr.sync_block):
    """Lowers the signal by a steady number of decibels per symbol."""

    def __init__(self) -> None:
        super().__init__("fade", [np.float32], [np.float32])
        # Tags do not cross the air, so the decoder cannot follow the encoder's.
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def work(self, input_items: Any, output_items: Any) -> int:
        symbols = self.nitems_read(0) + np.arange(len(input_items[0]))
        gain_db = np.interp(symbols, [0, FADE_SYMBOLS], [0, LAST_ESN0_DB - FIRST_ESN0_DB])
        output_items[0][:] = input_items[0] * 10 ** (gain_db / 20)
        return len(symbols)


class RateControl(gr.sync_block):
    """Reads the decoder's "corrected" tags, and announces each step down the ladder."""

    def __init__(self) -> None:
        super().__init__("rate_control", [np.uint8], [])
        self.message_port_register_out(pmt.intern("puncture"))
        self.first_bits = [0]  # of each step taken
        self.corrected: deque[int] = deque(maxlen=FRAMES_MEASURED)

    def work(self, input_items: Any, output_items: Any) -> int:
        count = len(input_items[0])
        for tag in self.get_tags_in_window(0, 0, count, pmt.intern("corrected")):
            bit = 8 * tag.offset
            if bit >= self.first_bits[-1]:
                self.corrected.append(pmt.to_long(tag.value))
                if self.channel_is_too_poor():
                    self.step_down(bit + FRAMES_OF_NOTICE * FRAME_BITS)
        return count

    def channel_is_too_poor(self) -> bool:
        name, limit = LADDER[len(self.first_bits) - 1]
        sent = FRAMES_MEASURED * cc.preset(name).coded_length(FRAME_BITS)
        return sum(self.corrected) > limit * sent

    def step_down(self, bit: int) -> None:
        name, _ = LADDER[len(self.first_bits)]
        pattern = pmt.intern(cc.preset(name).puncture or "1")
        self.message_port_pub(pmt.intern("puncture"), pmt.cons(pattern, pmt.from_uint64(bit)))
        self.first_bits.append(bit)
        self.corrected.clear()


def run_link(payload: bytes, adapt: bool) -> tuple[bytes, list[int]]:
    """Returns what arrived, and the first bit of each rate that the control asked for."""
    code = cc.preset(LADDER[0][0])
    framing: dict[str, Any] = dict(termination="terminated", frame_bits=FRAME_BITS, packed=True)
    encoder = cc.encoder(code, packed_coded=False, **framing)
    decoder = cc.viterbi_decoder(code, **framing)
    control, sink = RateControl(), blocks.vector_sink_b()
    link = [
        blocks.vector_source_b(list(payload)),
        encoder,
        digital.chunks_to_symbols_bf([-1, 1]),
        Fade(),
        cc.awgn_channel(FIRST_ESN0_DB),
        decoder,
    ]
    for block in link:
        block.set_max_output_buffer(BUFFER_ITEMS)

    top = gr.top_block()
    top.connect(*link, sink)
    if adapt:
        top.connect(decoder, control)
        top.msg_connect(control, "puncture", encoder, "puncture")
        top.msg_connect(control, "puncture", decoder, "puncture")
    top.run()
    return bytes(sink.data()), control.first_bits


def main() -> None:
    payload = np.random.default_rng(1).bytes(FRAMES * FRAME_BITS // 8)
    adapted, first_bits = run_link(payload, adapt=True)
    fixed, _ = run_link(payload, adapt=False)

    def errors(received: bytes, bits: slice) -> int:
        wrong = np.frombuffer(received, np.uint8) ^ np.frombuffer(payload, np.uint8)
        return int(np.unpackbits(wrong)[bits].sum())

    print(f"BPSK, with Es/N0 fading from {FIRST_ESN0_DB} dB to {LAST_ESN0_DB} dB\n")
    print("preset   from bit  bit errors  bit errors if kept at 7/8")
    for (name, _), first, end in zip(LADDER, first_bits, [*first_bits[1:], None], strict=False):
        bits = slice(first, end)
        print(f"{name}  {first:8}  {errors(adapted, bits):10}  {errors(fixed, bits):25}")
    print(f"\n{8 * len(payload)} bits sent, {8 * len(adapted)} received")


if __name__ == "__main__":
    main()
