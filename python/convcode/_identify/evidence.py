# SPDX-License-Identifier: GPL-3.0-or-later
"""Judges whether a path through some symbols is a reason to believe in its code.

The evidence is Fano's metric less that of the best simple explanation. Symbols from that
explanation reach an evidence of e with a probability below 2^-e, whatever the code, so any two
codes can be compared.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._codes.code import Code
from .noise import beliefs_of, chance_ber, highest_ber
from .paths import Excerpt, Path, lead_in, path_of, whole_pattern
from .simple import register_runs
from .stretches import BLOCK, Array
from .survey import PART

SCALES = np.geomspace(0.7, 16, 10)  # from symbols to LLRs; a path gets the one that suits it best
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


def _is_too_clean(sizes: Array, errors: int, rate: float) -> bool:
    """Whether the noise that the symbols show could not have made so many errors."""
    allowed = sizes.size * (1.25 * highest_ber(sizes) + SPARE_ERRORS * chance_ber(rate))
    return errors > allowed + 3 * math.sqrt(allowed)


def fit_of(code: Code, excerpt: Excerpt) -> Fit | None:
    if (path := path_of(code, excerpt)) is None:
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
    if _is_too_clean(np.abs(soft[places]), errors, code.rate):
        return None

    is_new = _is_new(path, soft, code.rate)
    gained = max(np.log2(1 + beliefs_of(agreeing[is_new], scale)).sum() for scale in SCALES)
    rival = excerpt.rival[np.flatnonzero(is_new) // BLOCK].sum() / BLOCK
    cost = code.rate * np.count_nonzero(is_new) + path.cost + math.log2(SCALES.size)
    counted = Path(path.sent * is_new, path.phase, path.cost)
    return Fit(float(gained - rival - cost), places.size, errors, counted)
