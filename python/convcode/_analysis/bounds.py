# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates from formulas: uncoded links, and union bounds."""

from __future__ import annotations

import functools
from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from .._base.arrays import numeric
from .._base.parsing import check_flags, number, shown
from .._codes.code import Code
from .._link.modulations import BITS_PER_SYMBOL, axis_levels, gray
from .distance import leading_terms

Floats: TypeAlias = npt.NDArray[np.float64]

CHANNELS = ("awgn", "rayleigh", "rician", "bsc")


def choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value.lower() not in choices:
        raise ValueError(f"{name} is {shown(value)}; it must be one of {', '.join(choices)}")
    return value.lower()


def check_channel(channel: str, k_factor: float | None) -> tuple[str, float | None]:
    """Its name, and its direct path's power over the others', which is None without fading."""
    channel = choice("channel", channel, CHANNELS)
    if (channel == "rician") != (k_factor is not None):
        raise ValueError('k_factor and the channel "rician" go together; give both or neither')
    if k_factor is None:
        return channel, 0.0 if channel == "rayleigh" else None
    if not 0 <= number("k_factor", k_factor) <= 1e6:
        raise ValueError(f"k_factor is {k_factor}; give a ratio of powers from 0 to 1e6, not dB")
    return channel, float(k_factor)


def _ratio(decibels: npt.ArrayLike) -> Floats:
    return 10 ** (np.minimum(numeric("ebn0_db", decibels).astype(float), 1000) / 10)


def _antipodal_error(snr: Floats, k_factor: float | None, paths: int = 1) -> Floats:
    """Q(sqrt(2 snr)), where the SNRs of ``paths`` symbols add up, and each fades by itself."""
    from scipy.special import erfc

    if k_factor is None:
        return 0.5 * erfc(np.sqrt(paths * snr))
    return 2 * _phase_error(snr, np.pi / 2, k_factor, paths)


@functools.cache
def _quadrature() -> tuple[Floats, Floats]:
    from scipy.special import roots_legendre

    return roots_legendre(128)


def _phase_error(snr: Floats, angle: float, k_factor: float | None, paths: int = 1) -> Floats:
    """The chance that noise turns a symbol by more than ``angle`` to one side (Craig's form)."""
    nodes, weights = _quadrature()
    span = np.pi - angle
    exponent = np.multiply.outer(snr, (np.sin(angle) / np.sin((nodes + 1) * span / 2)) ** 2)
    if k_factor is not None:  # the mean of exp(-exponent) over the fading takes its place
        scattered = exponent / (1 + k_factor)
        exponent = np.log1p(scattered) + k_factor * scattered / (1 + scattered)
    return np.exp(-paths * exponent) @ weights * span / (4 * np.pi)


def uncoded_ber(
    ebn0_db: npt.ArrayLike,
    *,
    modulation: str = "bpsk",
    channel: str = "awgn",
    k_factor: float | None = None,
) -> Any:
    """The exact bit error rate of nearest-point decisions with Gray labels, at each Eb/N0.

    >>> f"{uncoded_ber(9.6):.1e}"
    '9.7e-06'
    """
    modulation = choice("modulation", modulation, BITS_PER_SYMBOL)
    channel, k_factor = check_channel(channel, k_factor)
    if channel == "bsc" and modulation != "bpsk":
        raise ValueError(f"a binary symmetric channel carries bits; leave out {modulation}")
    snr = _ratio(ebn0_db) * BITS_PER_SYMBOL[modulation]
    if modulation == "8psk":
        return sum(_phase_error(snr, turn * np.pi / 8, k_factor) for turn in (1, 3)) * 2 / 3
    levels, half_step = axis_levels(modulation)
    total = np.zeros_like(snr)
    # Crossing each boundary above a sent level adds or removes one error; those below mirror them.
    for sent in range(levels):
        for beyond in range(sent + 1, levels):
            change = -1 if (gray(sent) ^ gray(beyond - 1)) & (beyond & -beyond) else 1
            distance = (2 * (beyond - sent) - 1) * half_step
            total = total + change * _antipodal_error(snr * distance**2, k_factor)
    return 2 * total / (levels * np.log2(levels))


def union_bound(
    code: Code,
    ebn0_db: npt.ArrayLike,
    *,
    hard: bool = False,
    channel: str = "awgn",
    k_factor: float | None = None,
    terms: int = 12,
) -> Any:
    """The union bound on Viterbi decoding's bit error rate with BPSK or QPSK, at each Eb/N0.

    It sums up to ``terms`` terms of the spectrum, and is close below a BER of about 1e-4.
    ``hard`` is for hard decisions, which is what ``channel="bsc"`` gives.

    >>> f"{union_bound(preset('ccsds'), 5):.1e}"
    '4.4e-07'
    """
    check_flags(locals())
    from scipy.special import betainc

    channel, k_factor = check_channel(channel, k_factor)
    found = leading_terms(code, terms)
    snr = _ratio(ebn0_db) * code.rate
    total = np.zeros_like(snr)
    for distance, bit_errors in enumerate(found.c_d, found.dfree):
        if hard or channel == "bsc":
            # A majority of the bits is wrong; a tie goes either way.
            half = (distance + 1) // 2
            pairwise = betainc(half, half, _antipodal_error(snr, k_factor))
        else:
            pairwise = _antipodal_error(snr, k_factor, distance)
        total = total + float(bit_errors) * pairwise
    return np.minimum(total / found.period_bits, 0.5)
