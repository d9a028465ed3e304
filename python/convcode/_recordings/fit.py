# SPDX-License-Identifier: GPL-3.0-or-later
"""How well a recording that is decoded without a lock fits its code."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _native
from .._base.arrays import Bits
from .._codes.code import Code
from .._codes.turbo_code import TurboCode
from .levels import Soft


class Outcome(NamedTuple):
    summary: str
    """The end of the line that counts the decoded bits."""
    warning: str = ""
    status: int = 0


class RecordingFit:
    """One check sees the whole recording, so it finds what a block or a function would."""

    def __init__(self, code: Code | TurboCode, termination: str) -> None:
        ending = _native.Termination(termination)
        self._decoder: _native.FrameCoder
        if isinstance(code, TurboCode):
            self._decoder = _native.TurboDecoder(code._core, _native.TurboOptions({}))
        elif code.num_states > _native.MAX_STATES:
            self._decoder = _native.FrameFano(code._core, ending, _native.FanoOptions({}))
        else:
            self._decoder = _native.FrameViterbi(code._core, ending, _native.ViterbiOptions({}))
        self.check = _native.FitCheck(self._decoder)
        self._contradictions = self._symbols = self._bits = 0

    def add(self, received: Soft, frame_bits: int = 0) -> None:
        """Frames in rows, or the next symbols of a stream."""
        self.check.add(self._decoder, np.ascontiguousarray(received), frame_bits)

    def compare(self, received: Soft, sent: Bits, payload_bits: int) -> None:
        """``sent`` is the decoded payload, encoded again."""
        self._contradictions += int(np.count_nonzero(np.where(sent, received < 0, received > 0)))
        self._symbols += int(np.count_nonzero(np.abs(received) > 0))
        self._bits += payload_bits

    def outcome(self, summary: str) -> Outcome:
        error_rate, misfit = self._contradictions / max(self._symbols, 1), self.check.finish()
        summary += f"; channel BER {error_rate:.2g}" * (self._symbols > 0)
        if misfit is None:
            return Outcome(summary)
        fits_in_part = self._symbols * _native.evidence_of_signs(error_rate) > self._bits
        return Outcome(summary, misfit.message, int(not (misfit.is_noise and fits_in_part)))
