# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the stretches of some symbols that follow a code, and the codeword in each.

The measure is Fano's metric: log2 of how much likelier the symbols are under a codeword than as
random bits, less the payload bits that it took to choose it.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _native
from .._coders.encoding import encode
from .._coders.sequential import fano
from .._codes.code import Code
from .stretches import BLOCK, Array, best_stretches, block_sums, count_stretches, most_in_a_stretch


@dataclass(frozen=True)
class Path:
    sent: Array
    """The codeword as 1 and -1, and 0 outside its stretches."""
    phase: Array
    """Each symbol's place among those that one period of the pattern sends."""
    stretches: int
    cost: float
    """Bits that it takes to say where the stretches lie, and in which states they start."""
    fits_when_late: bool = False
    """Whether the stretches fit nearly as well if every step starts a symbol later."""


class _Agreement(NamedTuple):
    weight: float
    """Bits lost per unit of size that a codeword contradicts."""
    gains: Array
    """The metric of each symbol that it does not contradict."""
    block_gains: Array
    most: float
    """That any stretch could gain over the rival."""


class Excerpt:
    """Symbols whose mean size is about 1, and the evidence per block that a code has to beat."""

    def __init__(self, soft: Array, rival: Array | None = None) -> None:
        self.soft = soft
        self.rival = np.zeros(-(-soft.size // BLOCK), np.float32) if rival is None else rival
        self.agreement = functools.cache(self._agreement)

    def _agreement(self, rate: float) -> _Agreement:
        """The symbols are taken to come from the channel whose cutoff rate is ``rate``."""
        scale = 4 * _native.snr_at_cutoff(rate)
        gains = (_native.evidence_of(scale * np.abs(self.soft)) - rate).astype(np.float32)
        block_gains = block_sums(gains)
        most = float(most_in_a_stretch(self.beyond_rival(block_gains)))
        return _Agreement(scale / math.log(2), gains, block_gains, most)

    def beyond_rival(self, metric: Array) -> Array:
        """A block that the rival explains better gains nothing, but does not end a stretch."""
        return np.maximum(metric - self.rival, np.minimum(metric, 0))


def whole_pattern(code: Code) -> str:
    """The puncturing over whole steps."""
    pattern = code.puncture or "1"
    return (pattern * code.outputs)[: math.lcm(len(pattern), code.outputs)]


def lead_in(code: Code) -> int:
    """Symbols after which a path can be in any state."""
    return (code._core.tail_steps + 1) * code.outputs + BLOCK


def path_of(code: Code, excerpt: Excerpt) -> Path | None:
    entry_cost = math.log2(code.num_states * whole_pattern(code).count("1") * excerpt.rival.size)
    if excerpt.agreement(code.rate).most <= entry_cost:
        return None
    search = _sequential_path if code.num_states > _native.MAX_STATES else _viterbi_path
    return search(code, excerpt, entry_cost)


def _nearest_codewords(code: Code, soft: Array, period: int, lead: int) -> Array:
    """A row for each alignment. After the erased ``lead``, a path can be in any state."""
    periods = -(-(lead + period + soft.size) // period)
    rows = np.array(
        [np.pad(soft, (lead + i, periods * period - soft.size - lead - i)) for i in range(period)]
    )
    decoder = _native.FrameViterbi(
        code._core, _native.Termination("truncated"), _native.ViterbiOptions({"check_fit": False})
    )
    bits = round(periods * period * code.rate)
    coded = code._frame_encoder("truncated").process(
        decoder.process(rows, bits, False)[0], bits, False
    )[0]
    return np.array([row[lead + i :][: soft.size] for i, row in enumerate(coded)])


def _viterbi_path(code: Code, excerpt: Excerpt, entry_cost: float) -> Path | None:
    pattern, soft, edge = whole_pattern(code), excerpt.soft, lead_in(code)
    period = pattern.count("1")
    coded = _nearest_codewords(code, soft, period, edge)
    losses = block_sums(np.abs(soft) * (coded ^ (soft > 0)))
    agreement = excerpt.agreement(code.rate)
    metric = excerpt.beyond_rival(agreement.block_gains - agreement.weight * losses)
    shifts = best_stretches(metric, entry_cost)
    if shifts.max() < 0:
        return None
    stretches = count_stretches(shifts)
    shift_at, places = np.repeat(shifts, BLOCK)[: soft.size], np.arange(soft.size)
    sent = (2 * coded[shift_at, places].astype(np.float32) - 1) * (shift_at >= 0)
    blocks = np.flatnonzero(shifts >= 0)
    on_time, late = (metric[(shifts[blocks] - lag) % period, blocks].sum() for lag in (0, 1))
    phase = (edge + places + shift_at) % period
    return Path(sent, phase, stretches, stretches * entry_cost, late > on_time / 2)


@functools.cache
def _state_solver(code: Code) -> Array:
    """2(K-1) symbols of a code of rate 1/2, times this, give the state before them."""
    memory = code.constraint_length - 1
    linear = Code._of_taps(code.constraint_length, code.generators)
    responses = encode(linear, np.eye(2 * memory), termination="truncated")
    return _native.gf2_inverse(responses[:, 2 * memory :])[:, :memory]


def _sequential_path(code: Code, excerpt: Excerpt, entry_cost: float) -> Path | None:
    """For a long code of rate 1/2, whose state must come from symbols without an error."""
    memory, soft = code.constraint_length - 1, excerpt.soft
    trials, longest, work_limit = min(8 + soft.size // 64, 64), 512, 60
    span = 2 * memory
    if soft.size < 2 * span:
        return None
    weight, gains, _, _ = excerpt.agreement(code.rate)
    surety = np.convolve(gains[:-span], np.ones(span), "valid")
    # The surest start of either parity in each part, and the very first symbol at state 0.
    parts = [
        part
        for parity in (0, 1)
        for part in np.array_split(np.arange(parity, surety.size, 2), trials)
    ]
    places = np.sort([part[surety[part].argmax()] for part in parts if part.size])
    received = (soft[places[:, None] + np.arange(span)] > 0) ^ np.tile(code.invert, memory)
    states = (received @ _state_solver(code) % 2) @ (1 << np.arange(memory))

    sent, phase, end = np.zeros_like(soft), np.zeros(soft.size, int), 0
    entries: list[float] = []
    for start, state in [(0, 0), *zip(places.tolist(), states.tolist(), strict=True)]:
        if start < end:
            continue
        where = slice(start, start + min(longest, (soft.size - start) // 2 * 2))
        stretch = soft[where]
        options: Any = {"termination": "truncated", "start_state": state}
        result = fano(code, weight * math.log(2) * stretch, work_limit=work_limit, **options)
        if not result.ok:
            continue
        signs = 2.0 * encode(code, result.bits, **options) - 1
        entry = entry_cost if start or state else 0
        if gains[where].sum() + weight * np.minimum(signs * stretch, 0).sum() > entry:
            sent[where], phase[where] = signs, np.arange(stretch.size) % 2
            entries.append(entry)
            end = where.stop
    return Path(sent, phase, len(entries), sum(entries)) if entries else None
