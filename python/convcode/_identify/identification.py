# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the candidate that best explains a recording."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from .._recordings.levels import Soft
from .candidates import SHORT_STATES, Candidate, candidates
from .evidence import PART, Excerpt, Fit, fit_of

CELL = 128  # symbols that are judged idle or not together
PARTS_PER_EXCERPT = 3
MOST_PARTS = 192
THOROUGH_EXCERPTS = 2
# Bits by which a code must beat chance. Thousands of candidates are tried, some of them many times.
PRIOR_BITS = 26
TIE_BITS = 12
TURNS = {
    "": lambda i, q: (i, q),
    "Q inverted": lambda i, q: (i, -q),
    "I and Q swapped": lambda i, q: (q, i),
    "a quarter turn": lambda i, q: (-q, i),
}


@dataclass(frozen=True)
class Match:
    candidate: Candidate
    turn: str
    fit: Fit


@dataclass(frozen=True)
class Verdict:
    matches: list[Match]
    """The best, then those that explain the symbols as well. Empty if none fits."""
    confidence: float
    """That the code is one of the matches, if it is a candidate or the symbols are random."""
    busy_symbols: int
    """Those that are neither erased nor in an idle pattern."""


def _repetition(signs: npt.NDArray[Any]) -> npt.NDArray[Any]:
    """For each cell, the largest correlation with the symbols up to 64 places before."""
    spectrum = np.fft.rfft(signs.reshape(-1, CELL), 2 * CELL)
    lags = np.arange(1, 65)
    correlation = np.fft.irfft(np.abs(spectrum) ** 2)[:, lags] / (CELL - lags)
    return np.abs(correlation).max(axis=1)


def _cleaned(part: Soft) -> Soft:
    """At unit level, and with idle patterns erased, since nearly every code fits those."""
    soft = np.pad(
        np.nan_to_num(part.astype(float), posinf=1e38, neginf=-1e38), (0, -part.size % CELL)
    )
    cells = soft.reshape(-1, CELL)
    cells[_repetition(np.sign(soft)) > 0.7] = 0
    for group in np.array_split(cells, -(-len(cells) // 4)):
        if group.any():
            ceiling = 4 * np.median(np.abs(group[group != 0]))
            np.clip(group, -ceiling, ceiling, out=group)
            group /= np.abs(group[group != 0]).mean()
    return soft[: part.size].astype(np.float32)


def _parts(pieces: Iterable[Soft]) -> Iterator[Soft]:
    rest = np.empty(0, np.float32)
    for piece in pieces:
        rest = np.concatenate([rest, piece])
        while rest.size >= PART:
            part, rest = rest[:PART], rest[PART:]
            yield _cleaned(part)
    if rest.size:
        yield _cleaned(rest)


def _clarity(part: Soft) -> float:
    """Highest where the symbols are many and lie in two tight clusters."""
    sizes = np.abs(part[part != 0])
    return (1 - float(sizes.var())) * math.sqrt(sizes.size / PART)


def _excerpts(pieces: Iterable[Soft]) -> tuple[list[Soft], int]:
    """The clearest parts, clearest first, and how many symbols they have."""
    # Hard bits are all equally clear. The golden ratio spreads their order over the recording.
    ranked = (
        (round(_clarity(part), 3), -(i * 0.618034 % 1), i, part)
        for i, part in enumerate(_parts(pieces))
        if part.any()
    )
    best = heapq.nlargest(MOST_PARTS, ranked, key=lambda entry: entry[:2])
    groups = (best[i : i + PARTS_PER_EXCERPT] for i in range(0, len(best), PARTS_PER_EXCERPT))
    in_time = (sorted(group, key=lambda entry: entry[2]) for group in groups)
    excerpts = [np.concatenate([entry[3] for entry in group]) for group in in_time]
    return excerpts, sum(map(np.count_nonzero, excerpts))


def _plain_evidence(soft: Soft) -> float:
    """Bits per symbol that a bias or a repetition explains, without any code."""
    signs = np.sign(soft[soft != 0])
    shares = [signs.mean(), *(signs[lag:] @ signs[:-lag] / signs.size for lag in range(1, 33))]
    agree = np.clip((1 + np.array(shares)) / 2, 1e-6, 1 - 1e-6)
    gains = 1 + agree * np.log2(agree) + (1 - agree) * np.log2(1 - agree)
    return float(gains.max())


def _fit(candidate: Candidate, excerpt: Excerpt) -> Fit:
    if (plainer := candidate.plainer) is None:
        return fit_of(candidate.code, excerpt)
    rival = fit_of(plainer, excerpt).evidence
    if not rival and len(candidate.code.puncture or "") > PART:  # too slow to try without a hint
        return Fit()
    fit = fit_of(candidate.code, excerpt)
    return fit if fit.evidence > rival + PRIOR_BITS else Fit()


def _matches(soft: Soft, qpsk: bool, thorough: bool) -> list[Match]:
    """In order of preference, with evidence that is net of the prior."""
    found = []
    plain = _plain_evidence(soft)
    pairs = np.pad(soft, (0, soft.size % 2)).reshape(-1, 2).T
    for turn, rearranged in itertools.islice(TURNS.items(), None if qpsk else 1):
        excerpt = Excerpt(np.column_stack(rearranged(*pairs)).ravel())
        for candidate in candidates():
            is_quick = candidate.is_common and candidate.code.num_states <= SHORT_STATES
            if is_quick or (thorough and (candidate.is_common or not turn)):
                fit = _fit(candidate, excerpt)
                net = fit.evidence - plain * fit.symbols - PRIOR_BITS
                if net > 0:
                    found.append(Match(candidate, turn, Fit(net, fit.symbols, fit.errors)))
    return sorted(found, key=lambda match: bool(match.candidate.changes))


def identify(pieces: Iterable[Soft], qpsk: bool) -> Verdict:
    excerpts, busy_symbols = _excerpts(pieces)
    for number, soft in enumerate(excerpts):
        if np.count_nonzero(soft) < 2 * PRIOR_BITS:
            continue
        if number >= THOROUGH_EXCERPTS and not _matches(soft, qpsk, thorough=False):
            continue
        if found := _matches(soft, qpsk, thorough=True):
            return _verdict(found, busy_symbols)
    return Verdict([], 0, busy_symbols)


def _verdict(found: list[Match], busy_symbols: int) -> Verdict:
    most = max(match.fit.evidence for match in found)
    tie = TIE_BITS + 0.01 * most
    weights = [2 ** (match.fit.evidence - most) for match in found]
    is_tied = [most - match.fit.evidence <= tie for match in found]
    confidence = sum(itertools.compress(weights, is_tied)) / (sum(weights) + 2**-most)
    return Verdict(list(itertools.compress(found, is_tied)), confidence, busy_symbols)
