# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a long noisy link, and fails if its memory or error rate drifts, or a bit or tag is lost."""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, digital, gr
from gnuradio import convcode as cc

PARTS = 10
PERIOD = 1_000_003  # Of the payload: a prime, so that a slip of a power of two would show.
MOST_GROWTH_MB = 4
MOST_DRIFT = 0.1


def resident_mb() -> float:
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


class Checker(gr.sync_block):
    """Counts the errors in each part of the run, and the tags that mark the payload's periods."""

    def __init__(self, payload: Any, part_bits: int) -> None:
        super().__init__("checker", [np.uint8], None)
        self.payload, self.part_bits = payload, part_bits
        self.bits = self.tags_in_place = 0
        self.errors = [0] * PARTS
        self.memory: list[float] = []

    def work(self, inputs: Any, _outputs: Any) -> int:
        part, done = divmod(self.bits, self.part_bits)
        first = self.bits % PERIOD
        count = min(len(inputs[0]), PERIOD - first, self.part_bits - done)
        self.bits += count
        if part >= PARTS:
            return count
        self.errors[part] += np.count_nonzero(inputs[0][:count] != self.payload[first:][:count])
        if first == 0:
            self.tags_in_place += len(self.get_tags_in_window(0, 0, 1, pmt.intern("period")))
        if done + count == self.part_bits:
            self.memory.append(resident_mb())
            ber = self.errors[part] / self.part_bits
            print(f"{self.bits:16,}  {ber:9.3e}  {self.memory[-1]:11.1f}", flush=True)
        return count


def faults(checker: Checker, bits: int) -> list[str]:
    if checker.bits != bits:
        return [f"{bits:,} bits went in and {checker.bits:,} came out"]
    found = []
    tags = -(-bits // PERIOD)
    if checker.tags_in_place != tags:
        found.append(f"only {checker.tags_in_place} of {tags} tags came out in their places")
    mean = np.mean(checker.errors)
    if not 0 < mean < 0.01 * checker.part_bits:
        found.append("the error rate is not that of a working link in noise")
    # Errors come in bursts, which widens the spread of their count.
    if np.abs(np.array(checker.errors) - mean).max() > max(MOST_DRIFT * mean, 20 * np.sqrt(mean)):
        found.append("the error rate drifts")
    growth = max(checker.memory) - checker.memory[0]
    if growth > MOST_GROWTH_MB:
        found.append(f"memory grew by {growth:.1f} MB")
    return found


def main() -> int:
    parser = argparse.ArgumentParser(prog="./run soak", description=__doc__)
    parser.add_argument("--bits", type=float, default=1e10, help="default: %(default)g")
    parser.add_argument("--preset", default="dvb-3/4", help="default: %(default)s")
    parser.add_argument("--ebn0", type=float, default=4, help="in dB (default: %(default)s)")
    parser.add_argument("--sync", action="store_true", help="use the decoder that locks by itself")
    options = parser.parse_args()
    code = cc.preset(options.preset)
    part_bits = max(1, int(options.bits) // PARTS)

    gr.logging().set_default_level(gr.log_levels.warn)
    payload = np.random.default_rng(1).integers(0, 2, PERIOD, np.uint8)
    tag = gr.python_to_tag({"offset": 0, "key": pmt.intern("period"), "value": pmt.PMT_T})
    checker = Checker(payload, part_bits)
    chain = [
        blocks.vector_source_b(payload.tolist(), True, 1, [tag]),
        blocks.head(gr.sizeof_char, PARTS * part_bits),
        cc.encoder(code),
        digital.chunks_to_symbols_bf([-1, 1]),
        cc.awgn_channel(options.ebn0, rate=code.rate),
        cc.viterbi_decoder(code, sync=options.sync),
    ]
    for block in chain:
        block.set_min_output_buffer(1 << 18)
    top = gr.top_block()
    top.connect(*chain, checker)
    print(f"{'bits':>16}  {'BER':>9}  memory (MB)")
    top.run()

    found = faults(checker, PARTS * part_bits)
    print("\n".join(f"FAILED: {fault}" for fault in found) or "soak: passed")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
