#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""DVB's Reed-Solomon code around the K=7 code, with and without the interleaver between them.

A Viterbi decoder's errors come in bursts. Reed-Solomon (204, 188) corrects 8 wrong bytes a packet,
so one long burst loses the packet unless the interleaver spreads it over several.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import numpy.typing as npt
from gnuradio import blocks, digital, dtv, gr
from gnuradio import convcode as cc
from matplotlib.figure import Figure

CODE = cc.preset("dvb-1/2")
EBN0_DB = 2.6
PACKETS = 2000
DATA_BYTES, CODED_BYTES, CORRECTABLE = 188, 204, 8
GROUP = 8  # packets in an item of gr-dtv's blocks
REED_SOLOMON = (2, 8, 0x11D, 255, 239, CORRECTABLE, 255 - CODED_BYTES, GROUP)
BRANCHES, BRANCH_BYTES = 12, 17
INTERLEAVER = (GROUP * BRANCH_BYTES, BRANCHES, BRANCH_BYTES)

Packets = npt.NDArray[np.uint8]


class Result(NamedTuple):
    wrong_bytes: npt.NDArray[np.int64]  # in each packet, on the way into Reed-Solomon
    packets_lost: int


def run_link(packets: Packets, interleave: bool) -> Result:
    group_bytes = GROUP * CODED_BYTES
    outer_encoder = dtv.dvbt_reed_solomon_enc(*REED_SOLOMON)
    if interleave:
        spread = dtv.dvbt_convolutional_interleaver(*INTERLEAVER)
        gather = dtv.dvbt_convolutional_deinterleaver(*INTERLEAVER)
    else:
        spread = blocks.vector_to_stream(gr.sizeof_char, group_bytes)
        gather = blocks.stream_to_vector(gr.sizeof_char, group_bytes)
    # Spare packets at the end empty the interleaver.
    padded = np.vstack([packets, packets[: 4 * GROUP]])
    sent, received = blocks.vector_sink_b(group_bytes), blocks.vector_sink_b(group_bytes)
    decoded = blocks.vector_sink_b(GROUP * DATA_BYTES)

    source = blocks.vector_source_b(padded.ravel().tolist(), False, GROUP * DATA_BYTES)
    outer_decoder = dtv.dvbt_reed_solomon_dec(*REED_SOLOMON)
    for block in (source, outer_encoder, gather, outer_decoder):
        block.set_min_output_buffer(0, 128)  # whole pages, or the scheduler warns

    top = gr.top_block()
    top.connect(
        source,
        outer_encoder,
        spread,
        cc.encoder(CODE, packed=True, packed_coded=False),
        digital.chunks_to_symbols_bf([-1, 1]),
        cc.awgn_channel(EBN0_DB, rate=CODE.rate * DATA_BYTES / CODED_BYTES),
        cc.viterbi_decoder(CODE, packed=True),
        gather,
        outer_decoder,
        decoded,
    )
    top.connect(outer_encoder, sent)
    top.connect(gather, received)
    top.run()

    def rows(sink: gr.basic_block, width: int, skipped: int) -> Packets:
        return np.array(sink.data(), np.uint8).reshape(-1, width)[skipped : skipped + len(packets)]

    delay = BRANCHES - 1 if interleave else 0
    wrong = rows(received, CODED_BYTES, delay) != rows(sent, CODED_BYTES, 0)
    lost = (rows(decoded, DATA_BYTES, delay) != packets).any(axis=1)
    return Result(wrong.sum(axis=1), int(lost.sum()))


def save_plot(results: dict[str, Result], path: Path) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    counts = [result.wrong_bytes for result in results.values()]
    bins = np.arange(np.max(counts) + 2) - 0.5
    axes.hist(counts, bins, log=True, label=[f"interleaver {name}" for name in results])
    axes.axvline(CORRECTABLE + 0.5, color="black", linestyle=":", label="Reed-Solomon's limit")
    axes.set(xlabel="Wrong bytes in a packet after Viterbi decoding", ylabel="Packets")
    axes.set_xticks(range(0, len(bins), 2))
    axes.set_title(f"{PACKETS} packets at Eb/N0 = {EBN0_DB} dB")
    axes.legend()
    figure.savefig(path, dpi=120)


def main() -> None:
    packets = np.random.default_rng(1).integers(0, 256, (PACKETS, DATA_BYTES), np.uint8)
    packets[:, 0] = 0x47  # the sync byte of a transport stream
    results = {"off": run_link(packets, False), "on": run_link(packets, True)}
    print(f"{PACKETS} packets, BPSK at Eb/N0 = {EBN0_DB} dB\n")
    print("interleaver  wrong bytes after Viterbi  most in a packet  packets lost")
    for name, (wrong_bytes, lost) in results.items():
        print(f"{name:>11}  {wrong_bytes.sum():25}  {wrong_bytes.max():16}  {lost:12}")
    plot = Path("concatenated.png")
    save_plot(results, plot)
    print(f"\nSaved the plot as {plot.resolve()}")


if __name__ == "__main__":
    main()
