# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the manual's figures on frames: losses, faults, noise, and list decoding.

Usage: ./run python benchmarks/weak_frames.py {losses,faults,noise,lists} [options]
"""

from __future__ import annotations

import argparse
import collections
import csv
import math
import resource
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import numpy.typing as npt
from gnuradio import convcode as cc
from gnuradio.convcode._codes.format_text import parse_format
from gnuradio.convcode._link.frames import receive_frames

PUBLISHED = Path(__file__).parents[2] / "shared/data/standards/tables/list_viterbi_fer.csv"
PIECE = 1 << 20  # symbols
FAULTS = ["lost symbols", "added symbols", "flip", "cut", "dropout", "constant"]
FAULTS += ["marker in the payload"]
Soft = npt.NDArray[np.float32]


def losses(arguments: argparse.Namespace, rng: np.random.Generator) -> None:
    """Streams that start anywhere, in either polarity. Eb/N0 counts the marker's energy."""
    link = parse_format(arguments.format)
    batch = math.ceil(PIECE / link.sent_bits)
    for ebn0_db in arguments.ebn0:
        sigma = (2 * link.rate * 10 ** (ebn0_db / 10)) ** -0.5
        counts: collections.Counter[str] = collections.Counter()
        for _ in range(batches := math.ceil(arguments.count / batch)):
            payloads = [rng.bytes(link.payload_bytes) for _ in range(batch)]
            soft = np.pad(cc.encode_frames(link, payloads) * np.float32(2) - 1, rng.integers(999))
            soft += np.float32(sigma) * rng.standard_normal(len(soft), np.float32)
            soft *= rng.choice([-1, 1])
            for frame in cc.decode_frames(link, soft, effort=arguments.effort, check_fit=False):
                counts[frame.method if frame.payload in payloads else "wrong"] += 1
        sent, wrong = batches * batch, counts.pop("wrong", 0)
        lost = 1 - counts.total() / sent
        print(f"{ebn0_db} dB: {sent} frames, {lost:.2%} lost, {wrong} wrong; {dict(counts)}")


def damaged(frame: Soft, fault: str, rng: np.random.Generator) -> Soft:
    """Half of the faults come near the marker, where they can do most harm."""
    at = rng.integers(len(frame) if rng.integers(2) else 160)
    size = int(rng.choice([1, 2, 4, 16, 64, rng.integers(1, 200)]))
    head, rest = frame[:at], frame[at:]
    pieces: dict[str, Callable[[], list[npt.ArrayLike]]] = {
        "lost symbols": lambda: [head, rest[size:]],
        "added symbols": lambda: [head, rng.choice([-1, 1], size), rest],
        "flip": lambda: [head, -rest],
        "cut": lambda: [head, np.zeros(size * rng.integers(2))],
        "dropout": lambda: [head, 0 * rest[:size], rest[size:]],
        "constant": lambda: [head, np.resize(rng.choice([-1, 1], 2), len(rest))],
        "marker in the payload": lambda: [frame],
    }
    return np.concatenate(pieces[fault](), dtype=np.float32)


def faults(arguments: argparse.Namespace, rng: np.random.Generator) -> None:
    """Every frame has a fault, and lies end to end with the next."""
    link = parse_format(arguments.format)
    size, marker = min(link.payload_bytes, 32 if link.header else PIECE), str(link.marker)
    batch = math.ceil(PIECE / link.sent_bits_for(size))
    counts = {fault: collections.Counter[str]() for fault in FAULTS}
    for number in range(math.ceil(arguments.count / batch)):
        fault = FAULTS[number % len(FAULTS)]
        rows = rng.integers(0, 256, (batch, size), np.uint8)
        inside = np.frombuffer(bytes.fromhex(marker[2:]), np.uint8)
        for row in rows if fault == "marker in the payload" else []:
            row[rng.integers(size - len(inside)) :][: len(inside)] = inside
        sent = (cc.encode_frames(link, rows) * np.float32(2) - 1).reshape(batch, -1)
        soft = np.concatenate([damaged(frame, fault, rng) for frame in sent])
        soft += np.float32(rng.uniform(0.3, 0.7)) * rng.standard_normal(len(soft), np.float32)
        payloads = {row.tobytes() for row in rows}
        frames = cc.decode_frames(link, soft, effort=arguments.effort, check_fit=False)
        counts[fault].update("right" if frame.payload in payloads else "wrong" for frame in frames)
        counts[fault]["sent"] += batch
    for fault, count in counts.items():
        print(f"{fault}: {count['sent']} frames, {count['right']} right, {count['wrong']} wrong")


def noise(arguments: argparse.Namespace, rng: np.random.Generator) -> None:
    memory = []

    def pieces() -> Iterator[npt.NDArray[np.float32]]:
        for _ in range(math.ceil(arguments.count / PIECE)):
            yield rng.standard_normal(PIECE, np.float32)
            memory.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)

    link = parse_format(arguments.format)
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
    measures = {each.__name__: each for each in (losses, faults, noise, lists)}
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
    usual_count = {"losses": 1e4, "faults": 1e6, "noise": 1e9, "lists": 200}[arguments.measure]
    arguments.count = arguments.count or usual_count
    measures[arguments.measure](arguments, np.random.default_rng(arguments.seed))


if __name__ == "__main__":
    main()
