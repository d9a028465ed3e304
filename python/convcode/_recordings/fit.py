# SPDX-License-Identifier: GPL-3.0-or-later
"""Sums up how well a recording that is decoded without a lock fits its code."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .._base.arrays import Bits
from .._native import FitWarning
from .levels import Soft


class FitLog:
    def __init__(self) -> None:
        self.warning = ""
        """The first that a decoder gave."""
        self._contradictions = self._symbols = self._bits = 0

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Keeps a decoder's FitWarning from being shown as Python shows it."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FitWarning)
            yield
        for each in caught:
            if each.category is FitWarning:
                self.warning = self.warning or str(each.message)
            else:
                warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)

    def compare(self, received: Soft, sent: Bits, payload_bits: int) -> None:
        """``sent`` is the decoded payload, encoded again."""
        self._contradictions += int(np.count_nonzero(np.where(sent, received < 0, received > 0)))
        self._symbols += int(np.count_nonzero(np.abs(received) > 0))
        self._bits += payload_bits

    @property
    def _channel_ber(self) -> float:
        return self._contradictions / max(self._symbols, 1)

    @property
    def summary(self) -> str:
        return f"; channel BER {self._channel_ber:.2g}" if self._symbols else ""

    @property
    def is_hopeless(self) -> bool:
        """A recording that is noise only in part draws a warning too, but is not hopeless."""
        if not self.warning.startswith("the input fits the code no better"):
            return bool(self.warning)
        # No codeword comes nearer to noise than the share whose entropy is the redundancy.
        share = min(max(self._channel_ber, 1e-9), 0.5)
        entropy = -share * math.log2(share) - (1 - share) * math.log2(1 - share)
        return entropy > 0.95 * (1 - self._bits / max(self._symbols, 1))
