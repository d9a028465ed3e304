# SPDX-License-Identifier: GPL-3.0-or-later
"""What a file holds, judged from its name and a sample of its bytes."""

from __future__ import annotations

import re
from pathlib import PurePath
from typing import Any

import numpy as np
import numpy.typing as npt

from .._base.plain_text import plain_text

RAW_TYPES: dict[str, np.dtype[Any]] = {
    "float32": np.dtype("<f4"),
    "complex64": np.dtype("<c8"),
    "int8": np.dtype("i1"),
    "uint8": np.dtype("u1"),
    "bits": np.dtype("u1"),
    "packed": np.dtype("u1"),
    "int16": np.dtype("<i2"),
    "float64": np.dtype("<f8"),
}
FILE_TYPES = [*RAW_TYPES, "npy", "text"]

_EXTENSIONS = {
    "float32": "f32 rf32",
    "complex64": "c64 cf32 fc32 cfile",
    "int8": "s8 i8",
    "uint8": "u8",
    "int16": "s16 i16",
    "float64": "f64",
    "text": "txt csv tsv",
}
_OTHER_FORMATS = {
    b"\x1f\x8b\x08": "is compressed; pipe it in from zcat",
    b"PK\x03\x04": "is a zip archive, as .npz and .xlsx are; save the symbols as .npy or text",
    b"RIFF": "is a WAV file; demodulate it to one value per symbol first",
    b"MATLAB ": "is a MAT-file; save the symbols as text or raw float32",
}


def type_from_name(path: str) -> str | None:
    extension = PurePath(path).suffix[1:].lower()
    for file_type in FILE_TYPES:
        if extension in (file_type, *_EXTENSIONS.get(file_type, "").split()):
            return file_type
    return None


def looks_like_text(head: bytes) -> bool:
    text = plain_text(head[:4096])
    if re.search(r"[\x00-\x08\x0e-\x19\x1b-\x1f\x7f]", text):
        return False
    return 10 * sum(map(str.isascii, text)) >= 8 * len(text) and bool(re.search("[0-9]", text))


def items_of(sample: bytes, dtype: npt.DTypeLike) -> npt.NDArray[Any]:
    return np.frombuffer(sample, dtype, len(sample) // np.dtype(dtype).itemsize)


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
    if max(sample) == 1:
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


def checked_type(sample: bytes, stated: str | None) -> str:
    """The type of a recording. Raises if it is not clear, or not the ``stated`` one."""
    for magic, advice in _OTHER_FORMATS.items():
        if sample.startswith(magic) and stated != "packed":
            raise ValueError(f"it {advice}")
    found = _content(sample)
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
    }.get(stated, ["bytes", "bits", "big-endian"])
    if found is None or found in takes or (is_short and found != "npy"):
        return stated
    if (stated, found) == ("complex64", "float64") and not items_of(sample, "<c8").real.any():
        return stated
    if found == "big-endian":
        raise ValueError("it holds big-endian floats; swap their bytes, or save them as .npy")
    if found == "bytes":
        raise ValueError(
            f"it does not hold {stated}, but seems to hold bytes; "
            "give --type int8, uint8, int16 or packed"
        )
    raise ValueError(f"it does not hold {stated}, but seems to hold {found}; give --type {found}")
