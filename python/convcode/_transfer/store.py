# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver keeps of unfinished files: an SQLite database, described in packet.md.

Each change is a transaction, so neither a kill nor a full disk harms what is in it.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .pieces import File, Piece

VERSION = 1
APPLICATION = 0x43434631  # "CCF1"
MOST_COPIES = 4  # of the failed packets with one sequence number
MOST_SOFT_BYTES = 1 << 30
ROW_BYTES = 64  # that a row counts for, beyond its data
_IS_FILE = "digest = ? AND size = ? AND piece_bytes = ?"
_TABLES = f"""
    BEGIN;
    CREATE TABLE files (id INTEGER PRIMARY KEY, digest BLOB, size INTEGER, piece_bytes INTEGER,
        pieces_in INTEGER, UNIQUE (digest, size, piece_bytes));
    CREATE TABLE pieces (file INTEGER, number INTEGER, data BLOB, PRIMARY KEY (file, number));
    CREATE TABLE failures (id INTEGER PRIMARY KEY, sequence INTEGER, soft BLOB);
    CREATE INDEX by_sequence ON failures (sequence);
    PRAGMA application_id = {APPLICATION};
    PRAGMA user_version = {VERSION};
    COMMIT;
"""


@contextmanager
def as_os_error(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        reason = "another receiver is using it" if "locked" in str(error) else error
        raise OSError(f"cannot use {path}: {reason}") from None


class Store:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._base = sqlite3.connect(path, timeout=0, check_same_thread=False)
        try:
            self._base.execute("PRAGMA locking_mode = EXCLUSIVE")
            self._check_or_create()
        except BaseException:
            self._base.close()
            raise
        self.bytes_kept = self._number(f"SELECT sum(length(data) + {ROW_BYTES}) FROM pieces")

    def _number(self, query: str, *values: object) -> int:
        row = self._base.execute(query, values).fetchone()
        return int((row and row[0]) or 0)

    def _check_or_create(self) -> None:
        is_new = not self._number("SELECT count(*) FROM sqlite_master")
        if not is_new and self._number("PRAGMA application_id") != APPLICATION:
            raise OSError(f"{self.path} is not a receiver's record of a file; move it away")
        if (version := self._number("PRAGMA user_version")) > VERSION:
            raise OSError(f"{self.path} has format version {version}; it needs a newer convcode")
        self._base.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL")
        self._base.executescript(_TABLES if is_new else "BEGIN EXCLUSIVE; COMMIT")

    def close(self) -> None:
        """A store that holds nothing is removed."""
        is_empty = not self._number("SELECT 1 FROM files UNION SELECT 1 FROM failures")
        self._base.close()
        if is_empty:
            self.path.unlink()

    def files(self, most: int) -> list[File]:
        """Those that lack the fewest pieces come first."""
        rows = self._base.execute(
            "SELECT digest, size, piece_bytes FROM files "
            "ORDER BY (size + piece_bytes - 1) / piece_bytes - pieces_in LIMIT ?",
            (most,),
        )
        return [File(*row) for row in rows]

    def _id(self, file: File) -> int:
        return self._number(f"SELECT id FROM files WHERE {_IS_FILE}", *file)

    def pieces_in(self, file: File) -> int:
        return self._number(f"SELECT pieces_in FROM files WHERE {_IS_FILE}", *file)

    def data_of(self, file: File, number: int) -> bytes | None:
        query = "SELECT data FROM pieces WHERE file = ? AND number = ?"
        row = self._base.execute(query, (self._id(file), number)).fetchone()
        return bytes(row[0]) if row else None

    def put(self, piece: Piece) -> None:
        is_new = self.data_of(piece.file, piece.number) is None
        with self._base as base:
            base.execute("INSERT OR IGNORE INTO files VALUES (NULL, ?, ?, ?, 0)", piece.file)
            file = self._id(piece.file)
            base.execute("REPLACE INTO pieces VALUES (?, ?, ?)", (file, piece.number, piece.data))
            base.execute("UPDATE files SET pieces_in = pieces_in + ? WHERE id = ?", (is_new, file))
        self.bytes_kept += is_new * (len(piece.data) + ROW_BYTES)

    def _column(self, name: str, file: File) -> sqlite3.Cursor:
        query = f"SELECT {name} FROM pieces WHERE file = ? ORDER BY number"
        return self._base.execute(query, (self._id(file),))

    def contents(self, file: File) -> Iterator[bytes]:
        return (data for (data,) in self._column("data", file))

    def holes(self, file: File) -> Iterator[range]:
        wanted = 0
        for (number,) in self._column("number", file):
            if number > wanted:
                yield range(wanted, number)
            wanted = number + 1
        if wanted < file.pieces:
            yield range(wanted, file.pieces)

    def finish_with(self, file: File) -> bool:
        """Closes the store without that file. False if it had to stay for the sake of others."""
        if self.files(2) == [file]:
            self._base.close()
            self.path.unlink()
            return True
        with self._base as base:
            base.execute("DELETE FROM pieces WHERE file = ?", (self._id(file),))
            base.execute(f"DELETE FROM files WHERE {_IS_FILE}", file)
        self._base.close()
        return False

    def failures(self, sequence: int) -> dict[int, bytes]:
        """The soft values of failed packets, by a number that grows with time."""
        query = "SELECT id, soft FROM failures WHERE sequence = ? ORDER BY id"
        return dict(self._base.execute(query, (sequence,)))

    def put_failure(self, sequence: int, soft: bytes, longest: int) -> None:
        """The oldest make way: of that sequence number, and of all."""
        self.drop_failures(list(self.failures(sequence))[: 1 - MOST_COPIES])
        with self._base as base:
            added = base.execute("INSERT INTO failures VALUES (NULL, ?, ?)", (sequence, soft))
            oldest = (added.lastrowid or 0) - MOST_SOFT_BYTES // longest
            base.execute("DELETE FROM failures WHERE id <= ?", (oldest,))

    def drop_failures(self, numbers: list[int]) -> None:
        with self._base as base:
            base.executemany("DELETE FROM failures WHERE id = ?", [(each,) for each in numbers])
