# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit and frame error rates by simulation."""

from __future__ import annotations

import math
import os
import sys
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing
from typing import Any

import numpy as np
import numpy.typing as npt

from .._analysis.bounds import uncoded_ber
from .._base.arrays import numeric
from .._base.parsing import check_flags, integer, shown
from .._codes.interleaver import Interleaver
from .._codes.modulation import Modulation
from .curve_files import points_to_resume, write_curve
from .curve_runner import Goal, run_point
from .curves import Curve, CurvePoint
from .experiment import Experiment

DEFAULT_FRAME_ERRORS = 100
DEFAULT_MAX_BITS = 10**8
MAX_POINTS = 1000
MAX_WORKERS = 4096
EBN0_RANGE_DB = (-50, 100)
SAVE_SECONDS = 2.0


class SimulationInterrupted(KeyboardInterrupt):
    """Ctrl-C during ``simulate``. ``curve`` holds what had been counted."""

    def __init__(self, curve: Curve) -> None:
        super().__init__(curve)
        self.curve = curve


class ClusterLost(ConnectionError):
    """The Dask scheduler went away during ``simulate``. ``curve`` holds what had been counted."""

    def __init__(self, curve: Curve) -> None:
        super().__init__("the connection to the Dask scheduler was lost")
        self.curve = curve


def _is_disconnected(executor: Executor | None, patience: float = 0) -> bool:
    """Dask's futures may fail just before their client knows why, or never finish at all."""
    client = getattr(executor, "_client", None)
    if not hasattr(client, "scheduler_comm"):
        return False
    time.sleep(patience)
    return getattr(client, "status", "running") != "running"


def _values(name: str, given: npt.ArrayLike, lowest: float, highest: float) -> list[float]:
    values = np.atleast_1d(numeric(name, given)).astype(float)
    if values.ndim != 1 or not 1 <= len(values) <= MAX_POINTS:
        raise ValueError(f"{name} is {shown(given)}; give a list of 1 to {MAX_POINTS} numbers")
    for value in values:
        if not lowest <= value <= highest:
            raise ValueError(f"{name} holds {value}; it must be between {lowest} and {highest}")
    return values.tolist()


def _empty_points(
    experiment: Experiment, ebn0_db: npt.ArrayLike | None, crossover: npt.ArrayLike | None
) -> list[CurvePoint]:
    """A binary symmetric channel is hard-decided BPSK, so each of the two gives the other."""
    from scipy.special import erfcinv

    def point(decibels: float, flips: float | None) -> CurvePoint:
        return CurvePoint(round(decibels, 9) + 0.0, flips)  # 0.1 + 0.2 is 0.3, and -0.0 is 0.0

    is_bsc, gain = experiment.link.channel == "bsc", 10 * math.log10(experiment.rate)
    if ebn0_db is not None and crossover is None:
        values = _values("ebn0_db", ebn0_db, *EBN0_RANGE_DB)
        return [point(x, float(uncoded_ber(x + gain)) if is_bsc else None) for x in values]
    if crossover is not None and ebn0_db is None and is_bsc:
        values = _values("crossover", crossover, 1e-8, 0.499)
        return [point(20 * math.log10(erfcinv(2 * p)) - gain, p) for p in values]
    raise ValueError('give the points as ebn0_db or, with the channel "bsc", as crossover')


def _goal(errors: int | None, frame_errors: int | None, max_bits: int, frame_bits: int) -> Goal:
    if errors is None and frame_errors is None:
        frame_errors = DEFAULT_FRAME_ERRORS
    return Goal(
        0 if errors is None else integer("errors", errors, 1, 10**18),
        0 if frame_errors is None else integer("frame_errors", frame_errors, 1, 10**18),
        -(-integer("max_bits", max_bits, 1, 10**18) // frame_bits),
    )


def _with_progress(
    updates: Iterator[CurvePoint], goal: Goal, name: str
) -> Generator[CurvePoint, None, None]:
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar:20}| {elapsed}<{remaining}{postfix}"
    seconds = 0.2 if sys.stderr.isatty() else 5
    with tqdm(
        desc=name, total=1, bar_format=layout, mininterval=seconds, miniters=0, smoothing=0
    ) as bar:
        for point in updates:
            counts = (
                f"{point.bits:.2g} bits, {point.bit_errors} errors in {point.frame_errors} frames"
            )
            bar.set_postfix_str(counts, refresh=False)
            bar.n = goal.progress(point)
            bar.update(0)
            yield point


def simulate(
    code: Any,
    ebn0_db: npt.ArrayLike | None = None,
    *,
    crossover: npt.ArrayLike | None = None,
    termination: str = "terminated",
    frame_bits: int = 0,
    decoder: str | None = None,
    decoder_options: Mapping[str, Any] | None = None,
    modulation: str | Modulation | Any = "bpsk",
    demapping: str = "exact",
    channel: str | Callable[..., Any] = "awgn",
    k_factor: float | None = None,
    fade_symbols: int = 1,
    interleave: bool | Interleaver = False,
    errors: int | None = None,
    frame_errors: int | None = None,
    max_bits: int = DEFAULT_MAX_BITS,
    seed: int = 0,
    csv: str | os.PathLike[str] | None = None,
    progress: bool = False,
    executor: Executor | None = None,
    workers: int | None = None,
) -> Curve:
    """Bit and frame error rates of a Code, TurboCode, FrameFormat or no code (None), by Eb/N0.

    ``decoder`` is "viterbi", "bcjr", "sova", "fano" or "turbo", and by default suits the code;
    ``decoder_options`` are keywords of its function. ``modulation`` is a constellation, as
    ``map_bits`` takes it, and ``demapping`` is "exact", "max-log" or "hard". With a FrameFormat,
    ``modulation`` may be a ``Modulation``: samples then go from the transmitter to the receiver.
    ``interleave`` is an ``Interleaver``, or True for a fixed random order.

    ``channel`` is "awgn", "rayleigh", "rician" with a ``k_factor``, or "bsc", whose points may be
    given as ``crossover`` probabilities. In fading, ``fade_symbols`` symbols share a gain. It may
    also be a function of ``(symbols, noise_variance, rng)``, with a frame in each row of
    ``symbols``, that returns the received symbols or a pair of those and their gains.

    A point ends when it has ``errors`` bit errors and ``frame_errors`` bad frames (100 bad frames
    if neither is given), or at ``max_bits``. The file ``csv`` is kept up to date, and resumed if it
    exists. The work runs on a thread for each core, or on ``executor``, which has ``workers``
    workers; the numbers depend on neither. Ctrl-C raises ``SimulationInterrupted``, and the loss of
    a Dask scheduler a ``ConnectionError``; both have the counts so far as ``curve``.

    >>> point = simulate(preset("ccsds"), [2], frame_errors=500).points[0]
    >>> point.frame_errors, 4e-3 < point.ber < 6e-3
    (500, True)
    """
    check_flags(locals())
    experiment = Experiment.checked(
        code,
        decoder=decoder,
        decoder_options=decoder_options,
        termination=termination,
        frame_bits=frame_bits,
        modulation=modulation,
        demapping=demapping,
        channel=channel,
        k_factor=k_factor,
        fade_symbols=fade_symbols,
        interleave=interleave,
        seed=seed,
    )
    wanted = _empty_points(experiment, ebn0_db, crossover)
    goal = _goal(errors, frame_errors, max_bits, experiment.frame_bits)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = integer("workers", cores if workers is None else workers, 1, MAX_WORKERS)
    if executor is not None and not isinstance(executor, Executor):
        raise ValueError(
            f"executor is {shown(executor)}; give a concurrent.futures.Executor, such as a Dask "
            "client's get_executor(pure=False)"
        )
    settings = experiment.settings()
    stored = [] if csv is None else points_to_resume(csv, settings)
    points = {point.ebn0_db: point for point in (*wanted, *stored)}

    def curve(keys: list[float]) -> Curve:
        return Curve(settings, tuple(points[key] for key in keys if points[key].frames), code)

    def save() -> float:
        if csv is not None:
            write_curve(curve(sorted(points)), csv)
        return time.monotonic()

    keys = [point.ebn0_db for point in wanted]
    saved = save()  # a path that cannot be written fails before any work
    try:
        with ExitStack() as cleanup:
            cleanup.callback(save)
            if executor is None:
                executor = cleanup.enter_context(ThreadPoolExecutor(workers))
            for key in keys:
                updates = run_point(experiment, points[key], goal, executor, workers)
                updates = cleanup.enter_context(closing(updates))
                if progress and goal.progress(points[key]) < 1:
                    name = f"{key:5.4g} dB" if crossover is None else f"p={points[key].crossover}"
                    updates = cleanup.enter_context(closing(_with_progress(updates, goal, name)))
                for point in updates:
                    points[key] = point
                    if _is_disconnected(executor):
                        raise ConnectionError
                    if time.monotonic() - saved > SAVE_SECONDS:
                        saved = save()
    except KeyboardInterrupt:
        raise SimulationInterrupted(curve(keys)) from None
    except Exception as error:
        if _is_disconnected(executor, patience=0.5):
            raise ClusterLost(curve(keys)) from error
        raise
    return curve(keys)
