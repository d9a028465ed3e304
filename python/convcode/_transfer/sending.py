# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as samples."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Iterator
from typing import Any

import numpy as np
import numpy.typing as npt

from .._base.parsing import integer
from .._codes.frame_format import FrameFormat, format_core_of
from .._codes.modulation import Modulation
from .._link.modem import transmit_pieces
from .pieces import Payloads

# Radios lose the first samples as they start, and those in their buffers as they stop.
SILENT_SECONDS, SILENT_SAMPLES = 0.25, 1 << 16


class Sending:
    """Iterates over arrays of samples. `mode` may be changed meanwhile."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        link: FrameFormat,
        air: Modulation,
        repeat: int,
        is_live: bool,
        **sampling: Any,
    ) -> None:
        format_core_of(link)
        self._link, self._air, self._sampling = link, air, sampling
        self.payloads, self.repeat = Payloads(path, link), integer("repeat", repeat)
        self.mode = ""
        self.sent = 0  # packets
        self.first_pass_samples = math.inf  # until that has been made
        [nothing] = transmit_pieces(link, air, [], **sampling)  # refuses bad settings now
        silent = max(SILENT_SAMPLES, round(SILENT_SECONDS * sampling["sample_rate"]))
        self._silence = [np.zeros(SILENT_SAMPLES, nothing.dtype)] * (
            silent // SILENT_SAMPLES * is_live
        )

    def _packets(self) -> Iterator[tuple[str, bytes]]:
        for payload in self.payloads:
            yield self.mode, payload
            self.sent += 1

    def __iter__(self) -> Iterator[npt.NDArray[Any]]:
        self.sent, samples = 0, sum(map(len, self._silence))
        yield from self._silence
        # Each pass numbers its packets alike, so that a receiver can add a packet to its repeat.
        for _ in range(self.repeat) if self.repeat else itertools.count():
            for piece in transmit_pieces(self._link, self._air, self._packets(), **self._sampling):
                samples += len(piece)
                yield piece
            self.first_pass_samples = min(self.first_pass_samples, samples)
        yield from self._silence

    def status(self) -> str:
        passes, pieces = divmod(max(self.sent - 1, 0), self.payloads.count)
        of_all = f" of {self.repeat}" * bool(self.repeat)
        return (
            f"pass {passes + 1}{of_all}: {pieces + bool(self.sent)} of {self.payloads.count} pieces"
        )
