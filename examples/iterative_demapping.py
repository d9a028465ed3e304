#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets an 8PSK demapper and a decoder take turns, each using what the other has learnt.

Gray labels are the best in one pass, but gain little from more. Natural labels overtake them.
"""

import numpy as np
from gnuradio import convcode as cc

CODE = cc.preset("k3-1/2")
LABELS = {"Gray": cc.constellation("8psk"), "natural": np.exp(2j * np.pi * np.arange(8) / 8)}
EBN0_DB, FRAME_BITS, FRAMES, PASSES = 4.5, 2998, 100, 5


def main() -> None:
    rng = np.random.default_rng(1)
    payload = rng.integers(0, 2, (FRAMES, FRAME_BITS))
    order = cc.Interleaver(rng.permutation(CODE.coded_length(FRAME_BITS)))
    sent = cc.interleave(order, cc.encode(CODE, payload))
    variance = 1 / (3 * CODE.rate * 10 ** (EBN0_DB / 10))
    noise = rng.normal(0, np.sqrt(variance / 2), (FRAMES, 2 * order.length // 3)).view(complex)

    print(f"Bit error rate at Eb/N0 = {EBN0_DB} dB, after each of {PASSES} passes")
    for name, points in LABELS.items():
        received, prior, rates = cc.map_bits(points, sent) + noise, None, []
        for _ in range(PASSES):
            llr = cc.demap(points, received, noise_variance=variance, prior=prior, extrinsic=True)
            of_payload, of_coded = cc.bcjr(
                CODE, cc.deinterleave(order, llr), extrinsic=True, with_coded=True
            )
            prior = cc.interleave(order, of_coded)
            rates.append(np.mean((of_payload > 0) != payload))
        print(f"{name:8}", *(f"{rate:.1e}" for rate in rates))


if __name__ == "__main__":
    main()
