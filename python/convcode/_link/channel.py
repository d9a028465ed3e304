# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel and the demapper."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _native
from .._base.options import text
from .._base.parsing import check_flags, integer, number, shown
from .mapping import points_of


def _is_complex(input_type: str) -> bool:
    if input_type not in ("float", "complex"):
        raise ValueError(f'input_type is {shown(input_type)}; it must be "float" or "complex"')
    return input_type == "complex"


class awgn_channel(_native.awgn_channel):
    """Adds white Gaussian noise at an Eb/N0, which counts payload bits.

    ``rate`` is the code's, and each item is one symbol of ``bits_per_symbol`` sent bits, with a
    mean squared magnitude of ``symbol_energy``. A ``constellation`` gives those two in their place;
    not all of GNU Radio's have unit energy. A seed gives the same noise in every run.

    >>> awgn_channel(0, rate=0.5).noise_variance()
    1.0
    """

    def __init__(
        self,
        ebn0_db: float,
        *,
        rate: float = 1.0,
        bits_per_symbol: float = 1,
        symbol_energy: float = 1.0,
        constellation: Any = None,
        input_type: str = "float",
        seed: int = 0,
    ) -> None:
        if constellation is not None:
            points = points_of(constellation, False)
            if len(points) < 2:
                raise ValueError(f"the constellation has {len(points)} points; it needs 2 or more")
            bits_per_symbol = len(points).bit_length() - 1
            symbol_energy = float(np.mean(np.abs(points) ** 2))
        budget = _native.LinkBudget(
            ebn0_db=number("ebn0_db", ebn0_db),
            rate=number("rate", rate),
            bits_per_symbol=number("bits_per_symbol", bits_per_symbol),
            symbol_energy=number("symbol_energy", symbol_energy),
        )
        seed = integer("seed", seed, -(2**63), 2**64 - 1) % 2**64
        _native.awgn_channel.__init__(self, budget, _is_complex(input_type), seed)


class llr_demapper(_native.llr_demapper):
    """Symbols in, an LLR for each bit out, the highest bit of a symbol first.

    ``constellation`` is a name, one of GNU Radio's objects, or a list with the point of each label.
    An optional second input gives each symbol's channel gain.
    ``noise_variance`` is the mean squared magnitude of the noise on an item, as ``awgn_channel``
    gives it. ``algorithm`` is "exact" or "max-log". Exact LLRs need the true variance, and the
    block warns if the first symbols contradict it. Tags named ``length_tag`` come out counting
    LLRs.

    By default it undoes the constellation's symbol map, which the Constellation Modulator applies.
    Set ``pre_diff_code=False`` after Chunks to Symbols or the Constellation Encoder, which ignore
    the map.

    >>> llr_demapper([-3, -1, 3, 1], input_type="float").bits_per_symbol()
    2
    """

    def __init__(
        self,
        constellation: Any,
        *,
        noise_variance: float = 1.0,
        algorithm: str = "exact",
        pre_diff_code: bool = True,
        length_tag: str = "",
        input_type: str = "complex",
    ) -> None:
        check_flags(locals())
        _native.llr_demapper.__init__(
            self,
            points_of(constellation, pre_diff_code),
            number("noise_variance", noise_variance),
            _native.DemapAlgorithm(str(algorithm)),
            text("length_tag", length_tag),
            _is_complex(input_type),
        )
