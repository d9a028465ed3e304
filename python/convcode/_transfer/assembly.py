# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts a file together from samples."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy.typing as npt

from .. import _native
from .._codes.frame_format import FrameFormat
from .._link.frames import Frame, frames_of
from .._recordings.output_files import output_file
from .pieces import File, Piece, digest_of, piece_in
from .repeats import Repeats
from .store import ROW_BYTES, Store, as_os_error

USUAL_MAX_SIZE = 1 << 30
SEQUENCE_NUMBERS = 1 << 16
HOLES_NAMED = 5


def check_output(path: str | os.PathLike[str]) -> Path:
    named = Path(path)
    if os.fspath(path) in ("", "-") or (named.exists() and not named.is_file()):
        raise ValueError(f"cannot receive into {os.fspath(path)!r}; name a plain file")
    if not os.access(named.absolute().parent, os.W_OK):
        raise ValueError(f"cannot write {named}: its folder is missing or read-only")
    return named


class Assembly:
    """Until the file's hash is right, what has arrived is kept beside it, in NAME.partial.

    Its methods raise OSError if that cannot be written. They tell `note` what a user should know.
    """

    def __init__(
        self,
        path: Path,
        link: FrameFormat,
        receiver: _native.FrameReceiver,
        max_size: int,
        note: Callable[[str], None],
    ) -> None:
        self.path, self._receiver, self._max_size, self._note = path, receiver, max_size, note
        self.good = self.failed = self.joined = self.pieces_in = 0
        self.snr_db: float | None = None
        self.is_whole = False
        self._notes: set[str] = set()
        self._record = Path(f"{path}.partial")
        with as_os_error(self._record):
            self._store = Store(self._record)
            self._repeats = Repeats(link, self._store)
            self.file: File | None = next(iter(self._store.files(1)), None)
            if self.file:
                self._look_at(self.file)

    def take(self, samples: npt.NDArray[Any], is_last: bool = False) -> list[Frame]:
        frames = frames_of(self._receiver, samples, is_last)
        if warning := self._receiver.take_warning():
            self._note(warning)
        with as_os_error(self._record):
            for frame in frames:
                self._take_frame(frame)
        return frames

    def _take_frame(self, frame: Frame) -> None:
        self.snr_db = frame.snr_db if frame.payload else self.snr_db
        self.good += frame.ok
        self.failed += not frame.ok
        if self.is_whole or (not frame.ok and self._has_come(frame)):
            return
        if not (passed := frame if frame.ok else self._repeats.join(frame)):
            return
        self.joined += not frame.ok
        try:
            self._keep(piece_in(passed.payload))
        except ValueError as reason:
            self._note_once(str(reason))

    def _has_come(self, frame: Frame) -> bool:
        """A piece's number is its packet's sequence number, as far as that goes."""
        if not self.file or self.file.pieces > SEQUENCE_NUMBERS or frame.sequence is None:
            return False
        return self.good > 0 and self._store.data_of(self.file, frame.sequence) is not None

    def _note_once(self, message: str) -> None:
        if message not in self._notes:
            self._notes.add(message)
            self._note(message)

    def _keep(self, piece: Piece) -> None:
        if piece.file.size > self._max_size:
            raise ValueError(f"a file comes that is larger than max_size, {self._max_size} bytes")
        stored = self._store.data_of(piece.file, piece.number)
        # Beside the file, there is as much room again for the rows and for other files.
        if stored is None and self._store.bytes_kept > 2 * self._max_size + 1024 * ROW_BYTES:
            raise ValueError(f"{self._record} is full of other files; remove it, or raise max_size")
        if stored != piece.data:  # if they differ, one is wrong, and only the hash can tell which
            self._store.put(piece)
        if stored != piece.data or piece.file != self.file:
            self._look_at(piece.file)

    def _look_at(self, file: File) -> None:
        self.file, self.pieces_in = file, self._store.pieces_in(file)
        if self.pieces_in < file.pieces or digest_of(self._store.contents(file)) != file.digest:
            return
        with output_file(str(self.path)) as output:
            output.file.writelines(self._store.contents(file))
            output.file.flush()
            os.fsync(output.file.fileno())  # the only other copy is about to go
        self.is_whole = True
        if not self._store.finish_with(file):
            self._note(f"pieces of another file stay in {self._record}")

    def status(self) -> str:
        pieces = f"{self.pieces_in} of {self.file.pieces} pieces" if self.file else "no piece yet"
        snr = "" if self.snr_db is None else f", SNR {self.snr_db:.1f} dB"
        saved = f", {self.joined} of those saved by a repeat" * bool(self.joined)
        return f"{pieces}{snr}; {self.good} good packets, {self.failed} failed{saved}"

    def close(self) -> str:
        """Says how it has ended."""
        if self.is_whole and self.file:
            return f"received {self.path}: {self.file.size} bytes, and the hash is right"
        with as_os_error(self._record):
            missing = self._missing()
            self._store.close()
        kept = f". What has arrived is kept in {self._record}; run this again to go on"
        return f"{self.path} was not written: {missing}{kept * self._record.exists()}"

    def _missing(self) -> str:
        if not (file := self.file):
            return "no piece of a file has arrived"
        holes = list(itertools.islice(self._store.holes(file), HOLES_NAMED + 1))
        if not holes:
            is_right = digest_of(self._store.contents(file)) == file.digest
            return f"all pieces have arrived{', but the hash is wrong' * (not is_right)}"
        places = [
            f"{hole.start * file.piece_bytes} to {min(hole.stop * file.piece_bytes, file.size) - 1}"
            for hole in holes[:HOLES_NAMED]
        ]
        lacking = file.pieces - self._store.pieces_in(file)
        more = ", and more" * (len(holes) > HOLES_NAMED)
        return f"{lacking} of {file.pieces} pieces are missing (bytes {', '.join(places)}{more})"
