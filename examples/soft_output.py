#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the BCJR and SOVA blocks on one noisy stream, and checks what their LLRs promise.

A bit whose LLR has the size L should be wrong with probability 1 / (1 + e^L). Log-MAP keeps that
promise. Max-log and SOVA see fewer rival paths, and SOVA is a little too sure of itself.
"""

import numpy as np
from gnuradio import blocks, digital, gr
from gnuradio import convcode as cc

CODE = cc.preset("k7-1/2")
EBN0_DB, FRAME_BITS, FRAMES = 1.5, 1000, 200
SIZES = (0, 1, 2, 4, 6, 8)


def main() -> None:
    payload = np.random.default_rng(1).integers(0, 2, FRAMES * FRAME_BITS, dtype=np.uint8)
    decoders = {
        name: cc.bcjr_decoder(CODE, frame_bits=FRAME_BITS, algorithm=name, estimate_scale=True)
        for name in ("log-map", "max-log")
    } | {"sova": cc.sova_decoder(CODE, frame_bits=FRAME_BITS, estimate_scale=True)}
    sinks = {name: blocks.vector_sink_f() for name in decoders}

    top, channel = gr.top_block(), cc.awgn_channel(EBN0_DB, rate=CODE.rate)
    top.connect(
        blocks.vector_source_b(payload.tolist()),
        cc.encoder(CODE, termination="terminated", frame_bits=FRAME_BITS),
        digital.chunks_to_symbols_bf([-1, 1]),
        channel,
    )
    for name, decoder in decoders.items():
        top.connect(channel, decoder, sinks[name])
    top.run()

    print(f"Share of bits that are wrong at {EBN0_DB} dB, and (promised), by the size of the LLR")
    print(f"{'':8}", *(f"{f'from {size}':>17}" for size in SIZES))
    for name, sink in sinks.items():
        llr = np.array(sink.data())
        wrong, promised = (llr > 0) != payload, 1 / (1 + np.exp(np.abs(llr)))
        grades = [np.digitize(np.abs(llr), SIZES[1:]) == grade for grade in range(len(SIZES))]
        cells = (f"{wrong[grade].mean():8.4f} ({promised[grade].mean():.4f})" for grade in grades)
        print(f"{name:8}", *cells)


if __name__ == "__main__":
    main()
