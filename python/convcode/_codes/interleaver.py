# SPDX-License-Identifier: GPL-3.0-or-later
"""The description of an interleaver, its presets, and LTE's rate matching."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from .. import _native
from .._base import arrays
from .._base.arrays import Bits
from .._base.description import Description
from .._base.parsing import as_name, integer, is_sequence, shown
from .code import Code, preset
from .turbo_code import TurboCode, turbo_preset


def _size(name: str, value: Any, lowest: int = 1) -> int:
    return integer(name, value, lowest, _native.MAX_REORDERED_ITEMS)


def _whole_numbers(name: str, given: Any, highest: int) -> npt.NDArray[Any]:
    if is_sequence(given):  # before a huge range becomes an array
        _size(f"the length of {name}", len(given), 0)
    if not is_sequence(given) or (row := arrays.numeric(name, given)).ndim != 1:
        raise ValueError(f"{name} is {shown(given)}; give one row of whole numbers")
    usable = (row >= 0) & (row <= highest) & (row == np.floor(row))
    if not usable.all():
        raise ValueError(
            f"{name} holds {row[~usable][0]}, which is out of range; give whole numbers from 0 "
            f"to {highest}"
        )
    return row


class Interleaver(Description):
    """The order in which coded items are sent. Immutable, comparable and picklable.

    ``sent[i] = coded[indices[i]]``, for each block of ``length`` coded items. By default the
    highest index is the last. An index may repeat or be missing, so this also describes repetition,
    puncturing and rate matching. Indices from ``length`` on send ``fixed_bits``, such as a marker.

    >>> order = Interleaver([2, 0, 2], length=4)
    >>> interleave(order, [1.0, 2.0, 3.0, 4.0]).tolist()
    [3.0, 1.0, 3.0]
    >>> deinterleave(order, [3.0, 1.0, 3.0]).tolist()
    [1.0, 0.0, 6.0, 0.0]
    """

    __slots__ = ()
    _core: _native.Reordering

    def __init__(
        self, indices: npt.ArrayLike, length: int | None = None, *, fixed_bits: npt.ArrayLike = ()
    ) -> None:
        fixed = _whole_numbers("fixed_bits", fixed_bits, 1).astype(np.uint8).tobytes()
        items = None if length is None else _size("length", length)
        highest = (items or _native.MAX_REORDERED_ITEMS) + len(fixed) - 1
        order = _whole_numbers("indices", indices, highest).astype("<u4").tobytes()
        self.__setstate__((order, items, fixed, ()))

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        indices, length, fixed_bits, cells = state
        if cells:
            self._adopt(_native.Reordering.delay_lines(cells))
        else:
            self._adopt(_native.Reordering(indices, length, fixed_bits))

    @classmethod
    def block(cls, rows: int, columns: int) -> Interleaver:
        """A matrix that is written by rows and read by columns.

        >>> Interleaver.block(2, 3)
        Interleaver([0, 3, 1, 4, 2, 5])
        """
        core = _native.Reordering.block(_size("rows", rows), _size("columns", columns))
        return cls._from_core(core)

    @classmethod
    def convolutional(cls, branches: int, delay: int | Sequence[int]) -> Interleaver:
        """Endless: items go to the branches in turn, and branch b holds ``b * delay`` of them.

        ``delay`` may instead list what each branch holds.

        >>> Interleaver.convolutional(12, 17).delay
        2244
        """
        count = integer("branches", branches, 1)
        if not is_sequence(delay):
            return cls._from_core(_native.Reordering.convolutional(count, integer("delay", delay)))
        if len(delay) != count:
            raise ValueError(f"delay has {len(delay)} entries; give one number, or {count}")
        cells = _whole_numbers("delay", delay, _native.MAX_REORDERED_ITEMS)
        return cls._from_core(_native.Reordering.delay_lines(cells.astype(np.int64).tolist()))

    @property
    def indices(self) -> npt.NDArray[np.uint32]:
        """For each sent item of a block, the number of the coded item. Empty if endless."""
        return np.frombuffer(self._state[0], "<u4")

    @property
    def length(self) -> int:
        """Coded items of a block; 0 if endless."""
        return self._state[1]

    @property
    def sent_length(self) -> int:
        """Sent items of a block; 0 if endless."""
        return len(self.indices)

    @property
    def fixed_bits(self) -> Bits:
        """What the indices from ``length`` on send."""
        return np.frombuffer(self._state[2], np.uint8)

    @property
    def cells(self) -> tuple[int, ...]:
        """The items that each branch holds. Empty unless it is endless."""
        return self._state[3]

    @property
    def is_endless(self) -> bool:
        """Whether it is convolutional, and so has no blocks."""
        return bool(self.cells)

    @property
    def delay(self) -> int:
        """Items by which interleaving and then deinterleaving delay an endless stream."""
        return self._core.delay

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> npt.NDArray[Any]:
        """The indices, so that a TurboCode takes an Interleaver too."""
        return np.array(self.indices, dtype)

    def __repr__(self) -> str:
        def listed(items: Any) -> str:
            return str([*map(int, items)]) if len(items) <= 16 else f"<{len(items)} entries>"

        if self.is_endless:
            branches = len(self.cells)
            step = self.cells[-1] // max(branches - 1, 1)
            is_regular = self.cells == tuple(step * branch for branch in range(branches))
            delay = step if is_regular else listed(self.cells)
            return f"Interleaver.convolutional({branches}, {delay})"
        parts = [listed(self.indices)]
        if self.length != self.sent_length or not self._core.sends_each_once:
            parts.append(f"length={self.length}")
        if self.fixed_bits.size:
            parts.append(f"fixed_bits={listed(self.fixed_bits)}")
        return f"Interleaver({', '.join(parts)})"


def reordering_of(order: object) -> _native.Reordering:
    if not isinstance(order, Interleaver):
        raise ValueError(
            f"the order is {shown(order)}; give an Interleaver, such as Interleaver([2, 0, 1]), "
            'Interleaver.block(30, 8) or interleaver_preset("galileo-inav")'
        )
    return order._core


@dataclass(frozen=True)
class InterleaverPreset:
    """A named interleaver, the system that uses it, and what it was compared with."""

    name: str
    order: Interleaver
    source: str
    checked: str


def interleaver_preset(name: str, frame_bits: int = 0) -> Interleaver:
    """The interleaver of a system, by a name from ``interleaver_presets()``.

    ``frame_bits`` is for "dab-time": the coded bits of a sub-channel in each frame. Without it, the
    frame is that of the whole multiplex.

    >>> interleaver_preset("galileo-inav") == Interleaver.block(30, 8)
    True
    """
    size = integer("frame_bits", frame_bits, highest=2**56)
    return Interleaver._from_core(_native.interleaver_preset(as_name(str(name)), size))


def interleaver_presets() -> dict[str, InterleaverPreset]:
    """Every interleaver preset, by name.

    >>> interleaver_presets()["wspr"].order.length
    162
    """
    return {
        name: InterleaverPreset(name, Interleaver._from_core(core), source, checked)
        for name, core, source, checked in _native.interleaver_presets()
    }


def lte_rate_matcher(
    code: TurboCode | Code,
    sent_bits: int,
    rv: int = 0,
    *,
    frame_bits: int = 0,
    filler_bits: int = 0,
    buffer_limit: int | None = None,
) -> Interleaver:
    """The order in which LTE sends ``sent_bits`` of a coded frame, leaving out or repeating some.

    ``code`` is ``turbo_preset("lte", size)``, or ``preset("lte")`` with the payload's
    ``frame_bits``. The other arguments are for the turbo code. The redundancy version ``rv``, 0 to
    3, says where to start. The first ``filler_bits`` of the payload are zeros that are not sent.
    ``buffer_limit`` is the standard's Ncb.

    >>> order = lte_rate_matcher(turbo_preset("lte", 40), 72, rv=2)
    >>> order.length, order.sent_length
    (132, 72)
    """
    sent, bits = _size("sent_bits", sent_bits), integer("frame_bits", frame_bits)
    version, fillers = integer("rv", rv, 0, 3), integer("filler_bits", filler_bits)
    limit = None if buffer_limit is None else integer("buffer_limit", buffer_limit)
    if isinstance(code, TurboCode) and code == turbo_preset("lte", code.frame_bits):
        code.coded_length(bits)
        core = _native.lte_turbo_rate_matcher(code.frame_bits, sent, version, fillers, limit)
    elif not isinstance(code, Code) or code != preset("lte"):
        raise ValueError(
            f'the code is {shown(code)}; give turbo_preset("lte", size) or preset("lte")'
        )
    elif version or fillers or limit is not None:
        raise ValueError("rv, filler_bits and buffer_limit are for the turbo code; leave them out")
    else:
        core = _native.lte_tail_biting_rate_matcher(bits, sent)
    return Interleaver._from_core(core)
