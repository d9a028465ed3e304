# SPDX-License-Identifier: GPL-3.0-or-later
"""Tries listed and recovered codes on the clearest parts of a recording, and keeps the best."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import _native
from .._analysis.distance import is_catastrophic
from .._codes.code import Code
from . import blind
from .candidates import SHORT_STATES, Candidate, candidates, identity
from .evidence import SPARE_ERRORS, Fit, fit_of
from .paths import Excerpt, whole_pattern
from .simple import simple_evidence
from .stretches import Array
from .survey import PART, Part, in_time

PARTS_PER_EXCERPT = 3
THOROUGH_EXCERPTS = 2
CONFIRMING_EXCERPTS = 6  # on which a recovered code is tried
USUAL_STRETCH = 400  # symbols in a row, which a recovered code must fit on average
# Bits. Checks are found only in less noise than decoding bears, so a true code has this to spare.
LEAST_PER_SYMBOL = 0.035
# Bits by which a code must beat chance. Thousands of candidates are tried, some of them many times.
PRIOR_BITS = 26
TIE_BITS = 12
MOST_LUCK = 100  # bits; a second code with more evidence is a relative, or is really there
# By rotation and swap. The other four are these with every symbol inverted.
TURNS = {
    "": (0, False),
    "Q inverted": (90, True),
    "I and Q swapped": (0, True),
    "a quarter turn": (270, False),
}


def turned(soft: Array, turn: str) -> Array:
    return _native.undo_orientation(np.pad(soft, (0, soft.size % 2)), *TURNS[turn])


def unturned(soft: Array, turn: str) -> Array:
    """Four of any turn are none."""
    return turned(turned(turned(soft, turn), turn), turn)


@dataclass(frozen=True)
class Match:
    candidate: Candidate
    turn: str
    fit: Fit
    """With evidence that is net of the prior."""
    positions: Array
    """Where each symbol of the excerpt lies in the recording."""

    @property
    def alignments(self) -> Array:
        """For each symbol that counts as evidence, where the pattern starts; -1 for the others."""
        period, path = whole_pattern(self.candidate.code).count("1"), self.fit.path
        return np.where(path.sent == 0, -1, (self.positions - path.phase) % period)

    @property
    def alignment(self) -> int:
        return int(np.bincount(self.alignments + 1)[1:].argmax())

    def agrees_with(self, other: Match) -> bool:
        """Whether the other sees the same codeword, in much of what this one fits."""
        mine, theirs = (unturned(match.fit.path.sent, match.turn) for match in (self, other))
        shared = np.count_nonzero(mine * theirs)
        is_the_same = np.count_nonzero(mine * theirs < 0) <= 0.01 * shared
        return is_the_same and shared >= np.count_nonzero(mine) / 4


def _recovered_fit(code: Code, excerpt: Excerpt) -> Fit | None:
    """A code that was made to fit pays for its taps, and has to fit closely and without gaps."""
    fit = fit_of(code, excerpt, SPARE_ERRORS / 3)
    taps = code.outputs * np.sum(code.constraint_length)
    if fit is None or fit.path.stretches > 2 + fit.symbols / USUAL_STRETCH:
        return None
    # Above rate 1/n, further checks may hide in the noise. Only a clean decoding rules them out.
    has_all_checks = round(code.rate * whole_pattern(code).count("1")) == 1
    per_symbol = LEAST_PER_SYMBOL if has_all_checks else (1 - code.rate) / 2
    least = max(taps + PRIOR_BITS, per_symbol * np.count_nonzero(fit.path.sent))
    return fit if fit.evidence > least else None


def _listed_fit(candidate: Candidate, excerpt: Excerpt) -> Fit | None:
    rival = candidate.plainer and fit_of(candidate.plainer, excerpt)
    if not rival and len(candidate.code.puncture or "") > PART:  # too slow to try without a hint
        return None
    least = max(rival.evidence, 0) + PRIOR_BITS if rival else 0
    fit = fit_of(candidate.code, excerpt)
    if fit is None or fit.evidence <= least:
        return None
    return None if candidate.changes and is_catastrophic(candidate.code) else fit


def _best(found: list[Match]) -> Match:
    return max(found, key=lambda match: match.fit.evidence)


def _convincing(found: list[Match]) -> list[Match]:
    """Symbols with a structure that no simple explanation knows give many codes a little evidence.

    So the best match must also stand out from the luckiest that sees another codeword.
    """
    if not found:
        return []
    best = _best(found)
    luck = (PRIOR_BITS + match.fit.evidence for match in found if not best.agrees_with(match))
    if best.fit.evidence <= min(max(luck, default=0), MOST_LUCK):
        return []
    return [match for match in found if match.fit.evidence > 0]


class _Trial:
    """A few parts of the recording, on which codes are compared."""

    def __init__(self, parts: Sequence[Part], turns: list[str]) -> None:
        self._parts, self._turns = in_time(parts), turns
        self._excerpt = functools.cache(self._turned_excerpt)

    def _turned_excerpt(self, turn: str) -> Excerpt:
        soft = turned(np.concatenate([part.soft for part in self._parts]), turn)
        return Excerpt(soft, simple_evidence(soft))

    def matches(self, tried: Iterable[Candidate], turn: str) -> list[Match]:
        excerpt = self._excerpt(turn)
        if np.count_nonzero(excerpt.soft) < 2 * PRIOR_BITS:
            return []
        starts = np.repeat([part.start for part in self._parts], PART)[: excerpt.soft.size]
        positions = starts + np.arange(starts.size) % PART
        return [
            Match(each, turn, replace(fit, evidence=fit.evidence - PRIOR_BITS), positions)
            for each in tried
            if (
                fit := _recovered_fit(each.code, excerpt)
                if each.is_recovered
                else _listed_fit(each, excerpt)
            )
        ]

    def listed(self, is_wanted: Callable[[Candidate], bool]) -> list[Match]:
        """The rarer variants are tried only on the symbols as they came."""
        wanted = list(filter(is_wanted, candidates()))
        return [
            match
            for turn in self._turns
            for match in self.matches((c for c in wanted if c.is_common or not turn), turn)
        ]

    def recovered(self, codes: list[Code], turn: str) -> list[Match]:
        """The codes all have the same codewords, so the first speaks for the rest."""
        tried = [Candidate(code, []) for code in codes]
        first = self.matches(tried[:1], turn)
        return first + self.matches(tried[1:], turn) if first else []

    def narrowed(self, found: list[Match]) -> list[Match]:
        """Every codeword of a code of low rate is also one of some codes of higher rate.

        The best match has corrected the errors, so any further checks are now plain to see.
        """
        best = _best(found)
        codeword = best.fit.path.sent * (best.alignments == best.alignment)
        starts = range(0, codeword.size, PART)
        beliefs = blind.joined([Part(best.positions[i], codeword[i : i + PART]) for i in starts])
        lower = list(blind.codes_below(best.candidate.code.rate, beliefs, blind.ON_A_CODEWORD))
        better = [match for codes in lower for match in self.recovered(codes, best.turn)]
        if lower and not any(lower):
            return [match for match in found if match.candidate.is_preset]
        return found + better


def _is_quick(candidate: Candidate) -> bool:
    return candidate.is_common and candidate.code.num_states <= SHORT_STATES


class Search:
    def __init__(self, clearest: list[Part], qpsk: bool) -> None:
        self._clearest, self._turns = clearest, list(TURNS)[: None if qpsk else 1]
        self._trials = [
            _Trial(clearest[i : i + PARTS_PER_EXCERPT], self._turns)
            for i in range(0, len(clearest), PARTS_PER_EXCERPT)
        ]

    def steps(self) -> list[Callable[[], list[Match]]]:
        """The cheapest first. The first step that finds any match has the answer."""
        if not self._trials:
            return []
        thorough, rest = self._trials[:THOROUGH_EXCERPTS], self._trials[THOROUGH_EXCERPTS:]
        return [
            *(functools.partial(self._blind, each) for each in blind.QUICK),
            *(functools.partial(self._thorough, each) for each in thorough),
            functools.partial(self._blind, blind.DEEP),
            *(functools.partial(self._quick, each) for each in rest),
        ]

    def _thorough(self, trial: _Trial) -> list[Match]:
        found = _convincing(trial.listed(lambda _: True))
        return found and _convincing(trial.narrowed(found))

    def _quick(self, trial: _Trial) -> list[Match]:
        return _convincing(trial.listed(_is_quick)) and self._thorough(trial)

    def _blind(self, effort: blind.Effort) -> list[Match]:
        soft = blind.joined(self._clearest[: effort.parts])
        families = [
            (codes, turn)
            for turn in self._turns
            for codes in blind.codes_below(1, blind.beliefs_in_bursts(turned(soft, turn)), effort)
        ]
        for trial in self._trials[:CONFIRMING_EXCERPTS]:
            found = [match for family in families for match in trial.recovered(*family)]
            if found := _convincing(found) and trial.narrowed(found):
                return _convincing(found + trial.listed(functools.partial(_may_be, found)))
        return []


def _may_be(recovered: list[Match], candidate: Candidate) -> bool:
    """Whether it could have the codewords of the best, or refine it by a pattern for a frame."""
    best, code = _best(recovered).candidate.code, candidate.code
    if len(code.puncture or "") > blind.LONGEST_PERIOD * code.outputs:
        return abs(code.rate - best.rate) < 0.05
    return math.isclose(code.rate, best.rate) and 0.25 <= code.num_states / best.num_states <= 4


def best_of(found: list[Match]) -> tuple[list[Match], float]:
    """The matches that tie for the most evidence, likeliest first, and their share of the odds."""
    most = _best(found).fit.evidence
    tied = [match for match in found if most - match.fit.evidence <= TIE_BITS + 0.01 * most]
    odds = [sum(2 ** (match.fit.evidence - most) for match in some) for some in (tied, found)]

    def oddity(match: Match) -> tuple[int, ...]:
        each, code = match.candidate, match.candidate.code
        return (0,) if each.is_preset else (1, code.inputs, code.num_states, each.is_recovered)

    tied.sort(key=oddity)
    taken = {identity(match.candidate.code) for match in tied if not match.candidate.is_recovered}
    kept = []
    for match in tied:
        if match.candidate.is_recovered:
            key = identity(match.candidate.code)
            if tied[0].candidate.is_preset or key in taken or match.turn != tied[0].turn:
                continue
            taken.add(key)
        kept.append(match)
    return kept, odds[0] / (odds[1] + 2**-most)
