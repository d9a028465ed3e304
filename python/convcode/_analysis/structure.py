# SPDX-License-Identifier: GPL-3.0-or-later
"""An encoder as tables and polynomials. None of them shows the puncturing."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from .. import _native
from .._base.arrays import Bits
from .._base.parsing import integer
from .._codes.code import Code, core_of
from .distance import leading_terms

MAX_ENUMERATOR_STATES = 16


class StateTable(NamedTuple):
    """Arrays indexed by [state, input symbol], numbered as MATLAB's ``poly2trellis`` does."""

    next_state: npt.NDArray[Any]
    output: npt.NDArray[Any]


def registers_of(code: Code, wanted: str) -> list[Any]:
    registers = core_of(code).registers
    if not registers:
        raise ValueError(f"a state machine has no {wanted}; see its state table or state diagram")
    return registers


def state_table(code: Code) -> StateTable:
    """The next state and the output symbol, inversion included, of every branch.

    >>> state_table(Code(3, [0o7, 0o5])).output.tolist()
    [[0, 3], [3, 0], [2, 1], [1, 2]]
    """
    core = core_of(code)
    states, symbols = core.num_states, core.input_symbols
    if states * symbols > _native.MAX_BRANCHES:
        raise ValueError(
            f"this code has {states * symbols} branches; "
            f"the limit for a state table is {_native.MAX_BRANCHES}"
        )
    steps = (core.step(state, symbol) for state in range(states) for symbol in range(symbols))
    table = np.fromiter(steps, np.dtype((np.int64, 2))).reshape(states, symbols, 2)
    return StateTable(table[..., 0], table[..., 1])


def impulse_response(code: Code, *, steps: int | None = None) -> Bits:
    """The outputs that a single 1 causes, without inversion: a row for each step.

    With several inputs there is such a table for each. A recursive code's response never ends;
    ``steps`` is K by default, and 3 K for those.

    >>> impulse_response(Code(3, [0o7, 0o5])).tolist()
    [[1, 1], [1, 0], [1, 1]]
    """
    longest = max(each.constraint_length for each in registers_of(code, "impulse response"))
    if steps is None:
        steps = longest * (3 if code.is_recursive else 1)
    core = core_of(code)
    symbols = np.zeros((code.inputs, integer("steps", steps, 1, 1 << 16)), np.int64)
    for row, response in enumerate(symbols):
        state, symbol = 0, 1 << (code.inputs - 1 - row)
        for step in range(len(response)):
            state, response[step] = core.step(state, 0 if step else symbol)
    shifts = np.arange(code.outputs)[::-1]
    bits = ((symbols ^ core.inversion)[..., None] >> shifts & 1).astype(np.uint8)
    return bits if code.inputs > 1 else bits[0]


def _power(name: str, exponent: int) -> str:
    return "" if exponent == 0 else name if exponent == 1 else f"{name}^{exponent}"


def _in_delays(taps: int, length: int) -> str:
    delays = [delay for delay, digit in enumerate(f"{taps:0{length}b}") if digit == "1"]
    return " + ".join(_power("D", delay) or "1" for delay in delays) or "0"


def _quotient(numerator: str, denominator: str) -> str:
    if numerator == denominator:
        return "1"
    if denominator == "1" or numerator == "0":
        return numerator
    is_sum = " + " in numerator or " - " in numerator
    return f"({numerator}) / ({denominator})" if is_sum else f"{numerator} / ({denominator})"


def transfer_functions(code: Code) -> list[list[str]]:
    """The matrix G(D) in the delay D, with a row for each input and an entry for each output.

    >>> transfer_functions(Code(3, [0o7, 0o5], feedback=0o7))
    [['1', '(1 + D^2) / (1 + D + D^2)']]
    """
    return [
        [
            _quotient(
                _in_delays(generator, each.constraint_length),
                _in_delays(each.feedback, each.constraint_length) if each.feedback else "1",
            )
            for generator in each.generators
        ]
        for each in registers_of(code, "transfer functions")
    ]


def _in_weights(coefficients: npt.NDArray[np.int64]) -> str:
    text = ""
    for weight, ones in zip(*np.nonzero(coefficients), strict=True):
        value = coefficients[weight, ones]
        factors = [str(abs(value)) * int(abs(value) != 1), _power("W", weight), _power("I", ones)]
        text += (" - " if value < 0 else " + ") + (" ".join(filter(None, factors)) or "1")
    return text.removeprefix(" + ")


def path_enumerator(code: Code) -> str:
    """The transfer function T(W, I) of the state diagram, not always in lowest terms.

    In its series, W^d I^i counts the error events of distance d with i wrong payload bits.

    >>> path_enumerator(Code(3, [0o7, 0o5]))
    'W^5 I / (1 - 2 W I)'
    """
    states = core_of(code).num_states
    if states > MAX_ENUMERATOR_STATES or code.inputs > 2 or code.puncture:
        raise ValueError(
            f"the limit for a path enumerator is {MAX_ENUMERATOR_STATES} states, 2 inputs and no "
            "puncturing; spectrum() gives the first terms of any other"
        )
    leading_terms(code, 1)  # refuses what has no spectrum
    table = state_table(code)
    branches = [
        (state, int(to), int(table.output[state, u] ^ table.output[0, 0]).bit_count(), u)
        for (state, u), to in np.ndenumerate(table.next_state)
        if state or u
    ]
    # By Mason's rule, 1 - T is the determinant of the whole diagram over that without state 0.
    shape = (states * code.outputs + 1, states * code.inputs + 1)
    whole = _determinant(branches, states, shape)
    loops = _determinant([each for each in branches if each[0] and each[1]], states, shape)
    return _quotient(_in_weights(loops - whole), _in_weights(loops))


def _determinant(
    branches: list[tuple[int, int, int, int]], states: int, shape: tuple[int, int]
) -> npt.NDArray[np.int64]:
    """det(1 - A) by Faddeev and LeVerrier's recurrence, as coefficients of W and I."""
    coefficient = np.zeros(shape, np.int64)
    coefficient[0, 0] = 1
    total, matrix = coefficient, np.zeros((states, states, *shape), np.int64)
    for order in range(1, states + 1):
        matrix[range(states), range(states)] += coefficient
        product = np.zeros_like(matrix)
        for state, to, weight, symbol in branches:
            product[state] += np.roll(matrix[to], (weight, symbol.bit_count()), axis=(1, 2))
        matrix = product
        coefficient = -np.trace(matrix) // order
        total = total + coefficient
    return total
