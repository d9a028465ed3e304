# SPDX-License-Identifier: GPL-3.0-or-later
"""Judges whether a path through some symbols is a reason to believe in its code.

The evidence is Fano's metric less that of the best simple explanation. Symbols from that
explanation reach an evidence of e with a probability below 2^-e, whatever the code, so any two
codes can be compared.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .. import _native
from .._codes.code import Code
from .noise import chance_ber, is_too_clean
from .paths import Excerpt, Path, lead_in, path_of, whole_pattern
from .simple import register_runs
from .stretches import BLOCK, Array, best_stretches, block_sums, count_stretches
from .survey import PART

SCALE_BITS = 4  # that it takes to choose the scale of the LLRs which suits a path best
REPEAT_BITS = 24  # of payload, which chance does not repeat within an excerpt
# Short frames put errors into a clean stream where they meet. This share of chance's is allowed.
SPARE_ERRORS = 0.35


@dataclass(frozen=True)
class Fit:
    evidence: float
    symbols: int
    """That lie in the stretches that fit."""
    errors: int
    path: Path
    """With only those symbols that count as evidence."""


def _is_new(path: Path, soft: Array, rate: float) -> Array:
    """False where the codeword is a shift register's, or repeats itself: luck counts only once."""
    length = math.ceil(REPEAT_BITS / rate)
    weights = np.random.default_rng(0).integers(1, 2**40, length).astype(float)
    hashes = np.convolve(path.sent, weights)[: soft.size]  # of the symbols up to each, and exact
    ends_a_repeat = np.convolve(np.abs(path.sent), np.ones(length))[: soft.size] == length
    ends_a_repeat[np.unique(hashes, return_index=True)[1]] = False
    is_new = (np.convolve(ends_a_repeat, np.ones(length))[length - 1 :] == 0) & (path.sent != 0)
    for where, _, _ in register_runs(path.sent, soft * np.abs(path.sent)):
        is_new[where] = False
    return is_new


def _one_output_is_wrong(mistaken: Array, outputs: Array) -> bool:
    """A channel spreads its errors; a code with one wrong generator does not."""
    rates = np.bincount(outputs, mistaken) / np.maximum(np.bincount(outputs), 1)
    return bool(rates.max() > 1.25 * np.mean(mistaken) + 0.06)


def fit_of(code: Code, excerpt: Excerpt, spare_errors: float = SPARE_ERRORS) -> Fit | None:
    path = path_of(code, excerpt)
    # A code has steps. What fits at any alignment is a habit of the source, such as a register's.
    if path is None or path.fits_when_late:
        return None
    soft, edge = excerpt.soft, lead_in(code)
    agreeing = path.sent * soft
    # Mistakes at the start, and where parts are joined, are not the channel's.
    places = np.flatnonzero((agreeing != 0) & ((np.arange(soft.size) + edge) % PART >= 2 * edge))
    if places.size == 0:
        places = np.flatnonzero(agreeing)
    mistaken = agreeing[places] < 0
    errors = int(mistaken.sum())
    output_at = np.flatnonzero(np.array(list(whole_pattern(code))) == "1") % code.outputs
    if _one_output_is_wrong(mistaken, output_at[path.phase[places]]):
        return None
    if is_too_clean(soft[places], errors, spare_errors * chance_ber(code.rate)):
        return None

    is_new = _is_new(path, soft, code.rate)
    price = code.rate + np.repeat(excerpt.rival / BLOCK, BLOCK)[: soft.size]
    gains = _native.block_evidence(agreeing * is_new, BLOCK) - block_sums(price * is_new)
    # Stretches in which the rival is ahead are left to it, for the bits that say where they lie.
    skip_cost = math.log2(gains.size)
    rows = best_stretches(gains[None], skip_cost)
    cost = path.cost + skip_cost * (count_stretches(rows) - 1) + SCALE_BITS
    counted = replace(path, sent=path.sent * is_new)
    return Fit(float(gains[rows == 0].sum() - cost), places.size, errors, counted)
