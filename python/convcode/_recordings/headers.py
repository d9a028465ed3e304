# SPDX-License-Identifier: GPL-3.0-or-later
"""Formats that put a header before raw values: NumPy's, WAV, and GNU Radio's File Meta Sink."""

from __future__ import annotations

import io
import math
import re
import struct
import sys
import tokenize
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._base.plain_text import MAX_TEXT_BYTES
from .source import SAMPLE_BYTES, Source, tell
from .values import Layout, Stored, Values, held_in_memory, items_of, raw_values

META_HEADER_BYTES = 149

_WAV_PCM, _WAV_FLOAT, _WAV_EXTENSIBLE = 1, 3, 0xFFFE
_WAV_TYPES = {
    (_WAV_PCM, 1): "u1",
    (_WAV_PCM, 2): "<i2",
    (_WAV_PCM, 3): "<i4",
    (_WAV_PCM, 4): "<i4",
    (_WAV_PCM, 8): "<i8",
    (_WAV_FLOAT, 4): "<f4",
    (_WAV_FLOAT, 8): "<f8",
}
_META_TYPES = ["i1", "<i2", "<i4", "<i8", "<i8", "<f4", "<f8"]  # by blocks.gr_file_types


def npy_values(source: Source) -> Values:
    npy: Any = np.lib.format
    head = io.BytesIO(source.peek(SAMPLE_BYTES // 2))
    try:
        is_first_version = npy.read_magic(head) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of old spellings in the header
            shape, by_columns, dtype = read_header(head)
    except (ValueError, SyntaxError, TypeError, tokenize.TokenError) as error:
        raise ValueError("it is cut off or not a .npy file: its header cannot be read") from error
    if dtype.kind not in "biufc" or min(shape, default=0) <= 0:
        raise ValueError(f"it holds {dtype} in the shape {shape}; save an array of numbers")
    source.skip(head.tell())
    count = math.prod(shape)
    values = raw_values(source, Layout(dtype), count=count)
    if not by_columns or count == max(shape):
        return values
    if count * dtype.itemsize > MAX_TEXT_BYTES:
        raise ValueError("it is large and in Fortran order; save np.ascontiguousarray(array)")
    return held_in_memory(np.concatenate(list(values.pieces)).reshape(shape, order="F").ravel())


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64") and head[8:12] == b"WAVE"


def _widened(source: Source) -> Iterator[bytes]:
    """24-bit samples as 32-bit ones."""
    spare = b""
    for piece in source.pieces():
        samples = items_of(spare + piece, "u1", 3)
        spare = (spare + piece)[samples.size :]
        yield np.pad(samples.reshape(-1, 3), [(0, 0), (1, 0)]).tobytes()


def _goes_on(source: Source, size: int) -> bool:
    """Whether more than a tag may follow the data, as when a recorder was killed."""
    if source.remaining is None:
        return size % 2 == 0  # else a byte of padding would become a value
    start = source.tell()
    source.skip(size + size % 2)
    following = source.peek(4)
    source.seek(start)
    return not re.match(rb"$|ID3|id3|TAG|LIST", following)


def wav_data(source: Source) -> Stored:
    """SciPy's reader holds a whole file, and cannot take one from a pipe."""
    riff_end = source.tell() + 8 + int.from_bytes(source.read(12)[4:8], "little")
    chunks: dict[bytes, bytes] = {}
    while True:
        name, size = struct.unpack("<4sI", source.read_exactly(8))
        if name == b"data":
            break
        if not re.fullmatch(rb"[ -~]{4}", name):
            raise ValueError("its WAV header is damaged")
        if name in (b"fmt ", b"ds64"):
            chunks[name] = source.peek(min(size, 40)).ljust(40, b"\0")
        source.skip(size + size % 2)
    if b"fmt " not in chunks:
        raise ValueError("its WAV header does not give the format")
    fields = struct.unpack_from("<HHI4xH10xH", chunks[b"fmt "])
    encoding, channels, rate, frame_size, sub_encoding = fields
    width, uneven = divmod(frame_size, max(channels, 1))
    dtype = _WAV_TYPES.get((sub_encoding if encoding == _WAV_EXTENSIBLE else encoding, width))
    if dtype is None or uneven or not channels:
        raise ValueError("it is a WAV file of neither PCM nor floats; convert it to one of those")
    if b"ds64" in chunks:
        [size] = struct.unpack_from("<Q", chunks[b"ds64"], 8)
    # A writer that was killed, or that wrote to a pipe, could not fill in the size.
    if size == 0 or (0x7FFF0000 <= size <= 0xFFFFFFFF and source.remaining is None):
        size = sys.maxsize
    elif source.remaining is not None and source.remaining < size:
        tell(f"the WAV file ends after {source.remaining} of the {size} bytes that it promises")
    elif riff_end <= source.tell() + size and b"ds64" not in chunks and _goes_on(source, size):
        if source.remaining:
            tell(f"the WAV header counts {size} bytes, but {source.remaining} follow; reading all")
        size = sys.maxsize
    data = source.part(min(size, source.remaining or size) // frame_size * frame_size)
    if width == 3:
        data = Source(_widened(data), data.is_live)
    return Stored(data, Layout(np.dtype(dtype), channels=channels), rate or None)


class _Segment(NamedTuple):
    header_bytes: int
    data_bytes: int
    layout: Layout | None
    sample_rate: float | None


def is_file_meta(head: bytes) -> bool:
    return head.startswith(b"\x09\x07\x02\x00") and b"\x00\x04strt" in head[:META_HEADER_BYTES]


def meta_segment(header: bytes) -> _Segment:
    """From a serialised PMT dictionary. GNU Radio's own parser trusts the lengths in one."""

    def field(name: bytes, form: str) -> Any:
        found = re.search(
            b"\x02\x00%c%s(.{%d})" % (len(name), name, struct.calcsize(form)), header, re.S
        )
        if not found or not is_file_meta(header):
            raise ValueError("a File Meta Sink header in it is damaged or cut off")
        return struct.unpack(form, found[1])[0]

    start, kind = field(b"strt", ">xQ"), field(b"type", ">xI")
    is_complex = field(b"cplx", "B") == 0  # the code of PMT_T
    if kind >= len(_META_TYPES) or start < META_HEADER_BYTES:
        raise ValueError("a File Meta Sink header in it is damaged")
    dtype, item_size = np.dtype(_META_TYPES[kind]), field(b"size", ">xI")
    if item_size % (dtype.itemsize * (1 + is_complex)):
        raise ValueError(
            f"its header gives items of {item_size} bytes, which cannot hold "
            f"{'complex ' * is_complex}{dtype.name}; correct the File Meta Sink's type"
        )
    layout = Layout(dtype, is_complex) if kind or is_complex else None
    rate = field(b"rx_rate", ">xd") if b"rx_rate" in header else None
    return _Segment(start, field(b"bytes", ">xQ"), layout, rate)


def file_meta_data(source: Source) -> Stored:
    _, _, layout, sample_rate = meta_segment(source.peek(META_HEADER_BYTES))

    def pieces() -> Iterator[bytes]:
        while header := source.peek(META_HEADER_BYTES):
            segment = meta_segment(header)
            if segment.layout != layout:
                raise ValueError("its type changes from one File Meta Sink header to the next")
            source.skip(segment.header_bytes)
            # A flowgraph that was killed leaves its last header without the size.
            is_open = segment.data_bytes == 0 and not is_file_meta(source.peek(META_HEADER_BYTES))
            end = source.tell() + segment.data_bytes
            yield from source.pieces(sys.maxsize if is_open else segment.data_bytes)
            if source.tell() < end:
                raise ValueError("it is cut off: its last header promises more data")

    return Stored(Source(pieces(), source.is_live), layout, sample_rate)
