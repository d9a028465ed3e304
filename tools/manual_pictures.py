# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the manual's pictures of windows and of locking: ./run python tools/manual_pictures.py"""

from pathlib import Path

import numpy as np
from gnuradio import convcode as cc
from matplotlib.figure import Figure

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
BLUE, PALE, ORANGE = "#3b75af", "#c6d9ec", "#e1812c"


def windows() -> Figure:
    kept, margin = 704, cc.traceback_depth(cc.preset("dvb-1/2"))
    picture = Figure(figsize=(8, 2.3), layout="constrained")
    axes = picture.subplots()
    for i in range(3):
        first = max(i * kept - margin, 0)
        axes.barh(i, (i + 1) * kept + margin - first, left=first, color=PALE, label="Margin")
        axes.barh(i, kept, left=i * kept, color=BLUE, label="Bits that are kept")
    axes.legend(*(each[:2] for each in axes.get_legend_handles_labels()), loc="upper right")
    axes.set_yticks(range(3), [f"Window {i + 1}" for i in range(3)])
    axes.set_xticks(kept * np.arange(4))
    axes.set_xlabel("Step of the stream, for K=7 at rate 1/2")
    axes.invert_yaxis()
    return picture


def locking() -> Figure:
    rng, code = np.random.default_rng(1), cc.preset("gsm")
    sent = 2.0 * cc.encode(code, rng.integers(0, 2, 3000), termination="streaming") - 1
    signal = np.concatenate([np.zeros(2000), np.delete(sent, 3000), np.zeros(2001)])
    received = signal + rng.normal(0, 0.55, signal.shape)
    result = cc.viterbi(code, received, termination="streaming", sync=True, report=True)
    changes = [report for report in result.status if "lock" in report]

    picture = Figure(figsize=(8, 3.2), layout="constrained")
    above, below = picture.subplots(2, sharex=True, height_ratios=[3, 2])
    above.plot(received, ".", markersize=1, color=BLUE)
    above.set_ylabel("Received")
    above.set_ylim(-3, 4.2)
    for symbol, words in [(1000, "Noise"), (3500, "A burst"), (9000, "Noise")]:
        above.text(symbol, 3.2, words, ha="center")
    above.annotate("One symbol is lost", (5000, 2), (5300, 3.2), arrowprops={"arrowstyle": "->"})
    symbols = [2 * report["offset"] for report in changes] + [len(received)]
    states = [1 + report["alignment"] if report["lock"] else 0 for report in changes]
    below.stairs(states, symbols, baseline=None, color=ORANGE, linewidth=2)
    below.set_yticks(range(3), ["No lock", "Alignment 0", "Alignment 1"])
    below.margins(x=0, y=0.2)
    below.set_xlabel("Input symbol")
    return picture


if __name__ == "__main__":
    for draw in (windows, locking):
        draw().savefig(IMAGES / f"{draw.__name__}.png", dpi=100)
