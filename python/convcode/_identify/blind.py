# SPDX-License-Identifier: GPL-3.0-or-later
"""Recovers a code that is on no list from the parity checks that its symbols satisfy."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import _native
from .._codes.code import Code
from .noise import beliefs_of, own_scale
from .reconstruction import Check, encoders_of, shortest_basis
from .stretches import Array
from .survey import Part, cells_of, in_time, spread

LONGEST_PERIOD = 8  # symbols, after which the encoder does the same again


class Effort(NamedTuple):
    parts: int
    """How many of the recording's clearest are searched."""
    longest_period: int
    trials: int
    most_unknowns: int
    exactness: float
    """How well a check must hold, as a share of how well the noise lets a true one."""
    trust: float
    """Hard or clipped symbols look surer than they are. Each is this much as sure as it looks."""


QUICK = [
    Effort(16, LONGEST_PERIOD, 60, 63, 0.92, 1),  # a biased payload gives checks that nearly hold
    Effort(1, LONGEST_PERIOD, 60, 63, 0.75, 0.97),  # a slip breaks every check
    Effort(16, LONGEST_PERIOD, 400, 40, 0.75, 0.99),
    Effort(16, LONGEST_PERIOD, 400, 40, 0.75, 0.88),
]
DEEP = Effort(64, 4, 10_000, 32, 0.75, 0.75)
ON_A_CODEWORD = Effort(0, LONGEST_PERIOD, 10, 63, 0.85, 1)


def joined(parts: Sequence[Part]) -> Array:
    """With erasures for what lies between them, so that every period runs on unbroken."""
    cycle = math.lcm(*range(1, LONGEST_PERIOD + 1))
    pieces, end = [], 0
    for start, soft in in_time(parts):
        pieces += [np.zeros((start - end - 1) % cycle + 1 if start > end else 0, np.float32), soft]
        end = start + soft.size
    return np.concatenate(pieces)


def beliefs_in_bursts(soft: Array) -> Array:
    """Erases the cells that are far noisier than the best, since no check holds between bursts."""
    cells = cells_of(soft)
    spreads = spread(cells)
    cells[spreads > 2 * np.quantile(spreads[cells.any(axis=1)], 0.1) + 0.1] = 0
    return beliefs_of(cells.ravel(), own_scale(cells))


def codes_below(rate: float, beliefs: Array, effort: Effort) -> Iterator[list[Code]]:
    """For each period whose checks give a lower rate than any before, the encoders of their code.

    The list is empty if they have none that is a convolutional code within reach.
    """
    for period in range(2, effort.longest_period + 1):
        if 1 / period > rate - 1e-9:
            continue
        found = _native.parity_checks(
            beliefs, period, effort.trials, effort.most_unknowns, effort.exactness, effort.trust
        )
        checks = shortest_basis(map(Check._make, found), period)
        if 0 < (lower := 1 - len(checks) / period) < rate - 1e-9:
            codes = encoders_of(checks, period)
            rate = lower if codes else rate
            yield codes
