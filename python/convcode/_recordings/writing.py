# SPDX-License-Identifier: GPL-3.0-or-later
"""Bits into files and pipes. A file appears only when the whole run has succeeded."""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._base.arrays import Bits
from .sniffing import RAW_TYPES

TEXT_LINE = 64
BYTE_AMPLITUDE = 127


@contextmanager
def _replacing(path: str) -> Iterator[IO[bytes]]:
    if path == "-":
        yield sys.stdout.buffer
        return
    if os.path.exists(path) and not os.path.isfile(path):  # a device or a named pipe
        with open(path, "wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    if target.exists() and not os.access(target, os.W_OK):
        raise ValueError(f"cannot write {path}: it is read-only")
    draft = target.with_name(f".convcode-{os.urandom(6).hex()}.part")
    try:
        file = draft.open("xb")
    except OSError as error:
        raise ValueError(f"cannot write {path}: {error.strerror}") from None
    try:
        with file:
            yield file
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


class BitWriter:
    """Writes bits as one of the file types. Soft types get full-scale values."""

    def __init__(self, file: IO[bytes], file_type: str, qpsk: bool) -> None:
        self.count = 0
        self._file, self._type, self._qpsk = file, file_type, qpsk
        self._group = {"packed": 8, "text": TEXT_LINE, "complex64": 1 + qpsk}.get(file_type, 1)
        self._waiting: Bits = np.empty(0, np.uint8)

    def write(self, bits: Bits) -> None:
        self.count += bits.size
        joined = np.concatenate([self._waiting, bits.ravel()])
        ready, self._waiting = np.split(joined, [joined.size // self._group * self._group])
        if ready.size:
            self._emit(ready)

    def drop_filling(self, most: int) -> None:
        """Leaves out a last, incomplete byte if it has no more than ``most`` bits."""
        if self._type == "packed" and self._waiting.size <= most:
            self.count -= self._waiting.size
            self._waiting = self._waiting[:0]

    def finish(self) -> None:
        if self._waiting.size:
            self._emit(self._waiting)

    def _emit(self, bits: Bits) -> None:
        self._file.write(self._items(bits).tobytes())
        self._file.flush()

    def _items(self, bits: Bits) -> Any:
        if self._type in ("bits", "npy"):
            return bits
        if self._type == "packed":
            return np.packbits(bits)
        if self._type == "text":
            lines = bits.reshape(-1, min(bits.size, TEXT_LINE)) + ord("0")
            return np.pad(lines, [(0, 0), (0, 1)], constant_values=ord("\n"))
        dtype = RAW_TYPES[self._type]
        if dtype.kind == "c" and self._qpsk:
            return np.pad(np.array([-1, 1], "<f4")[bits], (0, bits.size % 2))
        amplitude = BYTE_AMPLITUDE if dtype.kind in "iu" else 1
        centre = 128 if dtype.kind == "u" else 0
        return np.array([centre - amplitude, centre + amplitude], dtype)[bits]


@contextmanager
def writing(path: str, file_type: str, source: str, qpsk: bool = False) -> Iterator[BitWriter]:
    if "-" not in (path, source) and os.path.isfile(path) and os.path.samefile(path, source):
        raise ValueError(f"{path} is the input; write the output to another file")
    with ExitStack() as stack:
        file = stack.enter_context(_replacing(path))
        # A .npy file starts with its length, and a pipe cannot go back to fill that in.
        body = stack.enter_context(tempfile.TemporaryFile()) if file_type == "npy" else file
        writer = BitWriter(body, file_type, qpsk)
        yield writer
        writer.finish()
        if file_type == "npy":
            header = {"descr": "|u1", "fortran_order": False, "shape": (writer.count,)}
            np.lib.format.write_array_header_1_0(file, header)
            body.seek(0)
            shutil.copyfileobj(body, file)
