# SPDX-License-Identifier: GPL-3.0-or-later
"""Exhaustive searches for generators and puncture patterns."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
import numpy.typing as npt

from .. import _native
from .._base.parsing import integer, shown
from .._codes.code import Code, core_of

MAX_GENERATOR_SETS = 1 << 25
MAX_HEADS = 1 << 19  # sets without their last generator, each a turn of a Python loop
MAX_PATTERNS = 1 << 22
MAX_PATTERN_WORK = 1 << 30  # patterns times states times inputs
MAX_PERIOD = 64
MAX_COUNT = 100
RANKING_TERMS = 6
MOTHER_CODES = 4


class _Ranking:
    """The best codes so far: by free distance, then by each c_d, then by each a_d."""

    def __init__(self, count: int) -> None:
        self.count = integer("count", count, 1, MAX_COUNT)
        self.entries: list[tuple[Any, Any]] = []

    @property
    def distance_to_reach(self) -> int:
        return -self.entries[-1][0][0] if len(self.entries) == self.count else 1

    def offer(self, core: _native.Code, candidate: Any) -> None:
        if _native.is_catastrophic(core) or _native.free_distance(core) < self.distance_to_reach:
            return
        dfree, a_d, c_d = _native.spectrum(core, RANKING_TERMS)
        bisect.insort(self.entries, ((-dfree, c_d, a_d), candidate), key=lambda entry: entry[0])
        del self.entries[self.count :]

    def best(self) -> list[Any]:
        return [candidate for _, candidate in self.entries]


def _parse_rate(rate: Any) -> Fraction:
    try:
        if isinstance(rate, str) and "e" in rate.lower():
            rate = float(rate)  # Fraction would work out any power of ten
        exact = Fraction(rate)
    except (TypeError, ValueError, ArithmeticError):
        exact = Fraction(0)
    ratio = exact.limit_denominator(1000)
    if not 0 < ratio < 1 or abs(ratio - exact) > 1e-9:
        raise ValueError(f'rate is {shown(rate)}; give a fraction between 0 and 1, such as "3/4"')
    return ratio


def _short_input_weights(generators: range) -> npt.NDArray[np.int16]:
    """For each generator, the weight of its response to each input of up to 8 bits."""
    inputs = np.arange(1, 256, 2)
    products = np.zeros((len(generators), len(inputs)), np.int64)
    for bit in range(8):
        products ^= np.outer(generators, inputs & 1 << bit)
    return np.sum([products >> bit & 1 for bit in range(generators[-1].bit_length() + 7)], 0, "i2")


def _by_distance_bound(length: int, outputs: int) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Each set of generators with a bound on its free distance, the highest bounds first."""
    # Delaying one output changes no distance, so every generator may as well tap the newest bit.
    generators = range(1 << length - 1, 1 << length)
    weights = _short_input_weights(generators)
    heads = list(itertools.combinations_with_replacement(range(len(generators)), outputs - 1))
    bounds = [(weights[head[-1] :] + weights[list(head)].sum(0, "i2")).min(1) for head in heads]
    starts = np.cumsum([0, *map(len, bounds)])
    flat = np.concatenate(bounds)
    for bound in range(flat.max(), 0, -1):
        positions = np.flatnonzero(flat == bound)
        rows = starts.searchsorted(positions, "right") - 1
        for position, row in zip(positions, rows, strict=True):
            indices = (*heads[row], heads[row][-1] + position - starts[row])
            yield bound, tuple(generators[index] for index in indices)


def _is_first_of_its_kind(generators: tuple[int, ...], length: int) -> bool:
    """A code run backwards has the same spectrum, so only one of each such pair is tried."""
    mirrored = [int(f"{each:b}".rstrip("0")[::-1].ljust(length, "0"), 2) for each in generators]
    is_full_length = any(each & 1 for each in generators)
    return is_full_length and list(generators[::-1]) >= sorted(mirrored, reverse=True)


def _best_generators(length: int, outputs: int, count: int) -> list[Code]:
    ranking = _Ranking(count)
    heads, sets = (math.comb(2 ** (length - 1) + n - 1, n) for n in (outputs - 1, outputs))
    if outputs > 16 or heads > MAX_HEADS or sets > MAX_GENERATOR_SETS:
        raise ValueError(
            f"K={length} at rate 1/{outputs} is too large to search; the limit is K=13 at rate "
            "1/2, K=10 at 1/3, K=8 at 1/4, K=6 at 1/6, K=5 at 1/9 and K=4 at 1/16"
        )
    for bound, generators in _by_distance_bound(length, outputs):
        if bound < ranking.distance_to_reach:
            break
        if _is_first_of_its_kind(generators, length):
            ranking.offer(_native.Code([_native.Register(length, generators, 0)], []), generators)
    return [Code._of_taps(length, generators) for generators in ranking.best()]


def _patterns(code: Code, rate: Fraction, period: int | None) -> Iterator[str]:
    """Every pattern of the rate, but only one of those that differ by a shift of whole steps."""
    sent_per_step = code.inputs / rate
    steps = integer(
        "period", sent_per_step.denominator if period is None else period, 1, MAX_PERIOD
    )
    length, sent = steps * code.outputs, steps * sent_per_step
    if sent >= length:
        raise ValueError(
            f"rate is {rate}; puncturing can only raise the code's {code.inputs}/{code.outputs}"
        )
    if sent.denominator != 1:
        raise ValueError(
            f"period is {steps}; rate {rate} needs a multiple of {sent_per_step.denominator}"
        )
    count = math.comb(length, int(sent))
    if count > MAX_PATTERNS or count * code.num_states << code.inputs > MAX_PATTERN_WORK:
        raise ValueError(
            f"there are {count} patterns of rate {rate} over {steps} steps; the limit is "
            f"{MAX_PATTERNS}, and {MAX_PATTERN_WORK} for patterns times branches per step"
        )
    for ones in itertools.combinations(range(length), int(sent)):
        flags = ["0"] * length
        for position in ones:
            flags[position] = "1"
        pattern = "".join(flags)
        if all(pattern >= pattern[at:] + pattern[:at] for at in range(0, length, code.outputs)):
            yield pattern


def _best_patterns(
    mothers: list[Code], rate: Fraction, period: int | None, count: int
) -> list[Code]:
    ranking = _Ranking(count)
    for pattern in _patterns(mothers[0], rate, period):
        puncturing = _native.Puncturing(pattern)
        for mother in mothers:
            ranking.offer(core_of(mother).punctured(puncturing), (mother, pattern))
    if not ranking.entries:
        raise ValueError(f"every pattern of rate {rate} is catastrophic; try a longer period")
    return [mother.punctured(pattern) for mother, pattern in ranking.best()]


def search_puncturing(
    code: Code, rate: str | float | Fraction, *, period: int | None = None, count: int = 1
) -> list[Code]:
    """The ``count`` best puncturings of a code to a rate, in place of its own, the best first.

    Patterns span ``period`` steps: by default the fewest that give the rate. They are ranked by
    free distance, then by the spectrum's bit errors. Catastrophic ones are left out.

    >>> search_puncturing(preset("dvb-1/2"), "3/4")
    [Code(7, [0o171, 0o133], puncture="110110")]
    """
    core_of(code)
    return _best_patterns([code], _parse_rate(rate), period, count)


def search_codes(
    constraint_length: int,
    rate: str | float | Fraction = "1/2",
    *,
    period: int | None = None,
    count: int = 1,
) -> list[Code]:
    """The ``count`` best feedforward codes of a K and a rate, ranked as in ``search_puncturing``.

    At rate 1/n all generators are tried. Other rates are punctured from the four best codes of the
    next lower rate 1/n, with patterns of ``period`` steps.

    >>> search_codes(7, "1/2")
    [Code(7, [0o133, 0o171])]
    """
    length, ratio = integer("the constraint length", constraint_length, 2, 64), _parse_rate(rate)
    outputs = math.ceil(1 / ratio)
    if ratio.numerator == 1:
        return _best_generators(length, outputs, count)
    return _best_patterns(_best_generators(length, outputs, MOTHER_CODES), ratio, period, count)
