# SPDX-License-Identifier: GPL-3.0-or-later
"""Turbo decoding as a textbook has it: whole frames, in floats, with no limit on a message."""

import itertools
from typing import NamedTuple

import numpy as np
import textbook
from gnuradio import convcode as cc
from support import awgn, noise_sigma, random_bits

SUMS = {"max-log": np.maximum.reduce, "log-map": np.logaddexp.reduce}


class Machine(NamedTuple):
    """Tables by state and input symbol."""

    next: np.ndarray
    output: np.ndarray


def machine_of(code):
    fsm = textbook.as_fsm(code)
    return Machine(*(np.reshape(table, (fsm.S(), fsm.I())) for table in (fsm.NS(), fsm.OS())))


def duo_binary(states):
    """From the standards' equations. The outputs are A, B, Y and W."""
    rows = []
    for *s, a, b in itertools.product((0, 1), repeat=states.bit_length() + 1):
        if states == 8:
            f = a ^ b ^ s[0] ^ s[2]
            rows.append([(f, s[0] ^ b, s[1] ^ b), (a, b, f ^ s[1] ^ s[2], f ^ s[2])])
        else:
            f = a ^ b ^ s[2] ^ s[3]
            y, w = f ^ s[0] ^ s[1] ^ s[3], f ^ s[1] ^ s[2] ^ s[3]
            rows.append([(f, s[0] ^ b, s[1], s[2] ^ b), (a, b, y, w)])
    numbers = [[int("".join(map(str, word)), 2) for word in row] for row in rows]
    return Machine(*np.reshape(np.transpose(numbers), (2, states, 4)))


def transmit(rng, code, ebn0_db, frames):
    """Payloads, and their true LLRs. The tails count in Eb/N0."""
    payload, rate = random_bits(rng, frames, code.frame_bits), code.frame_bits / code.coded_length()
    received = awgn(rng, cc.encode(code, payload), ebn0_db, rate)
    return payload, received * np.float32(2 / noise_sigma(ebn0_db, rate) ** 2)


def symbol_metrics(llrs):
    """From a row of LLRs for each step, to a row with the logarithm of each symbol's odds."""
    return llrs @ np.array(list(itertools.product((0, 1), repeat=llrs.shape[1]))).T


def bit_llrs(metrics, total):
    """The reverse."""
    bits = np.array(list(itertools.product((0, 1), repeat=metrics.shape[1].bit_length() - 1))).T
    return np.transpose([total(metrics[:, b == 1], 1) - total(metrics[:, b == 0], 1) for b in bits])


def posteriors(machine, inputs, outputs, total, circular=False):
    """The metrics of each step's input and output symbols, given those of all steps.

    The frame starts in state 0 and ends anywhere, unless it is circular.
    """
    gains = inputs[:, None, :] + outputs[:, machine.output]
    steps, states = gains.shape[:2]
    entering = np.argsort(machine.next, axis=None).reshape(states, -1)
    forward, backward = np.zeros((2, steps + 1, states))
    forward[-1, 1:] = 0 if circular else -1e9
    for _ in range(1 + circular):
        forward[0], backward[-1] = forward[-1], backward[0]
        for i, j in enumerate(reversed(range(steps))):
            forward[i + 1] = total((forward[i, :, None] + gains[i]).ravel()[entering], 1)
            backward[j] = total(backward[j + 1, machine.next] + gains[j], 1)
    paths = forward[:-1, :, None] + gains + backward[1:, machine.next]
    by_output = [
        total(paths[:, machine.output == symbol], 1, initial=-1e9)
        for symbol in range(outputs.shape[1])
    ]
    return total(paths, 1), np.transpose(by_output)
