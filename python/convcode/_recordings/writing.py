# SPDX-License-Identifier: GPL-3.0-or-later
"""Bits or samples into files and pipes, in any type and in the format that a name asks for."""

from __future__ import annotations

import gzip
import io
import json
import os
import shutil
import struct
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import PurePath
from typing import IO, Any

import numpy as np

from .._base.arrays import Bits
from . import matlab, sigmf
from .output_files import Output, output_file
from .values import RAW_TYPES, Array, Layout, middle_of

TEXT_LINE, HEX_LINE = 64, 32  # bits, bytes
BYTE_AMPLITUDE = 127
WAV_RATE, MOST_WAV_RATE = 48000, 2**28
FORMATS = {
    ".wav": "wav",
    ".mat": "mat",
    ".sigmf": "archive",
    sigmf.META: "pair",
    sigmf.DATA: "pair",
}


class BitWriter:
    """Writes bits as one of the file types. Soft types get full-scale values."""

    def __init__(
        self, file: IO[bytes], file_type: str, layout: Layout, qpsk: bool, output: Output
    ) -> None:
        self.count, self.output = 0, output
        self._file, self._type = file, file_type
        self._layout, self.is_complex = layout, _parts(layout)[1]
        self._qpsk = qpsk and self.is_complex
        groups = {"packed": 8, "text": TEXT_LINE, "hex": 8 * HEX_LINE}
        self._group = groups.get(file_type, 1 + self._qpsk)
        self._waiting: Bits = np.empty(0, np.uint8)

    @property
    def writes_bytes(self) -> bool:
        return self._type in ("packed", "hex")

    def write(self, bits: Bits) -> None:
        self.count += bits.size
        joined = np.concatenate([self._waiting, bits.ravel()])
        ready, self._waiting = np.split(joined, [joined.size // self._group * self._group])
        if ready.size:
            self._emit(ready)

    def write_samples(self, samples: Array) -> None:
        """They are complex if the type is, and below 1."""
        part, _ = _parts(self._layout)
        values = samples.view(np.float32)
        if part.kind in "iu":
            values = np.rint(values * (2 ** (8 * part.itemsize - 1) - 1)) + middle_of(part)
        self._file.write(values.astype(part).tobytes())
        self._file.flush()

    def drop_filling(self, most: int) -> None:
        """Leaves out a last, incomplete byte if it has no more than ``most`` bits."""
        if self.writes_bytes and (spare := self._waiting.size % 8) <= most:
            self.count -= spare
            self._waiting = self._waiting[: self._waiting.size - spare]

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
        if self._type == "hex":
            lines = np.packbits(bits).tobytes().hex("\n", -HEX_LINE)
            return memoryview(f"{lines}\n".encode())
        if self._type == "text":
            rows = bits.reshape(-1, min(bits.size, TEXT_LINE)) + ord("0")
            return np.pad(rows, [(0, 0), (0, 1)], constant_values=ord("\n"))
        part = np.dtype("<f4") if self._type == "complex64" else self._layout.dtype
        amplitude = BYTE_AMPLITUDE if part.kind in "iu" else 1
        centre = 128 if part.kind == "u" else 0
        values = np.array([centre - amplitude, centre + amplitude], part)[bits]
        if self._qpsk:
            return np.pad(values, (0, bits.size % 2), constant_values=centre)
        if self.is_complex:
            return np.pad(values[:, np.newaxis], [(0, 0), (0, 1)], constant_values=centre)
        return values


def _parts(layout: Layout) -> tuple[np.dtype[Any], bool]:
    """The type of a real number, and whether they come in pairs."""
    return (np.dtype("<f4"), True) if layout.dtype.kind == "c" else layout[:2]


def _wav_header(layout: Layout, size: int, rate: float) -> bytes:
    part, is_paired = _parts(layout)
    if part == np.int8 or size > 0x7FFF0000:
        raise ValueError("a WAV file holds neither signed bytes nor over 2 GiB; name another type")
    frame = part.itemsize * (1 + is_paired)
    form = (3 if part.kind == "f" else 1, 1 + is_paired, int(rate), int(rate) * frame, frame)
    chunks = struct.pack("<4sIHHIIHH4sI", b"fmt ", 16, *form, 8 * part.itemsize, b"data", size)
    return struct.pack("<4sI4s", b"RIFF", 4 + len(chunks) + size, b"WAVE") + chunks


def _sigmf_metadata(layout: Layout, rate: float | None) -> bytes:
    part, is_paired = _parts(layout)
    datatype = f"{'rc'[is_paired]}{part.kind}{8 * part.itemsize}{'_le' * (part.itemsize > 1)}"
    known: dict[str, Any] = {"core:datatype": datatype, "core:version": "1.0.0"}
    if rate:
        known["core:sample_rate"] = rate
    whole = {"global": known, "captures": [{"core:sample_start": 0}], "annotations": []}
    return f"{json.dumps(whole, indent=1)}\n".encode()


def _wrap(
    form: str, layout: Layout, rate: float | None, name: str, body: IO[bytes], file: IO[bytes]
) -> None:
    """Writes a format whose header holds the length, which a pipe cannot go back to fill in."""
    size = body.tell()
    body.seek(0)
    if form == "archive":
        described = _sigmf_metadata(layout, rate)
        members = [(sigmf.META, len(described), io.BytesIO(described)), (sigmf.DATA, size, body)]
        with tarfile.open(fileobj=file, mode="w|") as archive:
            for suffix, length, content in members:
                member = tarfile.TarInfo(f"{name}/{name}{suffix}")
                member.size = length
                archive.addfile(member, content)
    elif form == "mat":
        from scipy.io import savemat

        if size > matlab.MOST_BYTES - 1024 or layout.is_paired:
            raise ValueError("a MAT-file holds neither pairs of integers nor over 256 MiB")
        saved = io.BytesIO()
        savemat(saved, {"symbols": np.frombuffer(body.read(), layout.dtype)}, oned_as="column")
        file.write(saved.getbuffer())
    else:
        if form == "wav":
            file.write(_wav_header(layout, size, rate or WAV_RATE))
        else:
            shape = (size // layout.dtype.itemsize,)
            header = {"descr": layout.dtype.str, "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(file, header)
        shutil.copyfileobj(body, file)


@contextmanager
def writing(
    path: str,
    file_type: str,
    sources: list[str],
    qpsk: bool = False,
    by_name: bool = False,
    sample_rate: float | None = None,
) -> Iterator[BitWriter]:
    """With ``by_name``, a name such as x.wav or x.f32.gz chooses a format around the type."""
    is_zipped = by_name and path.endswith(".gz")
    name = PurePath(path.removesuffix(".gz") if is_zipped else path)
    form = FORMATS.get(name.suffix.lower()) if by_name else None
    if form and (file_type not in RAW_TYPES or file_type == "packed"):
        raise ValueError(f"a {name.suffix} file cannot hold the type {file_type}")
    form = "npy" if file_type == "npy" else form
    layout = RAW_TYPES.get(file_type, RAW_TYPES["complex64" if sample_rate else "bits"])
    if sample_rate and file_type in ("bits", "packed", "text", "hex"):
        raise ValueError(f"the type {file_type} cannot hold samples; name one such as complex64")
    if sample_rate and form == "wav" and (sample_rate % 1 or sample_rate > MOST_WAV_RATE):
        raise ValueError(f"a WAV file needs a whole sample rate, of at most {MOST_WAV_RATE}")
    paths = [path]
    if form == "pair":
        paths = [
            f"{name.with_suffix(sigmf.DATA)}{'.gz' * is_zipped}",
            str(name.with_suffix(sigmf.META)),
        ]
    for each in filter(os.path.isfile, set(paths) - {"-"}):
        if any(os.path.samefile(each, source) for source in sources if source != "-"):
            raise ValueError(f"{each} is the input; write the output to another file")

    with ExitStack() as stack:
        output = stack.enter_context(output_file(paths[0]))
        file: Any = output.file
        if form == "pair":
            stack.enter_context(output_file(paths[1])).file.write(
                _sigmf_metadata(layout, sample_rate)
            )
        if is_zipped:
            file = stack.enter_context(gzip.GzipFile("", "wb", 1, file, mtime=0))
        body = file if form in (None, "pair") else stack.enter_context(tempfile.TemporaryFile())
        writer = BitWriter(body, file_type, layout, qpsk, output)
        yield writer
        writer.finish()
        if form and body is not file:
            _wrap(form, layout, sample_rate, name.stem, body, file)
