# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates from formulas: uncoded links, and union bounds."""

from __future__ import annotations

import functools
from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from .._base.arrays import numeric
from .._base.parsing import shown
from .._codes.code import Code
from .._link.modulations import BITS_PER_SYMBOL, axis_levels, gray
from .distance import leading_terms

Floats: TypeAlias = npt.NDArray[np.float64]

CHANNELS = ("awgn", "rayleigh", "bsc")


def choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value.lower() not in choices:
        raise ValueError(f"{name} is {shown(value)}; it must be one of {', '.join(choices)}")
    return value.lower()


def check_link(modulation: str, channel: str) -> tuple[str, str]:
    modulation = choice("modulation", modulation, BITS_PER_SYMBOL)
    channel = choice("channel", channel, CHANNELS)
    if channel == "bsc" and modulation != "bpsk":
        raise ValueError(f"a binary symmetric channel carries bits; leave out {modulation}")
    return modulation, channel


def _ratio(decibels: npt.ArrayLike) -> Floats:
    return 10 ** (np.minimum(numeric("ebn0_db", decibels).astype(float), 1000) / 10)


def _antipodal_error(snr: Floats, channel: str) -> Floats:
    """Q(sqrt(2 snr)), averaged over the fading if there is any."""
    from scipy.special import erfc

    if channel == "rayleigh":
        return 0.5 / (1 + snr) / (1 + np.sqrt(snr / (1 + snr)))
    return 0.5 * erfc(np.sqrt(snr))


@functools.cache
def _quadrature() -> tuple[Floats, Floats]:
    from scipy.special import roots_legendre

    return roots_legendre(128)


def _phase_error(snr: Floats, angle: float, channel: str) -> Floats:
    """The chance that noise turns a symbol by more than ``angle`` to one side (Craig's form)."""
    nodes, weights = _quadrature()
    span = np.pi - angle
    exponent = np.multiply.outer(snr, (np.sin(angle) / np.sin((nodes + 1) * span / 2)) ** 2)
    integrand = 1 / (1 + exponent) if channel == "rayleigh" else np.exp(-exponent)
    return integrand @ weights * span / (4 * np.pi)


def uncoded_ber(ebn0_db: npt.ArrayLike, *, modulation: str = "bpsk", channel: str = "awgn") -> Any:
    """The exact bit error rate of nearest-point decisions with Gray labels, at each Eb/N0.

    >>> f"{uncoded_ber(9.6):.1e}"
    '9.7e-06'
    """
    modulation, channel = check_link(modulation, channel)
    snr = _ratio(ebn0_db) * BITS_PER_SYMBOL[modulation]
    if modulation == "8psk":
        return sum(_phase_error(snr, turn * np.pi / 8, channel) for turn in (1, 3)) * 2 / 3
    levels, half_step = axis_levels(modulation)
    total = np.zeros_like(snr)
    # Crossing each boundary above a sent level adds or removes one error; those below mirror them.
    for sent in range(levels):
        for beyond in range(sent + 1, levels):
            change = -1 if (gray(sent) ^ gray(beyond - 1)) & (beyond & -beyond) else 1
            distance = (2 * (beyond - sent) - 1) * half_step
            total = total + change * _antipodal_error(snr * distance**2, channel)
    return 2 * total / (levels * np.log2(levels))


def union_bound(
    code: Code,
    ebn0_db: npt.ArrayLike,
    *,
    hard: bool = False,
    channel: str = "awgn",
    terms: int = 12,
) -> Any:
    """The union bound on Viterbi decoding's bit error rate with BPSK or QPSK, at each Eb/N0.

    It sums up to ``terms`` terms of the spectrum, and is close below a BER of about 1e-4.
    ``hard`` is for hard decisions, which is what ``channel="bsc"`` gives.

    >>> f"{union_bound(preset('ccsds'), 5):.1e}"
    '4.4e-07'
    """
    from scipy.special import betainc

    channel = choice("channel", channel, CHANNELS)
    found = leading_terms(code, terms)
    snr = _ratio(ebn0_db) * code.rate
    total = np.zeros_like(snr)
    for distance, bit_errors in enumerate(found.c_d, found.dfree):
        if hard or channel == "bsc":
            # A majority of the bits is wrong; a tie goes either way.
            half = (distance + 1) // 2
            pairwise = betainc(half, half, _antipodal_error(snr, channel))
        elif channel == "rayleigh":
            pairwise = betainc(distance, distance, _antipodal_error(snr, channel))
        else:
            pairwise = _antipodal_error(snr * distance, channel)
        total = total + float(bit_errors) * pairwise
    return np.minimum(total / found.period_bits, 0.5)
