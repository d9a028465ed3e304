# SPDX-License-Identifier: GPL-3.0-or-later
"""The codes that ``identify`` tries: the presets, and what transmitters commonly make of them."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from .. import _native
from .._codes.code import Code, presets

SHORT_STATES = 256  # longer codes are too slow to try in every variant
SHORT_PATTERN = 64  # entries; longer patterns cover a whole frame, and are slow to align


@dataclass
class Candidate:
    code: Code
    names: list[str]
    """The presets that are this code, or the one that it varies. Empty if it was recovered."""
    changes: list[str] = field(default_factory=list)
    """How it differs from that preset."""
    is_common: bool = True
    """Worth looking for all through a long recording."""

    @property
    def is_recovered(self) -> bool:
        return not self.names

    @property
    def is_preset(self) -> bool:
        return bool(self.names and not self.changes)

    @functools.cached_property
    def plainer(self) -> Code | None:
        """A pattern for a whole frame is mostly its start repeated, and must beat that."""
        pattern = self.code.puncture or ""
        start = pattern[: 8 * self.code.outputs]
        return self.code.punctured(start) if len(pattern) > SHORT_PATTERN else None

    def __str__(self) -> str:
        if self.is_recovered:
            rate = Fraction(self.code.rate).limit_denominator(64)
            size = self.code.num_states
            return f"a code of rate {rate} with {size} states, found from its parity checks"
        if self.changes:
            return f"a variant of {self.names[0]}: {', '.join(self.changes)}"
        others = f" (the same code as {', '.join(self.names[1:])})" if self.names[1:] else ""
        return self.names[0] + others


def identity(code: Code) -> tuple[Any, ...]:
    """Equal for codes that send the same sequences, one for the other's inverted payload."""
    if code.generators is None or code.is_recursive:
        return (code,)
    columns = np.array(code.generators, object, ndmin=2).T
    of_ones = [sum(generator.bit_count() for generator in column) % 2 for column in columns]
    twin = tuple(flag ^ one for flag, one in zip(code.invert, of_ones, strict=True))
    return code.generators, min(code.invert, twin), code.puncture


def _variants(name: str, base: Code, patterns: list[str]) -> Iterator[Candidate]:
    if len(base.puncture or "") > SHORT_PATTERN:
        return
    length, upside_down = base.constraint_length, tuple(1 - flag for flag in base.invert)
    may_be_punctured = base.outputs == 2 and base.num_states <= SHORT_STATES and not base.puncture
    punctures = [base.puncture, *(patterns if may_be_punctured else [])]
    usual = _native.usual_variants(base._core)
    for (generators, flags, is_mirrored, is_reordered), puncture in itertools.product(
        usual, punctures
    ):
        invert = tuple(flags)
        inverted = ", ".join(str(i + 1) for i, flag in enumerate(invert) if flag)
        inversion = f"inverting output {inverted}" if inverted else "no inversion"
        changes = {
            "taps in reverse order": is_mirrored,
            "generators in another order": is_reordered,
            "every symbol inverted" if invert == upside_down else inversion: invert != base.invert,
            f"punctured {puncture}": puncture != base.puncture,
        }
        made = [change for change, applies in changes.items() if applies]
        is_common = (length, base.outputs, is_mirrored) == (7, 2, False) or (
            invert == upside_down and len(made) == 1
        )
        yield Candidate(
            Code._of_taps(length, generators, invert, puncture), [name], made, is_common
        )


@functools.cache
def candidates() -> list[Candidate]:
    """Presets first, then variants by their number of changes."""
    named = {name: preset.code for name, preset in presets().items()}
    found: dict[tuple[Any, ...], Candidate] = {}
    for name, code in named.items():
        found.setdefault(identity(code), Candidate(code, [])).names.append(name)
    for each in found.values():
        each.is_common = each.plainer is None
    standard = (c.puncture for c in named.values() if (c.constraint_length, c.outputs) == (7, 2))
    patterns = list(dict.fromkeys(filter(None, standard)))
    variants = [
        variant
        for preset in found.values()
        for variant in _variants(preset.names[0], preset.code, patterns)
    ]
    for variant in sorted(variants, key=lambda variant: len(variant.changes)):
        found.setdefault(identity(variant.code), variant)
    return list(found.values())
