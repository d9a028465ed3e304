# SPDX-License-Identifier: GPL-3.0-or-later
"""What the sizes of symbols say about their noise, whatever was sent."""

from __future__ import annotations

import functools
import math
from statistics import NormalDist

import numpy as np

from .. import _native
from .stretches import Array

SUREST = 0.999  # a real channel has clicks, so no symbol is certain


def beliefs_of(soft: Array, scale: float) -> Array:
    """P(1) - P(0) for each symbol, if ``scale`` turns it into an LLR."""
    return (SUREST * np.tanh(scale / 2 * soft)).astype(np.float32)


def _spread(sizes: Array) -> float:
    return float(sizes.std() / sizes.mean())


def _are_hard(sizes: Array) -> bool:
    low, high = np.quantile(sizes, [0.1, 0.9])
    return bool(high < 1.04 * low)


def _weak_share(sizes: Array) -> float:
    return float(np.mean(sizes < np.median(sizes) / 2))


@functools.cache
def _in_gaussian_noise() -> dict[str, Array]:
    """Figures of BPSK, from a high SNR to a low one."""
    noise = np.array([NormalDist().inv_cdf(p) for p in np.linspace(0, 1, 2002)[1:-1]])
    sigmas = np.geomspace(0.2, 1.4, 24)
    sizes = np.abs(1 + np.outer(sigmas, noise))
    return {
        "spread": np.array([_spread(row) for row in sizes]),
        "weak share": np.maximum.accumulate([_weak_share(row) for row in sizes]),
        "ber": np.array([NormalDist().cdf(-1 / sigma) for sigma in sigmas]),
    }


def own_scale(soft: Array, if_hard: float = 50) -> float:
    """What turns symbols of unit mean size into LLRs, if their noise is Gaussian."""
    sizes = np.abs(soft[soft != 0])
    return if_hard if sizes.size == 0 or _are_hard(sizes) else _native.llr_scale(sizes)


def _highest_ber(sizes: Array, if_hard: float) -> float:
    """About the largest share of wrong signs that symbols of these sizes can have."""
    if _are_hard(sizes):
        return if_hard
    low, median, high = np.quantile(sizes, [0.1, 0.5, 0.9])
    weak, doubt = _weak_share(sizes), 1 / np.sqrt(sizes.size)
    if high - median < (median - low) / 2:  # through a limiter, which spares only the weak ones
        return weak
    table = _in_gaussian_noise()
    by_spread = np.interp(_spread(sizes) + doubt, table["spread"], table["ber"], right=0.5)
    by_weak_share = np.interp(weak + doubt, table["weak share"], table["ber"], right=0.5)
    return max(float(by_spread), float(by_weak_share))


def is_too_clean(soft: Array, errors: int, spare_ber: float, if_hard: float = 0.5) -> bool:
    """Whether the noise that the symbols show could not have made so many errors.

    Hard decisions show none of theirs, and may have a BER of ``if_hard``.
    """
    sizes = np.abs(soft[soft != 0])
    allowed = sizes.size * (1.25 * _highest_ber(sizes, if_hard) + spare_ber)
    return errors > allowed + 3 * math.sqrt(allowed)


def chance_ber(rate: float) -> float:
    """The least share of random bits that a code of this rate must change: Shannon's bound."""
    shares = np.linspace(1e-6, 0.5, 500)
    return float(np.interp(-rate, -_native.evidence_of_signs(shares), shares))
