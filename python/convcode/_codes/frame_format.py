# SPDX-License-Identifier: GPL-3.0-or-later
"""The description of a link's frames, and its presets."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt

from .. import _native
from .._base import arrays
from .._base import parsing as parse
from .._base.description import Description
from .._base.parsing import as_name, integer, is_sequence, shown
from .code import Code, _wrap, core_of
from .crc import Crc
from .interleaver import Interleaver, interleaver_preset
from .reed_solomon import ReedSolomon
from .scrambler import Scrambler
from .turbo_code import TurboCode, wrap_turbo

Check: TypeAlias = Crc | ReedSolomon | str


class _Parts(NamedTuple):
    """The arguments of FrameFormat, each in one form."""

    code: Code | TurboCode
    frame_bits: int | None = None
    check: Crc | ReedSolomon | tuple[Crc, ReedSolomon] | None = None
    scrambler: Scrambler | None = None
    marker: str | None = None
    marker_coded: bool = True
    termination: str = "streaming"
    nrzm: bool = False
    interleaver: Interleaver | None = None
    header_bits: int = 0
    spare_bits: int = 0
    marker_in_payload: bool = False
    scramble_coded: bool = False


def _checks(check: Any) -> tuple[Crc | None, ReedSolomon | None]:
    given = [item for item in (check if is_sequence(check) else [check]) if item is not None]
    rest: list[Any] = [Crc(item) if isinstance(item, str) else item for item in given]
    crc = rest.pop(0) if rest and isinstance(rest[0], Crc) else None
    outer = rest.pop(0) if rest and isinstance(rest[0], ReedSolomon) else None
    if rest:
        raise ValueError(
            f"check is {shown(check)}; give a Crc, a ReedSolomon, or a list of both in that order"
        )
    return crc, outer


def _marker_bits(marker: Any) -> list[int]:
    if marker is None:
        return []
    if isinstance(marker, bytes | bytearray):
        marker = "0x" + marker.hex()
    if isinstance(marker, str):
        digits = re.sub(r"[\s_]", "", marker).lower()
        if re.fullmatch("0b[01]{8,}|[01]{9,}", digits):
            return [int(digit) for digit in digits.removeprefix("0b")]
        if re.fullmatch("[01]{8}", digits):
            raise ValueError(
                f"the marker {shown(marker)} may be bits or hex; start it with 0b or 0x"
            )
        if in_hex := re.fullmatch("(?:0x)?([0-9a-f]+)", digits):
            return [int(bit) for digit in in_hex[1] for bit in f"{int(digit, 16):04b}"]
    elif is_sequence(marker):
        bits = arrays.numeric("the marker", marker)
        if bits.ndim == 1 and np.isin(bits, (0, 1)).all():
            return bits.astype(np.int64).tolist()
    raise ValueError(
        f'the marker is {shown(marker)}; give a string of hex such as "1acffc1d", of bits such as '
        '"0b11100010010", bytes, or a list of bits'
    )


def _marker_text(bits: Sequence[int]) -> str | None:
    digits = "".join(map(str, bits))
    if len(digits) % 4:
        return "0b" + digits
    return f"0x{int(digits, 2):0{len(digits) // 4}x}" if digits else None


def _core(part: Any) -> Any:
    return None if part is None else part._core


class FrameFormat(Description):
    """How a link sends its frames. Immutable, comparable and picklable.

    A payload of ``frame_bits`` gets its ``check``: a ``Crc``, a ``ReedSolomon``, or a list of both.
    Then come the ``scrambler``, the ``marker`` in front, NRZ-M, the ``code`` and the
    ``interleaver``. Reed-Solomon or a turbo code implies ``frame_bits``, and a smaller number
    shortens Reed-Solomon. The marker is hex, or bits after "0b". With ``marker_coded=False`` it
    goes on last, as it is. A marker that is spread out is the interleaver's ``fixed_bits``.

    ``header_bits`` follow the marker, and ``spare_bits`` the check; they are sent as zeros and are
    not read. With ``marker_in_payload``, each payload starts with the marker, so that the check
    covers it. With ``scramble_coded``, the scrambler comes after the code and the interleaver.

    >>> link = FrameFormat(
    ...     preset("ccsds"), check=ReedSolomon(basis="dual"), scrambler="ccsds", marker="1acffc1d"
    ... )
    >>> link == frame_preset("ccsds"), link.payload_bytes, link.sent_bits
    (True, 223, 4144)
    """

    __slots__ = ("_parts",)
    _core: _native.FrameFormat
    _parts: _Parts

    def __init__(
        self,
        code: Code | TurboCode,
        frame_bits: int | None = None,
        check: Check | Sequence[Check] | None = None,
        scrambler: Scrambler | str | bytes | None = None,
        marker: str | bytes | npt.ArrayLike | None = None,
        marker_coded: bool = True,
        termination: str = "streaming",
        nrzm: bool = False,
        interleaver: Interleaver | str | None = None,
        *,
        header_bits: int = 0,
        spare_bits: int = 0,
        marker_in_payload: bool = False,
        scramble_coded: bool = False,
    ) -> None:
        size = 0 if frame_bits is None else integer("frame_bits", frame_bits)
        crc, outer = _checks(check)
        if isinstance(scrambler, str | bytes):
            scrambler = Scrambler(scrambler)
        if not isinstance(scrambler, Scrambler | None):
            raise ValueError(
                f'scrambler is {shown(scrambler)}; give a Scrambler, or a name: "ccsds"'
            )
        if isinstance(interleaver, str):
            interleaver = interleaver_preset(interleaver)
        if not isinstance(interleaver, Interleaver | None):
            raise ValueError(
                f"interleaver is {shown(interleaver)}; give an Interleaver or its name"
            )
        bits = _marker_bits(marker)
        ending = parse.termination(termination)
        extras = (integer("header_bits", header_bits), integer("spare_bits", spare_bits))
        flags = (bool(marker_in_payload), bool(scramble_coded))
        core = _native.FrameFormat(
            code._core if isinstance(code, TurboCode) else core_of(code),
            *(size, _core(crc), _core(outer), _core(scrambler), bits, bool(marker_coded), ending),
            *(bool(nrzm), _core(interleaver), *extras, *flags),
        )
        parts = _Parts(
            code,
            size or None,
            (crc, outer) if crc and outer else crc or outer,
            scrambler,
            _marker_text(bits),
            bool(marker_coded),
            "streaming" if isinstance(code, TurboCode) else termination,
            bool(nrzm),
            interleaver,
            *extras,
            *flags,
        )
        object.__setattr__(self, "_core", core)
        object.__setattr__(self, "_parts", parts)
        object.__setattr__(self, "_state", tuple(parts._replace(frame_bits=core.frame_bits)))

    def __getstate__(self) -> tuple[Any, ...]:
        return tuple(self._parts)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        FrameFormat.__init__(self, **_Parts(*state)._asdict())

    def replace(self, **changes: Any) -> FrameFormat:
        """The same format with other values for some of its arguments.

        >>> frame_preset("ccsds").replace(frame_bits=800, nrzm=True).payload_bytes
        100
        """
        return FrameFormat(**self._parts._asdict() | changes)

    @property
    def code(self) -> Code | TurboCode:
        """The inner code."""
        return self._parts.code

    @property
    def check(self) -> Crc | ReedSolomon | tuple[Crc, ReedSolomon] | None:
        """What tells a good frame from a bad one."""
        return self._parts.check

    @property
    def scrambler(self) -> Scrambler | None:
        """What is added to each frame."""
        return self._parts.scrambler

    @property
    def marker(self) -> str | None:
        """In hex after "0x", or in bits after "0b"."""
        return self._parts.marker

    @property
    def marker_coded(self) -> bool:
        """Whether the marker passes through the code."""
        return self._parts.marker_coded

    @property
    def termination(self) -> str:
        """How the code's frames end."""
        return (
            self.code.termination if isinstance(self.code, TurboCode) else self._parts.termination
        )

    @property
    def nrzm(self) -> bool:
        """Whether a 1 toggles the bit that enters the code."""
        return self._parts.nrzm

    @property
    def interleaver(self) -> Interleaver | None:
        """The order in which the coded bits are sent."""
        return self._parts.interleaver

    @property
    def frame_bits(self) -> int:
        """Bits of a payload."""
        return self._core.frame_bits

    @property
    def _data_bits(self) -> int:
        """Those of the payload that are free."""
        return self.frame_bits - self._parts.marker_in_payload * len(_marker_bits(self.marker))

    @property
    def payload_bytes(self) -> int:
        """Bytes of a payload. If its bits do not fill the last one, zeros do."""
        return -(-self.frame_bits // 8)

    @property
    def sent_bits(self) -> float:
        """Channel bits of a frame; a mean where the puncturing runs on from frame to frame."""
        bits = self._core.sent_bits
        return int(bits) if bits.is_integer() else bits

    @property
    def rate(self) -> float:
        """Payload bits per channel bit, with everything counted."""
        return self.frame_bits / self.sent_bits

    def __repr__(self) -> str:
        given = self._parts._asdict()
        changed = [
            f"{name}={given[name]!r}"
            for name, default in _Parts._field_defaults.items()
            if given[name] != default
        ]
        return f"FrameFormat({', '.join([repr(self.code), *changed])})"


def format_core_of(link: object) -> _native.FrameFormat:
    if not isinstance(link, FrameFormat):
        raise ValueError(
            f'the format is {shown(link)}; give a FrameFormat, such as frame_preset("ccsds")'
        )
    return link._core


@dataclass(frozen=True)
class FramePreset:
    """A row of the table of frame formats."""

    name: str
    format: FrameFormat
    source: str
    checked: str
    """What the format was compared with."""


def frame_preset(name: str) -> FrameFormat:
    """The frame format of a system, in any letter case.

    >>> frame_preset("ao40").sent_bits
    5200
    """
    code, crc, outer, scrambler, marker, coded, ending, nrzm, order, *rest = _native.frame_preset(
        as_name(name)
    ).parts()
    parts = _Parts(
        _wrap(code) if isinstance(code, _native.Code) else wrap_turbo(code),
        None,
        None,
        scrambler and Scrambler._from_core(scrambler),
        _marker_text(marker),
        *(coded, ending, nrzm, order and Interleaver._from_core(order), *rest),
    )
    checks = [kind._from_core(core) for kind, core in ((Crc, crc), (ReedSolomon, outer)) if core]
    return FrameFormat(**parts._asdict() | {"check": checks})


def frame_presets() -> dict[str, FramePreset]:
    """Every frame format that has a name.

    >>> frame_presets()["voyager"].format.payload_bytes
    828
    """
    return {
        name: FramePreset(name, frame_preset(name), source, checked)
        for name, source, checked in _native.frame_presets()
    }
