# SPDX-License-Identifier: GPL-3.0-or-later
"""What a file holds, judged from its name and a sample of its bytes."""

from __future__ import annotations

import re
from pathlib import PurePath
from typing import Any

import numpy as np
import numpy.typing as npt

from .._base.plain_text import plain_text
from .source import tell
from .values import RAW_TYPES, items_of

FILE_TYPES = [*RAW_TYPES, "npy", "text", "hex"]

_EXTENSIONS = {
    "float32": "f32 rf32",
    "complex64": "c64 cf32 fc32 cfile",
    "int8": "s8 i8 s soft",
    "uint8": "u8",
    "int16": "s16 i16",
    "float64": "f64",
    "cs8": "sc8 ci8",
    "cs16": "sc16 ci16",
    "text": "txt csv tsv",
}
_OTHER_FORMATS = {
    rb"\x1f\x8b\x08|\xfd7zXZ\0": "is compressed twice; pipe it in from zcat or xzcat",
    rb"BZh[1-9]1AY&SY": "is compressed; pipe it in from bzcat",
    rb"\x28\xb5\x2f\xfd": "is compressed; pipe it in from zstdcat",
    rb"RIF[FX]|fLaC|OggS\0": "is not a WAV file that can be read; convert it to a plain one",
    rb"MATLAB \d": "is a damaged MAT-file; save the symbols as text or raw float32",
    rb"\x89HDF": "is an HDF5 file; save the symbols as .npy, or from Octave with save -v7",
    rb'(?s)\s*\{.*"core:datatype"': "is SigMF metadata; name it NAME.sigmf-meta, beside its data",
}
_FLOAT_SIZES = {"float32": 4, "float64": 8}


def type_from_name(path: str) -> str | None:
    extension = PurePath(path.removesuffix(".gz").removesuffix(".xz")).suffix[1:].lower()
    for file_type in FILE_TYPES:
        if extension in (file_type, *_EXTENSIONS.get(file_type, "").split()):
            return file_type
    return None


def looks_like_text(head: bytes) -> bool:
    text = plain_text(head[:4096])
    if re.search(r"[\x00-\x08\x0e-\x19\x1b-\x1f\x7f]", text):
        return False
    return 10 * sum(map(str.isascii, text)) >= 8 * len(text) and bool(re.search("[0-9]", text))


def _are_signal_levels(values: npt.NDArray[Any]) -> bool:
    """Other bytes, read as floats, have exponents all over the range."""
    with np.errstate(invalid="ignore"):
        sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if sizes.size == 0:
        return False
    exponents = np.frexp(sizes)[1]
    middle = np.median(exponents)
    return bool(abs(middle) < 110 and np.mean(np.abs(exponents - middle) < 30) > 0.9)


def _are_alike(sample: bytes, place: int, other_place: int) -> bool:
    """Whether two of every four bytes share one distribution, as those of floats do not."""
    words = items_of(sample, "<u4").view(np.uint8).reshape(-1, 4)
    first, second = (np.bincount(words[:, i] >> 4, minlength=16) for i in (place, other_place))
    return bool(np.abs(first - second).sum() < 0.7 * len(words))


def _content(sample: bytes) -> str | None:
    """A type, "bytes", "big-endian", or None if the sample cannot tell."""
    if sample.startswith(b"\x93NUMPY"):
        return "npy"
    if looks_like_text(sample):
        return "text"
    if max(sample, default=0) == 1:
        return "bits"
    words = items_of(sample, "<u4")
    signal = words[words != 0].tobytes()
    if len(signal) < 128:
        return None
    firsts = items_of(sample, "<f4")[::2]
    may_be_doubles = _are_signal_levels(items_of(sample, "<f8")) and not _are_signal_levels(firsts)
    if may_be_doubles and not _are_alike(words[1::2].tobytes(), 1, 3):
        return "float64"
    if _are_signal_levels(items_of(signal, "<f4")) and not _are_alike(signal, 1, 3):
        return "float32"
    if _are_signal_levels(items_of(signal, ">f4")) and not _are_alike(signal, 2, 0):
        return "big-endian"
    return "bytes" if _are_alike(signal, 1, 3) else None


def holds_bpsk_pairs(values: npt.NDArray[Any]) -> bool:
    """Whether every second float is much the weaker, as Q is in complex BPSK."""
    sizes = np.abs(np.nan_to_num(values[: values.size // 2 * 2], posinf=0, neginf=0), dtype=float)
    return values.size >= 1000 and bool(sizes[1::2].sum() < 0.45 * sizes[::2].sum())


def _check_for_a_header(sample: bytes, found: str | None, size: int | None) -> None:
    """A header that shifts floats by part of their size makes them look like something else."""
    lines = re.match(rb"(?:[ -~\t\r]{4,}\n)+", sample)
    if found in _FLOAT_SIZES and lines:
        tell(f"it starts with {lines.end()} bytes of text; --skip-bytes {lines.end()} skips them")
    if found in (*_FLOAT_SIZES, "text", "npy", "bits"):
        return
    for file_type, step in _FLOAT_SIZES.items():
        # Big-endian floats also look like floats one byte on, so only the size can tell.
        shifts = [size % step] if size else range(1 + (found == "big-endian"), step)
        for shift in filter(None, shifts):
            if _content(sample[shift:]) == file_type:
                sizes = f"{shift}, {shift + step}, {shift + 2 * step} or more"
                advice = f"--skip-bytes with its size, which may be {sizes}"
                if lines and lines.end() % step == shift:
                    advice = f"--skip-bytes {lines.end()}"
                raise ValueError(f"it seems to hold {file_type} after a header; give {advice}")


def checked_type(sample: bytes, stated: str | None, size: int | None, path: str) -> str:
    """The type of a recording. Raises if it is not clear, or not the ``stated`` one."""
    for magic, advice in _OTHER_FORMATS.items():
        if re.match(magic, sample) and stated != "packed":
            raise ValueError(f"it {advice}")
    found = _content(sample)
    extension = PurePath(path).suffix.lower()
    if stated is None and extension in (".wav", ".mat", ".sigmf"):
        is_old_mat = sample[1:4] == sample[13:16] == bytes(3)
        if is_old_mat or found not in ("text", *_FLOAT_SIZES):
            advice = "save it with save -v7, or " * (extension == ".mat")
            raise ValueError(f"it lacks the header of a {extension} file; {advice}give --type")
    if stated in (None, "complex64", *_FLOAT_SIZES):
        _check_for_a_header(sample, found, size)
    if stated is None:
        if found == "bytes":
            raise ValueError("it holds bytes, not floats; give --type int8, uint8, int16 or packed")
        if found == "float32" and holds_bpsk_pairs(items_of(sample, "<f4")):
            return "complex64"
        stated = found if found in FILE_TYPES else "float32"
    is_short = len(sample) < 256  # a few bytes can look like anything
    takes = {
        "float32": ["float32"],
        "complex64": ["float32"],
        "float64": ["float64"],
        "bits": ["bits"],
        "npy": ["npy"],
        "text": ["text", *(["bytes", "big-endian"] if b"\0" not in sample else [])],
        "hex": ["text", "bytes", "big-endian"],
    }.get(stated, ["bytes", "bits", "big-endian"])
    if found is None or found in takes or (is_short and found != "npy"):
        return stated
    if (stated, found) == ("complex64", "float64") and not items_of(sample, "<c8").real.any():
        return stated
    if found == "big-endian":
        raise ValueError(
            "it holds big-endian floats; swap their bytes, or save them as .npy. If it starts "
            "with a header instead, give --skip-bytes"
        )
    if found == "bytes":
        raise ValueError(
            f"it does not hold {stated}, but seems to hold bytes; "
            "give --type int8, uint8, int16 or packed"
        )
    raise ValueError(f"it does not hold {stated}, but seems to hold {found}; give --type {found}")
