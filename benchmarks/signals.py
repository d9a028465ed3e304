# SPDX-License-Identifier: GPL-3.0-or-later
"""Random codes, and signals without a code, for the tests and the benchmark of ``identify``."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import numpy.typing as npt
from gnuradio import convcode as cc
from numpy.random import Generator

Array = npt.NDArray[Any]

PATTERN_SHAPES = {"2/3": (2, 3), "3/4": (3, 4), "3/5": (3, 5)}  # steps, and the symbols they send
REGISTERS = [(1, 3, 5, 8), (4, 7), (6, 7), (5, 9), (9, 11), (14, 15), (1, 15), (12, 17), (18, 23)]
WORDS = """the of and to in is that for with signal packet station beacon battery voltage mode time
    temperature CQ DE TEST 73 satellite telemetry OK ERROR 0 1 12 3.14 100 2024""".split()


def random_code(rng: Generator, rate: str, length: int) -> cc.Code:
    """Not catastrophic, with K = length. Punctured ones have a free distance of 4 or more."""
    while True:
        outputs = 2 if rate in PATTERN_SHAPES else int(rate[2:])
        generators = rng.integers(1, 2**length, outputs).tolist()
        ends = np.bitwise_or.reduce(generators)
        pattern = None
        if rate in PATTERN_SHAPES:
            steps, sent = PATTERN_SHAPES[rate]
            pattern = (rng.permutation(2 * steps) < sent).astype(int)
        octal = [f"{each:o}" for each in generators]
        code = cc.Code(length, octal, invert=rng.integers(0, 2, outputs), puncture=pattern)
        is_sound = ends & 1 and ends >> length - 1 and not cc.is_catastrophic(code)
        if is_sound and cc.free_distance(code) >= (4 if rate in PATTERN_SHAPES else 3):
            return code


def joined_stream(
    rng: Generator, code: cc.Code, symbols: int, ebn0_db: float
) -> tuple[Array, Array]:
    """The bits sent and the symbols received, from anywhere in a stream."""
    skipped = int(rng.integers(100, 1000))
    payload = rng.integers(0, 2, (symbols + skipped) * code.inputs, np.uint8)
    sent = cc.encode(code, payload, termination="streaming")[skipped : skipped + symbols]
    sigma = np.sqrt(0.5 / code.rate / 10 ** (ebn0_db / 10))
    return sent, (2.0 * sent - 1 + rng.normal(0, sigma, symbols)).astype(np.float32)


def sends(code: cc.Code, sent: Array, alignment: int) -> bool:
    """Whether these bits, joined at that alignment, are exactly one of the code's codewords."""
    round_bits = 420 * code.inputs  # a whole number of periods of any short pattern
    size = code.coded_length(round_bits, termination="truncated")
    rounds = (sent.size - alignment) // size + 2
    soft = np.zeros(rounds * size)  # erasures in front let the encoder reach any state
    where = slice(size, size + sent.size - alignment)
    soft[where] = 2.0 * sent[alignment:] - 1
    payload = cc.viterbi(
        code, soft, termination="truncated", frame_bits=rounds * round_bits, check_fit=False
    )
    return np.array_equal(
        cc.encode(code, payload, termination="truncated")[where], sent[alignment:]
    )


def register_sequence(rng: Generator, delays: Sequence[int], count: int) -> Array:
    bits = [1, *rng.integers(0, 2, max(delays) - 1).tolist()]
    while len(bits) < count:
        bits.append(sum(bits[-delay] for delay in delays) % 2)
    return np.array(bits[:count])


def _register(rng: Generator, count: int) -> Array:
    delays: Sequence[int] = REGISTERS[rng.integers(len(REGISTERS))]
    if rng.random() < 0.5:
        degree = int(rng.integers(4, 25))
        delays = [*np.flatnonzero(rng.integers(0, 2, degree - 1)) + 1, degree]
    return register_sequence(rng, delays, count) ^ rng.integers(2)


def _restarted_register(rng: Generator, count: int) -> Array:
    """A scrambler on idle frames, each with the same marker and a few bytes of its own."""
    marker, idle = rng.integers(0, 2, 32), _register(rng, int(rng.integers(60, 1000)))
    frames = [(marker, rng.integers(0, 2, 16), idle) for _ in range(count // idle.size + 1)]
    return np.concatenate([field for frame in frames for field in frame])


def _text(rng: Generator, count: int) -> Array:
    style = rng.integers(3)
    if style == 0:
        text = " ".join(rng.choice(WORDS, count // 8))
    else:
        letters = "0123456789ABCDEF" if style == 1 else "0123456789,.\n"
        text = "".join(rng.choice(list(letters), count // 7))
    order: Any = ["big", "little"][rng.integers(2)]
    bits = np.unpackbits(np.frombuffer(text.encode(), np.uint8)[:, None], axis=1, bitorder=order)
    if rng.random() < 0.3:  # as a serial port frames it
        bits = np.column_stack([np.zeros(len(bits)), bits, np.ones(len(bits))])
    return np.resize(bits, count)


def _repeated(rng: Generator, count: int) -> Array:
    times = rng.choice([2, 2, 3, 4, 5, 6, 8, 10, 2.5, 4.35])
    bits = rng.integers(0, 2, count)[((np.arange(count) + rng.integers(8)) / times).astype(int)]
    return bits ^ np.arange(count) % 2 if times == 2 and rng.random() < 0.5 else bits


def _preambles(rng: Generator, count: int) -> Array:
    """Packets of random bits behind a short pattern."""
    pattern, length = rng.integers(0, 2, rng.choice([2, 4, 8, 16, 32])), rng.integers(32, 600)
    packets = [
        (np.resize(pattern, length), rng.integers(0, 2, rng.integers(400)))
        for _ in range(count // length + 1)
    ]
    return np.concatenate([field for packet in packets for field in packet])


# Each gives at least `count` levels, with 0 and 1 for the two bits.
SIMPLE_KINDS: dict[str, Callable[[Generator, int], Array]] = {
    "offset": lambda rng, count: rng.integers(0, 2, count)
    + rng.choice([-1, 1]) * rng.uniform(0.1, 1),
    "bias": lambda rng, count: rng.random(count) < rng.uniform(0, 1),
    "repeated symbols": _repeated,
    "text": _text,
    "preambles": _preambles,
    "a repeated word": lambda rng, count: np.resize(
        rng.integers(0, 2, rng.integers(2, 400)), count
    ),
    "shift register": _register,
    "restarted register": _restarted_register,
}


def simple_signal(rng: Generator, kind: str, count: int) -> Array:
    """At an SNR from -8 to 25 dB; one in five is cut to hard decisions."""
    levels = 2.0 * SIMPLE_KINDS[kind](rng, count)[:count] - 1
    soft = levels + rng.normal(0, np.sqrt(0.5 / 10 ** rng.uniform(-0.8, 2.5)), count)
    return (np.sign(soft) if rng.random() < 0.2 else soft).astype(np.float32)
