#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the EXIT chart of the receiver in iterative_demapping.py, and saves it as exit_chart.png.

Each curve shows how much a part learns about the coded bits from priors of a given quality, as
mutual information from 0 to 1. Iterating helps for as long as the demapper's curve lies above the
decoder's.
"""

from typing import Any

import numpy as np
from gnuradio import convcode as cc
from matplotlib.figure import Figure

CODE = cc.preset("k3-1/2")
GRAY = cc.constellation("8psk")
NATURAL = np.exp(2j * np.pi * np.arange(8) / 8).tolist()
EBN0_DB, FRAME_BITS = 4.5, 59_998
PRIOR_DEVIATIONS = np.linspace(0, 7, 29)

rng = np.random.default_rng(1)


def information(llr: Any, bits: Any) -> float:
    return 1 - float(np.mean(np.logaddexp(0, np.where(bits, -llr, llr)))) / np.log(2)


def main() -> None:
    coded = cc.encode(CODE, rng.integers(0, 2, FRAME_BITS))
    # A normal LLR has a mean of half its variance.
    priors = [rng.normal((coded - 0.5) * sigma**2, sigma) for sigma in PRIOR_DEVIATIONS]
    given = [information(prior, coded) for prior in priors]
    axes = Figure(figsize=(5.5, 5), layout="tight").subplots()

    variance = 1 / (3 * CODE.rate * 10 ** (EBN0_DB / 10))
    noise = rng.normal(0, np.sqrt(variance / 2), 2 * coded.size // 3).view(complex)
    for name, points in [("Gray", GRAY), ("natural", NATURAL)]:
        received = cc.map_bits(points, coded) + noise
        demapped = [
            cc.demap(points, received, noise_variance=variance, prior=prior, extrinsic=True)
            for prior in priors
        ]
        learnt = [information(llr, coded) for llr in demapped]
        axes.plot(given, learnt, label=f"8PSK demapper, {name} labels")
        print(f"{name} labels: from {learnt[0]:.2f} without priors to {learnt[-1]:.2f} with them")

    options = dict(extrinsic=True, with_coded=True, check_fit=False)
    decoded = [cc.bcjr(CODE, prior, **options)[1] for prior in priors]
    axes.plot([information(llr, coded) for llr in decoded], given, "k--", label="K=3 decoder")
    axes.set(xlim=(0, 1), ylim=(0, 1), title=f"EXIT chart at Eb/N0 = {EBN0_DB} dB")
    axes.set(xlabel="information from the decoder", ylabel="information from the demapper")
    axes.legend(loc="lower right")
    axes.grid()
    axes.figure.savefig("exit_chart.png")


if __name__ == "__main__":
    main()
