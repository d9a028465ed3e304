#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a WSPR message as four-tone FSK through noise, and decodes it with the Fano decoder.

The code has K=32, which is 2^31 states: far too many for a Viterbi decoder. The receiver here knows
the time and the frequency, and measures only the strength of each tone.
"""

import argparse
import re
import string

import numpy as np
import numpy.typing as npt
from gnuradio import convcode as cc
from scipy.special import i0e

CODE = cc.preset("wspr")
SYMBOLS, BAUD = 162, 12000 / 8192
# The low bit of each tone's number is fixed, and the high bit is a coded bit.
SYNC_BITS = (
    "110000001000111000100101111000000010010100000010110011010001101000011010101010010"
    "010110001101010001000001001001110110011010001110000010100110000000110101100011000"
)
SYNC = np.array([int(bit) for bit in SYNC_BITS])
# Coded bits are sent in bit-reversed order.
PLACES = [place for i in range(256) if (place := int(f"{i:08b}"[::-1], 2)) < SYMBOLS]
ALPHANUMERIC, LETTERS = string.digits + string.ascii_uppercase, string.ascii_uppercase + " "
CALL_ALPHABETS = [ALPHANUMERIC + " ", ALPHANUMERIC, string.digits, LETTERS, LETTERS, LETTERS]


def pack(message: str) -> npt.NDArray[np.uint8]:
    """The 50 bits of a call sign, a locator and a power in dBm."""
    fields = re.fullmatch(
        r"(\w?\w)(\d[A-Z]{0,3}) ([A-R])([A-R])(\d)(\d) ([0-5]?\d|60)", message.upper(), re.ASCII
    )
    if not fields or "_" in message:
        raise SystemExit(f"{message!r} is not a call sign, a locator and a power: K1ABC FN42 37")
    number = 0
    for letter, alphabet in zip(f"{fields[1]:>2}{fields[2]:<4}", CALL_ALPHABETS, strict=True):
        number = number * len(alphabet) + alphabet.index(letter)
    east, north = (10 * LETTERS.index(fields[i]) + int(fields[i + 2]) for i in (3, 4))
    number = number << 22 | (180 * (179 - east) + north) << 7 | int(fields[7]) + 64
    return np.array([int(bit) for bit in f"{number:050b}"], np.uint8)


def unpack(bits: npt.NDArray[np.uint8]) -> str:
    number, rest = divmod(int("".join(map(str, bits)), 2), 1 << 22)
    call = ""
    for alphabet in reversed(CALL_ALPHABETS):
        number, index = divmod(number, len(alphabet))
        call = alphabet[index] + call
    west, north = divmod(rest >> 7, 180)
    east = 179 - west
    locator = f"{LETTERS[east // 10]}{LETTERS[north // 10]}{east % 10}{north % 10}"
    return f"{call.strip()} {locator} {rest % 128 - 64}"


def tones_of(message: str) -> npt.NDArray[np.int64]:
    tones = SYNC.copy()
    tones[PLACES] += 2 * cc.encode(CODE, pack(message))
    return tones


def receive(tones: npt.NDArray[np.int64], snr_db: float, seed: int) -> npt.NDArray[np.float64]:
    """LLRs of the coded bits, from the magnitudes in four matched filters."""
    amplitude = np.sqrt(2 * 10 ** (snr_db / 10) * 2500 / BAUD)
    noise = np.random.default_rng(seed).standard_normal((2, SYMBOLS, 4))
    strength = amplitude * np.hypot(amplitude * np.eye(4)[tones] + noise[0], noise[1])
    log_likelihood = strength + np.log(i0e(strength))
    symbols = np.arange(SYMBOLS)
    return (log_likelihood[symbols, SYNC + 2] - log_likelihood[symbols, SYNC])[PLACES]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("message", nargs="?", default="K1ABC FN42 37")
    message = parser.parse_args().message
    tones = tones_of(message)
    print(f"{message} is sent as the tones", "".join(map(str, tones)), sep="\n")
    print("\nSNR in 2500 Hz  moves per bit  decoded")
    for seed, snr_db in enumerate(range(-24, -37, -2)):
        result = cc.fano(CODE, receive(tones, snr_db, seed))
        decoded = "gave up"
        if result.ok:
            decoded = f"{unpack(result.bits)}, {result.corrected} of {SYMBOLS} bits corrected"
        print(f"{snr_db:11} dB {result.iterations:14}  {decoded}")


if __name__ == "__main__":
    main()
