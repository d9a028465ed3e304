# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the manual's figures on frames: losses, wrong frames, noise, and list decoding.

Usage: ./run python benchmarks/weak_frames.py {losses,noise,lists} [options]
"""

from __future__ import annotations

import argparse
import collections
import csv
import math
import resource
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import numpy.typing as npt
from gnuradio import convcode as cc
from gnuradio.convcode._link.frames import receive_frames

PUBLISHED = Path(__file__).parents[2] / "shared/data/standards/tables/list_viterbi_fer.csv"
PIECE = 1 << 20  # symbols


def losses(arguments: argparse.Namespace, rng: np.random.Generator) -> None:
    """Streams that start anywhere, in either polarity. Eb/N0 counts the marker's energy."""
    link = cc.frame_preset(arguments.format)
    batch = math.ceil(PIECE / link.sent_bits)
    for ebn0_db in arguments.ebn0:
        sigma = (2 * link.rate * 10 ** (ebn0_db / 10)) ** -0.5
        counts: collections.Counter[str] = collections.Counter()
        for _ in range(batches := math.ceil(arguments.count / batch)):
            payloads = [rng.bytes(link.payload_bytes) for _ in range(batch)]
            soft = np.pad(cc.encode_frames(link, payloads) * np.float32(2) - 1, rng.integers(999))
            soft += np.float32(sigma) * rng.standard_normal(len(soft), np.float32)
            soft *= rng.choice([-1, 1])
            for frame in cc.decode_frames(link, soft, effort=arguments.effort):
                counts[frame.method if frame.payload in payloads else "wrong"] += 1
        sent, wrong = batches * batch, counts.pop("wrong", 0)
        lost = 1 - counts.total() / sent
        print(f"{ebn0_db} dB: {sent} frames, {lost:.2%} lost, {wrong} wrong; {dict(counts)}")


def noise(arguments: argparse.Namespace, rng: np.random.Generator) -> None:
    memory = []

    def pieces() -> Iterator[npt.NDArray[np.float32]]:
        for _ in range(math.ceil(arguments.count / PIECE)):
            yield rng.standard_normal(PIECE, np.float32)
            memory.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)

    link = cc.frame_preset(arguments.format)
    settings = {"effort": arguments.effort, "qpsk": arguments.qpsk}
    passed = [frame.ok for frame in receive_frames(link, pieces(), "float", **settings)]
    print(f"{len(memory) * PIECE:.3g} symbols: {sum(passed)} frames, {passed.count(False)} failed")
    print(f"{memory[len(memory) // 10]:.1f} MB after a tenth, and {memory[-1]:.1f} MB at the end")


def lists(arguments: argparse.Namespace, rng: np.random.Generator) -> None:
    """Against Yang, Liang, Pan and Wesel's points for 133 171, down to the first below 1e-3."""
    code = cc.Code(7, [0o133, 0o171])
    with PUBLISHED.open() as file:
        rows = [row for row in csv.DictReader(file) if row["generators"] == "133 171"]
    for row, stronger in zip(rows, rows[1:], strict=False):  # noqa: RUF007
        published = float(row["fer"])
        if row["crc"] != stronger["crc"] or published < 2e-4:
            continue
        crc, sigma = cc.Crc(int(row["crc"], 16)), 10 ** (-float(row["snr_db"]) / 20)
        errors = frames = 0
        while errors < arguments.count:
            payloads = rng.integers(0, 2, (2000, 64))
            soft = 2.0 * cc.encode(code, crc.append(payloads), termination="tail-biting") - 1
            soft += rng.normal(0, sigma, soft.shape)
            result = cc.list_viterbi(code, soft, crc, "tail-biting", list_size=1 << 16)
            errors += int(((result.bits != payloads).any(axis=1) | ~result.ok).sum())
            frames += len(payloads)
            if frames * published > 2 * arguments.count or frames >= arguments.most_frames:
                break
        slope = math.log(published / float(stronger["fer"])) / 0.5
        gap = math.log(max(errors, 1) / frames / published) / slope
        print(
            f"CRC {row['crc']} at {row['ebn0_db']} dB: {errors / frames:.2e} ({errors} errors), "
            f"published {published:.2e}, a gap of {gap:+.3f} dB",
            flush=True,
        )


def main() -> None:
    measures = {each.__name__: each for each in (losses, noise, lists)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=measures)
    parser.add_argument("--count", type=float, help="frames, symbols, or errors of each point")
    parser.add_argument("--most-frames", type=float, default=2e5, help="of each point of lists")
    parser.add_argument("--format", default="ccsds")
    parser.add_argument("--ebn0", type=float, nargs="+", default=[2])
    parser.add_argument("--effort", type=float, default=1)
    parser.add_argument("--qpsk", action="store_true")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    usual_count = {"losses": 1e4, "noise": 1e9, "lists": 200}[arguments.measure]
    arguments.count = arguments.count or usual_count
    measures[arguments.measure](arguments, np.random.default_rng(arguments.seed))


if __name__ == "__main__":
    main()
