# SPDX-License-Identifier: GPL-3.0-or-later
"""The Gray-labelled constellations of simulations and closed forms, all of unit energy."""

from __future__ import annotations

import math

BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4, "64qam": 6}

_HALF = math.sqrt(0.5)
_8PSK = [1, _HALF + _HALF * 1j, 1j, -_HALF + _HALF * 1j]


def gray(position: int) -> int:
    return position ^ position >> 1


def axis_levels(modulation: str) -> tuple[int, float]:
    """The levels on an axis of BPSK or square QAM, and half the distance between neighbours."""
    if modulation == "bpsk":
        return 2, 1.0
    levels = 1 << BITS_PER_SYMBOL[modulation] // 2
    return levels, math.sqrt(1.5 / (levels**2 - 1))


def points(modulation: str) -> list[complex]:
    """The point of each label. In QAM the first half of a label sets the real part."""
    if modulation == "8psk":
        circle = _8PSK + [-point for point in _8PSK]
        return [circle[position] for position in sorted(range(8), key=gray)]
    levels, half_step = axis_levels(modulation)
    axis = [(2 * at + 1 - levels) * half_step for at in sorted(range(levels), key=gray)]
    return [complex(re, im) for re in axis for im in ([0] if modulation == "bpsk" else axis)]
