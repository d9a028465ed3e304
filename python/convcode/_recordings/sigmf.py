# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: a pair of files, or an archive, which is read in place."""

from __future__ import annotations

import itertools
import json
import re
import sys
import tarfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from .._base.parsing import integer, shown
from .._base.plain_text import MAX_TEXT_BYTES, plain_text
from .source import Source
from .values import Layout, Stored, choice_of

META, DATA = ".sigmf-meta", ".sigmf-data"
MOST_MEMBERS = 1000
MOST_CHANNELS = 1024


@dataclass(frozen=True)
class Metadata:
    layout: Layout
    dataset: str | None
    """The name of the data file, if it is not the usual one."""
    headers: list[tuple[int, int]]
    """Each header inside the data: the sample before which it stands, and its bytes."""
    trailing_bytes: int
    sample_rate: float | None

    def data_in(self, source: Source) -> Stored:
        if self.trailing_bytes:
            if source.remaining is None:
                raise ValueError("its data has trailing bytes; unpack it first")
            source = source.part(max(source.remaining - self.trailing_bytes, 0))
        samples = Source(self._samples(source), source.is_live) if self.headers else source
        return Stored(samples, self.layout, self.sample_rate)

    def _samples(self, source: Source) -> Iterator[bytes]:
        sample_size, done = self.layout.dtype.itemsize * self.layout.numbers, 0
        for start, header_bytes in self.headers:
            yield from source.pieces((start - done) * sample_size)
            source.skip(header_bytes)
            done = start
        yield from source.pieces()


def _layout(datatype: Any, channels: int) -> Layout:
    parts = re.fullmatch(r"([rc])(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?", str(datatype).lower())
    if not parts:
        raise ValueError(f'its core:datatype is {shown(datatype)}; SigMF\'s are like "cf32_le"')
    order = ">" if parts[3] == "b" else "<"
    dtype = np.dtype(f"{order}{parts[2][0]}{int(parts[2][1:]) // 8}")
    return Layout(dtype, parts[1] == "c", channels)


def metadata_of(raw: bytes) -> Metadata:
    def count(table: Any, key: str) -> int:
        return integer(f"its {key}", table.get(key, 0), highest=sys.maxsize)

    # The plain forms of quotation marks would end the strings that hold them.
    text = raw.decode("utf-8-sig", "replace") if b"\0" not in raw[:8] else plain_text(raw)
    try:
        whole = json.loads(text)
        known = whole["global"]
        channels = integer(
            "its core:num_channels", known.get("core:num_channels", 1), 1, MOST_CHANNELS
        )
        captures, offset = whole.get("captures", []), count(known, "core:offset")
        starts = [count(capture, "core:sample_start") for capture in captures]
        sizes = [count(capture, "core:header_bytes") for capture in captures]
        # Writers differ in whether a capture's start includes the offset. The first one shows it.
        if any(sizes) and 0 < offset < min(starts):
            raise ValueError(
                "its first capture starts after core:offset, so its headers could lie in two "
                "places; count core:sample_start from the file's start, and remove core:offset"
            )
        first = offset if offset in starts[:1] else 0
        headers = [(start - first, size) for start, size in zip(starts, sizes, strict=True)]
        return Metadata(
            _layout(known["core:datatype"], channels),
            PurePosixPath(known["core:dataset"]).name if "core:dataset" in known else None,
            sorted(header for header in headers if header[1]),
            count(known, "core:trailing_bytes"),
            rate if isinstance(rate := known.get("core:sample_rate"), int | float) else None,
        )
    except json.JSONDecodeError as error:
        raise ValueError(f"its SigMF metadata is not JSON: {error}") from None
    except (LookupError, TypeError, AttributeError, RecursionError):
        raise ValueError("its SigMF metadata has no core:datatype, or is damaged") from None


def is_archive(head: bytes) -> bool:
    return head[257:262] == b"ustar"


class _ShortReads:
    """Keeps a damaged tar header from asking for gigabytes."""

    def __init__(self, source: Source) -> None:
        self.tell, self.seek, self._source = source.tell, source.seek, source

    def read(self, count: int) -> bytes:
        if not 0 <= count <= 1 << 16:
            raise tarfile.ReadError
        return self._source.read(count)


def _members(source: Source) -> Iterator[tarfile.TarInfo]:
    """Leaves the source at the data of each plain file."""
    file: Any = _ShortReads(source)
    try:
        members = iter(tarfile.TarFile(fileobj=file))
        for member in itertools.islice(members, MOST_MEMBERS):
            is_hidden = PurePosixPath(member.name).name.startswith("._")  # as macOS adds
            if member.size < 0:
                raise tarfile.ReadError
            if member.isreg() and not member.issparse() and not is_hidden:
                yield member
        if next(members, None):
            raise ValueError(f"the archive has over {MOST_MEMBERS} members, which is the limit")
    except (tarfile.TarError, RecursionError, IndexError):
        raise ValueError("the archive is damaged or cut off") from None


def archived_data(source: Source, column: str | None) -> tuple[Stored, str | None]:
    """Also returns ``column``, unless that was needed to pick the recording."""
    described: dict[str, bytes] = {}
    data: dict[str, tarfile.TarInfo] = {}
    for member in _members(source):
        stem = str(PurePosixPath(member.name)).rpartition(".")[0]
        if member.name.endswith(META):
            if member.size + sum(map(len, described.values())) > MAX_TEXT_BYTES:
                raise ValueError(f"its metadata is over the limit of {MAX_TEXT_BYTES >> 20} MiB")
            described[stem] = source.read(member.size)
        elif member.name.endswith(DATA):
            data[stem] = member
            if source.is_live:
                break
    stems = [stem for stem in data if stem in described]
    if data and not stems and source.is_live:
        raise ValueError("the archive has its data before its metadata; name its file, not a pipe")
    if not stems:
        raise ValueError(f"it is a tar archive without a {META} and a {DATA} file of one name")
    stem = stems[0]
    if len(stems) > 1:
        stem = stems[choice_of(column, [PurePosixPath(each).name for each in stems], "recording")]
        column = None
    source.seek(data[stem].offset_data)
    return metadata_of(described[stem]).data_in(_whole(source, data[stem].size)), column


def _whole(source: Source, size: int) -> Source:
    """A file's length was checked with its members. That of a pipe shows only at its end."""

    def pieces() -> Iterator[bytes]:
        end = source.tell() + size
        yield from source.pieces(size)
        if source.tell() < end:
            raise ValueError("the archive is damaged or cut off")

    return Source(pieces(), True) if source.is_live else source.part(size)
