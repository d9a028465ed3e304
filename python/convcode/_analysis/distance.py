# SPDX-License-Identifier: GPL-3.0-or-later
"""Distances of a code."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .. import _native
from .._base.parsing import integer
from .._codes.code import Code, core_of


@dataclass(frozen=True)
class Spectrum:
    """Error events by distance: ``a_d[i]`` have distance ``dfree + i``, and together they hold
    ``c_d[i]`` wrong payload bits. They are those that start within ``period_bits`` payload bits.
    """

    dfree: int
    a_d: list[int]
    c_d: list[int]
    period_bits: int


def period_steps(code: Code) -> int:
    length = len(code.puncture or "1")
    return length // math.gcd(length, code.outputs)


def _core(code: Code) -> _native.Code:
    """A pattern that removes nothing has no period."""
    core = core_of(code)
    return core if code.puncture else core.punctured(_native.Puncturing("1"))


def is_catastrophic(code: Code) -> bool:
    """Whether a few channel errors can cause endless decoding errors. Takes any K.

    >>> is_catastrophic(Code(7, [0o161, 0o143])), is_catastrophic(preset("wspr"))
    (True, False)
    """
    core = _core(code)
    if not _native.has_linear_trellis(core):
        _native.require_analysable(core)
    return _native.is_catastrophic(core)


def free_distance(code: Code) -> int:
    """The least Hamming distance between the sent bits of two paths that part and meet again.

    It says little about a catastrophic code, whose worst paths never meet.

    >>> free_distance(preset("ccsds")), free_distance(preset("dvb-3/4"))
    (10, 5)
    """
    return _native.free_distance(_core(code))


def correctable_errors(code: Code) -> int:
    """How many channel errors hard decoding always corrects, however close together they are.

    >>> correctable_errors(preset("ccsds"))
    4
    """
    return max(0, (free_distance(code) - 1) // 2)


def leading_terms(code: Code, terms: int) -> Spectrum:
    """As many terms as the limits allow."""
    core = _core(code)
    count = integer("terms", terms, 1, _native.MAX_SPECTRUM_TERMS)
    dfree, a_d, c_d = _native.spectrum(core, count)
    return Spectrum(dfree, a_d, c_d, period_steps(code) * code.inputs)


def spectrum(code: Code, terms: int = 5) -> Spectrum:
    """The first terms of the distance spectrum, zeros included.

    A punctured code's events are summed over every step of the pattern at which they can start.

    >>> spectrum(preset("ccsds"), terms=3)
    Spectrum(dfree=10, a_d=[11, 0, 38], c_d=[36, 0, 211], period_bits=1)
    """
    found = leading_terms(code, terms)
    if len(found.a_d) < terms:
        raise ValueError(
            f"terms is {terms}, but the limit for this code is {len(found.a_d)}: counts must fit "
            f"64 bits, and terms times branches per period be at most {_native.MAX_SPECTRUM_WORK}"
        )
    return found
