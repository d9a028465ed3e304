# SPDX-License-Identifier: GPL-3.0-or-later
"""The description of a link's frames, and its presets."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy.typing as npt

from .. import _native
from .._base import parsing as parse
from .._base.description import Description
from .._base.parsing import as_name, check_flags, integer, is_sequence, shown
from .code import Code, _wrap, core_of
from .crc import Crc
from .frame_header import FrameHeader
from .interleaver import Interleaver, interleaver_preset
from .markers import all_markers, marker_bits, marker_text
from .reed_solomon import ReedSolomon
from .scrambler import Scrambler
from .turbo_code import TurboCode, wrap_turbo

Check: TypeAlias = Crc | ReedSolomon | str


class _Parts(NamedTuple):
    """The arguments of FrameFormat. Pickles hold them in this order, so new ones go last."""

    code: Code | TurboCode | None
    frame_bits: int | None = None
    check: Crc | ReedSolomon | tuple[Crc, ReedSolomon] | None = None
    scrambler: Scrambler | None = None
    marker: str | tuple[str, ...] | None = None
    marker_coded: bool = True
    termination: str = "streaming"
    nrzm: bool = False
    interleaver: Interleaver | None = None
    header_bits: int = 0
    spare_bits: int = 0
    marker_in_payload: bool = False
    scramble_coded: bool = False
    header: FrameHeader | None = None
    mode: str | None = None
    lowest_bit_first: bool = False
    terminator: str | None = None
    whole_bytes: bool = False
    delay_lines: Interleaver | None = None


_FLAGS = [name for name, value in _Parts._field_defaults.items() if isinstance(value, bool)]
_COUNTS = ["header_bits", "spare_bits"]
_ORDERS = ["interleaver", "delay_lines"]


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


def _order(name: str, order: Any) -> Interleaver | None:
    if not isinstance(order, Interleaver | str | None):
        raise ValueError(f"{name} is {shown(order)}; give an Interleaver or its name")
    return interleaver_preset(order) if isinstance(order, str) else order


def _in_one_form(parts: _Parts) -> _Parts:
    given: dict[str, Any] = parts._asdict()
    scrambler = given["scrambler"]
    if not isinstance(scrambler, Scrambler | str | bytes | None):
        raise ValueError(f'scrambler is {shown(scrambler)}; give a Scrambler, or a name: "ccsds"')
    if not isinstance(parts.header, FrameHeader | None):
        raise ValueError(f"header is {shown(parts.header)}; give a FrameHeader")
    if not isinstance(parts.mode, str | None):
        raise ValueError(f'mode is {shown(parts.mode)}; give its name, such as "3/4"')
    parse.termination(parts.termination)
    crc, outer = _checks(parts.check)
    markers = tuple(map(marker_text, all_markers(parts.marker)))
    given |= {name: bool(given[name]) for name in _FLAGS}
    given |= {name: integer(name, given[name]) for name in _COUNTS}
    given |= {name: _order(name, given[name]) for name in _ORDERS}
    given |= {
        "frame_bits": integer("frame_bits", 0 if parts.frame_bits is None else parts.frame_bits)
        or None,
        "check": (crc, outer) if crc and outer else crc or outer,
        "scrambler": Scrambler(scrambler) if isinstance(scrambler, str | bytes) else scrambler,
        "marker": markers if len(markers) > 1 else markers[0],
        "termination": "streaming" if isinstance(parts.code, TurboCode) else parts.termination,
        "mode": parts.mode or None,
        "terminator": marker_text(marker_bits(parts.terminator, "the terminator")),
    }
    return _Parts(**given)


def _to_core(parts: _Parts) -> _native.FrameFormat:
    code = parts.code
    core = _native.FrameParts(
        None if code is None else code._core if isinstance(code, TurboCode) else core_of(code)
    )
    for name in _FLAGS + _COUNTS:
        setattr(core, name, getattr(parts, name))
    crc, outer = _checks(parts.check)
    described = {name: getattr(parts, name) for name in [*_ORDERS, "scrambler"]}
    for name, part in (described | {"crc": crc, "reed_solomon": outer}).items():
        setattr(core, name, None if part is None else part._core)
    core.frame_bits, core.mode = parts.frame_bits or 0, parts.mode or ""
    core.termination = parse.termination(parts.termination)
    core.marker, *core.other_markers = all_markers(parts.marker)
    core.terminator = marker_bits(parts.terminator)
    core.header = parts.header._to_core() if parts.header else None
    return _native.FrameFormat(core)


def _from_core(link: _native.FrameFormat) -> FrameFormat:
    core = link.parts()

    def wrapped(kind: Any, name: str) -> Any:
        return getattr(core, name) and kind._from_core(getattr(core, name))

    given = {name: getattr(core, name) for name in [*_FLAGS, *_COUNTS, "frame_bits", "mode"]}
    given |= {name: wrapped(Interleaver, name) for name in _ORDERS}
    given |= {
        "code": _wrap(core.code) if isinstance(core.code, _native.Code) else wrap_turbo(core.code),
        "check": [wrapped(Crc, "crc"), wrapped(ReedSolomon, "reed_solomon")],
        "scrambler": wrapped(Scrambler, "scrambler"),
        "marker": [marker_text(bits) for bits in [core.marker, *core.other_markers] if bits],
        "termination": core.termination_name,
        "header": core.header and FrameHeader._from_core(core.header, _from_core),
        "terminator": core.terminator,
    }
    made = FrameFormat.__new__(FrameFormat)
    made.__setstate__(_Parts(**given))
    return made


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

    With a ``header``, each frame has its own length, of at most ``frame_bits``, and a sender uses
    ``mode`` unless told otherwise. A code of None sends each bit as it is. The manual's page on
    frames has the other arguments.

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
        code: Code | TurboCode | None,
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
        header: FrameHeader | None = None,
        mode: str | None = None,
        lowest_bit_first: bool = False,
        terminator: str | bytes | npt.ArrayLike | None = None,
        whole_bytes: bool = False,
        delay_lines: Interleaver | str | None = None,
    ) -> None:
        check_flags(given := locals())
        self.__setstate__(tuple(given[name] for name in _Parts._fields))
        if caution := self._core.caution():
            warnings.warn(caution, stacklevel=2)

    def __getstate__(self) -> tuple[Any, ...]:
        return tuple(self._parts)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        parts = _in_one_form(_Parts(*state))
        core = _to_core(parts)
        usual = parts.header.modes[0].name if parts.header and parts.header.modes else None
        settled = parts._replace(frame_bits=core.frame_bits, mode=parts.mode or usual)
        object.__setattr__(self, "_core", core)
        object.__setattr__(self, "_parts", parts)
        object.__setattr__(self, "_state", tuple(settled))

    def replace(self, **changes: Any) -> FrameFormat:
        """The same format with other values for some of its arguments.

        >>> frame_preset("ccsds").replace(frame_bits=800, nrzm=True).payload_bytes
        100
        """
        return FrameFormat(**self._parts._asdict() | changes)

    @property
    def code(self) -> Code | TurboCode | None:
        """The inner code, if any."""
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
    def marker(self) -> str | tuple[str, ...] | None:
        """In hex after "0x", or in bits after "0b"; a tuple if there are several."""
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
    def header(self) -> FrameHeader | None:
        """What gives each frame its own length."""
        return self._parts.header

    @property
    def frame_bits(self) -> int:
        """Bits of a payload; with a header, of the longest."""
        return self._core.frame_bits

    @property
    def _data_bits(self) -> int:
        """Those of the payload that are free."""
        return self.frame_bits - self._parts.marker_in_payload * len(all_markers(self.marker)[0])

    @property
    def payload_bytes(self) -> int:
        """Bytes of a payload. If its bits do not fill the last one, zeros do."""
        return -(-self.frame_bits // 8)

    @property
    def sent_bits(self) -> float:
        """Channel bits of a frame; a mean where the puncturing runs on from frame to frame."""
        return self.sent_bits_for(self.payload_bytes)

    def sent_bits_for(self, payload_bytes: int) -> float:
        """The same for a payload of this length.

        >>> frame_preset("packet").sent_bits_for(100)
        2000
        """
        size = integer("payload_bytes", payload_bytes)
        bits = self._core.sent_bits(self.frame_bits if size == self.payload_bytes else 8 * size)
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
    return _from_core(_native.frame_preset(as_name(name)))


def frame_presets() -> dict[str, FramePreset]:
    """Every frame format that has a name.

    >>> frame_presets()["voyager"].format.payload_bytes
    828
    """
    return {
        name: FramePreset(name, frame_preset(name), source, checked)
        for name, source, checked in _native.frame_presets()
    }
