# SPDX-License-Identifier: GPL-3.0-or-later
"""Shows that identify invents no code and recovers random ones, and what it needs for that."""

from __future__ import annotations

import argparse
import collections
import math
import resource
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from gnuradio import convcode as cc
from signals import SIMPLE_KINDS, joined_stream, random_code, sends, simple_signal

SYMBOLS = 20_000
# By rate: the constraint lengths, and Eb/N0 in dB.
FAMILIES = {
    "1/2": (range(3, 11), 4),
    "1/3": (range(3, 10), 4),
    "2/3": (range(4, 8), 5),
    "3/4": (range(5, 8), 6),
}
TABLE = {"1/2": (5, 7, 10, 12), "1/3": (7, 9, 12), "1/4": (7, 12), "2/3": (5, 7), "3/4": (5, 7)}
TABLE_CODES = 10
TABLE_EBN0_DB = 6


def recover(rate: str, length: int, symbols: int, ebn0_db: float, seed: int) -> tuple[str, float]:
    """The outcome for one random code, and the seconds of CPU time that it took.

    The answer is right if it has the same rate, no longer a register, and the bits sent among its
    codewords at the alignment that it gives.
    """
    rng = np.random.default_rng([seed, length, *rate.encode()])
    code = random_code(rng, rate, length)
    sent, soft = joined_stream(rng, code, symbols, ebn0_db)
    start = time.process_time()
    matches = cc.identify(soft, progress=False).matches
    seconds = time.process_time() - start
    if not matches:
        return "none", seconds
    found = matches[0].code
    is_as_simple = math.isclose(found.rate, code.rate) and found.num_states <= code.num_states
    is_right = is_as_simple and found.inputs == 1 and sends(found, sent, matches[0].alignment)
    return "right" if is_right else f"wrong: {found} for {code}", seconds


def _show_simple(seeds: range, _: Sequence[str]) -> bool:
    invented, kinds = 0, list(SIMPLE_KINDS)
    for seed in seeds:
        rng, kind = np.random.default_rng(seed), kinds[seed % len(kinds)]
        soft = simple_signal(rng, kind, int(200 * 100 ** rng.random()))
        if code := cc.identify(soft, progress=False).code:
            invented += 1
            print(f"seed {seed}, {kind}: {code}", flush=True)
    print(f"{invented} codes named in {len(seeds)} signals that have none")
    return invented == 0


def _show_codes(seeds: range, rates: Sequence[str]) -> bool:
    is_good = True
    for rate in rates or FAMILIES:
        lengths, ebn0_db = FAMILIES[rate]
        runs = [
            recover(rate, lengths[seed % len(lengths)], SYMBOLS, ebn0_db, seed) for seed in seeds
        ]
        counts = collections.Counter(outcome for outcome, _ in runs)
        slowest = max(seconds for _, seconds in runs)
        print(f"rate {rate} at {ebn0_db} dB: {dict(counts)}; at most {slowest:.1f} s", flush=True)
        is_good &= counts.keys() <= {"right", "none"} and counts["right"] >= 0.95 * len(seeds)
    return is_good


def _least(levels: Sequence[float], trial: Callable[[Any, int], tuple[str, float]]) -> str:
    """The first level at which every code is recovered."""
    for level in levels:
        outcomes = (trial(level, seed)[0] for seed in range(TABLE_CODES))
        if (failure := next((each for each in outcomes if each != "right"), None)) is None:
            return f"{level:,}"
        if failure != "none":
            sys.exit(failure)
    return f"over {levels[-1]:,}"


def _table_row(rate: str, length: int) -> str:
    lowest_db = {"2/3": 2, "3/4": 3}.get(rate, 1)
    ebn0 = _least(range(lowest_db, 9), lambda db, seed: recover(rate, length, SYMBOLS, db, seed))
    symbols = _least(
        [500 << i for i in range(7)],
        lambda count, seed: recover(rate, length, count, TABLE_EBN0_DB, seed),
    )
    return f"| {rate} | {length} | {ebn0} | {symbols} |"


def _show_table(_: range, rates: Sequence[str]) -> bool:
    print(f"| Rate | K | Eb/N0 for {SYMBOLS:,} symbols, dB | Symbols at {TABLE_EBN0_DB} dB |")
    print("|---|--:|--:|--:|")
    for rate in rates or TABLE:
        for length in TABLE[rate]:
            print(_table_row(rate, length), flush=True)
    return True


def speed_rows(gr_fec: dict[str, Any], quick: bool) -> Iterator[dict[str, Any]]:
    """Rows for report.py, from its row for gr-fec. An identification counts as 1e9 bits."""
    for name in [*FAMILIES, "none"][: 1 if quick else None]:
        if name in FAMILIES:
            lengths, ebn0_db = FAMILIES[name]
            trials = [
                (name, lengths[-1], SYMBOLS, ebn0_db, seed) for seed in range(1 if quick else 3)
            ]
            work = f"Identify rate {name}, K={lengths[-1]}, as 1e9 bits"
        else:
            trials, work = [("1/2", 10, SYMBOLS, -10, 0)], "Identify in vain, as 1e9 bits"
        mbit_per_s = 1000 / max(recover(*trial)[1] for trial in trials)
        yield gr_fec | {
            "id": f"identify-{name}",
            "work": work,
            "mbit_per_s": mbit_per_s,
            "ratio": mbit_per_s / gr_fec["peer_mbit_per_s"],
            "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
            **dict.fromkeys(["errors", "peer_errors", "ml_errors"]),
        }


def main() -> None:
    jobs = {"simple": (_show_simple, 500), "codes": (_show_codes, 100), "table": (_show_table, 0)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=jobs)
    parser.add_argument("rates", nargs="*", metavar="RATE", help="only these, such as 1/2")
    parser.add_argument("--seeds", type=int, nargs=2, metavar=("FIRST", "END"))
    arguments = parser.parse_args()
    show, count = jobs[arguments.job]
    sys.exit(0 if show(range(*arguments.seeds or [count]), arguments.rates) else 1)


if __name__ == "__main__":
    main()
