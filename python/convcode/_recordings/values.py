# SPDX-License-Identifier: GPL-3.0-or-later
"""The numbers in a file, whatever its format."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt

from .._base.parsing import shown
from .source import PIECE_BYTES, Source

Array: TypeAlias = npt.NDArray[Any]


class Layout(NamedTuple):
    """How values are stored. A pair is I and then Q."""

    dtype: np.dtype[Any]
    is_paired: bool = False
    channels: int = 1

    @property
    def numbers(self) -> int:
        """Of one instant, in all channels."""
        return self.channels * (1 + self.is_paired)


RAW_TYPES = {
    "float32": Layout(np.dtype("<f4")),
    "complex64": Layout(np.dtype("<c8")),
    "int8": Layout(np.dtype("i1")),
    "uint8": Layout(np.dtype("u1")),
    "bits": Layout(np.dtype("u1")),
    "packed": Layout(np.dtype("u1")),
    "int16": Layout(np.dtype("<i2")),
    "float64": Layout(np.dtype("<f8")),
    "cs8": Layout(np.dtype("i1"), True),
    "cu8": Layout(np.dtype("u1"), True),
    "cs16": Layout(np.dtype("<i2"), True),
}


class Stored(NamedTuple):
    """The raw values inside a file that has a header."""

    source: Source
    layout: Layout | None
    """None for bytes whose sign the header does not give."""
    sample_rate: float | None = None


@dataclass
class Values:
    sample: Array
    pieces: Iterator[Array]
    is_packed: bool = False
    """Each value is a byte of eight bits."""
    sample_rate: float | None = None

    def mapped(self, convert: Callable[[Array], Array]) -> Values:
        return Values(convert(self.sample), map(convert, self.pieces))


def held_in_memory(values: Array, is_packed: bool = False) -> Values:
    step = PIECE_BYTES // 4
    return Values(values, (values[i : i + step] for i in range(0, values.size, step)), is_packed)


def items_of(sample: bytes, dtype: npt.DTypeLike, group: int = 1) -> Array:
    """As many whole groups of items as there are."""
    return np.frombuffer(sample, dtype, len(sample) // (np.dtype(dtype).itemsize * group) * group)


def choice_of(column: str | None, names: Sequence[str], what: str) -> int:
    """Which of a file's channels, variables or recordings ``--column`` picks."""
    numbers = [str(number + 1) for number in range(len(names))]
    if column is None and len(names) == 1:
        return 0
    for labels in (names, numbers):
        if column in labels:
            return labels.index(column)
    known = shown(list(names)) if any(names) else f"1 to {len(names)}"
    fault = (
        f"it has {len(names)} {what}s" if column is None else f"it has no {what} {shown(column)}"
    )
    raise ValueError(f"{fault}; pick one of {known} with --column")


def _check_size(size: int, layout: Layout, count: int | None) -> None:
    item_size = layout.dtype.itemsize * layout.numbers
    whole, spare = divmod(size, item_size)
    if count is not None and size != count * item_size:
        fault = "is cut off" if whole < count else "goes on after its array"
        raise ValueError(f"it {fault}: the header promises {count} values, and there are {whole}")
    if spare:
        raise ValueError(
            f"it is cut off, or not {'pairs of ' * layout.is_paired}{layout.dtype.name}: its "
            f"{size} bytes are not a multiple of {item_size}; check --type, or pipe it in from "
            f"head -c {size - spare}. If it starts with a header, give --skip-bytes"
        )


def _items(source: Source, layout: Layout, count: int | None) -> Iterator[Array]:
    if source.remaining is not None:
        _check_size(source.remaining, layout, count)
    total, spare = 0, b""
    for piece in source.pieces():
        total += len(piece)
        items = items_of(spare + piece, layout.dtype, layout.numbers)
        spare = (spare + piece)[items.nbytes :]
        yield items
    _check_size(total, layout, count)


def middle_of(dtype: np.dtype[Any]) -> int:
    """The value that stands for zero."""
    return 1 << 8 * dtype.itemsize - 1 if dtype.kind == "u" else 0


def raw_values(
    source: Source, layout: Layout, channel: int = 0, count: int | None = None
) -> Values:
    """``count`` is the number of values that a header promises."""

    def picked(items: Array) -> Array:
        chosen = items.reshape(-1, layout.channels, 1 + layout.is_paired)[:, channel].ravel()
        if not layout.is_paired:
            return chosen
        return (chosen.astype(np.float32) - np.float32(middle_of(layout.dtype))).view(np.complex64)

    sample = items_of(source.sample(), layout.dtype, layout.numbers)
    return Values(sample, _items(source, layout, count)).mapped(picked)
