# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the pictures of docs/guide/gallery.md."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import convcode as cc
from matplotlib.figure import Figure
from PIL import Image

K7 = cc.preset("dvb-1/2")
EFFORT = {"frame_errors": 200, "max_bits": 10**8}


def curve(code: Any, first: float, last: float, step: float = 0.5, **options: Any) -> Any:
    return cc.simulate(code, np.arange(first, last + step / 2, step), **EFFORT | options)


def plot(curves: dict[str, Any], **options: Any) -> Any:
    return cc.plot_curves(list(curves.values()), labels=list(curves), **options)


def soft_hard() -> Any:
    return plot({"soft": curve(K7, 0, 4.5), "hard": curve(K7, 1, 7, demapping="hard")})


def constraint_length() -> Any:
    last_db = {3: 6, 4: 6, 5: 5.5, 6: 5, 7: 4.5, 8: 4.5, 9: 4}
    curves = {f"K={k}": curve(cc.preset(f"k{k}-1/2"), 1, last) for k, last in last_db.items()}
    return plot(curves, bound=False)


def deep_space() -> Any:
    cassini = curve(cc.preset("cassini"), -0.5, 1.5, max_bits=5 * 10**6)
    return plot({"K=7, rate 1/2": curve(K7, -0.5, 4.5), "K=15, rate 1/6": cassini}, bound=False)


def punctured() -> Any:
    last_db = {"1/2": 4.5, "2/3": 5, "3/4": 5.5, "5/6": 6, "7/8": 6.5}
    return plot({f"rate {r}": curve(cc.preset(f"dvb-{r}"), 1.5, x) for r, x in last_db.items()})


def modulations() -> Any:
    spans = {"qpsk": (1, 4.5), "8psk": (2, 6.5), "16qam": (2, 7), "64qam": (4, 10)}
    exact, max_log = (
        {
            name.upper(): curve(K7, *span, modulation=name, demapping=way, interleave=True)
            for name, span in spans.items()
        }
        for way in ("exact", "max-log")
    )
    figure = plot({"BPSK": curve(K7, 1, 4.5, interleave=True)} | exact, uncoded=False, bound=False)
    ax = figure.axes[0]
    for index, each in enumerate(max_log.values()):
        label = None if index else "max-log"
        ax.plot(each.ebn0_db, each.ber, "k+", markersize=9, zorder=4, label=label)
    ax.legend(fontsize=9)
    return figure


def recursive() -> Any:
    codes = {"feedforward": K7, "recursive systematic": cc.Code(7, K7.generators, feedback=0o171)}
    return plot({name: curve(code, -2, 4.5) for name, code in codes.items()}, bound=False)


def turbo() -> Any:
    curves = {
        "K=7, rate 1/3": curve(cc.preset("lte"), 0, 4),
        "turbo, 256-bit frames": curve(cc.turbo_preset("lte", 256), 0, 2.5, 0.25),
        "turbo, 6144-bit frames": curve(cc.turbo_preset("lte", 6144), 0, 0.7, 0.1),
    }
    return plot(curves, bound=False)


def position() -> Any:
    frame_bits, batches, frames, ebn0_db = 96, 50, 20_000, 3
    sigma = np.float32(np.sqrt(0.5 / (K7.rate * 10 ** (ebn0_db / 10))))
    ax = Figure((7, 4.8), layout="constrained").add_subplot()
    for termination in ("terminated", "truncated", "tail-biting"):
        rng, errors = np.random.default_rng(0), np.zeros(frame_bits)
        for _ in range(batches):
            bits = rng.integers(0, 2, (frames, frame_bits), np.uint8)
            sent = 2 * cc.encode(K7, bits, termination=termination).astype(np.float32) - 1
            received = sent + sigma * rng.standard_normal(sent.shape, np.float32)
            errors += np.sum(cc.viterbi(K7, received, termination=termination) != bits, axis=0)
        ax.semilogy(errors / (batches * frames), ".-", linewidth=1, label=termination)
    ax.set(xlabel="position in the frame", ylabel="bit error rate")
    ax.set_title(f"K=7, 171 133, {frame_bits}-bit frames, BPSK, AWGN at {ebn0_db} dB", fontsize=10)
    ax.grid(color="#d8d8d8")
    ax.legend(fontsize=9)
    return ax.figure


FIGURES: dict[str, Callable[[], Any]] = {
    make.__name__.replace("_", "-"): make
    for make in (
        soft_hard,
        constraint_length,
        deep_space,
        punctured,
        modulations,
        recursive,
        turbo,
        position,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(FIGURES))
    parser.add_argument("--folder", type=Path, default=Path(__file__).parents[1] / "docs/images")
    parser.add_argument("--max-bits", type=float, default=EFFORT["max_bits"], help="of a point")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(FIGURES):
        parser.error(f"there is no figure {unknown.pop()}; there are {', '.join(FIGURES)}")
    EFFORT["max_bits"] = arguments.max_bits
    for name in arguments.names or FIGURES:
        path = arguments.folder / f"gallery-{name}.png"
        FIGURES[name]().savefig(path, dpi=110)
        # A palette makes the file a third of the size.
        Image.open(path).convert("RGB").quantize(128, Image.FASTOCTREE).save(path, optimize=True)
        print(f"wrote {path}")


if __name__ == "__main__":
    main()
