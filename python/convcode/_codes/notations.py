# SPDX-License-Identifier: GPL-3.0-or-later
"""The other ways in which people write generators, and which of them ``Code`` may be misreading."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from typing import Any

from .. import _native
from .._base.parsing import is_sequence, polynomial, shown

_GR_FEC_DEFAULT = [79, 109]


def mirrored(constraint_length: int, taps: int) -> int:
    return int(f"{taps:0{constraint_length}b}"[::-1], 2)


def _in_octal(values: Sequence[int]) -> str:
    return " ".join(f"{value:o}" for value in values)


def _decimal_readings(length: Any, row: Sequence[Any]) -> str:
    """What generators that are not octal would be in the notations that are decimal."""
    if not all(re.fullmatch(r"\s*-?[0-9]{1,20}\s*", str(each)) for each in row):
        return ""
    signed = [int(each) for each in row]
    sizes = [abs(each) for each in signed]
    if length not in range(max(sizes).bit_length(), 65):
        return ""
    inverted = f", with invert={[int(each < 0) for each in signed]}" * (min(signed) < 0)
    advice = (
        f". If {' '.join(map(str, signed))} is in gr-fec's notation, which is decimal and "
        f"mirrored, write {_in_octal([mirrored(int(length), each) for each in sizes])}{inverted}"
    )
    if inverted or sorted(sizes) == _GR_FEC_DEFAULT:
        return advice
    return f"{advice}; if it is plain decimal, write {_in_octal(sizes)}"


def octal_generators(length: Any, row: Sequence[Any]) -> tuple[int, ...]:
    try:
        return tuple(polynomial("generator", generator) for generator in row)
    except ValueError as error:
        is_text = any(isinstance(generator, str) for generator in row)
        raise ValueError(f"{error}{_decimal_readings(length, row) if is_text else ''}") from None


def matlab_polynomial(text: str) -> str:
    """The octal digits of a polynomial such as "1 + x^2". Any other text stays as it is."""
    letter = re.search("[a-np-zA-NP-Z]", text)  # o is that of 0o171
    if letter is None:
        return text
    powers = []
    for term in "".join(text.split()).split("+"):
        parts = re.fullmatch(rf"1|({letter[0]})(?:(?:\^|\*\*)?([0-9]{{1,2}}))?", term)
        powers.append(int(parts[2] or bool(parts[1])) if parts else -1)
    if not 0 <= min(powers) <= max(powers) < 64 or len(set(powers)) < len(powers):
        raise ValueError(
            f'{shown(text)} is not octal, nor a polynomial such as "1 + x + x^3" '
            "with each power once"
        )
    return f"{sum(1 << power for power in powers):o}"


def _free_distance(length: int, generators: Sequence[int]) -> int:
    code = _native.Code([_native.Register(length, generators, 0)], [])
    return 0 if _native.is_catastrophic(code) else _native.free_distance(code)


def _is_better_in_octal(length: int, generators: Sequence[int]) -> bool:
    """13 and 0o15 are one number, so only the code can show which was meant."""
    if re.search("[89]", str(generators)):
        return False
    octal = [int(str(each), 8) for each in generators]
    is_as_long = max(octal).bit_length() == length
    return is_as_long and _free_distance(length, octal) > _free_distance(length, generators)


def _likelier_reading(length: int, generators: Sequence[Any]) -> str | None:
    if all(is_sequence(row) and len(row) == length and set(row) <= {0, 1} for row in generators):
        meant = ", ".join(oct(int("".join(str(int(tap)) for tap in row), 2)) for row in generators)
        return (
            f"each row is read as the generators of one input; if a row holds the taps of one "
            f"output, write Code({length}, [{meant}])"
        )
    if not all(type(each) is int for each in generators) or max(generators) < 8:
        return None
    typed = ", ".join(map(str, generators))
    if length == 7 and sorted(generators) == _GR_FEC_DEFAULT:
        advice = f"if they are gr-fec's, write Code.from_gr_fec(7, [{typed}])"
    elif _is_better_in_octal(length, generators):
        meant = ", ".join(f"0o{each}" for each in generators)
        advice = f"if they are octal, as in a textbook, write [{meant}]"
    else:
        return None
    octal = _in_octal(generators)
    return (
        f"the generators {typed} are read as decimal, which is {octal} in octal; {advice}. If that "
        "is meant, write them as strings"
    )


def warn_of_a_misreading(length: Any, generators: Sequence[Any]) -> None:
    if not is_sequence(length) and (advice := _likelier_reading(int(length), generators)):
        warnings.warn(advice, stacklevel=3)
