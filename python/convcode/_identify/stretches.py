# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses which of several explanations, if any, holds in each block of symbols."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

Array: TypeAlias = npt.NDArray[Any]

BLOCK = 32  # symbols, between which the explanation may change


def block_sums(values: Array) -> Array:
    """Along the last axis."""
    return np.add.reduceat(values, np.arange(0, values.shape[-1], BLOCK), axis=-1)


def most_in_a_stretch(evidence: Array) -> Array:
    """For each row, the largest sum of neighbouring blocks."""
    sums = evidence.cumsum(axis=-1)
    return (sums - np.minimum(np.minimum.accumulate(sums, axis=-1), 0)).max(axis=-1)


def best_stretches(evidence: Array, entry_cost: float) -> Array:
    """Each block's row, or -1, for the most evidence when every stretch pays ``entry_cost``."""
    rows = np.full(evidence.shape[1], -1)
    useful = np.flatnonzero(most_in_a_stretch(evidence) > entry_cost)
    if useful.size == 0:
        return rows
    best, scores = 0.0, np.full(useful.size, -np.inf)
    starts = np.zeros(useful.size, int)
    endings: list[tuple[int, int]] = []  # the row and start of the stretch that ends at each block
    for block, column in enumerate(evidence[useful].T):
        starts[scores < best - entry_cost] = block
        scores = np.maximum(scores, best - entry_cost) + column
        row = int(scores.argmax())
        endings.append((useful[row], starts[row]) if scores[row] > best else (-1, block))
        best = max(best, float(scores[row]))
    end = len(endings)
    while end > 0:
        row, start = endings[end - 1]
        rows[start:end], end = row, start
    return rows


def count_stretches(rows: Array) -> int:
    return np.count_nonzero((rows >= 0) & (np.diff(rows, prepend=-1) != 0))
