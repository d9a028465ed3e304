#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a QPSK link at rates 1/2 and 3/4, prints its error rates and speed, and saves a plot."""

import argparse
import math
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from gnuradio import analog, blocks, digital, gr
from gnuradio import convcode as cc
from matplotlib.figure import Figure

CODE = cc.preset("dvb-1/2")
PATTERNS = {"1/2": "11", "3/4": "110110"}
EBN0_DB = [1, 2, 3, 4, 5]


class Point(NamedTuple):
    ebn0_db: float
    ber_before: float
    ber_after: float
    bits_per_second: float


def differences(top: gr.top_block, one: gr.basic_block, other: gr.basic_block) -> Any:
    """A sink that gathers where two streams of bits differ, eight bits to a byte."""
    differ, sink = blocks.xor_bb(), blocks.vector_sink_b()
    top.connect(one, (differ, 0))
    top.connect(other, (differ, 1))
    top.connect(differ, blocks.pack_k_bits_bb(8), sink)
    return sink


def error_rate(sink: Any) -> float:
    return float(np.unpackbits(np.array(sink.data(), np.uint8)).mean())


def run_link(pattern: str, ebn0_db: float, bits: int) -> Point:
    qpsk = digital.constellation_qpsk().base()
    rate = CODE.punctured(pattern).rate
    payload = blocks.head(gr.sizeof_char, bits)
    puncturer = cc.puncturer(pattern)
    channel = cc.awgn_channel(ebn0_db, rate=rate, constellation=qpsk, input_type="complex")
    demapper = cc.llr_demapper(qpsk, noise_variance=channel.noise_variance(), pre_diff_code=False)
    decoder = cc.viterbi_decoder(CODE)
    slicer = digital.binary_slicer_fb()

    top = gr.top_block()
    top.connect(
        analog.random_uniform_source_b(0, 2, 1),
        payload,
        cc.encoder(CODE),
        puncturer,
        blocks.pack_k_bits_bb(2),
        digital.constellation_encoder_bc(qpsk),
        channel,
        demapper,
        cc.depuncturer(pattern),
        decoder,
    )
    top.connect(demapper, slicer)
    before, after = differences(top, puncturer, slicer), differences(top, payload, decoder)

    started = time.perf_counter()
    top.run()
    seconds = time.perf_counter() - started
    return Point(ebn0_db, error_rate(before), error_rate(after), bits / seconds)


def save_plot(curves: dict[str, list[Point]], bits: int, path: Path) -> None:
    figure = Figure(figsize=(7, 5), layout="constrained")
    axes = figure.subplots()
    fine = np.linspace(EBN0_DB[0], EBN0_DB[-1])
    uncoded = [math.erfc(10 ** (ebn0_db / 20)) / 2 for ebn0_db in fine]
    axes.semilogy(fine, uncoded, ":", color="gray", label="no code (theory)")
    for index, (rate, points) in enumerate(curves.items()):
        ebn0_db, before, after, _ = np.transpose(points)
        seen = after > 0
        axes.semilogy(ebn0_db, before, f"C{index}x--", label=f"rate {rate}, before decoding")
        axes.semilogy(ebn0_db[seen], after[seen], f"C{index}o-", label=f"rate {rate}, decoded")
    axes.set(xlabel="Eb/N0 (dB)", ylabel="Bit error rate")
    axes.set_title(f"K=7 code, QPSK, white noise; {bits:,} bits a point")
    axes.grid(which="both", alpha=0.3)
    axes.legend(loc="lower left")
    figure.savefig(path, dpi=120)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bits", type=int, default=2_400_000, help="payload bits for each point")
    parser.add_argument("--plot", type=Path, default=Path("demo.png"), help="where the plot goes")
    options = parser.parse_args()
    if options.bits < 24:
        parser.error(f"--bits is {options.bits}; it must be 24 or more")
    if not options.plot.parent.is_dir():
        parser.error(f"--plot is in {options.plot.parent}, which is not a folder")

    print("bits > encoder > puncturer > QPSK > noise > demapper > depuncturer > Viterbi > bits")
    print(f"{CODE}, {options.bits:,} bits a point, {cc.simd_target()} kernels\n")
    print("rate  Eb/N0 (dB)  BER before  BER after  whole flowgraph (Mbit/s)")
    curves: dict[str, list[Point]] = {rate: [] for rate in PATTERNS}
    for rate, pattern in PATTERNS.items():
        for ebn0_db in EBN0_DB:
            point = run_link(pattern, ebn0_db, options.bits)
            curves[rate].append(point)
            print(
                f"{rate:>4}  {ebn0_db:10.1f}  {point.ber_before:10.2e}  {point.ber_after:9.2e}"
                f"  {point.bits_per_second / 1e6:24.1f}",
                flush=True,
            )
    save_plot(curves, options.bits, options.plot)
    print(f"\nSaved the plot as {options.plot.resolve()}")


if __name__ == "__main__":
    main()
