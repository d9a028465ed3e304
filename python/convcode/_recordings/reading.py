# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings and payloads from files and pipes, a piece at a time."""

from __future__ import annotations

import argparse
import io
import itertools
import math
import os
import stat
import sys
import tokenize
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from .._base.arrays import Bits
from .._base.plain_text import MAX_TEXT_BYTES
from . import sniffing
from .text import read_text

Soft: TypeAlias = npt.NDArray[np.float32]

BYTE_ERASURE = 128
PIECE_BYTES = 1 << 18
SAMPLE_BYTES, SAMPLE_PLACES = 8192, 16


def tell(message: str) -> None:
    print(f"convcode: {message}", file=sys.stderr)


class _Input:
    """The bytes of a file or a pipe, whose beginning can be looked at before it is read."""

    def __init__(self, path: str, stack: ExitStack) -> None:
        opened = None if path == "-" else stack.enter_context(Path(path).open("rb"))  # noqa: SIM115
        self._file: Any = opened or sys.stdin.buffer
        status = os.fstat(opened.fileno()) if opened else None
        self.size = status.st_size if status and stat.S_ISREG(status.st_mode) else None
        self._stack = stack
        self._head = io.BytesIO(self._file.read(SAMPLE_BYTES))
        if not self._head.getvalue():
            raise ValueError("it is empty")

    def sample(self) -> bytes:
        """What is next to read and, of a file, pieces from further on."""
        start = self._head.tell()
        if self.size is None:
            return self._head.getvalue()[start:]
        stride = max((self.size - start) // SAMPLE_PLACES // 64 * 64, SAMPLE_BYTES)
        places = range(start, self.size, stride)
        return b"".join(os.pread(self._file.fileno(), SAMPLE_BYTES, place) for place in places)

    def read(self, count: int) -> bytes:
        first = self._head.read(count)
        return first + self._file.read(count - len(first))

    def items(self, dtype: np.dtype[Any], count: int | None) -> Iterator[npt.NDArray[Any]]:
        """Takes what a pipe has, without waiting for a whole piece. ``count`` is the number due."""
        from tqdm import tqdm

        start, total, spare = self._head.tell(), 0, b""
        if self.size is not None:
            _check_size(self.size - start, dtype, count)
        bar = tqdm(total=self.size, unit="B", unit_scale=True, leave=False, disable=None)
        self._stack.enter_context(bar)
        while piece := self._head.read() or self._file.read1(PIECE_BYTES):
            total += len(piece)
            bar.update(len(piece))
            items = sniffing.items_of(spare + piece, dtype)
            spare = (spare + piece)[items.nbytes :]
            yield items
        bar.close()
        _check_size(total, dtype, count)


def _check_size(size: int, dtype: np.dtype[Any], count: int | None) -> None:
    whole, spare = divmod(size, dtype.itemsize)
    if count is not None and size != count * dtype.itemsize:
        fault = "is cut off" if whole < count else "goes on after its array"
        raise ValueError(f"it {fault}: the header promises {count} values, and there are {whole}")
    if spare:
        raise ValueError(
            f"it is cut off, or not {dtype.name}: its {size} bytes are not a multiple of "
            f"{dtype.itemsize}; check --type, or pipe it in from head -c {size - spare}"
        )


@dataclass
class _Values:
    sample: npt.NDArray[Any]
    pieces: Iterator[npt.NDArray[Any]]


def _held_in_memory(values: npt.NDArray[Any]) -> _Values:
    step = PIECE_BYTES // 4
    return _Values(values, (values[i : i + step] for i in range(0, values.size, step)))


def _npy_values(source: _Input) -> _Values:
    npy: Any = np.lib.format
    try:
        is_first_version = npy.read_magic(source) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, by_columns, dtype = read_header(_Capped(source))
    except (ValueError, SyntaxError, TypeError, tokenize.TokenError) as error:
        raise ValueError("it is cut off or not a .npy file: its header cannot be read") from error
    if dtype.kind not in "biufc" or min(shape, default=0) <= 0:
        raise ValueError(f"it holds {dtype} in the shape {shape}; save an array of numbers")
    count = math.prod(shape)
    if not by_columns or count == max(shape):
        return _Values(sniffing.items_of(source.sample(), dtype), source.items(dtype, count))
    if count * dtype.itemsize > MAX_TEXT_BYTES:
        raise ValueError("it is large and in Fortran order; save np.ascontiguousarray(array)")
    values = np.concatenate(list(source.items(dtype, count)))
    return _held_in_memory(values.reshape(shape, order="F").ravel())


@dataclass
class _Capped:
    """Keeps a damaged header from asking for gigabytes."""

    source: _Input

    def read(self, count: int) -> bytes:
        if count > SAMPLE_BYTES // 2:
            raise ValueError("the header is too long")
        return self.source.read(count)


def _values(source: _Input, file_type: str, column: str | None = None) -> _Values:
    if file_type == "text":
        table = read_text(source.read(MAX_TEXT_BYTES + 1), column)
        for note in table.notes:
            tell(note)
        return _held_in_memory(table.values)
    if column is not None:
        raise ValueError(f"--column is for text, but it holds {file_type}")
    if file_type == "npy":
        return _npy_values(source)
    dtype = sniffing.RAW_TYPES[file_type]
    sample, pieces = sniffing.items_of(source.sample(), dtype), source.items(dtype, None)
    if file_type == "packed":
        return _Values(np.unpackbits(sample), map(np.unpackbits, pieces))
    return _Values(sample, pieces)


def _are_bits(values: npt.NDArray[Any]) -> bool:
    return bool(np.all((values == 0) | (values == 1)))


def _as_bits(values: npt.NDArray[Any]) -> Bits:
    if not _are_bits(values):
        stray = values[(values != 0) & (values != 1)][0]
        raise ValueError(f"it holds {stray} among bits, which are 0 or 1; check its type")
    return values.real.astype(np.uint8)


@contextmanager
def _naming(path: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except ValueError as error:
        raise ValueError(f"{'the standard input' if path == '-' else path}: {error}") from None


def _named(path: str, pieces: Iterator[npt.NDArray[Any]]) -> Iterator[npt.NDArray[Any]]:
    while True:
        with _naming(path):
            piece = next(pieces, None)
        if piece is None:
            return
        yield piece


def read_payload(path: str, file_type: str, stack: ExitStack) -> Iterator[Bits]:
    with _naming(path):
        source = _Input(path, stack)
        if file_type == "packed" and not source.sample().translate(None, b"01 ,\t\r\n"):
            tell("encoding the file's bytes; --payload-type text reads 0 and 1 as bits")
        values = _values(source, file_type)
    if file_type == "npy" and values.sample.dtype == np.uint8 and not _are_bits(values.sample):
        return _named(path, map(np.unpackbits, values.pieces))
    return _named(path, map(_as_bits, values.pieces))


@dataclass
class Recording:
    """Soft values, positive for 1."""

    pieces: Iterator[Soft]
    is_qpsk: bool
    padding: int
    """How many values at the end may only fill a byte or a pair."""

    def peek(self, count: int) -> Soft:
        """Up to ``count`` values from the beginning, which ``pieces`` will still give."""
        taken: list[Soft] = [np.empty(0, np.float32)]
        while sum(map(len, taken)) < count and (piece := next(self.pieces, None)) is not None:
            taken.append(piece)
        joined = np.concatenate(taken)
        self.pieces = itertools.chain([joined], self.pieces)
        return joined[:count]


def add_recording_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="one value per channel symbol; - is a pipe")
    group = parser.add_argument_group("recording")
    group.add_argument(
        "-t",
        "--type",
        choices=sniffing.FILE_TYPES,
        metavar="TYPE",
        help=f"{', '.join(sniffing.FILE_TYPES)} (default: from the name and the content)",
    )
    group.add_argument("--column", help="of a text table, by name or by number from 1")
    group.add_argument(
        "--modulation",
        choices=["bpsk", "qpsk"],
        help="with qpsk, I and Q are two symbols (default: bpsk, or judged from complex values)",
    )


def open_recording(arguments: argparse.Namespace, stack: ExitStack) -> Recording:
    path = arguments.file
    with _naming(path):
        source = _Input(path, stack)
        stated = arguments.type or sniffing.type_from_name(path)
        file_type = sniffing.checked_type(source.sample(), stated)
        values = _values(source, file_type, arguments.column)
        is_qpsk = arguments.modulation == "qpsk"
        if values.sample.dtype.kind == "c":
            pieces, is_qpsk = _from_complex(values, arguments.modulation)
        else:
            pieces = _from_real(values, file_type)
    return Recording(_named(path, pieces), is_qpsk, 7 if file_type == "packed" else int(is_qpsk))


def _from_complex(values: _Values, modulation: str | None) -> tuple[Iterator[Soft], bool]:
    sample = values.sample[np.isfinite(values.sample)].astype(complex)
    squares = np.sum(sample**2)  # they add up for BPSK, and cancel for QPSK
    if modulation is None:
        share = max(0.2, min(0.9, 4 / math.sqrt(sample.size + 1)))
        is_on_a_line = abs(squares) > share * np.sum(np.abs(sample) ** 2)
        is_diagonal = abs(squares.real) < 0.4 * abs(squares.imag)  # as idle QPSK is
        modulation = "bpsk" if is_on_a_line and not is_diagonal else "qpsk"
        tell(f"took the complex symbols for {modulation.upper()}; --modulation overrides that")
    if modulation == "qpsk":
        return (piece.astype(np.complex64).view(np.float32) for piece in values.pieces), True
    turn = np.exp(-0.5j * np.angle(squares))
    return ((piece * turn).real.astype(np.float32) for piece in values.pieces), False


def _soft_of_hard(piece: npt.NDArray[Any]) -> Soft:
    is_erased = piece == BYTE_ERASURE
    bits = _as_bits(np.where(is_erased, 0, piece))
    return 2 * bits.astype(np.float32) - 1 + is_erased


def _from_real(values: _Values, file_type: str) -> Iterator[Soft]:
    sample = values.sample
    is_unsigned = sample.dtype == np.uint8
    is_hard = (
        is_unsigned
        and 0 in sample
        and 1 in sample
        and _are_bits(sample & 0x7F)
        and 129 not in sample
    )
    if is_hard or file_type in ("bits", "packed"):
        return map(_soft_of_hard, values.pieces)
    centre = np.float32(BYTE_ERASURE if is_unsigned else _centre_of(sample))
    if file_type in ("int8", "uint8") and len(np.unique(sample)) > 16:
        other = "uint8" if file_type == "int8" else "int8"
        if np.mean(np.abs(sample - centre) < 32) < 0.01:
            tell(f"no value is near zero as {file_type}; if it is {other}, give --type {other}")
    return (piece.astype(np.float32) - centre for piece in values.pieces)


def _centre_of(sample: npt.NDArray[Any]) -> float:
    """The level between 0 and 1: zero, unless no value is negative."""
    finite = sample[np.isfinite(sample)]
    if finite.size == 0 or finite.min() < 0 or finite.min() == finite.max():
        return 0
    if _are_bits(finite):
        return 0.5
    low, high = np.quantile(finite.astype(float), [0.1, 0.9])
    if finite.size < 64 or low > 0.4 * high:  # perhaps only a run of ones
        return 0
    centre = float(low + high) / 2
    tell(f"no value is negative, so values above {centre:.3g} count as 1")
    return centre
