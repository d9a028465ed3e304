# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the manual's figures for the receiver, on signals from the tests' own modulator."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import convcode as cc

sys.path.append(str(Path(__file__).resolve().parents[1] / "python" / "tests"))
import air_support as air_test

PACKET, CCSDS = cc.frame_preset("packet"), cc.frame_preset("ccsds")
PER_POINT = 2.3


def threshold(arrives: Callable[[float], float]) -> float:
    """The Es/N0 at which nine frames in ten arrive."""
    low, high = -3.0, 9.8
    while high - low > 0.03:
        middle = (low + high) / 2
        low, high = (low, middle) if arrives(middle) >= 0.9 else (middle, high)
    return (low + high) / 2


def thresholds(link: cc.FrameFormat, name: str, size: int, count: int, echo: float = 0) -> str:
    rng, air = np.random.default_rng(1), cc.Modulation(name, 1)
    payloads = [rng.bytes(size) for _ in range(count)]
    send = air_test.bursts if link.header else air_test.stream
    signal = send(rng, link, air, payloads, PER_POINT)
    if echo:
        signal = air_test.with_echo(signal, PER_POINT, echo)
    bits = cc.encode_frames(link, payloads)

    def share(got: Any) -> float:
        if wrong := set(got) - set(payloads):
            raise SystemExit(f"{len(wrong)} wrong frames")
        return len(set(got)) / count

    def through_receiver(snr_db: float) -> float:
        samples = air_test.with_noise(rng, signal, PER_POINT, snr_db)
        return share(air_test.received(link, air, samples, PER_POINT))

    def from_ideal_symbols(snr_db: float) -> float:
        soft = air_test.ideal_llrs(rng, name, bits, snr_db)
        return share([frame.payload for frame in cc.decode_frames(link, soft, check_fit=False)])

    own = threshold(through_receiver)
    return f"{own:.1f} | {own - threshold(from_ideal_symbols):.2f}"


def losses() -> None:
    print(
        "| Modulation | Packets: Es/N0 | Loss | CCSDS stream: Es/N0 | Loss |\n|---|--:|--:|--:|--:|"
    )
    for name in cc.Modulation.names():
        cells = thresholds(PACKET, name, 100, 1000), thresholds(CCSDS, name, 223, 400)
        print(f"| {name.upper()} | {' | '.join(cells)} |", flush=True)
    print("QPSK, 1,000 bytes:", thresholds(PACKET, "qpsk", 1000, 300))
    print("QPSK, 100 bytes, with an echo:", thresholds(PACKET, "qpsk", 100, 1000, echo=0.7))


def false_frames() -> None:
    rng, samples, frames = np.random.default_rng(1), 0, 0
    links = [PACKET, CCSDS, cc.frame_preset("u482c"), cc.frame_preset("cc1101")]
    while samples < 1e9:
        for signal in air_test.other_signals(rng, 1 << 20, 4):
            for name in cc.Modulation.names():
                noisy = air_test.with_noise(rng, signal, 4, rng.uniform(-5, 40))
                link = links[rng.integers(len(links))]
                frames += len(air_test.received(link, cc.Modulation(name, 1), noisy, 4))
                samples += len(noisy)
    print(f"{frames} frames from {samples:.3g} samples")


if __name__ == "__main__":
    jobs = {"losses": losses, "false-frames": false_frames}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=jobs)
    jobs[parser.parse_args().job]()
