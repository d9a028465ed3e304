# SPDX-License-Identifier: GPL-3.0-or-later
"""The bytes of a file, a pipe or a compressed stream, a piece at a time."""

from __future__ import annotations

import gzip
import lzma
import os
import select
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from threading import Event
from typing import IO, Any

PIECE_BYTES = 1 << 18
SAMPLE_BYTES, SAMPLE_PLACES = 8192, 16
_OPENERS = {b"\x1f\x8b\x08": gzip.open, b"\xfd7zXZ\0": lzma.open}
# Noiseless symbols as float64 shrink about 50 times, and a file of zeros 1,000 times.
MOST_SWELLING, FREE_SWELLING_BYTES = 100, 32 << 20
TOO_SWOLLEN = f"it swells to over {MOST_SWELLING} times its size, which is the limit"
READ_AHEAD_BYTES = 1 << 17  # that Python's readers may have taken, but not yet unpacked


def tell(message: str) -> None:
    from tqdm import tqdm

    tqdm.write(f"convcode: {message}", file=sys.stderr)


class Source:
    """Bytes in order, whose beginning can be looked at before it is read.

    A live source is a pipe or a device: it may keep its reader waiting, and cannot be read twice.
    """

    def __init__(self, pieces: Iterator[bytes], is_live: bool, size: int | None = None) -> None:
        self.is_live, self._size = is_live, size
        self._pieces, self._held, self._position = pieces, bytearray(), 0

    @property
    def remaining(self) -> int | None:
        return None if self._size is None else max(self._size - self._position, 0)

    def peek(self, count: int) -> bytes:
        while len(self._held) < count and (piece := next(self._pieces, None)) is not None:
            self._held += piece
        return bytes(self._held[:count])

    def read(self, count: int) -> bytes:
        taken = self.peek(count)
        del self._held[:count]
        self._position += len(taken)
        return taken

    def read_exactly(self, count: int) -> bytes:
        taken = self.read(count)
        if len(taken) < count:
            raise ValueError("it is cut off inside a header")
        return taken

    def pieces(self, most: int = sys.maxsize) -> Iterator[bytes]:
        """Takes what a pipe has, without waiting for a whole piece."""
        while most > 0 and self.peek(1):
            piece = self.read(min(most, len(self._held), PIECE_BYTES))
            most -= len(piece)
            yield piece

    def tell(self) -> int:
        return self._position

    def seek(self, position: int) -> None:
        if position < self._position:
            self._rewind()
        for _ in self.pieces(position - self._position):
            pass

    def skip(self, count: int) -> None:
        self.seek(self._position + count)

    def _rewind(self) -> None:
        raise ValueError("it cannot be read from a pipe; name its file")

    def sample(self) -> bytes:
        """What is next to read and, of a file, pieces from further on."""
        return self.peek(SAMPLE_BYTES * (1 if self.is_live else SAMPLE_PLACES))

    def part(self, count: int) -> Source:
        """The next ``count`` bytes, or as many as there are."""
        return Source(self.pieces(count), self.is_live)


class _File(Source):
    def __init__(
        self, file: IO[bytes], start: int, size: int, progress: Callable[[int], Any]
    ) -> None:
        self._file, self._start, self._end, self._progress = file, start, start + size, progress
        super().__init__(self._pieces_from(0), False, size)

    def _bytes_at(self, place: int, count: int) -> bytes:
        self._file.seek(place)
        return self._file.read(min(count, self._end - place))

    def _pieces_from(self, position: int) -> Iterator[bytes]:
        for place in range(self._start + position, self._end, PIECE_BYTES):
            self._progress(place)
            yield self._bytes_at(place, PIECE_BYTES)

    def seek(self, position: int) -> None:
        if self._position <= position <= self._position + len(self._held):
            self.read(position - self._position)
        else:
            self._pieces, self._held = self._pieces_from(position), bytearray()
            self._position = position

    def sample(self) -> bytes:
        start = self._start + self._position
        stride = max((self._end - start) // SAMPLE_PLACES // 64 * 64, SAMPLE_BYTES)
        return b"".join(self._bytes_at(at, SAMPLE_BYTES) for at in range(start, self._end, stride))

    def part(self, count: int) -> Source:
        size = min(count, self.remaining or 0)
        return _File(self._file, self._start + self._position, size, self._progress)


class Unpacked(Source):
    """What a compressed file holds. ``taken`` counts the compressed bytes that have been read."""

    def __init__(self, unpack: Callable[[], Any], taken: Callable[[], int], is_live: bool) -> None:
        self._unpack, self._taken = unpack, taken
        super().__init__(self._within_the_limit(), is_live)

    @classmethod
    def if_compressed(cls, packed: Source) -> Source:
        def unpack() -> Any:
            packed.seek(0)
            return opener(packed)

        opener: Any = next(
            (_OPENERS[magic] for magic in _OPENERS if packed.peek(len(magic)) == magic), None
        )
        return cls(unpack, packed.tell, packed.is_live) if opener else packed

    def _rewind(self) -> None:
        self._pieces, self._held, self._position = self._within_the_limit(), bytearray(), 0

    def _within_the_limit(self) -> Iterator[bytes]:
        """Holds back what swells too fast, so that no time goes into decoding a refused file."""
        total, held = 0, bytearray()
        try:
            file = self._unpack()
            while piece := file.read1(PIECE_BYTES):
                total += len(piece)
                held += piece
                excess = total - MOST_SWELLING * max(self._taken() - READ_AHEAD_BYTES, 0)
                if excess > FREE_SWELLING_BYTES:
                    raise ValueError(f"{TOO_SWOLLEN}; if it is a recording, pipe it in from zcat")
                if excess <= 0 or len(held) > 2 * FREE_SWELLING_BYTES:
                    yield bytes(held)
                    held.clear()
        except EOFError:
            raise ValueError(
                "it is cut off; pipe it in from zcat to decode the part that is there"
            ) from None
        except (zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile):
            raise ValueError("its compressed data is damaged; see what zcat makes of it") from None
        yield bytes(held)


def _arriving(file: Any, stop: Event, progress: Callable[[int], Any]) -> Iterator[bytes]:
    """Ends with the pipe or, when ``stop`` is set, after what the pipe then holds."""

    def has_arrived(seconds: float) -> bool:
        try:
            return bool(select.select([file], [], [], seconds)[0])
        except OSError:  # Windows cannot ask a pipe, so there the read itself waits
            return seconds > 0

    total, is_last = 0, False
    while not is_last:
        is_last = stop.is_set()
        if has_arrived(0 if is_last else 0.2):
            if not (piece := file.read1(PIECE_BYTES)):
                return
            progress(total := total + len(piece))
            yield piece


def is_live(path: str) -> bool:
    return path == "-" or (os.path.exists(path) and not os.path.isfile(path))


def open_source(
    path: str, stack: ExitStack, stop: Event | None = None, shows_progress: bool = True
) -> Source:
    from tqdm import tqdm

    file = sys.stdin.buffer if path == "-" else stack.enter_context(Path(path).open("rb"))  # noqa: SIM115
    size = None if is_live(path) else os.fstat(file.fileno()).st_size
    bar = stack.enter_context(
        tqdm(
            total=size,
            unit="B",
            unit_scale=True,
            leave=False,
            disable=None if shows_progress else True,
        )
    )

    def progress(place: int) -> None:
        bar.update(place - bar.n)

    if size is None:
        source = Source(_arriving(file, stop or Event(), progress), True)
    else:
        source = _File(file, 0, size, progress)
    if not source.peek(1):
        raise ValueError("it is empty")
    return source
