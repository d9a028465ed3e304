# SPDX-License-Identifier: GPL-3.0-or-later
"""Adds the soft values of a failed packet to those of its repeat. Two copies gain 3 dB."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import numpy.typing as npt

from .. import _native
from .._codes.frame_format import FrameFormat, format_core_of
from .._link.frames import Frame, frames_of
from .store import Store

STEPS_PER_NAT = 4  # so a byte holds LLRs up to 32, and rounding costs under 0.01 dB
# Standard deviations. The signs of two different packets agree so well once in a billion.
ALIKE = 6


class Repeats:
    def __init__(self, link: FrameFormat, store: Store) -> None:
        self._store, self._longest = store, 0
        settings = _native.DeframerOptions({"check_fit": False})
        self._deframer = _native.FrameReceiver([format_core_of(link)], settings)

    def join(self, frame: Frame) -> Frame | None:
        """The packet, if earlier copies make it pass. Otherwise this copy is kept too."""
        if frame.soft is None or frame.sequence is None:
            return None
        own = np.rint(np.clip(STEPS_PER_NAT * frame.soft, -127, 127))
        copies = {
            number: other
            for number, stored in self._store.failures(frame.sequence).items()
            if len(stored) == len(own) and _are_alike(own, other := np.frombuffer(stored, np.int8))
        }
        # A copy whose phase has slipped spoils any sum, so each is also tried without the others.
        choices = [list(copies.values())] if len(copies) > 1 else []
        for others in choices + [[other] for other in copies.values()]:
            for joined in frames_of(
                self._deframer, np.sum([own, *others], 0, np.float32), is_last=True
            ):
                if joined.ok:
                    self._store.drop_failures(list(copies))
                    return joined
        self._longest = max(self._longest, len(own))
        self._store.put_failure(frame.sequence, own.astype(np.int8).tobytes(), self._longest)
        return None


def _are_alike(one: npt.NDArray[Any], other: npt.NDArray[Any]) -> bool:
    later = slice(len(one) // 2, None)  # the marker and the header are alike in any case
    agreements = np.sign(one[later]) * np.sign(other[later])
    return bool(agreements.sum() > ALIKE * math.sqrt(agreements.size))
