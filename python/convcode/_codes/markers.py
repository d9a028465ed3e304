# SPDX-License-Identifier: GPL-3.0-or-later
"""Fixed patterns of bits, such as markers, as people write them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base import arrays
from .._base.parsing import is_sequence, shown


def marker_bits(marker: Any, name: str = "the marker") -> list[int]:
    if marker is None:
        return []
    if isinstance(marker, bytes | bytearray):
        marker = "0x" + marker.hex()
    if isinstance(marker, str):
        digits = re.sub(r"[\s_]", "", marker).lower()
        if re.fullmatch("0b[01]+|[01]{9,}", digits):
            return [int(digit) for digit in digits.removeprefix("0b")]
        if re.fullmatch("[01]{8}", digits):
            raise ValueError(f"{name} {shown(marker)} may be bits or hex; start it with 0b or 0x")
        if in_hex := re.fullmatch("(?:0x)?([0-9a-f]+)", digits):
            return [int(bit) for digit in in_hex[1] for bit in f"{int(digit, 16):04b}"]
    elif is_sequence(marker):
        bits = arrays.numeric(name, marker)
        if bits.ndim == 1 and np.isin(bits, (0, 1)).all():
            return bits.astype(np.int64).tolist()
    raise ValueError(
        f'{name} is {shown(marker)}; give a string of hex such as "1acffc1d", of bits such as '
        '"0b11100010010", bytes, or a list of bits'
    )


def marker_text(bits: Sequence[int]) -> str | None:
    digits = "".join(map(str, bits))
    if len(digits) % 4:
        return "0b" + digits
    return f"0x{int(digits, 2):0{len(digits) // 4}x}" if digits else None


def all_markers(given: Any) -> list[list[int]]:
    """From one marker, or a list of several that are each text or bytes."""
    if is_sequence(given) and len(given) > 0 and all(isinstance(m, str | bytes) for m in given):
        return [marker_bits(marker) for marker in given]
    return [marker_bits(given)]
