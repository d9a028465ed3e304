# SPDX-License-Identifier: GPL-3.0-or-later
"""Explanations that need no code: a bias, runs, repeats, text and shift registers.

Many codes fit such symbols better than random bits do, so a code has to beat these too.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import _native
from .noise import beliefs_of, is_too_clean, own_scale
from .stretches import BLOCK, Array, best_stretches

SCALES = (1.0, 2.8, 10.0)  # from symbols to LLRs, for a low, a middling and a high SNR
STRENGTHS = (0.15, 0.3, 0.5, 0.7, 0.9, 1.0)
LONGEST_PREAMBLE = 64  # symbols in its period
TEXT_SYMBOLS = 1024  # over which the bits of characters are averaged
# An explanation is worth naming with this share of the symbols, and these bits of evidence.
LEAST_SHARE = 0.01
LEAST_EVIDENCE = 40
LEAST_PER_BLOCK = 1


@dataclass(frozen=True)
class SimpleExplanation:
    """What explains a part of a recording without a code."""

    kind: str
    """One of "offset", "bias", "runs", "repeated symbols", "repeats", "text", "constant",
    "preamble" and "shift register"."""
    description: str
    share: float
    """Of the recording."""
    polynomial: int | None = None
    """A shift register's, with x^n as bit n."""


class _Label(NamedTuple):
    kind: str
    description: str
    polynomial: int | None = None


class _Source(NamedTuple):
    """The mean of each symbol is its weight times the symbol ``lag`` before, if there is a lag."""

    label: _Label
    lag: int
    weights: Array | list[float]
    cost: float = 0
    """Bits per block, for weights that were fitted to the symbols."""


def register_runs(guess: Array, soft: Array) -> list[tuple[slice, int, Array]]:
    """Where a shift register sent ``soft``, its delays and what it sent.

    ``guess`` holds the same symbols, with as few errors as can be had.
    """
    beliefs, runs = beliefs_of(soft, min(own_scale(soft, if_hard=3), 6)), []
    for start, delays, sent in _native.register_runs(guess, beliefs):
        where = slice(start, start + sent.size)
        errors = np.count_nonzero(sent * soft[where] < 0)
        if not is_too_clean(soft[where], errors, spare_ber=0.01, if_hard=0.1):
            runs.append((where, delays, sent))
    return runs


def _register_label(delays: int, sent: Array) -> _Label:
    bits = "".join(np.where(sent[: 4 * LONGEST_PREAMBLE] > 0, "1", "0"))
    for period in range(1, min(LONGEST_PREAMBLE, len(bits) // 3) + 1):
        if bits[period:] != bits[:-period]:
            continue
        if period == 1:
            return _Label("constant", f"a constant {bits[0]}")
        pattern = min(bits[i : i + period] for i in range(period))
        return _Label("preamble", f"a preamble or idle pattern: {pattern}, repeated")
    flags = [int(flag) for flag in f"{delays:b}"[::-1]]
    is_inverted = sum(flags) % 2 == 0
    if is_inverted:  # which shows as a factor of x + 1
        flags = (np.cumsum(flags[:-1]) % 2).tolist()
    taps, degree = [delay for delay, flag in enumerate(flags) if flag], len(flags) - 1
    terms = [{0: "1", 1: "x"}.get(degree - delay, f"x^{degree - delay}") for delay in taps]
    rule = " ^ ".join(f"s[n-{delay}]" for delay in taps[1:])
    return _Label(
        "shift register",
        f"{'an inverted' if is_inverted else 'a'} shift-register sequence, "
        f"{' + '.join(terms)}: s[n] = {rule}",
        sum(1 << degree - delay for delay in taps),
    )


def _likely_lags(soft: Array) -> dict[int, float]:
    """The few distances at which the symbols are most alike, with the sign of the likeness."""
    size = 1 << (2 * soft.size).bit_length()
    sums = np.fft.irfft(np.abs(np.fft.rfft(soft, size)) ** 2)[: soft.size]
    peaks = 1 + np.argsort(-np.abs(sums[1:]))[:4]
    chance = sums[0] / math.sqrt(np.count_nonzero(soft))
    return {int(lag): np.sign(sums[lag]) for lag in peaks if abs(sums[lag]) > 4 * chance}


def _text(beliefs: Array, width: int) -> _Source:
    """Each bit of a character has its own bias."""
    places = np.arange(beliefs.size)
    groups = places // TEXT_SYMBOLS * width + places % width
    means = np.bincount(groups, beliefs) / (np.bincount(groups, beliefs**2) + 1e-3)
    label = _Label("text", f"text, or other data with nearly fixed bits in every {width}")
    return _Source(label, 0, np.clip(means, -1, 1)[groups], 4 * width * BLOCK / TEXT_SYMBOLS)


def _sources(beliefs: Array, lags: dict[int, float]) -> Iterator[_Source]:
    for strength in STRENGTHS:
        for sign, more in ((1, "ones than zeros"), (-1, "zeros than ones")):
            yield _Source(_Label("bias", f"a bias or an offset: more {more}"), 0, [sign * strength])
        weight = min(strength, 0.98)
        runs = _Label("runs", "runs of equal symbols, as from several values per symbol")
        yield _Source(runs, 1, [weight])
        for lag, likeness in lags.items():
            verb = "repeat" if likeness > 0 else "return inverted"
            label = _Label("repeats", f"symbols that {verb} after {lag}")
            yield _Source(label, lag, [likeness * weight])
    for times in range(2, 9):
        label = _Label("repeated symbols", f"symbols that are each sent {times} times")
        yield from (_Source(label, 1, weights) for weights in 1 - np.eye(times))
    label = _Label("repeated symbols", "symbols that are each followed by their inverse")
    yield from (_Source(label, 1, weights) for weights in -np.eye(2))
    yield from (_text(beliefs, width) for width in (7, 8, 10))


def _best_sources(soft: Array) -> tuple[list[_Label | None], Array]:
    """For each block, the source that explains it and the evidence for that."""
    if not soft.any():
        blocks = -(-soft.size // BLOCK)
        return [None] * blocks, np.zeros(blocks, np.float32)
    lags, labels, rows = _likely_lags(soft), [], []
    for beliefs in (beliefs_of(soft, scale) for scale in SCALES):
        for label, lag, weights, cost in _sources(beliefs, lags):
            labels.append(label)
            rows.append(_native.predicted_evidence(beliefs, lag, np.array(weights), BLOCK) - cost)
    evidence = np.array(rows)
    chosen = best_stretches(evidence, math.log2(evidence.size))
    gains = np.where(chosen < 0, 0, evidence[chosen, np.arange(chosen.size)])
    return [labels[row] if row >= 0 else None for row in chosen], gains


def simple_evidence(soft: Array) -> Array:
    """For each block, the bits of evidence that a code has to beat. Registers are not tried."""
    return np.maximum(_best_sources(soft)[1], 0)


def simple_explanations(soft: Array) -> list[SimpleExplanation]:
    """Those that hold for some share of the symbols, the largest share first."""
    symbols: Counter[_Label] = Counter()
    rest = soft.copy()
    for where, delays, sent in register_runs(soft, soft):
        symbols[_register_label(delays, sent)] += np.count_nonzero(soft[where])
        rest[where] = 0
    labels, gains = _best_sources(rest)
    for label in filter(None, dict.fromkeys(labels)):
        blocks = np.array([each == label for each in labels])
        if gains[blocks].sum() > LEAST_EVIDENCE + LEAST_PER_BLOCK * blocks.sum():
            symbols[label] += np.count_nonzero(rest[np.repeat(blocks, BLOCK)[: rest.size]])
    total = np.count_nonzero(soft)
    return [
        SimpleExplanation(label.kind, label.description, count / total, label.polynomial)
        for label, count in symbols.most_common()
        if count >= LEAST_SHARE * total
    ]
