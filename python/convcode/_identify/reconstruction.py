# SPDX-License-Identifier: GPL-3.0-or-later
"""Works out the encoders whose codewords satisfy some parity checks.

A word is an integer whose lowest bit is the earliest symbol. The search for a mother code follows
the idea of Cluzeau and Finiasz, "Reconstruction of punctured convolutional codes": once the pattern
is guessed, the checks are linear equations in the generators.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .. import _native
from .._analysis.distance import free_distance, is_catastrophic
from .._codes.code import Code

WORD_BITS = 64
MOST_MEMORY = 14
LEAST_DISTANCE = 3  # below it a code corrects nothing, and is only a habit of the data
USUAL_MOTHER_LENGTH = 7


class Check(NamedTuple):
    """The symbols at ``taps``, counted from any multiple of the period, add up to ``is_odd``."""

    taps: int
    is_odd: bool = False


def _first(word: int) -> int:
    return (word & -word).bit_length() - 1


def _last(word: int) -> int:
    return word.bit_length() - 1


def shortest_basis(checks: Iterable[Check], period: int) -> list[Check]:
    """As few and as short words as give the same sums, when each may move by whole periods.

    Two words that start, or end, at the same place in the period have a sum that is shorter than
    the longer one (Forney, "Minimal bases of rational vector spaces", 1975).
    """
    basis: list[Check] = []
    pending = list(checks)
    while pending:
        taps, is_odd = pending.pop()
        if taps == 0:
            continue
        new = Check(taps >> _first(taps) // period * period, is_odd)
        for old, end in itertools.product(basis, (_first, _last)):
            if (end(new.taps) - end(old.taps)) % period == 0:
                shorter = min(old, new, key=lambda word: _last(word.taps) - _first(word.taps))
                total = new.taps << end(old.taps) ^ old.taps << end(new.taps)
                moved = total << -end(old.taps) % period
                basis.remove(old)
                pending += [Check(moved, old.is_odd ^ new.is_odd), shorter]
                break
        else:
            basis.append(new)
    return basis


def _short_codewords(checks: list[Check], period: int, length: int) -> list[int]:
    """A shortest basis of the words of up to ``length`` symbols that the checks' taps allow."""
    lead, window = -(-length // period) * period, 2**length - 1
    equations = [
        taps << lead >> shift & window
        for taps, _ in checks
        for shift in range(0, lead + taps.bit_length(), period)
    ]
    solutions = _native.gf2_null_space(equations, length)
    return [word.taps for word in shortest_basis(map(Check, solutions), period)]


def without_factors(checks: list[Check], period: int) -> list[int]:
    """The taps of the shortest checks of the same code, of which these may be multiples."""
    codewords = _short_codewords(checks, period, WORD_BITS)
    if len(codewords) + len(checks) != period:
        return []
    return _short_codewords([Check(word) for word in codewords], period, WORD_BITS)


def _inversion(checks: list[Check], outputs: int) -> tuple[int, ...] | None:
    """The fewest and latest inverted outputs that give the checks their parities."""
    ones = [
        [f"{taps:b}"[::-1][i::outputs].count("1") for i in range(outputs)] for taps, _ in checks
    ]
    for flags in sorted(itertools.product((0, 1), repeat=outputs), key=sum):
        sums = [sum(itertools.compress(row, flags)) % 2 for row in ones]
        if sums == [check.is_odd for check in checks]:
            return flags
    return None


def _encoder(
    responses: list[int], checks: list[Check], outputs: int, pattern: str | None = None
) -> Code | None:
    """From the word that a 1 at each input sends."""
    lengths = [_last(word) // outputs + 1 for word in responses]
    invert = _inversion(checks, outputs)
    if invert is None or sum(lengths) - len(lengths) > MOST_MEMORY:
        return None
    if max(lengths) == 1:  # a block code
        return None
    rows = [
        [int(f"{word:0{length * outputs}b}"[::-1][i::outputs], 2) for i in range(outputs)]
        for word, length in zip(responses, lengths, strict=True)
    ]
    return Code._of_taps(lengths, rows, invert, pattern)


def _delayed(checks: list[Check], symbols: int) -> list[Check]:
    return [Check(taps << symbols, is_odd) for taps, is_odd in checks]


def _patterns(steps: int, outputs: int, sent: int) -> Iterator[tuple[str, list[int]]]:
    """Each with the places that it sends, and only in the rotation that sends earliest."""
    for places in itertools.combinations(range(steps * outputs), sent):
        pattern = "".join("01"[i in places] for i in range(steps * outputs))
        rotations = (pattern[i:] + pattern[:i] for i in range(0, len(pattern), outputs))
        if pattern == max(rotations):
            yield pattern, list(places)


def _mothers(checks: list[Check], period: int, steps: int, longest: int) -> Iterator[Code]:
    """Punctured codes of one input that send ``period`` symbols in ``steps`` steps."""
    outputs = -(-period // steps)
    for delay in range(period):
        taps = [
            ([divmod(i, period) for i in range(word.bit_length()) if word >> i & 1], is_odd)
            for word, is_odd in _delayed(checks, delay)
        ]
        for pattern, places in _patterns(steps, outputs, period):
            unpunctured = [
                Check(sum(1 << turn * len(pattern) + places[i] for turn, i in each), is_odd)
                for each, is_odd in taps
            ]
            for word in _short_codewords(unpunctured, outputs, min(longest * outputs, WORD_BITS)):
                code = _encoder([word], unpunctured, outputs, pattern)
                if code and not is_catastrophic(code):
                    yield code


def _only_repeats(codewords: list[int], period: int) -> bool:
    """Whether every symbol is the same as a neighbour, as when a recording is oversampled."""
    changes = {
        i % period
        for word in codewords
        for i in range(WORD_BITS + 1)
        if (word ^ word << 1) >> i & 1
    }
    return not any((i + 1) % period in changes for i in changes)


def _oddity(code: Code) -> tuple[int, ...]:
    """Designers use short registers, tap both their ends, and send something in every step."""
    length, pattern = code.constraint_length, code.puncture or "1" * code.outputs
    ends = sum((taps & 1) + (taps >> length - 1) for taps in code.generators)
    silent = sum(
        "1" not in pattern[i:][: code.outputs] for i in range(0, len(pattern), code.outputs)
    )
    return length, silent, -ends, sum(code.invert)


def encoders_of(checks: list[Check], period: int) -> list[Code]:
    """Codes that all send just the words that a shortest basis of checks allows, likeliest first.

    They have one input if that can be had with a short register.
    """
    inputs = period - len(checks)
    codewords = _short_codewords(checks, period, WORD_BITS)
    if not 0 < len(codewords) == inputs or _only_repeats(codewords, period):
        return []
    # A step starts with the first symbol of some response: the one that needs the least memory.
    by_delay = {
        delay: [
            word.taps for word in shortest_basis((Check(w << delay) for w in codewords), period)
        ]
        for delay in (-_first(word) % period for word in codewords)
    }
    delay = min(by_delay, key=lambda delay: sum(_last(word) // period for word in by_delay[delay]))
    direct = _encoder(by_delay[delay], _delayed(checks, delay), period)
    if direct is None or free_distance(direct) < LEAST_DISTANCE:
        return []
    if inputs == 1:
        return [direct]
    longest = max(USUAL_MOTHER_LENGTH, direct.num_states.bit_length())
    mothers = sorted(dict.fromkeys(_mothers(checks, period, inputs, longest)), key=_oddity)
    near = [code for code in mothers if code.num_states <= 2 * mothers[0].num_states]
    return near or [direct]
