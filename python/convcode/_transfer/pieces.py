# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as payloads. docs/reference/packet.md specifies them."""

from __future__ import annotations

import hashlib
import itertools
import os
import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .._codes.frame_format import FrameFormat

VERSION = 1
DIGEST_BYTES = 16
USUAL_PIECE_BYTES = 1024
MOST_PIECES = 2**32 - 1
_HEADER = struct.Struct(f">2sB{DIGEST_BYTES}sQHI")
_MAGIC = b"CF"


class File(NamedTuple):
    """What each piece says of its file."""

    digest: bytes
    size: int
    piece_bytes: int

    @property
    def pieces(self) -> int:
        return max(1, -(-self.size // self.piece_bytes))


class Piece(NamedTuple):
    file: File
    number: int
    data: bytes


def digest_of(parts: Iterable[bytes]) -> bytes:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.digest()[:DIGEST_BYTES]


def piece_in(payload: bytes) -> Piece:
    """Raises a ValueError that says what else the payload is."""
    if len(payload) < _HEADER.size or not payload.startswith(_MAGIC):
        raise ValueError("packets come that are no pieces of a file")
    _, version, digest, size, piece_bytes, number = _HEADER.unpack_from(payload)
    if version != VERSION:
        raise ValueError(f"a file comes in format version {version}; this needs a newer convcode")
    file = File(digest, size, piece_bytes)
    length = min(piece_bytes, size - number * piece_bytes)
    if not (piece_bytes and number < file.pieces and length <= len(payload) - _HEADER.size):
        raise ValueError("pieces come that do not fit their file")
    return Piece(file, number, payload[_HEADER.size : _HEADER.size + length])


class Payloads:
    """Those of a file, which is read anew for each pass and never held."""

    def __init__(self, path: str | os.PathLike[str], link: FrameFormat) -> None:
        self.path, self._link = os.fspath(path), link
        if not os.path.isfile(self.path):
            state = "is not a plain file" if os.path.exists(self.path) else "does not exist"
            raise ValueError(f"cannot send {self.path!r}: it {state}")
        room = link.frame_bits // 8 - _HEADER.size
        if room < 1 or link._data_bits != link.frame_bits:
            raise ValueError(
                f"a file needs frames of over {_HEADER.size} free bytes, as packet has"
            )
        self._piece_bytes = min(room, USUAL_PIECE_BYTES if link.header else 2**16 - 1)
        self.count = File(b"", os.path.getsize(self.path), self._piece_bytes).pieces
        if self.count > MOST_PIECES:
            raise ValueError(f"{self.path} needs over {MOST_PIECES} pieces, which is the limit")
        self._file: File | None = None

    def _parts(self) -> Iterator[bytes]:
        with open(self.path, "rb") as file:
            yield file.read(self._piece_bytes)
            yield from iter(lambda: file.read(self._piece_bytes), b"")

    def __iter__(self) -> Iterator[bytes]:
        if self._file is None:
            size = os.path.getsize(self.path)
            self._file = File(digest_of(self._parts()), size, self._piece_bytes)
        sent = hashlib.sha256()
        for number, data in enumerate(itertools.islice(self._parts(), self._file.pieces)):
            sent.update(data)
            payload = _HEADER.pack(_MAGIC, VERSION, *self._file, number) + data
            yield payload.ljust(self._link._core.padded_bytes(len(payload)), b"\0")
        if not sent.digest().startswith(self._file.digest):
            raise ValueError(f"{self.path} has changed while it was being sent; send it again")
