# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated error rates and their confidence intervals."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._analysis.bounds import Floats

TAIL = 0.025  # on each side of a 95% interval


def _clopper_pearson(errors: float, trials: float) -> tuple[float, float]:
    from scipy.special import betaincinv

    low = betaincinv(errors, trials - errors + 1, TAIL) if errors > 0 else 0
    high = betaincinv(errors + 1, trials - errors, 1 - TAIL) if errors < trials else 1
    return float(low), float(high)


@dataclass(frozen=True)
class CurvePoint:
    """The counts at one Eb/N0. ``squared_errors`` sums the square of each frame's bit errors.

    For a frame format, ``lost_frames`` are those of the ``frame_errors`` that were not given out.
    """

    ebn0_db: float
    crossover: float | None = None
    frames: int = 0
    bits: int = 0
    bit_errors: int = 0
    frame_errors: int = 0
    squared_errors: int = 0
    lost_frames: int | None = None

    @property
    def wrong_frames(self) -> int | None:
        """For a frame format, the frames that were given out as good, but are not."""
        return None if self.lost_frames is None else self.frame_errors - self.lost_frames

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits if self.bits else float("nan")

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames if self.frames else float("nan")

    @property
    def fer_interval(self) -> tuple[float, float]:
        """The exact 95% interval."""
        return _clopper_pearson(self.frame_errors, self.frames)

    @property
    def ber_interval(self) -> tuple[float, float]:
        """A 95% interval that allows for bursts: only whole frames are taken to be independent."""
        from scipy.special import ndtri, stdtrit

        best, worst = self.fer_interval
        if self.bit_errors == 0:
            return 0.0, worst / 2  # nothing is known of the bursts; a frame could be half wrong
        # After Korn and Graubard (1998): as many independent bits as would show this variance,
        # and fewer still when only a few bad frames say what the variance is.
        spread = (self.squared_errors * self.frames - self.bit_errors**2) / max(1, self.frames - 1)
        trials = self.bit_errors * (self.bits - self.bit_errors) / spread if spread else self.bits
        doubt = (stdtrit(self.frame_errors, TAIL) / ndtri(TAIL)) ** 2
        trials = max(self.frames, min(trials, self.bits) / doubt) if self.frames > 1 else 1
        low, high = _clopper_pearson(self.ber * trials, trials)
        return max(low, best * self.frames / self.bits), min(high, worst)


@dataclass(frozen=True)
class Curve:
    """The points of a simulation, and its settings as text.

    ``code`` is None if the link was uncoded, or if the curve was read from a file.
    """

    settings: dict[str, str]
    points: tuple[CurvePoint, ...]
    code: Any = field(default=None, compare=False)

    @property
    def ebn0_db(self) -> Floats:
        return np.array([point.ebn0_db for point in self.points])

    @property
    def ber(self) -> Floats:
        return np.array([point.ber for point in self.points])

    @property
    def fer(self) -> Floats:
        return np.array([point.fer for point in self.points])
