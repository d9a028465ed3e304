# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts the warnings of the check of fit: on right input of many kinds, and on noise."""

from __future__ import annotations

import argparse
import collections
import math
import sys
import warnings
from typing import Any

import numpy as np
from gnuradio import convcode as cc

TRELLIS = """k3-1/2 k5-1/3 gsm ccsds dvb-1/2 dvb-2/3 dvb-3/4 dvb-7/8 lte umts-1/2 umts-1/3 dab
    m17-stream""".split()
TURBO = {"lte": (40, 1024, 6144), "wimax-1/2": (480,), "ccsds-1/4": (1784,), "dvb-rcs-3/4": (1504,)}
TERMINATIONS = ["terminated", "truncated", "tail-biting"]
FULL_WEIGHT, FULL_TURBO_BITS = 1000, 4000  # what the manual calls long enough


def weakest_esn0_db(rate: float, is_hard: bool) -> float:
    """1 dB below the cutoff rate, where a few per cent of the decoded bits are wrong."""
    return 10 * math.log10(-math.log(2 ** (1 - rate) - 1)) - 1 + 2 * is_hard


def as_type(rng: np.random.Generator, soft: Any, input_type: str) -> Any:
    if input_type == "hard":
        return soft > 0
    if input_type == "float":
        return np.clip(soft, *np.array([-1, 1]) * rng.choice([1, 2, 99])) * 10 ** rng.uniform(-6, 6)
    levels = np.clip(np.round(soft * rng.choice([4, 20, 64, 127])), -127, 127)
    return levels.astype(np.int8) if input_type == "int8" else (levels + 128).astype(np.uint8)


def one_run(rng: np.random.Generator, is_noise: bool) -> tuple[str, str]:
    """The kind of decoder, and its warning if there is one."""
    options: dict[str, Any] = {
        "input_type": rng.choice(["float", "float", "int8", "uint8", "hard"])
    }
    code: Any
    if rng.random() < 0.25:
        name = str(rng.choice(list(TURBO)))
        bits = int(rng.choice(TURBO[name]))
        code, decode, framing = cc.turbo_preset(name, bits), cc.turbo_decode, {}
        least = FULL_TURBO_BITS / bits
    else:
        code, bits = cc.preset(str(rng.choice(TRELLIS))), int(rng.choice([42, 210, 2100, 21_000]))
        decoders: list[Any] = [cc.viterbi, cc.viterbi, cc.sova, cc.bcjr]
        decode = decoders[rng.integers(4 if bits < 3000 else 2)]
        framing = {"termination": str(rng.choice(TERMINATIONS))}
        options |= {"frame_bits": bits} | ({"algorithm": "max-log"} if decode is cc.bcjr else {})
        least = FULL_WEIGHT / (1 - code.rate) / bits
    frames = math.ceil(least * 2 ** rng.uniform(0 if is_noise else -4, 2))
    ones = rng.choice([0.5, 0.5, 0.5, 0.05, 0, 1])
    sent = 2.0 * cc.encode(code, rng.random((frames, bits)) < ones, **framing) - 1
    esn0_db = weakest_esn0_db(code.rate, options["input_type"] == "hard") + rng.choice(
        [0, 0, 1, 3, 9]
    )
    soft = sent * (not is_noise) + rng.normal(0, 10 ** (-esn0_db / 20) / math.sqrt(2), sent.shape)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", cc.FitWarning)
        decode(
            code,
            as_type(rng, soft / np.std(soft, ddof=0) if is_noise else soft, options["input_type"]),
            **options,
            **framing,
        )
    said = (
        f"{code!r:.60} {frames}x{bits} {framing} {options} {esn0_db:.1f} dB: {caught[0].message}"
        if caught
        else ""
    )
    return ("turbo" if decode is cc.turbo_decode else "trellis"), said


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--runs", type=int, default=10_000, help="on right input; a quarter as many on noise"
    )
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng, is_sound = np.random.default_rng(arguments.seed), True
    for is_noise, runs in [(False, arguments.runs), (True, arguments.runs // 4)]:
        results = collections.defaultdict(list)
        for _ in range(runs):
            kind, said = one_run(rng, is_noise)
            results[kind].append(bool(said))
            if said and not is_noise:
                print("false:", said)
        for kind, warned in sorted(results.items()):
            given = "noise" if is_noise else "right input"
            print(f"{given}, {kind} codes: {sum(warned)} warnings in {len(warned)} runs")
            is_sound &= bool(np.mean(warned) >= 0.99 if is_noise else not any(warned))
    return int(not is_sound)


if __name__ == "__main__":
    sys.exit(main())
