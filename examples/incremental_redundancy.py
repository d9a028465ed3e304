#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a frame again until its CRC passes, and adds up the LLRs of all that was sent.

A plain repeat brings only more energy. Another of LTE's redundancy versions brings coded bits that
were left out before, and so lowers the rate of the code.
"""

import numpy as np
from gnuradio import convcode as cc

CODE, CRC = cc.turbo_preset("lte", 1024), cc.Crc("crc-24a")
SENT_BITS, FRAMES = 1200, 100
VERSIONS = {"repeats": (0, 0, 0, 0), "new bits": (0, 2, 3, 1)}
ESN0_DB = [-2, 0, 2, 4, 6]


def payload_bits_per_symbol(versions: tuple[int, ...], esn0_db: float) -> float:
    rng, variance = np.random.default_rng(1), 10 ** (-esn0_db / 10)
    payload = rng.integers(0, 2, (FRAMES, CODE.frame_bits - CRC.width), np.uint8)
    coded = cc.encode(CODE, CRC.append(payload))
    total, symbols = np.zeros(coded.shape), 0
    for version in versions:
        order = cc.lte_rate_matcher(CODE, SENT_BITS, version)
        sent = cc.map_bits("qpsk", cc.interleave(order, coded))
        noise = rng.normal(0, np.sqrt(variance / 2), (len(sent), SENT_BITS)).view(complex)
        total += cc.deinterleave(order, cc.demap("qpsk", sent + noise, noise_variance=variance))
        symbols += sent.size
        failed = ~CRC.passes(cc.turbo_decode(CODE, total, check_fit=False).bits)
        coded, total = coded[failed], total[failed]
    return (FRAMES - len(coded)) * payload.shape[1] / symbols


def main() -> None:
    print("Payload bits that arrive for each QPSK symbol sent\n\nEs/N0 (dB)  repeats  new bits")
    for esn0_db in ESN0_DB:
        plain, fresh = (payload_bits_per_symbol(each, esn0_db) for each in VERSIONS.values())
        print(f"{esn0_db:10}  {plain:7.2f}  {fresh:8.2f}")


if __name__ == "__main__":
    main()
