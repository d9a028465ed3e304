# SPDX-License-Identifier: GPL-3.0-or-later
"""Cyclic redundancy checks."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
import numpy.typing as npt

from .. import _native
from .._base import arrays
from .._base.arrays import Bits
from .._base.description import Description
from .._base.parsing import as_name, check_flags, integer


def _warn_if_top_bit_is_missing(polynomial: int) -> None:
    for name in _native.crc_names():
        width, taps = _native.crc_preset(name).state()[:2]
        if taps == polynomial and width >= 16:
            warnings.warn(
                f"the polynomial {polynomial:#x} gives a CRC of {polynomial.bit_length() - 1} "
                f"bits; for the usual one of {width}, write its top bit: {1 << width | taps:#x}",
                stacklevel=3,
            )
            return


def _frames(data: npt.ArrayLike, packed: bool | None) -> arrays.Frames:
    is_packed = isinstance(data, bytes | bytearray) if packed is None else bool(packed)
    frames = arrays.payload_frames(data, is_packed)
    if (largest := frames.rows.max(initial=0)) > 1:
        raise ValueError(
            f"the data holds the byte {largest}, but bits are 0 or 1; for packed bytes set packed"
        )
    return frames


def _per_frame(frames: arrays.Frames, results: npt.NDArray[Any]) -> Any:
    return results if frames.is_batch else results.item()


class Crc(Description):
    """A cyclic redundancy check of 1 to 64 bits. Immutable, comparable and picklable.

    Give one of ``Crc.names()``, or the polynomial with its top bit. The register starts at
    ``initial``, and ``final_xor`` is added to the result. The value is sent highest bit first. With
    ``reflected``, each byte enters lowest bit first, and the value is mirrored and sent lowest byte
    first. ``swap_bytes`` sends its bytes in the other order.

    The methods take a frame, or a batch with a frame in each row. ``bytes`` hold eight bits each,
    and other data one, unless ``packed`` says otherwise.

    >>> crc = Crc("crc-24a")
    >>> crc == Crc(0x1864CFB), hex(crc.value(b"123456789"))
    (True, '0xcde703')
    >>> crc.passes(crc.append([1, 0, 1]))
    True
    """

    __slots__ = ()
    _core: _native.Crc

    def __init__(
        self,
        polynomial: int | str,
        initial: int = 0,
        final_xor: int = 0,
        reflected: bool = False,
        *,
        swap_bytes: bool = False,
    ) -> None:
        check_flags(locals())
        if isinstance(polynomial, str):
            if initial or final_xor or reflected:
                raise ValueError(
                    "a CRC's name settles initial, final_xor and reflected; give its polynomial "
                    "to change them"
                )
            self.__setstate__((*_native.crc_preset(as_name(polynomial)).state()[:5], swap_bytes))
            return
        whole = integer("the polynomial", polynomial, 2, 2**65 - 1)
        _warn_if_top_bit_is_missing(whole)
        width = whole.bit_length() - 1
        start = integer("initial", initial, highest=2**64 - 1)
        mask = integer("final_xor", final_xor, highest=2**64 - 1)
        self.__setstate__((width, whole ^ 1 << width, start, mask, reflected, swap_bytes))

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        width, taps, initial, final_xor, reflected, swap_bytes = state
        self._adopt(_native.Crc(width, taps, initial, final_xor, bool(reflected), bool(swap_bytes)))

    @staticmethod
    def names() -> list[str]:
        """The CRCs that have a name. Letter case and punctuation do not matter in one."""
        return _native.crc_names()

    @property
    def width(self) -> int:
        """Bits of the check."""
        return self._state[0]

    @property
    def polynomial(self) -> int:
        """With its top bit."""
        return 1 << self.width | self._state[1]

    @property
    def initial(self) -> int:
        """The register before the first bit, never reflected."""
        return self._state[2]

    @property
    def final_xor(self) -> int:
        """What is added to the result."""
        return self._state[3]

    @property
    def reflected(self) -> bool:
        """Whether bytes enter lowest bit first."""
        return self._state[4]

    @property
    def swap_bytes(self) -> bool:
        """Whether the value's bytes are sent in the other order."""
        return self._state[5]

    def value(self, data: npt.ArrayLike, *, packed: bool | None = None) -> Any:
        """The CRC of the data as an integer, or an array of them for a batch."""
        check_flags(locals())
        frames = _frames(data, packed)
        return _per_frame(frames, self._core.values(frames.rows))

    def append(self, data: npt.ArrayLike, *, packed: bool | None = None) -> Bits:
        """The data and then its check, packed if the data is."""
        check_flags(locals())
        frames = self._in_whole_bytes(_frames(data, packed))
        rows = self._core.appended(frames.rows)
        return frames.shaped(np.packbits(rows, axis=1) if frames.packed else rows)

    def passes(self, frame: npt.ArrayLike, *, packed: bool | None = None) -> Any:
        """Whether a frame ends in the check of the rest; an array of answers for a batch."""
        check_flags(locals())
        frames = self._in_whole_bytes(_frames(frame, packed))
        return _per_frame(frames, self._core.passes(frames.rows))

    def _in_whole_bytes(self, frames: arrays.Frames) -> arrays.Frames:
        if frames.packed and self.width % 8:
            raise ValueError(f"a CRC of {self.width} bits is not whole bytes; give unpacked bits")
        return frames

    def __repr__(self) -> str:
        numbers = {"initial": self.initial, "final_xor": self.final_xor}
        parts = [f"{name}={value:#x}" for name, value in numbers.items() if value]
        parts += [f"{name}=True" for name in ("reflected", "swap_bytes") if getattr(self, name)]
        return f"Crc({', '.join([hex(self.polynomial), *parts])})"
