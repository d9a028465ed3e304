#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""A 24-bit tail-biting turbo frame, and what the tails would cost a frame so short.

Tail-biting encoders start in the state where they will end, so the 24 bits take exactly 72. Tails
would add 12, which at the same energy per payload bit leaves less for every other symbol.
"""

import numpy as np
from gnuradio import convcode as cc

RSC = cc.Code(4, [0o13, 0o15], feedback=0o13)
INTERLEAVER = [(5 * i + 6 * i * i) % 24 for i in range(24)]
CODES = {
    termination: cc.TurboCode(RSC, INTERLEAVER, termination=termination)
    for termination in ("tail-biting", "terminated", "truncated")
}
FRAMES = 20_000


def show_one_frame() -> None:
    code, payload = CODES["tail-biting"], bytes.fromhex("1ACFFC")
    coded = cc.encode(code, payload, packed=True)
    received = np.unpackbits(coded)
    received[[0, 17, 30, 52, 71]] ^= 1
    result = cc.turbo_decode(code, received, packed=True, packed_coded=False)
    print(f"{payload.hex()} is sent as {coded.tobytes().hex()}")
    print(
        f"with 5 wrong bits it decodes to {result.bits.tobytes().hex()} "
        f"in {result.iterations} iterations"
    )


def frame_error_rate(code: cc.TurboCode, ebn0_db: float) -> float:
    rng = np.random.default_rng(1)
    payload = rng.integers(0, 2, (FRAMES, code.frame_bits), dtype=np.uint8)
    sent = 2.0 * cc.encode(code, payload) - 1
    variance = code.coded_length() / code.frame_bits / (2 * 10 ** (ebn0_db / 10))
    received = sent + np.sqrt(variance) * rng.standard_normal(sent.shape)
    decoded = cc.turbo_decode(code, received, iterations=8).bits
    return float(np.mean(np.any(decoded != payload, axis=1)))


def main() -> None:
    show_one_frame()
    points = (1, 2, 3, 4)
    print(f"\nFrame error rate over {FRAMES} frames, with the tails counted in Eb/N0")
    print(f"{'':12}bits", *(f"{ebn0_db:5} dB" for ebn0_db in points))
    for termination, code in CODES.items():
        rates = (f"{frame_error_rate(code, ebn0_db):8.4f}" for ebn0_db in points)
        print(f"{termination:12}{code.coded_length():4}", *rates)


if __name__ == "__main__":
    main()
