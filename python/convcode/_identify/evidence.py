# SPDX-License-Identifier: GPL-3.0-or-later
"""How well a code explains some symbols.

The evidence for a codeword is Fano's metric: log2 of how much likelier the symbols are under it
than under random bits, less the payload bits that it took to choose it. Random bits reach an
evidence of e with a probability below 2^-e, whatever the code, so any two codes can be compared.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from .. import _native
from .._coders.encoding import encode
from .._coders.sequential import fano
from .._coders.viterbi import viterbi
from .._codes.code import Code
from .._recordings.levels import Soft

BLOCK = 32  # symbols, between which the alignment may change
PART = 2048  # symbols in a row; an excerpt joins such parts from anywhere in a recording


@dataclass(frozen=True)
class Fit:
    evidence: float = 0
    symbols: int = 0
    """That lie in the stretches that fit."""
    errors: int = 0


class Excerpt:
    """Symbols whose mean magnitude is about 1."""

    def __init__(self, soft: Soft) -> None:
        self.soft = soft
        self.agreement = functools.cache(self._agreement)

    def _agreement(self, rate: float) -> tuple[float, npt.NDArray[Any]]:
        """Bits lost per unit of contradicted magnitude, and the evidence if none is contradicted.

        The symbols are taken to come from the channel whose cutoff rate is ``rate``.
        """
        scale = -4 * math.log(2 ** (1 - rate) - 1)
        gains = 1 - rate - np.log2(1 + np.exp(-scale * np.abs(self.soft)))
        return scale / math.log(2), gains.astype(np.float32)


def fit_of(code: Code, excerpt: Excerpt) -> Fit:
    if code.num_states > _native.MAX_STATES:
        return _sequential_fit(code, excerpt)
    pattern = (code.puncture or "1") * code.outputs
    pattern = pattern[: math.lcm(len(code.puncture or "1"), code.outputs)]
    period, soft = pattern.count("1"), excerpt.soft
    edge = (code._core.tail_steps + 1) * code.outputs + BLOCK
    periods = -(-(edge + soft.size + BLOCK + period) // period)
    # Row i starts edge + i erasures before the symbols, which is one way for the pattern to lie.
    # They let the path reach any state, so codes with the same codewords get the same evidence.
    rows = np.zeros((period, periods * period), np.float32)
    for shift, row in enumerate(rows, edge):
        row[shift : shift + soft.size] = soft
    bits = periods * len(pattern) // code.outputs * code.inputs
    payload = viterbi(code, rows, termination="truncated", frame_bits=bits, check_fit=False)
    coded = encode(code, payload, termination="truncated")
    coded = np.array([row[shift : shift + soft.size] for shift, row in enumerate(coded, edge)])

    weight, gains = excerpt.agreement(code.rate)
    wrong = (coded != (soft > 0)) & (soft != 0)
    starts = np.arange(0, soft.size, BLOCK)
    evidence = np.add.reduceat(gains - np.float32(weight) * np.abs(soft) * wrong, starts, axis=1)
    entry_cost = math.log2(code.num_states * period * len(starts))
    total, shifts = _best_stretches(evidence, entry_cost)
    if total <= 0:
        return Fit()

    shift_at = np.repeat(shifts, BLOCK)[: soft.size]
    # Mistakes at the start, and where parts are joined, are not the channel's.
    shift_at[(np.arange(soft.size) + edge) % PART < 2 * edge] = -1
    places = np.flatnonzero((shift_at >= 0) & (soft != 0))
    mistaken = wrong[shift_at[places], places]
    output_at = np.flatnonzero(np.array(list(pattern)) == "1") % code.outputs
    if places.size == 0 or _one_output_is_wrong(
        mistaken, output_at[(edge + places + shift_at[places]) % period]
    ):
        return Fit()
    return Fit(total, places.size, int(mistaken.sum()))


def _best_stretches(evidence: npt.NDArray[Any], entry_cost: float) -> tuple[float, list[int]]:
    """The most evidence that stretches of rows can give, and each block's row or -1."""
    sums = np.cumsum(evidence, axis=1)
    if np.max(sums - np.minimum(np.minimum.accumulate(sums, axis=1), 0)) <= entry_cost:
        return 0, []
    best, scores = 0.0, np.full(len(evidence), -np.inf)
    starts = np.zeros(len(evidence), int)
    endings: list[tuple[int, int]] = []  # the row and start of the stretch that ends at each block
    for block, column in enumerate(evidence.T):
        starts[scores < best - entry_cost] = block
        scores = np.maximum(scores, best - entry_cost) + column
        row = int(scores.argmax())
        endings.append((row, starts[row]) if scores[row] > best else (-1, block))
        best = max(best, float(scores[row]))
    rows: list[int] = []
    while (end := len(endings) - len(rows)) > 0:
        row, start = endings[end - 1]
        rows += [row] * (end - start)
    return best, rows[::-1]


def _one_output_is_wrong(mistaken: npt.NDArray[np.bool_], outputs: npt.NDArray[Any]) -> bool:
    """A channel spreads its errors; a code with one wrong generator does not."""
    rates = np.bincount(outputs, mistaken) / np.maximum(np.bincount(outputs), 1)
    return bool(rates.max() > 1.25 * np.mean(mistaken) + 0.06)


def _sequential_fit(code: Code, excerpt: Excerpt) -> Fit:
    """For a long code of rate 1/2. 2(K-1) symbols without an error give the state before them."""
    trials, longest, work_limit = 64, 512, 60
    memory, soft = code.constraint_length - 1, excerpt.soft
    span = 2 * memory
    if soft.size < 2 * span:
        return Fit()
    linear = Code(code.constraint_length, code.generators)
    solver = _native.gf2_inverse(encode(linear, np.eye(span), termination="truncated")[:, span:])[
        :, :memory
    ]
    weight, gains = excerpt.agreement(code.rate)
    surety = np.convolve(gains[:-span], np.ones(span), "valid")
    # The surest start of either parity in each part, and the very first symbol at state 0.
    parts = [
        part
        for parity in (0, 1)
        for part in np.array_split(np.arange(parity, surety.size, 2), trials)
    ]
    starts = [(0, 0)]
    for start in sorted(int(part[surety[part].argmax()]) for part in parts if part.size):
        received = (soft[start : start + span] > 0) ^ np.tile(code.invert, memory)
        starts.append((start, sum(int(bit) << i for i, bit in enumerate(received @ solver % 2))))

    evidence, symbols, errors, end = 0.0, 0, 0, 0
    for start, state in starts:
        if start < end:
            continue
        stretch = soft[start : start + min(longest, (soft.size - start) // 2 * 2)]
        options: Any = {"termination": "truncated", "start_state": state}
        result = fano(code, weight * math.log(2) * stretch, work_limit=work_limit, **options)
        if not result.ok:
            continue
        wrong = (encode(code, result.bits, **options) != (stretch > 0)) & (stretch != 0)
        gained = gains[start : start + stretch.size].sum() - weight * np.abs(stretch[wrong]).sum()
        if (net := float(gained) - (memory + math.log2(soft.size) if start or state else 0)) > 0:
            evidence, symbols, errors = evidence + net, symbols + stretch.size, errors + wrong.sum()
            end = start + stretch.size
    return Fit(evidence, symbols, int(errors))
