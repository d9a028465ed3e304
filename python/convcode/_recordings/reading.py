# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens recordings and payloads, in any of the formats."""

from __future__ import annotations

import argparse
import itertools
import shlex
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from threading import Event

import numpy as np

from .._base.arrays import Bits
from .._base.parsing import integer
from .._base.plain_text import MAX_TEXT_BYTES
from . import headers, levels, matlab, sigmf, sniffing
from .levels import Soft
from .source import Source, Unpacked, open_source, tell
from .text import read_text
from .values import (
    RAW_TYPES,
    Array,
    Layout,
    Stored,
    Values,
    choice_of,
    held_in_memory,
    items_of,
    middle_of,
    raw_values,
)

HEAD_BYTES = 512  # enough to know any format by


@contextmanager
def _naming(path: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except ValueError as error:
        raise ValueError(f"{'the standard input' if path == '-' else path}: {error}") from None


def _named(path: str, pieces: Iterator[Array]) -> Iterator[Array]:
    while True:
        with _naming(path):
            piece = next(pieces, None)
        if piece is None:
            return
        yield piece


def _values(source: Source, file_type: str, column: str | None = None) -> Values:
    if file_type in ("text", "hex"):
        table = read_text(source.read(MAX_TEXT_BYTES + 1), column, file_type == "hex")
        for note in table.notes:
            tell(note)
        return held_in_memory(table.values, table.is_packed)
    if column is not None:
        raise ValueError(f"--column is for text, but it holds {file_type}")
    if file_type == "npy":
        return headers.npy_values(source)
    values = raw_values(source, RAW_TYPES[file_type])
    values.is_packed = file_type == "packed"
    return values


def read_payload(path: str, file_type: str, stack: ExitStack) -> Iterator[Bits]:
    with _naming(path):
        source = open_source(path, stack)
        if file_type == "packed" and not source.sample().translate(None, b"01 ,\t\r\n"):
            tell("encoding the file's bytes; --payload-type text reads 0 and 1 as bits")
        values = _values(source, file_type)
    holds_bytes = file_type == "npy" and values.sample.dtype == np.uint8
    is_packed = values.is_packed or (holds_bytes and not levels.are_bits(values.sample))
    return _named(path, map(np.unpackbits if is_packed else levels.as_bits, values.pieces))


@dataclass
class Recording:
    """Soft values, positive for 1, or samples."""

    pieces: Iterator[Array]
    is_qpsk: bool
    padding: int
    """How many values at the end may only fill a byte or a pair."""
    files: list[str]
    stop: Event | None = None
    """Ends a live recording. A fault ends one too, so that what came before it is decoded."""
    fault: ValueError | OSError | None = None
    sample_rate: float | None = None
    is_audio: bool = False

    def __post_init__(self) -> None:
        if self.stop:
            self.pieces = self._until_a_fault(self.pieces, self.stop)

    def _until_a_fault(self, pieces: Iterator[Soft], stop: Event) -> Iterator[Soft]:
        try:
            yield from pieces
        except (ValueError, OSError) as error:
            self.fault = None if stop.is_set() else error  # a stop may well come inside a value

    @property
    def was_cut_short(self) -> bool:
        return bool(self.fault or (self.stop and self.stop.is_set()))

    def peek(self, count: int) -> Soft:
        """Up to ``count`` values from the beginning, which ``pieces`` will still give."""
        taken: list[Soft] = [np.empty(0, np.float32)]
        while sum(map(len, taken)) < count and (piece := next(self.pieces, None)) is not None:
            taken.append(piece)
        joined = np.concatenate(taken)
        self.pieces = itertools.chain([joined], self.pieces)
        return joined[:count]


def add_recording_options(
    parser: argparse.ArgumentParser, modulations: Sequence[str] = ("bpsk", "qpsk")
) -> None:
    parser.add_argument("file", metavar="FILE", help="one value per channel symbol; - is a pipe")
    group = parser.add_argument_group("recording")
    group.add_argument(
        "-t",
        "--type",
        choices=sniffing.FILE_TYPES,
        metavar="TYPE",
        help=f"{', '.join(sniffing.FILE_TYPES)} (default: from the name and the content)",
    )
    group.add_argument(
        "--column",
        help="of a text table, or a channel or a MAT-file's array; by name or by number from 1",
    )
    group.add_argument("--skip-bytes", type=int, metavar="N", help="of a header before the values")
    group.add_argument(
        "--modulation",
        type=str.lower,
        choices=modulations,
        help="with qpsk, I and Q are two symbols (default: bpsk, or judged from complex values)",
    )


def given_recording_options(arguments: argparse.Namespace) -> list[str]:
    """Those that another command needs to read the recording in the same way."""
    given = {
        name: getattr(arguments, name) for name in ("type", "column", "skip_bytes", "modulation")
    }
    return [
        f"--{name.replace('_', '-')} {shlex.quote(str(value))}"
        for name, value in given.items()
        if value is not None
    ]


def _files_of(path: str) -> tuple[Path, Path | None]:
    """A recording's data, and the file that describes it if there is one."""
    named = Path(path)
    stem = path.removesuffix(".gz").removesuffix(".xz")
    for suffix in (sigmf.META, sigmf.DATA, ".sigmf-", ".sigmf"):
        meta = Path(stem.removesuffix(suffix) + sigmf.META)
        is_own_file = suffix not in (sigmf.META, sigmf.DATA) and named.exists()
        if stem.endswith(suffix) and meta.is_file() and not is_own_file:
            if suffix == sigmf.DATA:
                return named, meta
            data = meta.with_suffix(sigmf.DATA)
            if dataset := _sigmf_metadata(meta).dataset:
                data = meta.with_name(dataset)
            zipped = Path(f"{data}.gz")
            if not data.is_file() and not zipped.is_file():
                raise ValueError(f"its data file, {data}, is missing")
            return data if data.is_file() else zipped, meta
    header = Path(f"{stem.removesuffix('.hdr')}.hdr")  # of a File Meta Sink, detached
    if header.is_file() and headers.is_file_meta(_beginning(header, HEAD_BYTES)):
        return Path(path.removesuffix(".hdr")), header
    return named, None


def _beginning(path: Path, count: int) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def _sigmf_metadata(path: Path) -> sigmf.Metadata:
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise ValueError(f"its metadata is over the limit of {MAX_TEXT_BYTES >> 20} MiB")
    return sigmf.metadata_of(path.read_bytes())


def _stored_values(stored: Stored, stated: str | None, column: str | None) -> Values:
    source, layout, _ = stored
    if stated or layout is None:
        if stated is None:  # a header that says only "bytes"
            sample = items_of(source.sample(), "i1")
            is_unsigned = levels.has_the_other_sign(sample) or levels.are_bits(sample)
            stated = "uint8" if is_unsigned else "int8"
            tell(f"took the bytes for {stated}; --type overrides that")
        return _values(source, stated, column)
    if layout.numbers == layout.channels == 2 and column is None:
        left, right = items_of(source.sample(), layout.dtype, 2).reshape(-1, 2).T
        if np.array_equal(left, right) and np.unique(left).size > 2:
            return raw_values(source, layout)
        tell("took the two channels for I and Q; --column picks one")
        return raw_values(source, Layout(layout.dtype, is_paired=True))
    return raw_values(source, layout, choice_of(column, [""] * layout.channels, "channel"))


def _zipped(
    path: str, source: Source, column: str | None
) -> tuple[Source, bytes | None, str | None]:
    """A .npz file's array, or SigMF's data and metadata; and what is left of ``column``."""
    if source.remaining is None:
        raise ValueError("it is a zip archive, which cannot be read from a pipe; name its file")
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, NotImplementedError):
        raise ValueError("the zip archive is damaged or cut off") from None

    def member(name: str) -> Source:
        entry = archive.getinfo(name)
        if entry.flag_bits & 1 or entry.compress_type not in (0, 8, 12, 14):
            raise ValueError(f"{name} in it is encrypted, or packed in a rare way; unpack it first")
        return Unpacked(
            lambda: archive.open(entry),
            lambda: min(entry.compress_size, Path(path).stat().st_size),
            False,
        )

    names = [name for name in archive.namelist() if "/._" not in f"/{name}"]
    found = [
        n
        for n in names
        if n.endswith(".npy") or (n.endswith(sigmf.DATA) and n[:-4] + "meta" in names)
    ]
    if not found:
        raise ValueError("it is a zip archive of neither SigMF nor .npy files; unpack it first")
    name = found[0]
    if len(found) > 1 or name.endswith(".npy"):
        name, column = (
            found[choice_of(column, [Path(each).stem for each in found], "recording")],
            None,
        )
    metadata = None if name.endswith(".npy") else member(name[:-4] + "meta").read(MAX_TEXT_BYTES)
    return member(name), metadata, column


def _recorded_values(
    arguments: argparse.Namespace, source: Source, description: Path | None, usual: str | None
) -> tuple[Values, str | None]:
    """Also returns the type, unless a header gave it."""
    path, stated, column = arguments.file, arguments.type, arguments.column
    named = stated or sniffing.type_from_name(path)
    is_raw = named == "packed"  # whose bytes may look like anything
    if not is_raw or path.endswith((".gz", ".xz")):
        source = Unpacked.if_compressed(source)
    source.skip(integer("--skip-bytes", arguments.skip_bytes or 0, highest=2**62))
    head = source.peek(HEAD_BYTES)
    if not head:
        raise ValueError("it is empty" + " after the bytes skipped" * bool(arguments.skip_bytes))

    if description and description.suffix == sigmf.META:
        stored = Stored(source, None) if stated else _sigmf_metadata(description).data_in(source)
    elif description:
        segment = headers.meta_segment(_beginning(description, HEAD_BYTES))
        stored = Stored(source, segment.layout, segment.sample_rate)
    elif head.startswith(b"PK\3\4") and not is_raw:
        source, metadata, column = _zipped(path, source, column)
        if metadata is None:
            return _values(source, "npy", column), "npy"
        stored = sigmf.metadata_of(metadata).data_in(source)
    elif sigmf.is_archive(head):
        stored, column = sigmf.archived_data(source, column)
    elif headers.is_wav(head):
        stored = headers.wav_data(source)
    elif headers.is_file_meta(head):
        stored = headers.file_meta_data(source)
    elif matlab.is_mat(head):
        return matlab.mat_values(source, column), None
    else:
        file_type = sniffing.checked_type(source.sample(), named, source.remaining, path)
        if usual and not named and file_type == "float32":
            tell(f"took the floats for {usual}; --type float32 reads them as audio")
            file_type = usual
        return _values(source, file_type, column), file_type
    if not stored.source.peek(1):
        raise ValueError("it has a header, but no values")
    values = _stored_values(stored, stated, column)
    values.sample_rate = stored.sample_rate
    return values, stated


def _opened(
    arguments: argparse.Namespace,
    stack: ExitStack,
    stop: Event | None,
    usual: str | None = None,
    shows_progress: bool = True,
) -> tuple[Values, str | None, list[str]]:
    data, description = _files_of(arguments.file)
    files = [str(data), str(description)] if description else [arguments.file]
    source = open_source(files[0], stack, stop, shows_progress)
    return *_recorded_values(arguments, source, description, usual), files


def open_samples(
    arguments: argparse.Namespace,
    stack: ExitStack,
    stop: Event | None = None,
    shows_progress: bool = True,
) -> Recording:
    """Complex values are IQ, and real ones audio."""
    with _naming(arguments.file):
        values, file_type, files = _opened(arguments, stack, stop, "complex64", shows_progress)
        if values.is_packed or file_type == "bits":
            raise ValueError("it holds bits, not samples; leave out --symbol-rate")
    middle = np.float32(middle_of(values.sample.dtype))
    pieces = _named(
        arguments.file, (piece - middle if middle else piece for piece in values.pieces)
    )
    is_audio = values.sample.dtype.kind != "c"
    return Recording(pieces, False, 0, files, stop, None, values.sample_rate, is_audio)


def open_recording(
    arguments: argparse.Namespace, stack: ExitStack, stop: Event | None = None
) -> Recording:
    """A pipe's recording ends when ``stop`` is set."""
    with _naming(arguments.file):
        values, file_type, files = _opened(arguments, stack, stop)
        is_qpsk = arguments.modulation == "qpsk"
        if values.sample.dtype.kind == "c":
            pieces, is_qpsk = levels.from_complex(values, arguments.modulation)
        elif values.is_packed or file_type == "bits":
            pieces = levels.from_hard(values.mapped(np.unpackbits) if values.is_packed else values)
        else:
            if file_type in ("int8", "uint8") and levels.has_the_other_sign(values.sample):
                other = "uint8" if file_type == "int8" else "int8"
                tell(
                    f"too few values are near zero as {file_type}; "
                    f"if it is {other}, give --type {other}"
                )
            pieces = levels.from_real(values)
    padding = 7 if values.is_packed else int(is_qpsk)
    return Recording(_named(arguments.file, pieces), is_qpsk, padding, files, stop)
