# SPDX-License-Identifier: GPL-3.0-or-later
"""Headers, which give each frame of a format its own length."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

from .. import _native
from .._base.parsing import flag, integer, is_sequence, puncturing, shown
from .crc import Crc

if TYPE_CHECKING:
    from .frame_format import FrameFormat

_LARGEST_WORD = 2**64 - 1
_IN_HEX = ("fixed", "required", "words")


def _settle(item: Any, **values: Any) -> None:
    """Gives the fields of a frozen dataclass their one form."""
    for name, value in values.items():
        object.__setattr__(item, name, value)


def _call_that_makes(item: Any) -> str:
    def text(name: str, value: Any) -> str:
        if name not in _IN_HEX:
            return repr(value)
        return f"[{', '.join(map(hex, value))}]" if is_sequence(value) else hex(value)

    arguments = [
        f"{field.name}={text(field.name, value)}"
        for field in dataclasses.fields(item)
        if (value := getattr(item, field.name)) != field.default
    ]
    return f"{type(item).__name__}({', '.join(arguments)})"


def _places(name: str, field: Any) -> tuple[int, int]:
    if not is_sequence(field) or len(field) != 2:
        raise ValueError(
            f"the header's {name} is {shown(field)}; give the places of its highest and its "
            "lowest bit, such as (0, 7)"
        )
    return integer(name, field[0], highest=63), integer(name, field[1], highest=63)


def _numbers(name: str, values: Any) -> tuple[int, ...]:
    if not is_sequence(values):
        raise ValueError(f"{name} is {shown(values)}; give a list of numbers")
    return tuple(integer(name, value, highest=_LARGEST_WORD) for value in values)


@dataclass(frozen=True, repr=False)
class FrameMode:
    """One of the ways to send a frame. The header's field ``mode`` then holds ``value``.

    ``puncture`` takes the place of the code's own pattern, and ``check`` that of the format's CRC.
    That CRC takes a payload of under ``fewest_crc_bytes`` as if zeros followed it.

    >>> FrameMode("3/4", 2, puncture="110110")
    FrameMode(name='3/4', value=2, puncture='110110')
    """

    name: str
    value: int
    _: KW_ONLY
    puncture: str | None = None
    check: Crc | str | None = None
    scrambled: bool = True
    fewest_crc_bytes: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise ValueError(f"a mode's name is {shown(self.name)}; give a string")
        if not isinstance(self.check, Crc | str | None):
            raise ValueError(f"a mode's check is {shown(self.check)}; give a Crc or its name")
        _settle(
            self,
            value=integer("a mode's value", self.value, highest=_LARGEST_WORD),
            puncture=None if self.puncture is None else puncturing(self.puncture).pattern,
            check=Crc(self.check) if isinstance(self.check, str) else self.check,
            scrambled=flag("scrambled", self.scrambled),
            fewest_crc_bytes=integer("fewest_crc_bytes", self.fewest_crc_bytes),
        )

    __repr__ = _call_that_makes

    def _to_core(self) -> _native.FrameMode:
        core = _native.FrameMode()
        core.name, core.value = self.name, self.value
        core.puncturing = None if self.puncture is None else puncturing(self.puncture)
        core.crc = self.check._core if isinstance(self.check, Crc) else None
        core.scrambled, core.fewest_crc_bytes = self.scrambled, self.fewest_crc_bytes
        return core

    @staticmethod
    def _from_core(core: _native.FrameMode) -> FrameMode:
        return FrameMode(
            core.name,
            core.value,
            puncture=core.puncturing.pattern if core.puncturing else None,
            check=Crc._from_core(core.crc) if core.crc else None,
            scrambled=core.scrambled,
            fewest_crc_bytes=core.fewest_crc_bytes,
        )


@dataclass(frozen=True, repr=False)
class FrameHeader:
    """The ``bits`` after the marker that give a frame's length. Immutable and picklable.

    The fields ``length``, ``mode`` and ``sequence`` are each the places of a number's highest and
    lowest bit; place 0 is sent first. The length field holds ``length_step * bytes +
    length_offset``. The bytes are the payload's, and with ``length_counts_check`` also those of
    its checks. Or it picks one of ``lengths``. ``mode`` picks one of ``modes``. The other bits are
    sent as ``fixed``, and a receiver insists on those that are 1 in ``required``. With ``checked``,
    the frame's CRC covers the header too.

    The header passes through the frame's own code, unless it is sent as one of ``words``, which
    have ``word_bits`` each, or as the payload of the format ``coding``. Give a word for each value
    of the header; or for a linear code one for each place, of which those that hold a 1 are added.

    >>> link = FrameFormat(
    ...     preset("ccsds"), check="crc-32", marker="1acffc1d", header=FrameHeader(8, (0, 7))
    ... )
    >>> sent = encode_frames(link, [b"of any", b"length"[:3]])
    >>> [frame.payload for frame in decode_frames(link, sent)]
    [b'of any', b'len']
    """

    bits: int
    length: tuple[int, int]
    _: KW_ONLY
    length_step: int = 1
    length_offset: int = 0
    length_counts_check: bool = False
    lengths: Sequence[int] = ()
    mode: tuple[int, int] | None = None
    modes: Sequence[FrameMode] = ()
    sequence: tuple[int, int] | None = None
    fixed: int = 0
    required: int = 0
    checked: bool = False
    words: Sequence[int] = ()
    word_bits: int = 0
    coding: FrameFormat | None = None

    def __post_init__(self) -> None:
        if not is_sequence(self.modes) or not all(isinstance(m, FrameMode) for m in self.modes):
            raise ValueError(f"modes is {shown(self.modes)}; give a list of FrameMode")
        if self.coding is not None and not isinstance(
            getattr(self.coding, "_core", None), _native.FrameFormat
        ):
            raise ValueError(f"coding is {shown(self.coding)}; give a FrameFormat")
        _settle(
            self,
            bits=integer("the header's bits", self.bits),
            length=_places("length", self.length),
            length_step=integer("length_step", self.length_step),
            length_offset=integer("length_offset", self.length_offset, -(2**31)),
            length_counts_check=flag("length_counts_check", self.length_counts_check),
            lengths=_numbers("lengths", self.lengths),
            mode=None if self.mode is None else _places("mode", self.mode),
            modes=tuple(self.modes),
            sequence=None if self.sequence is None else _places("sequence", self.sequence),
            fixed=integer("fixed", self.fixed, highest=_LARGEST_WORD),
            required=integer("required", self.required, highest=_LARGEST_WORD),
            checked=flag("checked", self.checked),
            words=_numbers("words", self.words),
            word_bits=integer("word_bits", self.word_bits),
        )

    __repr__ = _call_that_makes

    def _to_core(self) -> _native.FrameHeader:
        values = dict(vars(self))
        for name in ("length", "mode", "sequence"):
            values[name] = values[name] and _native.HeaderField(*values[name])
        values["modes"] = [mode._to_core() for mode in self.modes]
        values["coding"] = self.coding and self.coding._core
        core = _native.FrameHeader()
        for name, value in values.items():
            setattr(core, name, value)
        return core

    @staticmethod
    def _from_core(
        core: _native.FrameHeader, wrap_format: Callable[[_native.FrameFormat], FrameFormat]
    ) -> FrameHeader:
        values = {
            field.name: getattr(core, field.name) for field in dataclasses.fields(FrameHeader)
        }
        for name in ("length", "mode", "sequence"):
            values[name] = values[name] and (values[name].highest, values[name].lowest)
        values["modes"] = [FrameMode._from_core(mode) for mode in values["modes"]]
        values["coding"] = values["coding"] and wrap_format(values["coding"])
        return FrameHeader(**values)
