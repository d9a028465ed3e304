# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints what joining a stream, a slip and a change of rate cost the locking decoder."""

from __future__ import annotations

from typing import Any

import numpy as np
import numpy.typing as npt
from gnuradio import convcode as cc
from gnuradio.convcode._coders.viterbi import stream_decoder

Array = npt.NDArray[Any]

# Eb/N0 in dB at which the decoded BER is about 1e-3.
POINTS = {"dvb-1/2": 2.6, "dvb-2/3": 3.2, "dvb-3/4": 3.7, "dvb-5/6": 4.2, "dvb-7/8": 4.6}
TRIALS, BITS, RUN = 1000, 4200, 40
rng = np.random.default_rng(1)


def transmit(name: str, count: int) -> tuple[Array, Array, Array]:
    code, payload = cc.preset(name), rng.integers(0, 2, count, np.uint8)
    coded = cc.encode(code, payload, termination="streaming")
    sigma = np.sqrt(0.5 / code.rate / 10 ** (POINTS[name] / 10))
    return payload, coded, (2.0 * coded - 1 + rng.normal(0, sigma, len(coded))).astype(np.float32)


def decode(soft: Array) -> tuple[Array, list[tuple[int, str, Any]]]:
    decoder = stream_decoder(cc.preset("dvb-1/2"), sync=True, puncturings=list(POINTS))
    return decoder.stream(soft, True, False)


def recovered(decoded: Array, payload: Array) -> int:
    """How far from the start the two still share an error-free run."""
    shared = min(len(decoded), len(payload))
    runs = np.convolve(decoded[:shared] == payload[:shared], np.ones(RUN, int), "valid") == RUN
    return int(np.flatnonzero(runs)[-1]) + RUN if runs.any() else 0


def lost_at_start(name: str, skipped: int) -> int:
    payload, _, soft = transmit(name, BITS)
    return BITS - recovered(decode(soft[skipped:])[0][::-1], payload[::-1])


def lost_in_the_middle(payload: Array, soft: Array) -> int:
    decoded = decode(soft)[0]
    kept = recovered(decoded, payload) + recovered(decoded[::-1], payload[::-1])
    return max(len(payload) - kept, 0)


def lost_at_slip(name: str, inserts: bool) -> int:
    payload, _, soft = transmit(name, BITS)
    place = rng.integers(len(soft) // 3, 2 * len(soft) // 3)
    slipped = np.insert(soft, place, rng.normal()) if inserts else np.delete(soft, place)
    return lost_in_the_middle(payload, slipped)


def lost_at_change(name: str) -> int:
    before = transmit(rng.choice([other for other in POINTS if other != name]), BITS // 2)
    after = transmit(name, BITS // 2)
    return lost_in_the_middle(*(np.concatenate([before[i], after[i]]) for i in (0, 2)))


def main() -> None:
    print("| Rate | Eb/N0, dB | BER | Start | Slip | Change of rate | False slips | BER estimate |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for name, ebn0_db in POINTS.items():
        payload, coded, soft = transmit(name, 10_000_200)
        decoded, events = decode(soft)
        locks = [value for _, key, value in events if key == "lock"]
        estimates = np.array([v for at, key, v in events if key == "channel_ber" and at > 80_000])
        losses = [
            [lost_at_start(name, trial % 24) for trial in range(TRIALS)],
            [lost_at_slip(name, trial % 2 == 1) for trial in range(TRIALS)],
            [lost_at_change(name) for _ in range(TRIALS)],
        ]
        cells = [
            name[4:],
            f"{ebn0_db}",
            f"{np.mean(decoded != payload):.1e}",
            *(f"{np.median(lost):.0f} / {max(lost)}" for lost in losses),
            f"{len(locks) - locks.index(True) - 1}",
            f"{np.max(np.abs(estimates / np.mean((soft > 0) != coded) - 1)):.1%}",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
