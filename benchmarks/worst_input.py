# SPDX-License-Identifier: GPL-3.0-or-later
"""Times the deframer of each preset on noise and on its worst input, as shares of clean CCSDS.

Usage: ./run python benchmarks/worst_input.py [--effort E] [--all] [FORMAT ...]
"""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
from gnuradio import convcode as cc
from gnuradio.convcode._codes.format_text import parse_format
from gnuradio.convcode._codes.markers import all_markers
from gnuradio.convcode._link.frames import receive_frames

Soft = npt.NDArray[Any]
SYMBOLS = 1 << 18
REPEATS = 6  # so that the work saved up at the start counts for little
RNG = np.random.default_rng(1)
PATTERN = "00000101110101101100100110111100"  # looks like a marker to MetOp's search
SHORT_TAIL_BITING = (
    "FrameFormat(preset('lte'), 40, 'crc-24a', 'ccsds', '1acffc1d', False, 'tail-biting')"
)


def payloads_for(link: cc.FrameFormat, size: int) -> list[bytes]:
    count = math.ceil(SYMBOLS / link.sent_bits_for(size))
    bits = RNG.integers(0, 2, (count, min(8 * size, link.frame_bits)), np.uint8)
    if link._parts.marker_in_payload:
        marker = all_markers(link.marker)[0]
        bits[:, : len(marker)] = marker
    return [row.tobytes() for row in np.packbits(bits, axis=1)]


def frames_of(link: cc.FrameFormat, size: int) -> Soft:
    return cc.encode_frames(link, payloads_for(link, size)) * np.float32(2) - 1


def noisy(sent: Soft, ebn0_db: float, rate: float) -> Soft:
    sigma = (2 * rate * 10 ** (ebn0_db / 10)) ** -0.5
    return sent + np.float32(sigma) * RNG.standard_normal(len(sent), np.float32)


def inputs_for(link: cc.FrameFormat) -> Iterator[tuple[str, Soft]]:
    yield "noise", RNG.standard_normal(SYMBOLS, np.float32)
    for size in sorted({link._core.padded_bytes(1), link.payload_bytes}):
        sent, period = frames_of(link, size), round(link.sent_bits_for(size))
        rate = 8 * size / period
        for ebn0_db in (-1, 0, 1, 1.5, 2, 3, 8):
            yield f"{size} bytes at {ebn0_db} dB", noisy(sent, ebn0_db, max(rate, link.rate))
        place = np.arange(len(sent)) % period
        yield f"{size} bytes that turn constant", np.where(place < 400, sent, 1)
        yield f"{size} bytes with a slip", sent[place != period // 2]
        yield f"{size} bytes with a burst", np.where(abs(place - period / 2) < 200, -sent, sent)
        for start in (64, 200, 400):
            yield f"the first {start} symbols over and over", np.resize(sent[:start], SYMBOLS)
    yield "a pattern of 32 bits", np.resize([2.0 * int(bit) - 1 for bit in PATTERN], SYMBOLS)


class Timing(NamedTuple):
    speed: float  # symbols a CPU second while the stream lasts
    end: float  # CPU seconds after it, which include the search for why no frame passed


def timing(link: cc.FrameFormat, soft: Soft, kind: str, effort: float) -> Timing:
    values = np.ascontiguousarray(soft[: len(soft) // 2 * 2], np.float32)
    repeats = REPEATS * (8 if link._parts.delay_lines else 1)  # which take long to fill
    times = []

    def pieces() -> Iterator[Soft]:
        times.append(time.process_time())
        yield from [values.view(np.complex64) if kind == "complex" else values] * repeats
        times.append(time.process_time())

    for _ in receive_frames(link, pieces(), kind, lambda _cause: None, effort=effort):
        pass
    start, end = times
    return Timing(repeats * len(values) / (end - start), time.process_time() - end)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("formats", nargs="*", default=[*cc.frame_presets(), SHORT_TAIL_BITING])
    parser.add_argument("--effort", type=float, default=1)
    parser.add_argument("--all", action="store_true", help="print every input")
    arguments = parser.parse_args()
    ccsds = cc.frame_preset("ccsds")
    clean = noisy(frames_of(ccsds, ccsds.payload_bytes), 5, ccsds.rate)

    def slowness(link: cc.FrameFormat, soft: Soft, kind: str) -> float:
        """The median of three pairs of runs, where one alone comes near a target."""
        pairs = (
            timing(ccsds, clean, "float", 1).speed
            / timing(link, soft, kind, arguments.effort).speed
            for _ in range(3)
        )
        first = next(pairs)
        return float(np.median([first, *pairs])) if first > 17 or 4 < first < 8 else first

    print(
        "Each figure is how many times as long as clean CCSDS the input takes, symbol for symbol."
    )
    for name in arguments.formats:
        link = parse_format(name)
        times = {
            f"{what}, {kind}": slowness(link, soft, kind)
            for what, soft in inputs_for(link)
            for kind in ("float", "complex")
        }
        worst = max(times, key=times.__getitem__)
        end = timing(link, next(inputs_for(link))[1], "complex", arguments.effort).end
        print(
            f"{name:18} noise {times['noise, float']:4.1f}, complex {times['noise, complex']:4.1f};"
            f" worst {times[worst]:5.1f} on {worst}; {end:.2f} s at the end of complex noise",
            flush=True,
        )
        for what in times if arguments.all else []:
            print(f"    {times[what]:5.1f} {what}")


if __name__ == "__main__":
    main()
