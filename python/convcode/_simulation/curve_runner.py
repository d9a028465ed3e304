# SPDX-License-Identifier: GPL-3.0-or-later
"""Spreads one point of a simulation over an executor.

Each frame follows from the seed and its own number, and frames are counted in order up to the one
that ends the point. So neither the workers nor the size of their tasks can change a result.
"""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Generator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from .. import _native
from .curves import CurvePoint
from .experiment import Experiment

TASK_SECONDS = 0.25  # hides a cluster's overhead, and loses little to an interruption
MAX_TASK_FRAMES = 1 << 20


@dataclass(frozen=True)
class Goal:
    """A point ends when it has both error counts, or the frames."""

    bit_errors: int
    frame_errors: int
    frames: int

    def progress(self, point: CurvePoint) -> float:
        """From 0 to 1."""
        counts = ((point.bit_errors, self.bit_errors), (point.frame_errors, self.frame_errors))
        errors = min(have / wanted for have, wanted in counts if wanted)
        return min(1, max(errors, point.frames / self.frames))


class Outcome(NamedTuple):
    """The bad frames of a task, by their number in the point."""

    bad_frames: npt.NDArray[np.int64]
    bit_errors: npt.NDArray[np.uint32]
    are_lost: npt.NDArray[np.bool_] | None  # of a frame format
    end_frame: int
    seconds_per_batch: float


def run_batches(
    experiment: Experiment, point: CurvePoint, batches: range, stop: _native.StopFlag | None
) -> Outcome:
    """What a worker does."""
    started = time.perf_counter()
    simulator = experiment.simulator(point)
    errors, failed = simulator.run(batches.start, len(batches), experiment.frame_bits, stop)
    bad = np.flatnonzero(errors)
    first = batches.start * experiment.batch_frames
    seconds = time.perf_counter() - started
    are_lost = failed[bad] if experiment.decoder == "deframer" else None
    return Outcome(first + bad, errors[bad], are_lost, first + len(errors), seconds / len(batches))


def _counted(point: CurvePoint, outcome: Outcome, goal: Goal, frame_bits: int) -> CurvePoint:
    frames = min(outcome.end_frame, goal.frames)
    is_new = (outcome.bad_frames >= point.frames) & (outcome.bad_frames < frames)
    errors = outcome.bit_errors[is_new].astype(np.int64)
    needed = max(
        goal.frame_errors - point.frame_errors,
        int(np.searchsorted(np.cumsum(errors), goal.bit_errors - point.bit_errors)) + 1,
    )
    if needed <= len(errors):
        errors, frames = errors[:needed], int(outcome.bad_frames[is_new][needed - 1]) + 1
    if outcome.are_lost is not None:
        lost = int(outcome.are_lost[is_new][: len(errors)].sum())
        point = replace(point, lost_frames=(point.lost_frames or 0) + lost)
    return replace(
        point,
        frames=frames,
        bits=frames * frame_bits,
        bit_errors=point.bit_errors + int(errors.sum()),
        frame_errors=point.frame_errors + len(errors),
        squared_errors=point.squared_errors + int(errors @ errors),
    )


def run_point(
    experiment: Experiment, point: CurvePoint, goal: Goal, executor: Executor, workers: int
) -> Generator[CurvePoint, None, None]:
    """Carries a point on to its goal, and yields it as it grows. Closing this ends the work."""
    # Only threads share the memory of a flag; other workers finish the task that they have.
    stop = _native.StopFlag() if isinstance(executor, ThreadPoolExecutor) else None
    first_batch = next_batch = point.frames // experiment.batch_frames
    end_batch = -(-goal.frames // experiment.batch_frames)
    largest = max(1, MAX_TASK_FRAMES // experiment.batch_frames)
    window, size = 2 * workers, 1
    pending: deque[Future[Outcome]] = deque()
    try:
        while goal.progress(point) < 1:
            while len(pending) < window and next_batch < end_batch:
                batches = range(next_batch, min(next_batch + size, end_batch))
                pending.append(executor.submit(run_batches, experiment, point, batches, stop))
                next_batch = batches.stop
            if wait([pending[0]], timeout=0.5).done or pending[0].cancelled():
                outcome = pending.popleft().result()
                point = _counted(point, outcome, goal, experiment.frame_bits)
                # Tasks grow with the work done, so that little is wasted past the point's end.
                timely = int(TASK_SECONDS / max(outcome.seconds_per_batch, 1e-6))
                size = max(1, min((next_batch - first_batch) // (2 * window), timely, largest))
            yield point
    finally:
        for future in pending:
            future.cancel()
        if stop is not None:
            stop.set()
