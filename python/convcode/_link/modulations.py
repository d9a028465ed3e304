# SPDX-License-Identifier: GPL-3.0-or-later
"""What closed forms need to know of the constellations, which are Gray-labelled."""

from __future__ import annotations

import math

BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4, "64qam": 6, "256qam": 8}


def gray(position: int) -> int:
    return position ^ position >> 1


def axis_levels(modulation: str) -> tuple[int, float]:
    """The levels on an axis of BPSK or square QAM, and half the distance between neighbours."""
    if modulation == "bpsk":
        return 2, 1.0
    levels = 1 << BITS_PER_SYMBOL[modulation] // 2
    return levels, math.sqrt(1.5 / (levels**2 - 1))
