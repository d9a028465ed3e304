# SPDX-License-Identifier: GPL-3.0-or-later
"""What every array function does on the way in and out: dtypes, batches, packing and lengths."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from . import _native
from ._parsing import integer

Bits: TypeAlias = npt.NDArray[np.uint8]

_BYTE_TYPES = {"int8": np.int8, "uint8": np.uint8, "hard": np.uint8}


@dataclass(frozen=True)
class Frames:
    """Input as the core takes it: contiguous, with a frame in each row."""

    rows: npt.NDArray[Any]
    item_type: str
    is_batch: bool

    def shaped(self, rows: npt.NDArray[Any]) -> Any:
        """Per-frame results, without the batch axis if the input had none."""
        return rows if self.is_batch else rows[0]


def numeric(name: str, values: npt.ArrayLike) -> npt.NDArray[Any]:
    if isinstance(values, bytes | bytearray):
        return np.frombuffer(values, np.uint8)
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"the frames of {name} differ in length; pass them one by one") from None
    if array.dtype.kind == "c":
        raise ValueError(f"{name} is complex; demap it first, or take .real for BPSK")
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} has dtype {array.dtype}; give an array or a list of numbers")
    return array


def _rows(name: str, array: npt.NDArray[Any]) -> npt.NDArray[Any]:
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} has {array.ndim} dimensions; give 1 for a frame or 2 for a batch")
    return np.atleast_2d(array)


def _as_bytes(name: str, array: npt.NDArray[Any], dtype: Any) -> npt.NDArray[Any]:
    with np.errstate(invalid="ignore"):
        converted = np.ascontiguousarray(array, dtype)
    if array.dtype not in (dtype, bool) and not np.array_equal(converted, array):
        stray = array[converted != array].flat[0]
        raise ValueError(f"{name} holds {stray}, which is neither a bit nor a byte")
    return converted


def _as_float32(array: npt.NDArray[Any], keep_scale: bool) -> npt.NDArray[np.float32]:
    if array.dtype.kind == "f" and array.dtype.itemsize > 4 and not keep_scale:
        largest = np.max(np.abs(array), axis=1, keepdims=True, where=np.isfinite(array), initial=0)
        exponent = np.frexp(largest)[1]
        if np.any(np.abs(exponent) > 60):  # float32 would overflow or flush to zero
            array = np.ldexp(array, -exponent)
    with np.errstate(over="ignore"):
        return np.require(array, np.float32, ["C", "A"])


def payload_frames(bits: npt.ArrayLike, packed: bool) -> Frames:
    array = numeric("the payload", bits)
    rows = _as_bytes("the payload", _rows("the payload", array), np.uint8)
    return Frames(np.unpackbits(rows, axis=1) if packed else rows, "hard", array.ndim == 2)


def _inferred_type(array: npt.NDArray[Any], packed: bool) -> str:
    if array.dtype == np.int8:
        return "int8"
    if array.dtype.kind == "f":
        return "float"
    if array.dtype.kind in "bu":
        return "hard"
    # Wider integers, as lists give: bits if they look like bits, and soft values otherwise.
    return "hard" if np.all((array >= 0) & (array <= (255 if packed else 1))) else "float"


def received_frames(
    soft: npt.ArrayLike, input_type: str | None, packed_coded: bool, keep_scale: bool = False
) -> Frames:
    """A decoder's input. ``packed_coded`` applies only if it is hard."""
    array = numeric("the input", soft)
    item_type = input_type or _inferred_type(array, packed_coded)
    rows = _rows("the input", array)
    if item_type in _BYTE_TYPES:
        rows = _as_bytes("the input", rows, _BYTE_TYPES[item_type])
    else:
        rows = _as_float32(rows, keep_scale)
    if packed_coded and item_type == "hard":
        rows = np.unpackbits(rows, axis=1)
    return Frames(rows, item_type, array.ndim == 2)


def fitted(
    coder: _native.FrameCoder, frames: Frames, frame_bits: int, whole_bytes: bool
) -> tuple[npt.NDArray[Any], int]:
    """The rows without their padding, and their payload length. Raises for bad input."""
    rows, items = frames.rows, frames.rows.shape[1]
    if mistake := coder.input_mistake(rows):
        raise ValueError(mistake)
    payload = integer("frame_bits", frame_bits, highest=2**56)
    if payload == 0:
        payload = coder.payload_bits(items, whole_bytes)
    coder.check_length(payload)
    needed = coder.input_items(payload)
    if not 0 <= items - needed < (8 if whole_bytes else 1):
        raise ValueError(
            f"a payload of {payload} bits needs {needed} items, but the frame has {items}"
        )
    return np.ascontiguousarray(rows[:, :needed]), payload


def run(
    coder: _native.FrameCoder,
    frames: Frames,
    *,
    frame_bits: int = 0,
    whole_bytes: bool = False,
    pack: bool = False,
    report: bool = False,
) -> tuple[Any, list[_native.FrameReport]]:
    """Codes every frame. Returns the output, shaped like the input, and the reports if asked."""
    out, reports = coder.process(*fitted(coder, frames, frame_bits, whole_bytes), report)
    return frames.shaped(np.packbits(out, axis=1) if pack else out), reports
