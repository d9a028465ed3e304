# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads through a recording once, and keeps the parts that are worth a search."""

from __future__ import annotations

import collections
import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .simple import register_runs
from .stretches import Array

CELL = 128  # symbols that are judged idle or not together
PART = 2048  # symbols in a row
CLEAREST_PARTS = 192
SAMPLE_PARTS = 64
RUN_PARTS = 128


class Part(NamedTuple):
    start: int
    soft: Array
    """With a mean size of about 1."""


@dataclass(frozen=True)
class Survey:
    clearest: list[Part]
    """The clearest first. What a shift register could have sent is erased: most codes fit that."""
    sample: list[Part]
    """Spread evenly over the recording, in order, with nothing erased."""
    run: Array
    """The clearest parts in a row, as they were read."""

    @property
    def busy_symbols(self) -> int:
        return sum(np.count_nonzero(part.soft) for part in self.clearest)


def in_time(parts: Sequence[Part]) -> list[Part]:
    return sorted(parts, key=lambda part: part.start)


def spread(cells: Array) -> Array:
    """For each row, the variance of its symbols' sizes over their squared mean; noise has 0.57."""
    sizes = np.abs(cells)
    count, total = np.count_nonzero(sizes, axis=-1), sizes.sum(axis=-1)
    return count * (sizes**2).sum(axis=-1) / np.maximum(total**2, 1e-9) - 1


def cells_of(soft: Array) -> Array:
    """A copy, filled to whole rows with erasures."""
    return np.pad(soft, (0, -soft.size % CELL)).reshape(-1, CELL)


def _levelled(values: Array) -> Array:
    cells = cells_of(np.nan_to_num(values.astype(float), posinf=1e38, neginf=-1e38))
    for group in np.array_split(cells, -(-len(cells) // 4)):
        if group.any():
            ceiling = 4 * np.median(np.abs(group[group != 0]))
            np.clip(group, -ceiling, ceiling, out=group)
            group /= np.abs(group[group != 0]).mean()
    return cells.ravel()[: values.size].astype(np.float32)


def _without_idling(soft: Array) -> Array:
    """Erases the cells that are much like themselves up to 64 places before."""
    cells, lags = cells_of(soft), np.arange(1, 65)
    spectrum = np.fft.rfft(np.sign(cells), 2 * CELL)
    correlation = np.fft.irfft(np.abs(spectrum) ** 2)[:, lags] / (CELL - lags)
    cells[np.abs(correlation).max(axis=1) > 0.7] = 0
    return cells.ravel()[: soft.size]


def _without_registers(soft: Array) -> Array:
    rest = _without_idling(soft)
    for where, _, _ in register_runs(soft, soft):
        rest[where] = 0
    return rest


def _clarity(soft: Array) -> float:
    """Highest where the symbols are many and lie in two tight clusters."""
    return round(max(1 - float(spread(soft)), 0.1) * math.sqrt(np.count_nonzero(soft) / PART), 3)


def _scatter(part: Part) -> float:
    """By the golden ratio, the parts with the highest values are spread evenly."""
    return -(part.start // PART * 0.618034 % 1)


def _cut(pieces: Iterable[Array]) -> Iterator[Array]:
    rest = np.empty(0, np.float32)
    for piece in pieces:
        rest = np.concatenate([rest, piece])
        while rest.size >= PART:
            part, rest = rest[:PART], rest[PART:]
            yield part
    if rest.size:
        yield rest


def _keep_highest(heap: list[Any], count: int, entry: Any) -> None:
    (heapq.heappush if len(heap) < count else heapq.heappushpop)(heap, entry)


def survey_of(pieces: Iterable[Array]) -> Survey:
    clearest: list[tuple[float, float, Part]] = []
    sample: list[tuple[float, Part]] = []
    recent: collections.deque[tuple[float, Array]] = collections.deque(maxlen=RUN_PARTS)
    run, run_clarity = [np.empty(0, np.float32)], 0.0
    for number, values in enumerate(_cut(pieces)):
        part = Part(number * PART, _levelled(values))
        clarity = _clarity(_without_idling(part.soft))
        recent.append((clarity, values))
        if (total := sum(each for each, _ in recent)) >= run_clarity:
            run, run_clarity = [each for _, each in recent], total
        if part.soft.any():
            _keep_highest(clearest, CLEAREST_PARTS, (clarity, _scatter(part), part))
            _keep_highest(sample, SAMPLE_PARTS, (_scatter(part), part))
    parts = [Part(part.start, _without_registers(part.soft)) for *_, part in clearest]
    parts.sort(key=lambda part: (_clarity(part.soft), _scatter(part)), reverse=True)
    return Survey(
        [part for part in parts if part.soft.any()],
        in_time([part for _, part in sample]),
        np.concatenate(run, dtype=np.float32),
    )
