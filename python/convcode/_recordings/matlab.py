# SPDX-License-Identifier: GPL-3.0-or-later
"""Numeric arrays from MAT-files of versions 5 to 7.

SciPy's reader can crash on a damaged file, and sets no limit on what a compressed one swells to.
"""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from .source import FREE_SWELLING_BYTES, MOST_SWELLING, TOO_SWOLLEN, Source, tell
from .values import Array, Values, choice_of, held_in_memory

MOST_BYTES = 256 << 20
MOST_TABLE_COLUMNS = 8

_MATRIX, _COMPRESSED = 14, 15
_STORED_AS = dict(
    zip([1, 2, 3, 4, 5, 6, 7, 9, 12, 13], "i1 u1 i2 u2 i4 u4 f4 f8 i8 u8".split(), strict=True)
)
_NUMERIC_CLASSES, _UINT8_CLASS = range(6, 16), 9
_IS_COMPLEX = 0x800
_DAMAGED = "the MAT-file is damaged or cut off"


def is_mat(head: bytes) -> bool:
    return head.startswith(b"MATLAB ") and head[126:128] in (b"IM", b"MI")


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    while len(data) >= 8:
        kind, size = struct.unpack_from(order + "II", data)
        if kind >> 16:  # up to four bytes share the tag's eight
            yield kind & 0xFFFF, data[4:8][: kind >> 16]
            size = 0
        elif size > len(data) - 8 or kind == 0:
            raise ValueError(_DAMAGED)
        else:
            yield kind, data[8 : 8 + size]
        data = data[8 + size + (0 if kind == _COMPRESSED else -size % 8) :]


def _variable(body: memoryview, order: str) -> tuple[str, Array] | None:
    """None for text, structs, cells and sparse matrices."""
    parts = _elements(body, order)

    def numbers() -> Array:
        kind, data = next(parts, (0, body))
        if kind not in _STORED_AS or len(data) % int(_STORED_AS[kind][1]):
            raise ValueError(_DAMAGED)
        return np.frombuffer(data, order + _STORED_AS[kind])

    flags = int(sum(numbers()[:1].astype(np.int64)))
    if flags & 0xFF not in _NUMERIC_CLASSES:
        return None
    shape, name = numbers().astype(np.int64).tolist(), numbers().tobytes().decode("latin-1")
    arrays = [numbers() for _ in range(2 if flags & _IS_COMPLEX else 1)]
    if not 0 < len(shape) <= 32 or min(shape) < 0 or {a.size for a in arrays} != {math.prod(shape)}:
        raise ValueError(_DAMAGED)
    if not name or arrays[0].size < 2:  # MATLAB keeps its objects in an array without a name
        return None
    values = arrays[0]
    if len(arrays) == 2:
        values = values.astype(np.complex64)
        values.imag = arrays[1]
    elif values.dtype == np.uint8 and flags & 0xFF != _UINT8_CLASS:
        values = values.astype(np.int16)  # whole doubles are stored in the least room
    return name, values.reshape(shape, order="F")


def _variables(source: Source, order: str) -> Iterator[tuple[str, Array]]:
    whole = source.read(MOST_BYTES + 1)
    room = MOST_BYTES - len(whole)
    for kind, body in _elements(memoryview(whole), order) if room >= 0 else ():
        if kind == _COMPRESSED:
            most = FREE_SWELLING_BYTES + MOST_SWELLING * len(body)
            try:
                inflated = zlib.decompressobj().decompress(body, min(most, room + len(body)) + 1)
            except zlib.error:
                raise ValueError(_DAMAGED) from None
            if len(inflated) > most:
                raise ValueError(TOO_SWOLLEN)
            if (room := room + len(body) - len(inflated)) < 0:
                break
            kind, body = next(_elements(memoryview(inflated), order), (0, body))
        if kind == _MATRIX and len(body) and (found := _variable(body, order)):
            yield found
    if room < 0:
        raise ValueError(
            f"it holds more than the limit for MAT-files, {MOST_BYTES >> 20} MiB; write the "
            "symbols with fwrite(file, symbols, 'single')"
        )


def mat_values(source: Source, column: str | None) -> Values:
    header = source.read_exactly(128)
    if header.startswith(b"MATLAB 7.3") or header[124:] in (b"\0\2IM", b"\2\0MI"):
        raise ValueError("it is a MAT-file of version 7.3; save it again with save -v7")
    variables = dict(_variables(source, "<" if header.endswith(b"IM") else ">"))
    if not variables:
        raise ValueError("the MAT-file holds no array of numbers outside a struct or a cell")
    name = list(variables)[choice_of(column, list(variables), "array")]
    array = variables[name].squeeze()
    is_table = array.ndim == 2 and array.shape[1] <= MOST_TABLE_COLUMNS < array.shape[0]
    if array.ndim > 1:
        tell(f"read the matrix {name} {'row by row' if is_table else 'column by column'}")
    return held_in_memory(array.ravel("C" if is_table else "F"))
