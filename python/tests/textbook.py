# SPDX-License-Identifier: GPL-3.0-or-later
"""Slow, plain answers that share no code with the module."""

import itertools

import numpy as np
from gnuradio import convcode as cc
from gnuradio import trellis
from hypothesis import strategies as st
from support import run_blocks


def _registers(code):
    if code.inputs == 1:
        return [(code.constraint_length, code.generators, code.feedback or 0)]
    feedback = code.feedback or [0] * code.inputs
    return list(zip(code.constraint_length, code.generators, feedback, strict=True))


def _taps(polynomial, length):
    return [int(digit) for digit in f"{polynomial:0{length}b}"]


def _dot(a, b):
    return sum(x * y for x, y in zip(a, b, strict=True)) % 2


def shift(code, cells, inputs):
    """One step of the shift registers. An input of None feeds its register a zero."""
    outputs, after = list(code.invert), []
    for (length, generators, feedback), held, bit in zip(
        _registers(code), cells, inputs, strict=True
    ):
        entering = 0 if bit is None else int(bit) ^ _dot(_taps(feedback, length)[1:], held)
        window = [entering, *held]
        for j, generator in enumerate(generators):
            outputs[j] ^= _dot(_taps(generator, length), window)
        after.append(tuple(window[:-1]))
    return tuple(after), outputs


def all_cells(code):
    """Every content of the registers, zero first."""
    each = [itertools.product((0, 1), repeat=length - 1) for length, _, _ in _registers(code)]
    return list(itertools.product(*each))


def puncture(coded, pattern):
    sent = np.resize([flag == "1" for flag in pattern or "1"], np.shape(coded)[-1])
    return np.asarray(coded)[..., sent]


def depuncture(sent, pattern, length, erasure=0):
    restored = np.full(length, erasure, np.asarray(sent).dtype)
    restored[np.resize([flag == "1" for flag in pattern or "1"], length)] = sent
    return restored


def encode(code, payload, termination="terminated"):
    steps = [tuple(step) for step in np.reshape(payload, (-1, code.inputs))]
    lengths = [length for length, _, _ in _registers(code)]
    if termination == "terminated":
        steps += [(None,) * code.inputs] * (max(lengths) - 1)
    biting = termination == "tail-biting"
    for start in all_cells(code) if biting else [tuple((0,) * (n - 1) for n in lengths)]:
        cells, coded = start, []
        for inputs in steps:
            cells, outputs = shift(code, cells, inputs)
            coded += outputs
        if not biting or cells == start:
            return puncture(np.array(coded, np.uint8), code.puncture)
    raise AssertionError("no circulation state")


def codebook(code, frame_bits, termination):
    """Every payload and its frame, built by linearity from single ones."""
    payloads = np.array(list(itertools.product((0, 1), repeat=frame_bits)), np.uint8)
    zero = encode(code, payloads[0], termination)
    basis = np.array(
        [encode(code, one, termination) ^ zero for one in np.eye(frame_bits, dtype=int)]
    )
    return payloads, (payloads @ basis + zero) % 2


def mismatch(coded, soft):
    """The magnitudes of the symbols that contradict each frame."""
    return np.maximum(-(2.0 * coded - 1) * soft, 0).sum(axis=-1)


def as_fsm(code):
    cells = all_cells(code)
    number = {content: i for i, content in enumerate(cells)}
    steps = [
        shift(code, content, inputs)
        for content in cells
        for inputs in itertools.product((0, 1), repeat=code.inputs)
    ]
    outputs = [int("".join(map(str, step[1])), 2) for step in steps]
    next_states = [number[step[0]] for step in steps]
    return trellis.fsm(2**code.inputs, len(cells), 2**code.outputs, next_states, outputs)


def costs_of(soft, outputs):
    symbols = np.array(list(itertools.product((0, 1), repeat=outputs)))
    return mismatch(symbols, np.reshape(soft, (-1, 1, outputs))).astype(np.float32).ravel()


def gr_trellis_viterbi(fsm, costs, start=0, end=-1):
    """Input symbols, decoded as one block in floats."""
    return run_blocks(costs, trellis.viterbi_b(fsm, len(costs) // fsm.O(), start, end))


def float_ml(code, soft, steps):
    """gr-trellis's decoding of a truncated frame of a one-input code."""
    restored = depuncture(soft, code.puncture, steps * code.outputs)
    return gr_trellis_viterbi(as_fsm(code), costs_of(restored, code.outputs))


@st.composite
def patterns(draw, outputs):
    """Mostly ones, with something sent at every step."""
    steps = draw(
        st.lists(st.integers(1, 2**outputs - 1) | st.just(2**outputs - 1), min_size=1, max_size=5)
    )
    return "".join(f"{step:0{outputs}b}" for step in steps)


@st.composite
def codes(draw, longest=7):
    """Any generators: catastrophic, recursive, of several inputs, inverted and punctured."""
    inputs = draw(st.sampled_from([1, 1, 1, 2, 3]))
    outputs = draw(st.integers(inputs + 1, inputs + 4))
    span = st.integers(2, longest) if inputs == 1 else st.integers(1, 6 - inputs)
    lengths = [draw(span) for _ in range(inputs)]
    rows = [
        draw(st.lists(st.integers(0, 2**n - 1), min_size=outputs, max_size=outputs).filter(any))
        for n in lengths
    ]
    feedback = [draw(st.just(0) | st.integers(2 ** (n - 1), 2**n - 1)) for n in lengths]
    invert = draw(st.lists(st.integers(0, 1), min_size=outputs, max_size=outputs))
    pattern = draw(st.none() | patterns(outputs))
    return cc.Code(lengths, rows, feedback=feedback, invert=invert, puncture=pattern)
