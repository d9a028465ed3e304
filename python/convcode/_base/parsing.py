# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the ways people write polynomials, patterns and numbers into what the core takes."""

from __future__ import annotations

import numbers
import operator
import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, TypeGuard

import numpy as np
import numpy.typing as npt

from .. import _native

Polynomial: TypeAlias = int | str
Pattern: TypeAlias = (
    str | Sequence[int] | Sequence[str] | Sequence[Sequence[int]] | npt.NDArray[Any]
)


def shown(value: object) -> str:
    """A value as an error message quotes it."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def is_sequence(value: object) -> TypeGuard[Sequence[Any]]:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def integer(name: str, value: Any, lowest: int = 0, highest: int = 2**31 - 1) -> int:
    """A whole number in range. Floats such as 1e4 pass, as GRC users write them."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    try:
        whole = operator.index(value)
    except TypeError:
        raise ValueError(f"{name} is {shown(value)}; it must be a whole number") from None
    if whole < lowest and highest >= 2**31 - 1:  # the true upper limit is the core's to tell
        raise ValueError(f"{name} is {shown(whole)}; it must be at least {lowest}")
    if not lowest <= whole <= highest:
        raise ValueError(f"{name} is {shown(whole)}; it must be between {lowest} and {highest}")
    return whole


def number(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real):
        raise ValueError(f"{name} is {shown(value)}, which is no real number; give a number")
    return float(value)


def flag(name: str, value: Any) -> bool:
    """Refuses other objects, whose truth says nothing of what was meant."""
    if not isinstance(value, int | np.bool_ | np.integer) or value not in (0, 1):
        raise ValueError(f"{name} is {shown(value)}; give True or False")
    return bool(value)


# The arguments that are True or False wherever they occur.
_FLAGS = frozenset(
    """aliases audio bound bursts check_fit drop_unlocked early_stop estimate_scale extrinsic fer
    fill flush hard keep_failed keep_points keep_soft large_buffers look_ahead low_latency
    lowest_bit_first marker_coded marker_in_payload nrzm packed packed_coded pad padded
    pre_diff_code progress qpsk reflected report scramble_coded soft_output swap_bytes swapped
    sync trim uncoded whole_bytes with_coded with_prior wrap_around""".split()
)


def check_flags(arguments: Mapping[str, Any]) -> None:
    """Of a caller's ``locals()``. None and numbers pass, as released programs may give those."""
    for name in _FLAGS & arguments.keys():
        if not isinstance(arguments[name], bool | None | numbers.Real):
            flag(name, arguments[name])


def polynomial(name: str, value: Any) -> int:
    if isinstance(value, str):
        digits = re.fullmatch(r"\s*(?:0[oO])?([0-7]{1,30})\s*", value)
        if not digits:
            raise ValueError(f'{name} {shown(value)} is not octal; use the digits 0-7, as in "171"')
        value = int(digits[1], 8)
    elif isinstance(value, int | np.integer) and value < 0:
        raise ValueError(
            f"{name} {shown(value)} is negative; invert an output with invert=[...], "
            "or read gr-fec's polynomials with Code.from_gr_fec"
        )
    return integer(name, value, highest=2**64 - 1)


def _flags(row: Any) -> str:
    if (isinstance(row, str) or is_sequence(row)) and len(row) > 3 * _native.MAX_PATTERN_LENGTH:
        raise ValueError(f"a puncture pattern has at most {_native.MAX_PATTERN_LENGTH} entries")
    if isinstance(row, str):
        return re.sub(r"[\s,]", "", row)
    if not is_sequence(row) or any(is_sequence(flag) or flag not in (0, 1) for flag in row):
        raise ValueError(
            f"the puncture pattern {shown(row)} is not made of 1 (sent) and 0 (removed); "
            'write it like "110110" or [[1, 0, 1], [1, 1, 0]]'
        )
    return "".join("1" if flag else "0" for flag in row)


def matrix_rows(pattern: object) -> int | None:
    """How many rows a pattern has, if it is written as a matrix."""
    if is_sequence(pattern) and len(pattern) > 0:
        first = pattern[0]
        if is_sequence(first) or isinstance(first, str):
            return len(pattern)
    return None


def puncturing(pattern: Any, outputs: int | None = None) -> _native.Puncturing:
    """From a serial pattern or a matrix with a row per output. None sends everything."""
    if pattern is None:
        return _native.Puncturing("1")
    rows = matrix_rows(pattern)
    if rows is None:
        serial = _flags(pattern)
    else:
        matrix = [_flags(row) for row in pattern]
        if len({len(row) for row in matrix}) != 1:
            raise ValueError(f"the rows of the puncture matrix {shown(pattern)} differ in length")
        if outputs not in (None, rows):
            raise ValueError(
                f"the puncture matrix has {rows} rows; it needs one for each of {outputs} outputs"
            )
        serial = "".join(map("".join, zip(*matrix, strict=True)))
    return _native.Puncturing(serial.encode("ascii", "replace").decode())


def as_name(value: object) -> str:
    """A choice as the core parses it, so that a wrong type is refused like a wrong word."""
    return ascii(str(value) if isinstance(value, str) else value).strip("'")[:60]


def termination(name: object) -> _native.Termination:
    return _native.Termination(name if isinstance(name, str) else shown(name))


def item_type(name: object) -> _native.ItemType:
    return _native.ItemType(name if isinstance(name, str) else shown(name))
