# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a file's numbers into soft values, which are positive for 1 and zero for an erasure."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
import numpy.typing as npt

from .._base.arrays import Bits, axis_of
from .source import tell
from .values import Array, Values

Soft: TypeAlias = npt.NDArray[np.float32]
Tell: TypeAlias = Callable[[str], None]

BYTE_ERASURE = 128


def are_bits(values: Array) -> bool:
    return bool(np.all((values == 0) | (values == 1)))


def as_bits(values: Array) -> Bits:
    if not are_bits(values):
        stray = values[(values != 0) & (values != 1)][0]
        raise ValueError(f"it holds {stray} among bits, which are 0 or 1; check its type")
    return values.real.astype(np.uint8)


def from_complex(values: Values, modulation: str | None) -> tuple[Iterator[Soft], bool]:
    """Also says whether the symbols are QPSK."""
    axis, is_bpsk = axis_of(values.sample)
    if modulation is None:
        modulation = "bpsk" if is_bpsk else "qpsk"
        tell(f"took the complex symbols for {modulation.upper()}; --modulation overrides that")
    if modulation == "qpsk":
        return (piece.astype(np.complex64).view(np.float32) for piece in values.pieces), True
    return ((piece / axis).real.astype(np.float32) for piece in values.pieces), False


def from_hard(values: Values) -> Iterator[Soft]:
    for piece in values.pieces:
        is_erased = piece == BYTE_ERASURE
        bits = as_bits(np.where(is_erased, 0, piece))
        yield 2 * bits.astype(np.float32) - 1 + is_erased


def from_real(values: Values, tell: Tell = tell) -> Iterator[Soft]:
    sample = values.sample
    is_unsigned = sample.dtype == np.uint8
    if (
        is_unsigned
        and 0 in sample
        and 1 in sample
        and are_bits(sample & 0x7F)
        and 129 not in sample
    ):
        return from_hard(values)
    centre = np.float32((_centre_of_bytes if is_unsigned else _centre_of)(sample, tell))
    return (piece.astype(np.float32) - centre for piece in values.pieces)


def has_the_other_sign(sample: Array) -> bool:
    """Whether signed bytes look like unsigned ones, or the reverse.

    The wrong sign joins the two ends of the range and parts its middle. At the true ends, values
    either pile up by clipping or are rarer than in the middle.
    """
    levels = sample.astype(int) + (128 if sample.dtype.kind == "i" else 0)
    counts = np.bincount(levels, minlength=256)
    if np.count_nonzero(counts) <= 16 or not (counts[:128].any() and counts[128:].any()):
        return False

    def piles_up(around: Array) -> bool:
        """From the counts of the levels on either side of a possible pair of ends."""
        usual = max(around[:7].mean(), around[10:].mean())
        return bool(min(around[7], around[8:10].max()) > 3 * usual + 4)

    ends, middle = np.roll(counts, 8)[:16], counts[120:136]
    if piles_up(ends) != piles_up(middle):
        return piles_up(middle)
    near_ends, near_middle = np.roll(counts, 32)[:64].sum(), counts[96:160].sum()
    return bool(near_ends > 1.5 * near_middle + 4 * math.sqrt(near_middle + 1))


def _middle_of_two_clusters(sample: Array, usual: float, tell: Tell) -> float | None:
    """The mean, if the values switch between two equal clusters that lie well off ``usual``.

    A payload with more zeros than ones also moves the mean, but makes the clusters unequal.
    """
    values = sample[: 1 << 17].astype(float)
    values = values[np.isfinite(values) & (values != usual)]
    if values.size < 200:
        return None
    low, high = np.quantile(values, [0.02, 0.98])
    values = values[(values >= 2 * low - high) & (values <= 2 * high - low)]
    mean, spread = values.mean(), values.std()
    if not abs(mean - usual) > 0.4 * spread > 0:
        return None
    scaled = (values - mean) / spread
    doubt = math.sqrt(24 / values.size)  # the standard deviation of a Gaussian's kurtosis
    is_even = abs(np.mean(scaled**3)) < 0.25 + doubt / 2
    is_split = np.mean(scaled**4) < 2.8 - 3 * doubt
    switches = np.mean(scaled[1:] * scaled[:-1] < 0) > 0.2
    if not (is_even and is_split and switches):
        return None
    tell(f"the values are off centre, so those above {mean:.3g} count as 1")
    return float(mean)


def _centre_of_bytes(sample: Array, tell: Tell) -> float:
    """128, unless the bytes hold fewer levels, such as 0 to 7."""
    if sample.size and sample.min() < sample.max() < 16:
        centre = (int(sample.min()) + int(sample.max())) / 2
        tell(f"the bytes reach only {sample.max()}, so values above {centre:.3g} count as 1")
        return centre
    return _middle_of_two_clusters(sample, BYTE_ERASURE, tell) or BYTE_ERASURE


def _centre_of(sample: Array, tell: Tell) -> float:
    """The level between 0 and 1: zero, unless the values clearly lie around another."""
    finite = sample[np.isfinite(sample)]
    if finite.size == 0 or finite.min() == finite.max():
        return 0
    if are_bits(finite):
        return 0.5
    if finite.min() >= 0:
        low, high = np.quantile(finite.astype(float), [0.1, 0.9])
        if finite.size >= 64 and low <= high / 3:  # else perhaps only a run of ones
            centre = float(low + high) / 2
            tell(f"no value is negative, so values above {centre:.3g} count as 1")
            return centre
    return _middle_of_two_clusters(finite, 0, tell) or 0


def is_oversampled(soft: Soft) -> bool:
    """Whether neighbours are so alike that each symbol must span several values."""
    signs = np.sign(np.nan_to_num(soft))
    signs = signs[signs != 0]
    if signs.size < 1000 or abs(signs.mean()) > 0.3:
        return False
    # I and Q take turns in QPSK.
    return any(np.mean(signs[lag:] * signs[:-lag]) > 0.3 for lag in (1, 2))
