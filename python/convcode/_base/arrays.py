# SPDX-License-Identifier: GPL-3.0-or-later
"""What every array function does on the way in and out: dtypes, batches, packing and lengths."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

from .. import _native
from .parsing import integer

Bits: TypeAlias = npt.NDArray[np.uint8]

_SMALL = 1 << 22  # items
_BYTE_TYPES = {"int8": np.int8, "uint8": np.uint8, "hard": np.uint8}


@dataclass(frozen=True)
class Frames:
    """Input with a frame in each row. It is converted only once its length has been accepted."""

    given: npt.NDArray[Any]
    name: str
    item_type: str
    is_batch: bool
    packed: bool
    keep_scale: bool = False

    @property
    def items(self) -> int:
        return self.given.shape[1] * (8 if self.packed else 1)

    @cached_property
    def rows(self) -> npt.NDArray[Any]:
        """As the core takes them."""
        if self.item_type not in _BYTE_TYPES:
            return _as_float32(self.given, self.keep_scale)
        rows = _as_bytes(self.name, self.given, _BYTE_TYPES[self.item_type])
        return np.unpackbits(rows, axis=1) if self.packed else rows

    def shaped(self, rows: npt.NDArray[Any]) -> Any:
        """Per-frame results, without the batch axis if the input had none."""
        return rows if self.is_batch else rows[0]


def _written_bits(name: str, text: str) -> Bits:
    digits = re.sub(r"[\s,_]", "", text)
    if stray := re.search(r"[^01]", digits):
        raise ValueError(
            f"{name} is a string with {stray[0]!r} in it; a string holds bits, as in '11 01 00'"
        )
    return np.frombuffer(digits.encode(), np.uint8) - np.uint8(ord("0"))


def numeric(name: str, values: npt.ArrayLike) -> npt.NDArray[Any]:
    if isinstance(values, bytes | bytearray):
        return np.frombuffer(values, np.uint8)
    if isinstance(values, str):
        return _written_bits(name, values)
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


def byte_string(name: str, values: Any, size: int | None) -> bytes:
    """Exactly ``size`` bytes, or any number, from bytes or from a row of numbers."""
    row = numeric(name, values)
    if row.shape != (row.size if size is None else size,):
        wanted = "" if size is None else f"{size} "
        raise ValueError(f"{name} has {row.size} items; give one row of {wanted}bytes")
    return _as_bytes(name, row, np.uint8).tobytes()


def axis_of(symbols: npt.ArrayLike) -> tuple[complex, bool]:
    """The direction in which complex symbols lie most, and whether they are BPSK along it."""
    sample = np.ravel(symbols)
    sample = sample[np.isfinite(sample)].astype(complex)
    sample /= np.max(np.abs(sample), initial=0) or 1
    squares = np.sum(sample**2)  # they add up for BPSK, and cancel for QPSK
    share = max(0.2, min(0.9, 4 / np.sqrt(sample.size + 1)))
    is_on_a_line = abs(squares) > share * np.sum(np.abs(sample) ** 2)
    # Idle QPSK lies on a diagonal too, but each of its symbols follows from the last.
    is_idle = abs(np.sum(sample[1:] * sample[:-1])) > abs(squares) / 2
    is_diagonal = abs(squares.real) < 0.4 * abs(squares.imag)
    return np.exp(0.5j * np.angle(squares)), bool(is_on_a_line and not (is_diagonal and is_idle))


def real_symbols(symbols: npt.ArrayLike, qpsk: bool) -> tuple[npt.NDArray[Any], bool]:
    """Complex symbols as one value each if they are BPSK, or else as I, Q pairs; and which."""
    given = np.atleast_1d(symbols)
    axis, is_bpsk = (1, False) if qpsk else axis_of(given)
    if is_bpsk:
        return (given / axis).real, False
    return np.stack([given.real, given.imag], axis=-1).reshape(
        *given.shape[:-1], 2 * given.shape[-1]
    ), True


def _as_float32(array: npt.NDArray[Any], keep_scale: bool) -> npt.NDArray[np.float32]:
    try:
        with np.errstate(all="ignore") if keep_scale else np.errstate(over="raise", under="raise"):
            return np.require(array, np.float32, ["C", "A"])
    except FloatingPointError:
        largest = np.max(np.abs(array), axis=1, keepdims=True, where=np.isfinite(array), initial=0)
        # Output LLRs follow the input's scale, so it is changed only where float32 cannot hold it.
        exponent = np.frexp(largest)[1]
        shift = np.where((exponent > 126) | (exponent < -100), -exponent, 0)
        return _as_float32(np.ldexp(array, shift), keep_scale=True)


def prior_llrs(prior: npt.ArrayLike, shape: tuple[int, ...], bits: str) -> npt.NDArray[np.float32]:
    """An LLR for each bit of each frame, from one row or from a row for each."""
    priors = numeric("prior", prior)
    if priors.dtype.kind in "bu":
        raise ValueError(f"prior has dtype {priors.dtype}; give LLRs, positive for 1, not bits")
    if priors.shape not in (shape[-1:], shape):
        raise ValueError(
            f"prior has the shape {priors.shape}; give an LLR for each of the {shape[-1]} {bits}, "
            "once or for each frame"
        )
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(np.broadcast_to(priors, shape), np.float32)


def payload_frames(bits: npt.ArrayLike, packed: bool) -> Frames:
    array = numeric("the payload", bits)
    packed = packed and not isinstance(bits, str)
    return Frames(_rows("the payload", array), "the payload", "hard", array.ndim == 2, packed)


def _inferred_type(array: npt.NDArray[Any], packed: bool) -> str:
    if array.dtype == np.int8:
        return "int8"
    if array.dtype.kind == "f":
        return "float"
    if array.dtype.kind in "bu":
        return "hard"
    # Wider integers, as lists give: bits if they look like bits, and soft values otherwise.
    are_bits = array.min(initial=0) >= 0 and array.max(initial=0) <= (255 if packed else 1)
    return "hard" if are_bits else "float"


def received_frames(
    soft: npt.ArrayLike, input_type: str | None, packed_coded: bool, keep_scale: bool = False
) -> Frames:
    """A decoder's input. ``packed_coded`` applies only if it is hard."""
    array = numeric("the input", soft)
    item_type = input_type or _inferred_type(array, packed_coded)
    packed = bool(packed_coded) and item_type == "hard" and not isinstance(soft, str)
    return Frames(
        _rows("the input", array), "the input", item_type, array.ndim == 2, packed, keep_scale
    )


def decoder_frames(
    soft: npt.ArrayLike,
    input_type: str | None,
    packed: bool,
    packed_coded: bool | None,
    any_scale: bool,
) -> Frames:
    """From a decoder's own arguments. ``any_scale`` says that its decisions ignore the scale."""
    packed_input = packed if packed_coded is None else packed_coded
    frames = received_frames(soft, input_type, packed_input, keep_scale=not any_scale)
    if packed_coded and frames.item_type != "hard":
        raise ValueError("packed_coded is set, but the input is soft; only hard bits can be packed")
    return frames


def fitted(
    coder: _native.FrameCoder, frames: Frames, frame_bits: int, whole_bytes: bool
) -> tuple[npt.NDArray[Any], int]:
    """The rows without their padding, and their payload length. Raises for bad input."""
    items, payload = frames.items, integer("frame_bits", frame_bits, highest=2**56)

    def check_content() -> None:
        if mistake := coder.input_mistake(frames.rows):
            raise ValueError(mistake)

    if frames.given.size <= _SMALL:  # a wrong type explains a wrong length, so it is told first
        check_content()
    if payload == 0:
        payload = coder.payload_bits(items, whole_bytes)
    coder.check_length(payload)
    needed = coder.input_items(payload)
    if not 0 <= items - needed < (8 if whole_bytes else 1):
        raise ValueError(
            f"a payload of {payload} bits needs {needed} items, but the frame has {items}"
        )
    if frames.given.size > _SMALL:
        check_content()
    return np.ascontiguousarray(frames.rows[:, :needed]), payload


def row_by_row(frames: Frames, known_bits: npt.ArrayLike | None) -> list[tuple[Frames, Any]]:
    """The frames with their known bits: all at once, or one by one if each has its own."""
    known = None if known_bits is None else numeric("known_bits", known_bits)
    if known is None or known.ndim != 2:
        return [(frames, known)]
    if not frames.is_batch or len(known) != len(frames.given) or len(known) == 0:
        raise ValueError(f"known_bits has {len(known)} rows; give one, or one for each frame")
    return [(replace(frames, given=frames.given[i : i + 1]), row) for i, row in enumerate(known)]


def run_each(
    coders: list[tuple[_native.FrameCoder, Frames]], **how: Any
) -> tuple[Any, list[_native.FrameReport]]:
    """Like ``run``, for the parts of a batch that ``row_by_row`` has made."""
    parts = [run(coder, frames, **how) for coder, frames in coders]
    if len(parts) == 1:
        return parts[0]
    return np.concatenate([out for out, _ in parts]), [one for _, some in parts for one in some]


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
