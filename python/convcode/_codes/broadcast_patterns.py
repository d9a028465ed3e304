# SPDX-License-Identifier: GPL-3.0-or-later
"""The puncturing of DAB and DRM, whose patterns depend on the frame."""

from __future__ import annotations

from collections.abc import Sequence

from .. import _native
from .._base.parsing import as_name, integer, is_sequence, shown

# Each DAB mask sends one bit more than the last. This is the turn of each of its eight steps.
_DAB_TURNS = (0, 4, 2, 6, 1, 5, 3, 7)
# What DRM sends of each step's six bits, without the zeros at the end.
_DRM_RATES = {
    "1/6": "111111",
    "1/4": "1111",
    "3/10": "1111 111 111",
    "1/3": "111",
    "4/11": "111 111 111 11",
    "2/5": "111 11",
    "1/2": "11",
    "4/7": "11 101 11 1",
    "3/5": "11 1 11",
    "2/3": "11 1",
    "8/11": "11 1 1 11 1 1 11 1",
    "3/4": "11 1 1",
    "4/5": "11 1 1 1",
    "7/8": "11 1 1 1 1 1 1",
    "8/9": "11 1 1 1 1 1 1 1",
}
# Each tail mask sends one bit more than the last, in this step.
_DRM_TAIL_STEPS = (0, 3, 1, 4, 2, 5, 0, 3, 1, 5, 2)


def dab_puncturing(parts: Sequence[tuple[int, int]]) -> str:
    """The pattern of a terminated frame of ``preset("dab")``, tail included.

    Each part is a mask, 1 to 24, and the number of blocks of 32 payload bits that take it.

    >>> preset("dab").punctured(dab_puncturing([(16, 21), (15, 3)])) == preset("dab-fic")
    True
    """
    are_pairs = is_sequence(parts) and all(is_sequence(part) and len(part) == 2 for part in parts)
    if not are_pairs or len(parts) == 0:
        raise ValueError(f"parts is {shown(parts)}; give (mask, blocks) pairs, as in [(16, 21)]")
    pattern = ""
    for mask, blocks in parts:
        number = integer("the mask", mask, 1, 24)
        steps = (("1" * (1 + (number + 7 - turn) // 8)).ljust(4, "0") for turn in _DAB_TURNS)
        room = (_native.MAX_PATTERN_LENGTH - len(pattern)) // 128 - 1
        pattern += "".join(steps) * 4 * integer("the number of blocks", blocks, 0, room)
    return pattern + "1100" * 6


def drm_puncturing(rate: str, *, frame_bits: int = 0, tail: int = 0) -> str:
    """The pattern of ``preset("drm")`` at a rate such as "3/5".

    With ``frame_bits`` it covers a terminated frame of that payload. The tail then has its own
    mask, number ``tail`` from 0 to 11, which sends ``12 + tail`` bits.

    >>> preset("drm").punctured(drm_puncturing("3/5", frame_bits=30, tail=1)).coded_length(30)
    63
    """
    if as_name(rate) not in _DRM_RATES:
        raise ValueError(f"DRM has no rate {shown(rate)}; give one of {list(_DRM_RATES)}")
    steps = _DRM_RATES[rate].split()
    bits = integer("frame_bits", frame_bits, 0, _native.MAX_PATTERN_LENGTH // 6 - 6)
    grown = _DRM_TAIL_STEPS[: integer("tail", tail, 0, len(_DRM_TAIL_STEPS))]
    if bits:
        steps = (steps * (bits // len(steps) + 1))[:bits]
        steps += ["1" * (2 + grown.count(step)) for step in range(6)]
    elif grown:
        raise ValueError("tail is set, but only a frame has a tail; give frame_bits")
    return "".join(step.ljust(6, "0") for step in steps)
